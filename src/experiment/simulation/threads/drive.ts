// Hands the jobs of several points to a pool of threads.
import { sum } from "../../../model/common/sum.js";
import type { PointRun } from "./point-run.js";
import type { Lane, Pool } from "./pool.js";

export interface DriveOptions {
  /** Stops early. The result has the frames done so far, and `interrupted: true`. */
  signal?: AbortSignal;
  /** `share` runs from 0 to 1; the point is the one that just advanced. */
  onProgress?: (share: number, point: { scheme: string; load: number }) => void;
}

/** Keeps the pool busy until all is done or the signal comes, and returns the seconds spent on frames. */
export async function drive(
  runs: readonly PointRun[],
  pool: Pool,
  { signal, onProgress }: DriveOptions,
): Promise<number> {
  const work = sum(runs.map((run) => run.workLeft));
  // Loads are finished in order. Without a last frame they take turns, or the first might never end.
  const takeTurns = runs[0].point.model.scenario.frames === null;
  const unfinished = new Set(runs.filter((run) => run.hasJob));
  let [workDone, firstStart, lastEnd] = [0, Number.POSITIVE_INFINITY, 0];
  const nextRun = (lane: Lane): PointRun | undefined => {
    for (const run of signal?.aborted ? [] : unfinished) if (run.hasJobFor(lane)) return run;
    return undefined;
  };
  const serve = async (lane: Lane): Promise<void> => {
    for (let run = nextRun(lane); run; run = nextRun(lane)) {
      const job = run.takeJob(lane);
      if (takeTurns && unfinished.delete(run)) unfinished.add(run);
      const outcome = await lane.run(job);
      const before = run.shareDone;
      run.accept(job, outcome);
      if (run.shareDone === 1) unfinished.delete(run);
      workDone += (run.shareDone - before) * run.work;
      firstStart = Math.min(firstStart, outcome.startedAt);
      lastEnd = Math.max(lastEnd, outcome.endedAt);
      onProgress?.(Math.min(1, workDone / work), {
        scheme: run.point.model.scheme.name,
        load: run.point.load,
      });
    }
  };
  await Promise.all(pool.lanes.map(serve));
  return Math.max(0, lastEnd - firstStart) / 1000;
}
