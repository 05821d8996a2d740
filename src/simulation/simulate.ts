// Monte Carlo on the graph alone. It draws what the testbed draws, so the two deliver the same bursts.
import { availableParallelism, totalmem } from "node:os";
import { InputError, within } from "../common/errors.js";
import { parseInteger } from "../common/numbers.js";
import { sum } from "../common/sum.js";
import { hasDependentFrames } from "../results/loss-tally.js";
import { RESULT_FORMAT, type Result } from "../results/result.js";
import { scenarioFor } from "../scenario/for-command.js";
import { checkOptions, type WarningOptions } from "../scenario/library-options.js";
import { readLocalLayer } from "../scenario/load.js";
import type { Model } from "../scenario/model.js";
import { scenarioIn } from "../scenario/resolve.js";
import type { Scenario, ScenarioInput } from "../scenario/scenario.js";
import { resolveSimulation } from "../scenario/simulation-defaults.js";
import { type DriveOptions, drive } from "./drive.js";
import { frameLayout } from "./frame-layout.js";
import { loadModels, planPoints, pointsOf, type SimulatedPoint } from "./plan.js";
import { PointRun } from "./point-run.js";
import { openPool } from "./pool.js";
import {
  framesOfShard,
  type Shard,
  type StoredShard,
  WHOLE,
  type WrittenTally,
  writtenTally,
} from "./shards.js";

export const MAX_THREADS = 256;
/** About as many bursts as one thread finishes while workers start. */
const WORK_FOR_WORKERS = 4_000_000;

export interface SimulateOptions extends WarningOptions, DriveOptions {
  /** By default every core, or the calling thread alone for short work. The counts do not depend on it. */
  threads?: number;
}

export interface SimulationResult extends Result<SimulatedPoint> {
  shard?: StoredShard<WrittenTally>;
}

function defaultThreads(models: readonly Model[], work: number, most: number): number {
  const graphBytes = Math.max(...models.map((model) => frameLayout(model).bytes));
  const fitting = Math.floor(
    Math.min(totalmem(), process.constrainedMemory() || totalmem()) / 2 / graphBytes,
  );
  return Math.max(
    1,
    Math.min(availableParallelism(), fitting, Math.ceil(work / WORK_FOR_WORKERS), most, MAX_THREADS),
  );
}

export async function simulateScenario(
  scenario: Scenario,
  options: SimulateOptions = {},
  shard?: Shard,
): Promise<SimulationResult> {
  if (shard && scenario.frames === null && scenario.stopAfter === null) {
    throw new InputError("a shard needs an end: give a number of --frames, or --stop-after");
  }
  const models = await loadModels(scenario);
  const plan = planPoints(models);
  const runs = plan.map(
    (point, position) => new PointRun(point, framesOfShard(shard ?? WHOLE, scenario, position)),
  );
  const mostThreads = models.every((model) => hasDependentFrames(model.scenario))
    ? runs.filter((run) => run.hasJob).length
    : MAX_THREADS;
  const threads = options.threads ?? defaultThreads(models, sum(runs.map((run) => run.work)), mostThreads);
  const pool = await openPool(
    models,
    within("threads", () => parseInteger(threads, 1, MAX_THREADS)),
  );
  const seconds = await drive(runs, pool, options).finally(pool.close);
  const tallies = runs.map((run) => run.tally);
  return {
    format: RESULT_FORMAT,
    scenario,
    seconds,
    interrupted: runs.some((run) => run.shareDone < 1),
    points: pointsOf(plan, tallies),
    ...(shard && { shard: { ...shard, tallies: tallies.map(writtenTally) } }),
  };
}

/** Measures throughput and loss rate without sockets, as `csa simulate --json` does. */
export async function simulate(
  input: ScenarioInput | Result = {},
  options: SimulateOptions = {},
): Promise<SimulationResult> {
  const note = checkOptions(options, ["threads", "signal", "onProgress"]);
  const scenario = resolveSimulation([readLocalLayer(scenarioIn(input), String, note)]);
  return simulateScenario(scenarioFor("simulate", scenario, note), options);
}
