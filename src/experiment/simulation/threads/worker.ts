// What each worker thread runs.

import { workerData } from "piscina";
import type { Scenario } from "../../../model/scenario.js";
import { loadModel } from "../../scenario/load.js";
import { inheritedPaths } from "../../scenario/modules.js";
import { type Job, jobRunner, type Outcome } from "./jobs.js";

/** An error loses its class between threads, so its name travels beside it. */
export type Reply = Outcome | { name: string; error: Error };

const { scenarios, paths } = workerData as { scenarios: Scenario[]; paths: [string, string][] };
for (const [digest, path] of paths) inheritedPaths.set(digest, path);
const run = jobRunner(await Promise.all(scenarios.map(loadModel)));

export default function reply(job: Job): Promise<Reply> {
  return run(job).catch((error: Error) => ({ name: error.name, error }));
}
