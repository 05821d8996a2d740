import { parseScheme } from "../coding/notation.js";
import { formatDuration } from "../common/numbers.js";
import { sumOver } from "../common/sum.js";
import { grouped, plural } from "../common/text.js";
import { type Curve, curvesOf } from "../results/curves.js";
import type { Result } from "../results/result.js";
import type { SimulatedPoint } from "../simulation/plan.js";
import { delayCells, delayHeadings } from "./delay-columns.js";
import { radioTables } from "./radio-notes.js";
import { formatInterval, formatRate, formatTable } from "./table.js";
import { describeThreshold } from "./threshold-note.js";
import { unsettledNotes } from "./unsettled-note.js";

const HEADINGS = ["load", "users", "frames", "with loss", "throughput", "loss rate", "95% interval"];

function formatCurve(curve: Curve<SimulatedPoint>): string {
  const scheme = parseScheme(curve.scheme);
  const rows = curve.points.map((point) => [
    point.load.toFixed(3),
    grouped(point.users),
    grouped(point.frames),
    grouped(point.framesWithLoss),
    point.throughput.toFixed(4),
    formatRate(point.plr),
    formatInterval(point),
    ...delayCells(point),
  ]);
  const facts = `rate ${scheme.rate.toFixed(4)}, ${describeThreshold(scheme, curve)}`;
  return [
    `${scheme.name} on ${plural(curve.slots, "slot")}${curve.carriers > 1 ? ` and ${plural(curve.carriers, "carrier")}` : ""}: ${facts}`,
    formatTable([[...HEADINGS, ...delayHeadings(curve.points)], ...rows], 0),
    ...radioTables(curve.points).map((table) => `\n${table}`),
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

export function formatSimulation(result: Result<SimulatedPoint>): string {
  const curves = curvesOf(result);
  const bursts = sumOver(result.points, ({ offered }) => offered);
  return [
    ...curves.map(formatCurve),
    ...(curves.length > 1 ? [formatPeaks(curves)] : []),
    `${plural(bursts, "burst")} in ${formatDuration(result.seconds * 1000)}, seed ${result.scenario.seed}`,
  ].join("\n\n");
}
