// The result of `simulate --target-loss`: the loads that were measured, and then the answer.
import { grouped, plural } from "../../model/common/text.js";
import { describeSwept } from "../scenario/sweep.js";
import type { TargetLossResult } from "../simulation/target-loss.js";
import { formatCurves } from "./simulation-table.js";
import { formatTable } from "./table.js";

export function formatMaxLoads(result: TargetLossResult): string {
  const shown = (load: number | null, none: string): string => load?.toFixed(3) ?? none;
  const rows = result.maxLoads.map(
    ({ scheme, slots, framing, carriers, swept, maxLoad, maxLoadLow, maxLoadHigh }) => [
      [scheme, framing, carriers && plural(carriers, "carrier"), describeSwept(swept)]
        .filter(Boolean)
        .join(", "),
      grouped(slots),
      shown(maxLoad, "none"),
      `${shown(maxLoadLow, "0")} to ${shown(maxLoadHigh, "?")}`,
    ],
  );
  return [
    ...formatCurves(result),
    `The highest load with a loss rate of at most ${result.targetLoss}, seed ${result.scenario.seed}:\n${formatTable([["scheme", "slots", "load", "95% interval"], ...rows])}`,
  ].join("\n\n");
}
