// A simulation's result at any moment, finished or not.

import type { Scenario } from "../../../model/scenario.js";
import { RESULT_FORMAT } from "../../results/result.js";
import { pointsOf, type SimulatedPoint } from "../plan.js";
import type { SimulationResult } from "../simulate.js";
import type { PointRun } from "../threads/point-run.js";
import { type Shard, type WrittenTally, writtenTally } from "./shards.js";

/** Returns a function that gives the result so far. Intervals are costly, so only points that grew get new ones. */
export function snapshotsOf(
  scenario: Scenario,
  runs: readonly PointRun[],
  shard?: Shard,
): (seconds: number) => SimulationResult {
  const known: { points: SimulatedPoint[]; tally: WrittenTally }[] = [];
  return (seconds) => {
    for (const [position, { point, longestTally }] of runs.entries()) {
      if (known[position]?.tally.frames === longestTally.frames) continue;
      const tally = structuredClone(writtenTally(longestTally));
      known[position] = { points: pointsOf([point], [longestTally]), tally };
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
