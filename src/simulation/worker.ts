// What each worker thread runs.
import { workerData } from "piscina";
import { loadModel } from "../scenario/load.js";
import type { Scenario } from "../scenario/scenario.js";
import { type Job, jobRunner, type Outcome } from "./jobs.js";

/** An error loses its class between threads, so its name travels beside it. */
export type Reply = Outcome | { name: string; error: Error };

const run = jobRunner(await Promise.all((workerData as Scenario[]).map(loadModel)));

export default function reply(job: Job): Reply {
  try {
    return run(job);
  } catch (error) {
    return { name: (error as Error).name, error: error as Error };
  }
}
