// The text of `csa simulate`.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { sumOver } from "../../model/common/lists.js";
import { formatDuration } from "../../model/common/numbers.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Scenario } from "../../model/scenario.js";
import { type Curve, curvesOf } from "../results/curves.js";
import type { Point, Result } from "../results/result.js";
import { describeSwept, keysIn } from "../scenario/sweep.js";
import type { TargetLossResult } from "../simulation/load-search.js";
import type { SimulatedPoint } from "../simulation/plan.js";
import { describeThreshold } from "./analysis-text.js";
import {
  delayCells,
  detailTables,
  loadCells,
  lossCells,
  sweptCells,
  timelineCells,
  unsettledNotes,
} from "./point-tables.js";
import { formatRate, formatRecords, formatTable } from "./table.js";

/** Names a curve in a table that compares several. */
function nameOf(point: Pick<Point, "scheme" | "framing" | "carriers" | "swept" | "policy">): string {
  const { scheme, framing = "sync", carriers = 1, swept, policy } = point;
  const frame = [framing !== "sync" && framing, carriers > 1 && plural(carriers, "carrier")];
  const parts = [scheme, ...frame, policy && `policy ${printable(policy)}`, describeSwept(swept)];
  return parts.filter(Boolean).join(", ");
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
  const policy = curve.policy && `policy ${printable(curve.policy)}`;
  const facts = [`code rate ${scheme.rate.toFixed(4)}`, theory, policy].filter(Boolean).join(", ");
  return `${scheme.name}${frame.length > 0 ? ` on ${frame.join(" and ")}` : ""}: ${facts}`;
}

function formatCurve(curve: Curve<SimulatedPoint>, scenario: Scenario): string {
  const { points } = curve;
  const rows = points.map((point) => ({
    ...loadCells(point),
    users: grouped(point.meanUsers ?? point.users),
    frames: grouped(point.frames),
    "frames with loss": grouped(point.framesWithLoss),
    throughput: point.throughput.toFixed(4),
    ...lossCells(point),
    ...delayCells(point),
    // Where users or frames are swept, their one column has the swept value.
    ...sweptCells(point),
  }));
  const body = [formatRecords(rows, 0), ...detailTables(points, scenario)].join("\n\n");
  return [formatHeading(curve), body, ...unsettledNotes(points)].join("\n");
}

/** The best measured point of each compared scheme. */
function formatPeaks(curves: readonly Curve[]): string {
  const all = curves.flatMap(({ points }) => points);
  if (all[0].timeline)
    return formatRecords(
      all.map((point) => ({ scheme: nameOf(point), slots: grouped(point.slots), ...timelineCells(point) })),
    );
  const rows = curves.map((curve) => {
    const { throughput, load, plr } = curve.points.reduce((best, each) =>
      each.throughput > best.throughput ? each : best,
    );
    return [nameOf(curve), grouped(curve.slots), throughput.toFixed(4), load.toFixed(3), formatRate(plr)];
  });
  return formatTable([["scheme", "slots", "best throughput", "at load", "loss rate"], ...rows]);
}

export function formatSimulation(result: Result<SimulatedPoint>): string {
  const curves = curvesOf(result, keysIn(result.scenario.sweep));
  const bursts = sumOver(result.points, ({ offered }) => offered);
  return [
    ...curves.map((curve) => formatCurve(curve, result.scenario)),
    ...(curves.length > 1 && !result.scenario.sweep ? [formatPeaks(curves)] : []),
    `${plural(bursts, "burst")} in ${formatDuration(result.seconds * 1000)}, seed ${result.scenario.seed}`,
  ].join("\n\n");
}

export function formatMaxLoads(result: TargetLossResult): string {
  const shown = (load: number | null, none: string): string => load?.toFixed(3) ?? none;
  const usersAt = (found: TargetLossResult["maxLoads"][number]): string => {
    const point = result.points.find(
      (each) => each.load === found.maxLoad && each.slots === found.slots && nameOf(each) === nameOf(found),
    );
    return point ? grouped(point.users) : "-";
  };
  const rows = result.maxLoads.map((each) => ({
    scheme: nameOf(each),
    slots: grouped(each.slots),
    load: shown(each.maxLoad, "none"),
    "95% interval": `${shown(each.maxLoadLow, "0")} to ${shown(each.maxLoadHigh, "?")}`,
    users: result.scenario.traffic === "open" ? undefined : usersAt(each),
  }));
  return [
    ...curvesOf(result, keysIn(result.scenario.sweep)).map((curve) => formatCurve(curve, result.scenario)),
    `The highest load with a loss rate of at most ${result.targetLoss}, seed ${result.scenario.seed}:\n${formatRecords(rows)}`,
  ].join("\n\n");
}
