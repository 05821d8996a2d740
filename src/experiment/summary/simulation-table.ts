// The text of `csa simulate`.
import { parseScheme } from "../../model/codes/notation/notation.js";
import { formatDuration } from "../../model/common/numbers.js";
import { sumOver } from "../../model/common/sum.js";
import { grouped, plural } from "../../model/common/text.js";
import type { Scenario } from "../../model/scenario.js";
import { type Curve, curvesOf } from "../results/curves.js";
import type { Result } from "../results/result.js";
import { describeSwept, keysIn } from "../scenario/sweep.js";
import type { SimulatedPoint } from "../simulation/plan.js";
import type { TargetLossResult } from "../simulation/target-loss.js";
import {
  delayCells,
  delayHeadings,
  radioTables,
  sweptCells,
  sweptHeadings,
  trafficTables,
  unsettledNotes,
  withoutRepeatedColumns,
} from "./point-tables.js";
import { formatInterval, formatRate, formatTable } from "./table.js";
import { describeThreshold } from "./threshold-note.js";

const HEADINGS = ["load", "users", "frames", "with loss", "throughput", "loss rate", "95% interval"];

function formatHeading(curve: Curve): string {
  const scheme = parseScheme(curve.scheme);
  const { swept } = curve.points[0];
  const frame = [
    !swept?.slots && plural(curve.slots, "slot"),
    !swept?.carriers && curve.carriers > 1 && plural(curve.carriers, "carrier"),
  ].filter(Boolean);
  // A swept key may move the threshold from row to row.
  const theory = swept
    ? curve.framing !== "sync" && `${curve.framing} framing`
    : describeThreshold(scheme, curve);
  const facts = [`rate ${scheme.rate.toFixed(4)}`, theory].filter(Boolean).join(", ");
  return `${scheme.name}${frame.length > 0 ? ` on ${frame.join(" and ")}` : ""}: ${facts}`;
}

function formatCurve(curve: Curve<SimulatedPoint>, scenario: Scenario): string {
  const rows = curve.points.map((point) => [
    ...sweptCells(point),
    point.load.toFixed(3),
    grouped(point.meanUsers ?? point.users),
    grouped(point.frames),
    grouped(point.framesWithLoss),
    point.throughput.toFixed(4),
    formatRate(point.plr),
    formatInterval(point),
    ...delayCells(point),
  ]);
  const headings = [...sweptHeadings(curve.points), ...HEADINGS, ...delayHeadings(curve.points)];
  return [
    formatHeading(curve),
    formatTable(withoutRepeatedColumns([headings, ...rows]), 0),
    ...[...radioTables(curve.points), ...trafficTables(curve.points, scenario)].map((table) => `\n${table}`),
    ...unsettledNotes(curve.points),
  ].join("\n");
}

/** The best measured point of each compared scheme. */
function formatPeaks(curves: readonly Curve[]): string {
  const rows = curves.map(({ scheme, slots, framing, carriers, points }) => {
    const name = [scheme, framing !== "sync" && framing, carriers > 1 && plural(carriers, "carrier")]
      .filter(Boolean)
      .join(", ");
    const peak = points.reduce((best, point) => (point.throughput > best.throughput ? point : best));
    return [name, grouped(slots), peak.throughput.toFixed(4), peak.load.toFixed(3), formatRate(peak.plr)];
  });
  return formatTable([["scheme", "slots", "best throughput", "at load", "loss rate"], ...rows]);
}

export function formatCurves(result: Result<SimulatedPoint>): string[] {
  return curvesOf(result, keysIn(result.scenario.sweep)).map((curve) => formatCurve(curve, result.scenario));
}

export function formatSimulation(result: Result<SimulatedPoint>): string {
  const curves = curvesOf(result, keysIn(result.scenario.sweep));
  const bursts = sumOver(result.points, ({ offered }) => offered);
  return [
    ...formatCurves(result),
    ...(curves.length > 1 && !result.scenario.sweep ? [formatPeaks(curves)] : []),
    `${plural(bursts, "burst")} in ${formatDuration(result.seconds * 1000)}, seed ${result.scenario.seed}`,
  ].join("\n\n");
}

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
