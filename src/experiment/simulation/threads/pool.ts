import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import { causeOf, InputError, RunError } from "../../../model/common/errors.js";
import type { Model } from "../../../model/model.js";
import { type Job, type Outcome, openJobRunner } from "./jobs.js";
import type { Reply } from "./worker.js";

/** Takes one job at a time, and runs them all on the same thread. */
export interface Lane {
  run(job: Job): Promise<Outcome>;
}

export interface Pool {
  readonly lanes: readonly Lane[];
  close(): Promise<void>;
}

export const MAX_THREADS = 256;
/** A second job waits at each worker, so that none idles while the main thread hands out the next. */
const JOBS_PER_WORKER = 2;

function callingThread(models: readonly Model[]): Pool {
  const run = openJobRunner(models);
  // The pause lets signals and the progress bar through.
  return { lanes: [{ run: (job) => setImmediate(job).then(run) }], close: async () => {} };
}

function outcomeOf(reply: Reply): Outcome {
  if (!("error" in reply)) return reply;
  const Known = [InputError, RunError].find(({ name }) => name === reply.name);
  throw Known ? new Known(reply.error.message) : reply.error;
}

export async function openPool(models: readonly Model[], threads: number): Promise<Pool> {
  if (threads === 1) return callingThread(models);
  const { Piscina } = await import("piscina");
  // A pool for each thread, as a job cannot otherwise be sent to the thread that has its load's earlier frames.
  const workers = Array.from(
    { length: threads },
    () =>
      new Piscina<Job, Reply>({
        filename: createRequire(import.meta.url).resolve("#dist/experiment/simulation/threads/worker.js"),
        workerData: models.map(({ scenario }) => scenario),
        minThreads: 1,
        maxThreads: 1,
        concurrentTasksPerWorker: JOBS_PER_WORKER,
        // Some of the caller's flags, such as --input-type, stop a worker from starting.
        execArgv: [],
      }),
  );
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
  return {
    lanes: Array.from({ length: threads * JOBS_PER_WORKER }, (_, lane) => ({
      run: async (job) => (failure ? fail(failure) : workers[lane % threads].run(job).then(outcomeOf, fail)),
    })),
    close: async () => void (await Promise.all(workers.map((worker) => worker.destroy()))),
  };
}
