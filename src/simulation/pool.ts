import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import { InputError, RunError } from "../common/errors.js";
import type { Model } from "../scenario/model.js";
import { type Job, jobRunner, type Outcome } from "./jobs.js";
import type { Reply } from "./worker.js";

export interface Pool {
  /** How many jobs to keep in hand at once. */
  readonly capacity: number;
  run(job: Job): Promise<Outcome>;
  close(): Promise<void>;
}

/** A second job waits at each worker, so that none idles while the main thread hands out the next. */
const JOBS_PER_WORKER = 2;

function callingThread(models: readonly Model[]): Pool {
  const run = jobRunner(models);
  // The pause lets signals and the progress bar through.
  return { capacity: 1, run: (job) => setImmediate(job).then(run), close: async () => {} };
}

function outcomeOf(reply: Reply): Outcome {
  if (!("error" in reply)) return reply;
  const Known = [InputError, RunError].find(({ name }) => name === reply.name);
  throw Known ? new Known(reply.error.message) : reply.error;
}

export async function openPool(models: readonly Model[], threads: number): Promise<Pool> {
  if (threads === 1) return callingThread(models);
  const { Piscina } = await import("piscina");
  const workers = new Piscina<Job, Reply>({
    filename: createRequire(import.meta.url).resolve("#simulation/worker.js"),
    workerData: models.map(({ scenario }) => scenario),
    minThreads: threads,
    maxThreads: threads,
    concurrentTasksPerWorker: JOBS_PER_WORKER,
    // Some of the caller's flags, such as --input-type, stop a worker from starting.
    execArgv: [],
  });
  return {
    capacity: threads * JOBS_PER_WORKER,
    run: (job) => workers.run(job).then(outcomeOf),
    close: () => workers.destroy(),
  };
}
