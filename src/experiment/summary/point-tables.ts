// The tables and notes that a run and a simulation share: delays, radio, classes, traffic, and whether it settled.

import { sumOver } from "../../model/common/sum.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import { hasQueues } from "../../model/modes.js";
import type { Scenario, Swept } from "../../model/scenario.js";
import type { ArrivalCounts, Point } from "../results/result.js";
import type { RunPoint } from "../results/run-result.js";
import { MIN_FRAMES_TO_SETTLE } from "../results/statistics/batch-means.js";
import { atCombination, describeSwept, keysIn } from "../scenario/sweep.js";
import { betterTargetLoad } from "../simulation/target-load.js";
import { formatInterval, formatPercent, formatRate, formatTable } from "./table.js";

interface Row {
  readonly swept?: Swept;
}

export function sweptHeadings(rows: readonly Row[]): string[] {
  return keysIn(rows[0]?.swept);
}

export function sweptCells({ swept }: Row): string[] {
  return Object.values(swept ?? {}).map(String);
}

/** A table that has a column for a swept key already, such as users, shows it once, in front. */
export function withoutRepeatedColumns(table: readonly string[][]): string[][] {
  const [headings] = table;
  return table.map((row) => row.filter((_, at) => headings.indexOf(headings[at]) === at));
}

export function delayHeadings(points: readonly Point[]): string[] {
  return points.some(({ delaySlots }) => delaySlots !== undefined) ? ["delay in slots", "p99"] : [];
}

export function delayCells({ delaySlots }: Point): string[] {
  if (delaySlots === undefined) return [];
  return delaySlots ? [delaySlots.mean.toFixed(1), grouped(delaySlots.p99)] : ["-", "-"];
}

/** The tables of reads and losses, and of classes, where the points have them. */
export function radioTables(points: readonly Point[]): string[] {
  const receptions = points.flatMap(({ load, swept, reception: own }) =>
    own
      ? [
          [
            ...sweptCells({ swept }),
            load.toFixed(3),
            ...[own.clean, own.captured, own.lostToNoise, own.lostToInterference].map(grouped),
          ],
        ]
      : [],
  );
  const classes = points.flatMap(({ load, swept, classes = [] }) =>
    classes.map((own) => [
      printable(own.name),
      ...sweptCells({ swept }),
      load.toFixed(3),
      grouped(own.offered),
      grouped(own.delivered),
      own.offered > 0 ? formatRate(own.plr) : "-",
      formatInterval(own),
    ]),
  );
  const receptionHeadings = [
    ...sweptHeadings(points),
    "load",
    "clean reads",
    "captured reads",
    "lost to noise",
    "lost to interference",
  ];
  const classHeadings = [
    "class",
    ...sweptHeadings(points),
    "load",
    "offered",
    "delivered",
    "loss rate",
    "95% interval",
  ];
  return [
    ...(receptions.length > 0 ? [formatTable([receptionHeadings, ...receptions], 0)] : []),
    ...(classes.length > 0 ? [formatTable([classHeadings, ...classes])] : []),
  ];
}

export function unhostedNotes(points: readonly RunPoint[]): string[] {
  return (points[0]?.classes ?? []).flatMap(({ name }, at) => {
    const frames = sumOver(points, ({ classes }) => classes?.[at].unhostedFrames ?? 0);
    return frames === 0
      ? []
      : `No transmitter hosted the class ${printable(name)} in ${plural(frames, "frame")}, so the load was lower than stated: start one with --class.`;
  });
}

type TrafficPoint = Point & ArrivalCounts;

const HEADINGS = ["load", "arrived", "sent", "resent", "delivered", "overflowed", "abandoned", "waiting"];

const BINDING_ACCESS = 0.95;

function formatRow(point: TrafficPoint): string[] {
  const { load, offered, delivered, traffic, meanAccess, delay } = point;
  const { arrived, resent, overflowed, abandoned, waiting } = traffic;
  return [
    ...sweptCells(point),
    load.toFixed(3),
    ...[arrived, offered, resent, delivered, overflowed, abandoned, waiting].map(grouped),
    formatPercent(delivered, arrived),
    meanAccess.toFixed(3),
    delay ? `${delay.p50}/${delay.p90}/${delay.p99} frames` : "-",
  ];
}

