// The tables and notes that a run and a simulation share: delays, radio, classes, traffic, and whether it settled.

import { groupsOf, present } from "../../model/common/lists.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import { hasQueues } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import type { Analysis } from "../../theory/analysis.js";
import type { ArrivalCounts, Point } from "../results/result.js";
import { MIN_FRAMES_TO_SETTLE } from "../results/statistics/batch-means.js";
import { atCombination, describeSwept } from "../scenario/sweep.js";
import { betterTargetLoad } from "../simulation/target-load.js";
import { type Cells, countCells, formatInterval, formatPercent, formatRate, formatRecords } from "./table.js";

type AnyPoint = Point & Partial<ArrivalCounts>;

export function sweptCells({ swept = {} }: { swept?: Analysis["swept"] }): Cells {
  return Object.fromEntries(Object.entries(swept).map(([key, value]) => [key, String(value)]));
}

/** The first cells of a point's row. */
export function loadCells(point: Point): Cells {
  return { ...sweptCells(point), load: point.load.toFixed(3) };
}

export function lossCells({ plr, plrLow, plrHigh }: Pick<Point, "plr" | "plrLow" | "plrHigh">): Cells {
  return {
    "loss rate": formatRate(plr),
    "95% interval": plrLow !== null && formatInterval({ plrLow, plrHigh }),
  };
}

export function delayCells({ delaySlots: delay, ageSlots }: Point): Cells {
  const age = { "age in slots": ageSlots && (ageSlots.mean?.toFixed(1) ?? "-") };
  if (delay === undefined) return age;
  return { "delay in slots": delay?.mean.toFixed(1) ?? "-", p99: delay ? grouped(delay.p99) : "-", ...age };
}

function percentiles(delay: ArrivalCounts["delay"] | undefined): Cells {
  return { "delay p50/p90/p99": delay ? `${delay.p50}/${delay.p90}/${delay.p99} frames` : "-" };
}

/** The backlog and the recovery of a run with events or a trace. */
export function timelineCells({ timeline, delay }: AnyPoint): Cells {
  if (!timeline) return {};
  const { peakBacklog, peakFrame, recoveryFrames, deliveredShare, frameMs } = timeline;
  const time = (frames: number): string => `${Number(((frames * frameMs) / 1000).toPrecision(4))} s`;
  const recovery =
    recoveryFrames === null
      ? "not by the end"
      : `${plural(recoveryFrames, "frame")} (${time(recoveryFrames)})`;
  return {
    "peak backlog": grouped(peakBacklog),
    "in frame": peakBacklog > 0 ? `${grouped(peakFrame)} (${time(peakFrame)})` : "-",
    recovery: peakBacklog > 0 ? recovery : "-",
    "arrivals delivered": formatPercent(deliveredShare, 1),
    "mean delay": delay ? `${delay.mean.toFixed(1)} frames` : undefined,
  };
}

function timelineTables(points: readonly Point[]): string[] {
  if (!points.some(({ timeline }) => timeline)) return [];
  const unused = Math.max(...points.map(({ unusedTraceRows = 0 }) => unusedTraceRows));
  const rows = points.map((point) => ({ ...sweptCells(point), ...timelineCells(point) }));
  const lines = present(
    formatRecords(rows, 0),
    "Recovery is the time from the peak until the backlog is no higher than before the first event. Without events, the backlog must reach 0.",
    unused > 0 && `The trace has ${plural(unused, "row")} past the last frame, which the run left out.`,
  );
  return [lines.join("\n")];
}

/** The tables of reads and losses, and of classes, where the points have them. */
function radioTables(points: readonly Point[]): string[] {
  const receptions = points.flatMap(({ reception, ...point }) =>
    reception
      ? {
          ...loadCells(point),
          "clean reads": grouped(reception.clean),
          "captured reads": grouped(reception.captured),
          "lost to noise": grouped(reception.lostToNoise),
          "lost to interference": grouped(reception.lostToInterference),
        }
      : [],
  );
  const classes = points.flatMap(({ classes = [], ...point }) =>
    classes.map((own) => ({
      class: printable(own.name),
      ...loadCells(point),
      ...countCells(own, "offered", "delivered"),
      ...lossCells(own),
      ...(own.offered === 0 && { "loss rate": "-" }),
      ...(own.traffic && {
        arrived: grouped(own.traffic.arrived),
        "arrivals delivered": formatPercent(own.delivered, own.traffic.arrived),
        ...percentiles(own.delay),
      }),
    })),
  );
  return [formatRecords(receptions, 0), formatRecords(classes)].filter(Boolean);
}

