// The error floor in the text of `csa analyze`.

import { plural } from "../../model/common/text.js";
import type { Analysis } from "../../theory/analysis.js";
import type { StoppingSets } from "../../theory/error-floor/stopping-sets.js";
import { formatPercent, formatRate, formatTable } from "./table.js";

const NAMED_SETS = 3;

function describe({ weights }: StoppingSets): string {
  const bursts = plural(weights.length, "burst");
  if (weights.length === 2) return `${bursts} in the same ${weights[0]} slots`;
  return weights.every((weight) => weight === 2)
    ? `a cycle of ${bursts}`
    : `${bursts} stuck on ${weights.join("+")} segments`;
}

export function formatFloor({ finiteFrame, points }: Analysis): string {
  if (!finiteFrame) {
    return "no error floor is worked out: that takes one carrier, collisions alone, unlimited rounds and a minimum distance of 2 or more";
  }
  const { slots, validUpTo } = finiteFrame;
  const rows = points.map(({ load, errorFloor, stoppingSets }) => {
    const floor = errorFloor ?? 0;
    const sets = stoppingSets
      .slice(0, NAMED_SETS)
      .map((each) => `${describe(each)} (${formatPercent(each.plr, floor)})`);
    return [
      load.toFixed(4),
      errorFloor === null ? "-" : formatRate(floor),
      errorFloor === null ? "larger sets lose more here: use csa simulate" : sets.join(", "),
    ];
  });
  return [
    `error floor in ${plural(slots, "slot")}, valid up to a load of about ${validUpTo.toFixed(2)}`,
    formatTable([["load", "error floor", "stopping sets that matter most"], ...rows], 3),
  ].join("\n");
}
