import type { ArrivalCounts, Point } from "../results/result.js";
import { MIN_FRAMES_TO_SETTLE } from "../results/statistics/batch-means.js";
import { describeSwept } from "../scenario/sweep.js";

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
