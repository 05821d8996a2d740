// Monte Carlo on the graph alone. It draws what the testbed draws, so the two deliver the same bursts.

import { availableParallelism, totalmem } from "node:os";
import { InputError, within } from "../../model/common/errors.js";
import { HookError } from "../../model/common/hook-watch.js";
import { parseInteger } from "../../model/common/numbers.js";
import { sum } from "../../model/common/sum.js";
import type { Model } from "../../model/model.js";
import { hasDependentFrames, hasTimeline } from "../../model/modes.js";
import type { Scenario, ScenarioInput } from "../../model/scenario.js";
import { checkOptions, type WarningOptions } from "../input/library-options.js";
import { readTargetLoss } from "../input/values.js";
import type { Result } from "../results/result.js";
import { scenarioFor } from "../scenario/for-command.js";
import { libraryLayers } from "../scenario/load.js";
import type { ModuleOptions } from "../scenario/modules.js";
import { resolveSimulation } from "../scenario/simulation-defaults.js";
import { frameLayout } from "./kernel/frame-layout.js";
import { loadModels, planPoints } from "./plan.js";
import type { ResultFile } from "./shards/result-file.js";
import { framesOfShard, type Shard, WHOLE } from "./shards/shards.js";
import type { SimulationResult } from "./shards/snapshots.js";
import { snapshotsOf, withCheckpoints } from "./shards/snapshots.js";
import { talliesFit } from "./shards/stored-tallies.js";
import { resolveForTarget, simulateForTarget, type TargetLossResult } from "./target-loss.js";
import type { FrameObserver } from "./threads/jobs.js";
import { PointRun } from "./threads/point-run.js";
import { type DriveOptions, drive, MAX_THREADS, openPool } from "./threads/pool.js";

/** About as many bursts as one thread finishes while workers start. */
const WORK_FOR_WORKERS = 4_000_000;

export interface SimulateOptions extends WarningOptions, DriveOptions, ModuleOptions {
  /** By default every core, or the calling thread alone for short work. The counts do not depend on it. */
  threads?: number;
}

interface OwnModel {
  /** The scenario's model, if it has a generator that workers cannot load. The calling thread then does the work. */
  model?: Model;
}

export interface Keeping {
  /** An interrupted result to go on from, which has passed `checkResumable`. */
  earlier?: ResultFile;
  /** Gets the result so far, every few seconds. */
  onCheckpoint?: (result: SimulationResult) => Promise<void>;
  observer?: FrameObserver;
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
  options: SimulateOptions & Keeping & OwnModel = {},
  shard?: Shard,
): Promise<SimulationResult> {
  if (shard && hasTimeline(scenario))
    throw new InputError("a run with events or a trace is one point, so it cannot be split with --shard");
  if (shard && scenario.frames === null && scenario.stopAfter === null) {
    throw new InputError("a shard needs an end: give a number of --frames, or --stop-after");
  }
  const models = options.model ? [options.model] : await loadModels(scenario);
  const plan = planPoints(models);
  const runs = plan.map(
    (point, position) => new PointRun(point, framesOfShard(shard ?? WHOLE, scenario, position)),
  );
  const { earlier, onCheckpoint } = options;
  if (earlier) {
    const { path, tallies = [] } = earlier;
    if (!talliesFit(tallies, scenario, shard ?? WHOLE, runs.length))
      throw new InputError(`${path}: the tallies do not fit its scenario`);
    for (const [position, run] of runs.entries()) run.resume(tallies[position]);
  }
  const mostThreads = models.every((model) => hasDependentFrames(model.scenario))
    ? runs.filter((run) => run.hasJob).length
    : MAX_THREADS;
  const threads = options.model
    ? 1
    : (options.threads ?? defaultThreads(models, sum(runs.map((run) => run.workLeft)), mostThreads));
  const pool = await openPool(
    models,
    within("threads", () => parseInteger(threads, 1, MAX_THREADS)),
    options.observer,
  );
  const snapshot = snapshotsOf(scenario, runs, shard);
  const after = (seconds: number): SimulationResult => snapshot((earlier?.seconds ?? 0) + seconds);
  const startedAt = performance.now();
  const work = drive(runs, pool, options).finally(pool.close);
  const soFar = (): SimulationResult => after((performance.now() - startedAt) / 1000);
  const framesDone = (): number => sum(runs.map((run) => run.tally.frames));
  try {
    return after(
      await (onCheckpoint ? withCheckpoints(work, framesDone, () => onCheckpoint(soFar())) : work),
    );
  } catch (error) {
    if (error instanceof HookError) return { ...soFar(), failure: error.message };
    throw error;
  }
}

/** Measures throughput and loss rate without sockets, as `csa simulate --json` does. */
export function simulate(
  input: ScenarioInput | Result,
  options: SimulateOptions & { targetLoss: number | string },
): Promise<TargetLossResult>;
export function simulate(
  input?: ScenarioInput | Result,
  options?: SimulateOptions,
): Promise<SimulationResult>;
export async function simulate(
  input: ScenarioInput | Result = {},
  options: SimulateOptions & { targetLoss?: number | string } = {},
): Promise<SimulationResult> {
  const note = checkOptions(options, ["threads", "signal", "onProgress", "targetLoss", "policy", "rule"]);
  const layers = libraryLayers(input, options, note);
  if (options.targetLoss === undefined)
    return simulateScenario(scenarioFor("simulate", resolveSimulation(layers), note), options);
  const target = within("targetLoss", () => readTargetLoss(options.targetLoss));
  return simulateForTarget(scenarioFor("simulate", resolveForTarget(layers, target), note), target, options);
}
