// A pool of threads, and the loop that hands it the jobs of several points.

import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { causeOf, InputError, RunError, within } from "../../../model/common/errors.js";
import { HookError } from "../../../model/common/hook-watch.js";
import { range, sumOver } from "../../../model/common/lists.js";
import { parseInteger } from "../../../model/common/numbers.js";
import type { Model } from "../../../model/model.js";
import { endsByItself } from "../../../model/modes.js";
import { modulePaths } from "../../scenario/modules.js";
import { type FrameObserver, type Job, jobRunner, type Outcome } from "./jobs.js";
import type { PointRun } from "./point-run.js";
import type { Reply } from "./worker.js";

/** Takes one job at a time, and runs them all on the same thread. */
export type Lane = (job: Job) => Promise<Outcome>;

export interface Pool {
  readonly lanes: readonly Lane[];
  close(): Promise<void>;
}

export const MAX_THREADS = 256;
export const ALL_CORES = Math.min(MAX_THREADS, availableParallelism());
/** A second job waits at each worker, so that none idles while the main thread hands out the next. */
const JOBS_PER_WORKER = 2;

function outcomeOf(reply: Reply): Outcome {
  if (!("error" in reply)) return reply;
  const Known = [InputError, RunError].find(({ name }) => name === reply.name);
  throw Known ? new Known(reply.error.message) : reply.error;
}

export async function openPool(models: Model[], asked: number, observer?: FrameObserver): Promise<Pool> {
  const threads = within("threads", () => parseInteger(asked, 1, MAX_THREADS));
  const scenarios = models.map(({ scenario }) => scenario);
  const paths = modulePaths(scenarios);
  // A worker cannot receive a function, and would have to read a trace again.
  if (threads === 1 || observer || !paths || models.some(({ trace }) => trace)) {
    const run = jobRunner(models, observer);
    // Yield to the event loop, so that signals and the progress bar are handled.
    return { lanes: [(job) => setImmediate(job).then(run)], close: async () => {} };
  }
  const { Piscina } = await import("piscina");
  // A pool for each thread, as a job cannot otherwise be sent to the thread that has its load's earlier frames.
  const settings = {
    filename: createRequire(import.meta.url).resolve("#dist/experiment/simulation/threads/worker.js"),
    workerData: { scenarios, paths },
    minThreads: 1,
    maxThreads: 1,
    concurrentTasksPerWorker: JOBS_PER_WORKER,
    // Some of the caller's flags, such as --input-type, stop a worker from starting.
    execArgv: [],
  };
  const workers = Array.from({ length: threads }, () => new Piscina<Job, Reply>(settings));
  let failure: unknown;
  const fail = (error: unknown): never => {
    throw new RunError(`a worker thread failed: ${causeOf(failure ?? error)}; try --threads 1`);
  };
  // piscina emits the error of a thread that has no job, and may leave the jobs that wait for it in their queue.
  for (const worker of workers)
    worker.on("error", (error) => {
      failure ??= error;
      void worker.destroy();
    });
  const runOn = async (worker: (typeof workers)[number], job: Job): Promise<Outcome> =>
    failure ? fail(failure) : worker.run(job).then(outcomeOf, fail);
  return {
    lanes: range(JOBS_PER_WORKER).flatMap(() => workers.map((worker) => (job: Job) => runOn(worker, job))),
    close: async () => void (await Promise.all(workers.map((worker) => worker.destroy()))),
  };
}

export interface DriveOptions {
  /** Stops early. The result has the frames done so far, and `interrupted: true`. */
  signal?: AbortSignal;
  /** `share` runs from 0 to 1; the point is the one that just advanced. */
  onProgress?: (share: number, point: { scheme: string; load: number }) => void;
}

/** Keeps the lanes busy until the end, the signal or a HookError, and returns the seconds spent on frames. */
export async function drive(
  runs: readonly PointRun[],
  lanes: readonly Lane[],
  { signal, onProgress }: DriveOptions,
): Promise<number> {
  const work = sumOver(runs, (run) => run.workLeft);
  // Loads are finished in order. Without a last frame they take turns, or the first might never end.
  const { scenario } = runs[0].point.model;
  const takeTurns = scenario.frames === null && !endsByItself(scenario);
  const unfinished = new Set(runs.filter((run) => run.hasJob));
  let [workDone, firstStart, lastEnd] = [0, Number.POSITIVE_INFINITY, 0];
  let failure: string | undefined;
  const nextRun = (lane: Lane): PointRun | undefined => {
    for (const run of signal?.aborted || failure ? [] : unfinished) if (run.hasJobFor(lane)) return run;
    return undefined;
  };
  const serve = async (lane: Lane): Promise<void> => {
    for (let run = nextRun(lane); run; run = nextRun(lane)) {
      const job = run.takeJob(lane);
      if (takeTurns && unfinished.delete(run)) unfinished.add(run);
      const outcome = await lane(job);
      const before = run.shareDone;
      run.accept(job, outcome);
      failure ??= outcome.failure;
      if (run.shareDone === 1) unfinished.delete(run);
      workDone += (run.shareDone - before) * run.work;
      firstStart = Math.min(firstStart, outcome.startedAt);
      lastEnd = Math.max(lastEnd, outcome.endedAt);
      const { model, load } = run.point;
      onProgress?.(Math.min(1, workDone / work), { scheme: model.scheme.name, load });
    }
  };
  await Promise.all(lanes.map(serve));
  if (failure) throw new HookError(failure);
  return Math.max(0, lastEnd - firstStart) / 1000;
}
