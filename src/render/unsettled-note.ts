import { MIN_FRAMES_TO_SETTLE } from "../results/batch-means.js";
import type { Point } from "../results/result.js";
import { describeSwept } from "../scenario/sweep.js";

function namedLoads(points: readonly Point[]): string {
  const named = ({ load, swept }: Point): string =>
    load.toFixed(3) + (swept ? ` (${describeSwept(swept)})` : "");
  return `${points.length > 1 ? "loads" : "load"} ${points.map(named).join(", ")}`;
}

/** The lines that go under a table of `points` if some of them have not settled. */
export function unsettledNotes(points: readonly Point[]): string[] {
  const unsettled = points.filter(({ settled }) => settled === false);
  const short = unsettled.filter(({ frames }) => frames < MIN_FRAMES_TO_SETTLE);
  const drifting = unsettled.filter(({ frames }) => frames >= MIN_FRAMES_TO_SETTLE);
  const notes: string[] = [];
  if (drifting.length > 0)
    notes.push(
      `The run has not settled at ${namedLoads(drifting)}: it drifted or changed state, so the long-run loss rate may lie outside the interval. Use more --frames.`,
    );
  if (short.length > 0)
    notes.push(
      `The run may not have settled at ${namedLoads(short)}: frames depend on earlier ones, and it takes at least ${MIN_FRAMES_TO_SETTLE} to tell.`,
    );
  return notes;
}
