// The text of `csa simulate`.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { formatDuration } from "../../model/common/numbers.js";
import { sumOver } from "../../model/common/sum.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Scenario } from "../../model/scenario.js";
import { type Curve, curvesOf } from "../results/curves.js";
import type { Point, Result } from "../results/result.js";
import { describeSwept, keysIn } from "../scenario/sweep.js";
import type { SimulatedPoint } from "../simulation/plan.js";
import type { TargetLossResult } from "../simulation/target-loss.js";
import {
  delayCells,
  loadCells,
  lossCells,
  radioTables,
  sweptCells,
  timelineCells,
  timelineTables,
  trafficTables,
  unsettledNotes,
} from "./point-tables.js";
import { formatRate, formatRecords, formatTable } from "./table.js";
import { describeThreshold } from "./threshold-note.js";

/** Names a curve in a table that compares several. */
function nameOf({
  scheme,
  framing = "sync",
  carriers = 1,
  swept,
  policy,
}: Pick<Point, "scheme" | "framing" | "carriers" | "swept" | "policy">): string {
  const facts = [
    framing !== "sync" && framing,
    carriers > 1 && plural(carriers, "carrier"),
    policy && `policy ${printable(policy)}`,
    describeSwept(swept),
  ];
  return [scheme, ...facts.filter(Boolean)].join(", ");
}

function formatHeading(curve: Curve): string {
  const scheme = parseScheme(curve.scheme);
  const { swept, timeline } = curve.points[0];
  const frame = [
    !swept?.slots && plural(curve.slots, "slot"),
    !swept?.carriers && curve.carriers > 1 && plural(curve.carriers, "carrier"),
  ].filter(Boolean);
  // A swept key may move the threshold from row to row.
  const theory =
    swept || timeline
      ? curve.framing !== "sync" && `${curve.framing} framing`
      : describeThreshold(scheme, curve);
  const facts = [
    `rate ${scheme.rate.toFixed(4)}`,
    theory,
    curve.policy && `policy ${printable(curve.policy)}`,
  ]
    .filter(Boolean)
    .join(", ");
  return `${scheme.name}${frame.length > 0 ? ` on ${frame.join(" and ")}` : ""}: ${facts}`;
}

function formatCurve(curve: Curve<SimulatedPoint>, scenario: Scenario): string {
  const rows = curve.points.map((point) => ({
    ...loadCells(point),
    users: grouped(point.meanUsers ?? point.users),
    frames: grouped(point.frames),
    "with loss": grouped(point.framesWithLoss),
    throughput: point.throughput.toFixed(4),
    ...lossCells(point),
    ...delayCells(point),
    // Where users or frames are swept, their one column has the swept value.
    ...sweptCells(point),
  }));
  return [
    formatHeading(curve),
    formatRecords(rows, 0),
    ...[
      ...radioTables(curve.points),
      ...trafficTables(curve.points, scenario),
      ...timelineTables(curve.points),
    ].map((table) => `\n${table}`),
    ...unsettledNotes(curve.points),
  ].join("\n");
}

/** The best measured point of each compared scheme. */
function formatPeaks(curves: readonly Curve[]): string {
  if (curves[0].points[0].timeline)
    return formatRecords(
      curves.flatMap(({ points }) =>
        points.map((point) => ({
          scheme: nameOf(point),
          slots: grouped(point.slots),
          ...timelineCells(point),
        })),
      ),
    );
  const rows = curves.map((curve) => {
    const { throughput, load, plr } = curve.points.reduce((best, each) =>
      each.throughput > best.throughput ? each : best,
    );
    return [nameOf(curve), grouped(curve.slots), throughput.toFixed(4), load.toFixed(3), formatRate(plr)];
  });
  return formatTable([["scheme", "slots", "best throughput", "at load", "loss rate"], ...rows]);
}

function formatCurves(result: Result<SimulatedPoint>): string[] {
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
  const rows = result.maxLoads.map((each) => ({
    scheme: nameOf(each),
    slots: grouped(each.slots),
    load: shown(each.maxLoad, "none"),
    "95% interval": `${shown(each.maxLoadLow, "0")} to ${shown(each.maxLoadHigh, "?")}`,
  }));
  return [
    ...formatCurves(result),
    `The highest load with a loss rate of at most ${result.targetLoss}, seed ${result.scenario.seed}:\n${formatRecords(rows)}`,
  ].join("\n\n");
}
