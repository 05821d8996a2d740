// A simulation's result at any moment, finished or not, and when it is handed over to be stored.

import { setTimeout } from "node:timers/promises";
import type { Scenario } from "../../../model/scenario.js";
import type { Result } from "../../results/result.js";
import { RESULT_FORMAT } from "../../results/result.js";
import { pointsOf, type SimulatedPoint } from "../plan.js";
import type { PointRun } from "../threads/point-run.js";
import type { StoredShard } from "./shards.js";
import { type Shard, type WrittenTally, writtenTally } from "./shards.js";

export interface SimulationResult extends Result<SimulatedPoint> {
  /** Only if a policy or a rule failed. The points have the frames before that. */
  failure?: string;
  shard?: StoredShard<WrittenTally>;
  /** What resuming needs, if it is interrupted. A shard has its own. */
  tallies?: WrittenTally[];
}

/** Returns a function that gives the result so far. Intervals are costly, so only points that grew get new ones. */
export function snapshotsOf(
  scenario: Scenario,
  runs: readonly PointRun[],
  shard?: Shard,
): (seconds: number) => SimulationResult {
  const known: { points: SimulatedPoint[]; tally: WrittenTally }[] = [];
  return (seconds) => {
    for (const [position, { point, longestTally, history }] of runs.entries()) {
      if (known[position]?.tally.frames === longestTally.frames) continue;
      const tally = structuredClone(writtenTally(longestTally));
      const points = pointsOf([point], [longestTally]).map((each) => ({
        ...each,
        ...(history && { timeline: history }),
      }));
      known[position] = { points, tally };
    }
    const interrupted = runs.some((run) => run.shareDone < 1);
    const tallies = known.map(({ tally }) => tally);
    return {
      format: RESULT_FORMAT,
      scenario,
      seconds,
      interrupted,
      points: known.flatMap(({ points }) => points),
      ...(shard ? { shard: { ...shard, tallies } } : interrupted && { tallies }),
    };
  };
}

/** The pause doubles from the first to the longest, so that a job that is killed early keeps something too. */
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

/**
 * Calls `save` again and again while `work` is under way, if `progress` has changed meanwhile.
 * No call overlaps another, and none is under way when this returns.
 */
export async function withCheckpoints<T>(
  work: Promise<T>,
  progress: () => number,
  save: () => Promise<void>,
): Promise<T> {
  const ended = new AbortController();
  const wait = (ms: number): Promise<boolean> =>
    setTimeout(ms, true, { signal: ended.signal }).catch(() => false);
  const keepSaving = async (): Promise<void> => {
    let saved = progress();
    for (let ms = FIRST_PAUSE_MS; await wait(ms); ms = Math.min(2 * ms, LONGEST_PAUSE_MS)) {
      if (progress() === saved) continue;
      saved = progress();
      await save();
    }
  };
  const saving = keepSaving();
  try {
    return (await Promise.all([work.finally(() => ended.abort()), saving]))[0];
  } finally {
    await saving;
  }
}