/** A better target is looked for only where load control held users back, since it changes nothing elsewhere. */
function targetNote(points: readonly TrafficPoint[], scenario: Scenario): string {
  const [{ targetLoad = 0, swept, scheme, slots, framing = "sync", carriers = 1 }] = points;
  const compared = scenario.compare.length > 0 && { scheme, slots, framing, carriers };
  const isBinding = points.some(({ meanAccess }) => meanAccess < BINDING_ACCESS);
  const better =
    isBinding && betterTargetLoad({ ...atCombination(scenario, swept), ...compared }, targetLoad);
  const where = swept ? ` at ${describeSwept(swept)}` : "";
  const advice = better ? ` This frame carries more with --target-load ${better}.` : "";
  return `Load control steered to a load of ${targetLoad.toFixed(3)}${where}.${advice}`;
}

function targetNotes(points: readonly TrafficPoint[], scenario: Scenario): string[] {
  const steered = points.filter(({ targetLoad }) => targetLoad !== undefined);
  const combinations = new Set(steered.map(({ swept }) => describeSwept(swept)));
  return Array.from(combinations, (name) =>
    targetNote(
      steered.filter(({ swept }) => describeSwept(swept) === name),
      scenario,
    ),
  );
}

/** No table if the points have no queues. */
export function trafficTables(
  all: readonly (Point & Partial<ArrivalCounts>)[],
  scenario: Scenario,
): string[] {
  const points = all.filter((point): point is TrafficPoint => point.traffic !== undefined);
  if (!points.some(({ swept }) => hasQueues(atCombination(scenario, swept)))) return [];
  const headings = [...sweptHeadings(points), ...HEADINGS, "got through", "access", "delay p50/p90/p99"];
  const lines = [
    formatTable([headings, ...points.map(formatRow)], 0),
    'The loss rate counts each burst that was sent; "got through" is the share of arrivals that was delivered.',
    ...targetNotes(points, scenario),
  ];
  return [lines.join("\n")];
}

/** With this share of the arrivals still waiting, more frames would not help. */
const LARGE_BACKLOG = 0.1;

function namedLoads(points: readonly Point[]): string {
  const named = ({ load, swept }: Point): string =>
    load.toFixed(3) + (swept ? ` (${describeSwept(swept)})` : "");
  return `${points.length > 1 ? "loads" : "load"} ${points.map(named).join(", ")}`;
}

/** The lines that go under a table of `points` if some of them have not settled. */
export function unsettledNotes(points: readonly (Point & Partial<ArrivalCounts>)[]): string[] {
  const overflowing = points.filter(
    ({ settled, frames, traffic: { overflowed = 0, waiting = 0, arrived = 0 } = {} }) =>
      overflowed > 0 ||
      (settled === false && frames >= MIN_FRAMES_TO_SETTLE && waiting > LARGE_BACKLOG * arrived),
  );
  const unsettled = points.filter((point) => point.settled === false && !overflowing.includes(point));
  const short = unsettled.filter(({ frames }) => frames < MIN_FRAMES_TO_SETTLE);
  const drifting = unsettled.filter(({ frames }) => frames >= MIN_FRAMES_TO_SETTLE);
  const notes: string[] = [];
  if (overflowing.length > 0)
    notes.push(
      `The run has not settled at ${namedLoads(overflowing)}: queues grew or overflowed, and the loss rate does not count the bursts that were never sent. Lower the load.`,
    );
  if (drifting.length > 0)
    notes.push(
      `The run has not settled at ${namedLoads(drifting)}: it drifted, changed state or built up a backlog, so the long-run loss rate may lie outside the interval. Use more --frames.`,
    );
  if (short.length > 0)
    notes.push(
      `The run may not have settled at ${namedLoads(short)}: frames depend on earlier ones, and it takes at least ${MIN_FRAMES_TO_SETTLE} to tell.`,
    );
  return notes;
}
