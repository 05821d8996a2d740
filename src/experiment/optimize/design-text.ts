// What `csa optimize` prints.

import { present } from "../../model/common/lists.js";
import { grouped, plural } from "../../model/common/text.js";
import { formatFigures } from "../summary/analysis-text.js";
import { lossCells } from "../summary/point-tables.js";
import { type Cells, formatRecords, formatTable } from "../summary/table.js";
import type { MeasuredDesign } from "./frame-design.js";
import type { Design, DesignForFrame } from "./optimize.js";

function rowOf(name: string, design: MeasuredDesign, hasTarget: boolean): Cells {
  const { load, loadHigh, throughput, plr, plrLow, plrHigh, frames } = design;
  const isMeasured = plr !== null && plrLow !== null && plrHigh !== null;
  return {
    design: name,
    load: load?.toFixed(3) ?? "none",
    "misses at": hasTarget && (loadHigh?.toFixed(3) ?? "-"),
    throughput: throughput?.toFixed(4),
    ...(isMeasured && { ...lossCells({ plr, plrLow, plrHigh }), frames: grouped(frames) }),
  };
}

/** More frames cannot help if one burst per frame was shown to miss the target. */
function adviceFor({ loadHigh, k, scenario }: DesignForFrame): string {
  return loadHigh !== null && Math.round((loadHigh * scenario.slots) / k) <= 1
    ? "Even one burst per frame misses the target: give a lower --rate, or a higher --target-loss."
    : "No load was shown to meet the target: give more --time, or a higher --target-loss.";
}

export function formatDesign(design: Design | DesignForFrame): string {
  const { targetLoss, ...analysis } = design;
  const figures = [...formatFigures(analysis), ["chosen from", plural(design.candidates, "code")]];
  if (!("bestThreshold" in design)) return formatTable(figures, 2);
  const { scenario, bestThreshold, tried, load, ranOutOfTime } = design;
  const hasTarget = targetLoss !== undefined;
  const aim = hasTarget
    ? `the highest load with a loss rate of at most ${targetLoss}`
    : "the highest throughput";
  return present(
    formatTable([...figures, ["designs simulated", grouped(tried)]], 2),
    "",
    `In ${plural(scenario.slots, "slot")}, ${aim}, on seed ${scenario.seed}, which the search did not use:`,
    formatRecords([rowOf("this one", design, hasTarget), rowOf("best threshold", bestThreshold, hasTarget)]),
    `The best threshold is that of ${bestThreshold.scheme}.`,
    load === null && adviceFor(design),
    ranOutOfTime && "The search ran out of --time on this host, so another run may find another design.",
  ).join("\n");
}
