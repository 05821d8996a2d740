// What `csa optimize` prints.
import { grouped, plural } from "../../model/common/text.js";
import { formatFigures } from "../summary/analysis-text.js";
import { formatInterval, formatRate, formatTable } from "../summary/table.js";
import type { MeasuredDesign } from "./frame-design.js";
import type { Design, DesignForFrame } from "./optimize.js";

function rowOf(name: string, design: MeasuredDesign, hasTarget: boolean): string[] {
  const { load, loadHigh, throughput, plr, plrLow, plrHigh, frames } = design;
  if (load === null || throughput === null || plr === null || plrLow === null || plrHigh === null)
    return [name, "none", loadHigh?.toFixed(3) ?? "-"];
  const missed = hasTarget ? [loadHigh?.toFixed(3) ?? "-"] : [];
  return [
    name,
    load.toFixed(3),
    ...missed,
    throughput.toFixed(4),
    formatRate(plr),
    formatInterval({ plrLow, plrHigh }),
    grouped(frames),
  ];
}

/** More frames cannot help if one burst a frame was shown to miss the target. */
function adviceFor({ loadHigh, k, scenario }: DesignForFrame): string {
  return loadHigh !== null && Math.round((loadHigh * scenario.slots) / k) <= 1
    ? "Even one burst a frame misses the target: give a lower --rate, or a higher --target-loss."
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
  const headings = [
    "design",
    "load",
    ...(hasTarget ? ["misses at"] : []),
    "throughput",
    "loss rate",
    "95% interval",
    "frames",
  ];
  return [
    formatTable([...figures, ["designs simulated", grouped(tried)]], 2),
    "",
    `In ${plural(scenario.slots, "slot")}, ${aim}, on seed ${scenario.seed}, which the search never saw:`,
    formatTable([
      headings,
      rowOf("this one", design, hasTarget),
      rowOf("best threshold", bestThreshold, hasTarget),
    ]),
    `The best threshold is that of ${bestThreshold.scheme}.`,
    ...(load === null ? [adviceFor(design)] : []),
    ...(ranOutOfTime
      ? ["The search ran out of --time on this host, so another run may find another design."]
      : []),
  ].join("\n");
}