type TrafficPoint = Point & ArrivalCounts;

const BINDING_ACCESS = 0.95;

function trafficCells(point: TrafficPoint): Cells {
  const { offered: sent, delivered, traffic, meanAccess, delay } = point;
  const counts = { ...traffic, sent, delivered };
  return {
    ...loadCells(point),
    ...countCells(counts, "arrived", "sent", "resent", "delivered", "overflowed", "abandoned", "waiting"),
    "arrivals delivered": formatPercent(delivered, traffic.arrived),
    "access probability": meanAccess.toFixed(3),
    ...percentiles(delay),
  };
}

/** A better target is looked for only where load control limited access, since it changes nothing elsewhere. */
function targetNote(points: readonly TrafficPoint[], scenario: Scenario): string {
  const [{ targetLoad = 0, swept, scheme, slots, framing = "sync", carriers = 1 }] = points;
  const compared = scenario.compare.length > 0 && { scheme, slots, framing, carriers };
  const isBinding = points.some(({ meanAccess }) => meanAccess < BINDING_ACCESS);
  const better =
    isBinding && betterTargetLoad({ ...atCombination(scenario, swept), ...compared }, targetLoad);
  const where = swept ? ` at ${describeSwept(swept)}` : "";
  const advice = better ? ` This frame size has a higher throughput with --target-load ${better}.` : "";
  return `Load control aimed for a load of ${targetLoad.toFixed(3)}${where}.${advice}`;
}

/** No table if the points have no queues. */
function trafficTables(all: readonly AnyPoint[], scenario: Scenario): string[] {
  const points = all.filter((point): point is TrafficPoint => point.traffic !== undefined);
  if (!points.some(({ swept }) => hasQueues(atCombination(scenario, swept)))) return [];
  const steered = points.filter(({ targetLoad, timeline }) => targetLoad !== undefined && !timeline);
  const lines = present(
    formatRecords(points.map(trafficCells), 0),
    'The loss rate counts each failed attempt, even if a retry succeeds. "Arrivals delivered" counts each burst once.',
    scenario.terminals > 0 &&
      "These are bursts, without the datagrams that a terminal dropped or had not yet cut into bursts.",
    groupsOf(steered, ({ swept }) => describeSwept(swept)).map((own) => targetNote(own, scenario)),
  );
  return [lines.join("\n")];
}

/** The tables below the main one. The table of backlog and recovery is shown only if `timed`. */
export function detailTables(points: readonly Point[], scenario: Scenario, timed: boolean = true): string[] {
  return present(radioTables(points), trafficTables(points, scenario), timed && timelineTables(points));
}

/** With this share of the arrivals still waiting, more frames would not help. */
const LARGE_BACKLOG = 0.1;

function namedLoads(points: readonly Point[]): string {
  const named = ({ load, swept }: Point): string =>
    load.toFixed(3) + (swept ? ` (${describeSwept(swept)})` : "");
  return `${points.length > 1 ? "loads" : "load"} ${points.map(named).join(", ")}`;
}

/** The notes below a table, for the points that have not reached a steady state. */
export function unsettledNotes(all: readonly AnyPoint[]): string[] {
  const points = all.filter(({ timeline }) => !timeline);
  const overflowing = points.filter(
    ({ settled, frames, traffic: { overflowed = 0, waiting = 0, arrived = 0 } = {} }) =>
      overflowed > 0 ||
      (settled === false && frames >= MIN_FRAMES_TO_SETTLE && waiting > LARGE_BACKLOG * arrived),
  );
  const unsettled = points.filter((point) => point.settled === false && !overflowing.includes(point));
  const short = unsettled.filter(({ frames }) => frames < MIN_FRAMES_TO_SETTLE);
  const drifting = unsettled.filter(({ frames }) => frames >= MIN_FRAMES_TO_SETTLE);
  return present(
    overflowing.length > 0 &&
      `The run has not reached a steady state at ${namedLoads(overflowing)}: queues grew or overflowed, and the loss rate does not count the bursts that were never sent. Lower the load.`,
    drifting.length > 0 &&
      `The run has not reached a steady state at ${namedLoads(drifting)}: it drifted, changed state or built up a backlog, so the long-run loss rate may lie outside the interval. Use more --frames.`,
    short.length > 0 &&
      `The run may not have reached a steady state at ${namedLoads(short)}: frames depend on earlier ones, and it takes at least ${MIN_FRAMES_TO_SETTLE} to tell.`,
  );
}
