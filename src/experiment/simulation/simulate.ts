// Monte Carlo simulation without bytes or sockets. It makes the testbed's random draws, so both deliver the same bursts.

import { totalmem } from "node:os";
import { InputError, type WarningOptions, within } from "../../model/common/errors.js";
import { HookError } from "../../model/common/hook-watch.js";
import { sumOver } from "../../model/common/lists.js";
import type { Model } from "../../model/model.js";
import { hasDependentFrames, hasTimeline } from "../../model/modes.js";
import type { Scenario, ScenarioInput } from "../../model/scenario.js";
import { checkOptions } from "../input/library-options.js";
import { readTargetLoss } from "../input/values.js";
import { RESULT_FORMAT, type Result } from "../results/result.js";
import { scenarioFor } from "../scenario/for-command.js";
import { libraryLayers } from "../scenario/load.js";
import { MODULE_KEYS, type ModuleOptions } from "../scenario/modules.js";
import { resolveSimulation } from "../scenario/resolve.js";
import { frameLayout } from "./kernel/frame-layout.js";
import { resolveForTarget, simulateForTarget, type TargetLossResult } from "./load-search.js";
import { loadModels, planPoints, pointsOf, type SimulatedPoint } from "./plan.js";
import {
  type ResultFile,
  type SimulationResult,
  talliesFit,
  type WrittenTally,
  writtenTally,
} from "./shards/result-file.js";
import { framesOfShard, type Shard, WHOLE } from "./shards/shards.js";
import type { FrameObserver } from "./threads/jobs.js";
import { PointRun } from "./threads/point-run.js";
import { ALL_CORES, type DriveOptions, drive, MAX_THREADS, openPool } from "./threads/pool.js";

/** About as many bursts as one thread finishes while workers start. */
const WORK_FOR_WORKERS = 4_000_000;
/** The pause between checkpoints doubles up to the longest, so that a job that is killed early saves something too. */
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

export interface SimulateOptions extends WarningOptions, DriveOptions, ModuleOptions {
  /** By default every core, or the calling thread alone for short work. The counts do not depend on it. */
  threads?: number;
}

/** What the commands may add to the library's options. */
export interface ScenarioOptions extends SimulateOptions {
  /** The scenario's model, if it has a generator that workers cannot load. The calling thread then does the work. */
  model?: Model;
  /** An interrupted result to resume, which has passed `checkResumable`. */
  earlier?: ResultFile;
  /** Gets the result so far, every few seconds. */
  onCheckpoint?: (result: SimulationResult) => void;
  observer?: FrameObserver;
}

function defaultThreads(models: readonly Model[], runs: readonly PointRun[]): number {
  const graphBytes = Math.max(...models.map((model) => frameLayout(model).bytes));
  const memory = Math.min(totalmem(), process.constrainedMemory() || totalmem());
  const useful = Math.ceil(sumOver(runs, (run) => run.workLeft) / WORK_FOR_WORKERS);
  // Dependent frames run in order, so each point can use only one thread.
  const isSerial = models.every((model) => hasDependentFrames(model.scenario));
  const most = isSerial ? runs.filter((run) => run.hasJob).length : MAX_THREADS;
  return Math.max(1, Math.min(ALL_CORES, Math.floor(memory / 2 / graphBytes), useful, most));
}

/** Returns the result so far. */
type Snapshot = (seconds: number) => SimulationResult;

/** Confidence intervals are slow to compute, so a snapshot updates only the points that have new frames. */
function snapshotsOf(scenario: Scenario, runs: readonly PointRun[], shard?: Shard): Snapshot {
  const known: { points: SimulatedPoint[]; tally: WrittenTally }[] = [];
  return (seconds) => {
    for (const [position, { point, longestTally, history }] of runs.entries()) {
      if (known[position]?.tally.frames === longestTally.frames) continue;
      const tally = structuredClone(writtenTally(longestTally));
      const points = pointsOf([point], [longestTally]);
      if (history && points.length > 0) points[0].timeline = history;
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

export async function simulateScenario(
  scenario: Scenario,
  options: ScenarioOptions = {},
  shard?: Shard,
): Promise<SimulationResult> {
  if (shard && hasTimeline(scenario))
    throw new InputError("a run with events or a trace is one point, so it cannot be split with --shard");
  if (shard && scenario.frames === null && scenario.stopAfter === null)
    throw new InputError("a shard needs an end: give a number of --frames, or --stop-after");
  const models = options.model ? [options.model] : await loadModels(scenario);
  const part = shard ?? WHOLE;
  const runs = planPoints(models).map((point, at) => new PointRun(point, framesOfShard(part, scenario, at)));
  const { earlier, onCheckpoint } = options;
  if (earlier) {
    const { path, tallies = [] } = earlier;
    if (!talliesFit(tallies, scenario, part, runs.length))
      throw new InputError(`${path}: the tallies do not fit its scenario`);
    for (const [position, run] of runs.entries()) run.resume(tallies[position]);
  }
  const threads = options.model ? 1 : (options.threads ?? defaultThreads(models, runs));
  const pool = await openPool(models, threads, options.observer);
  const snapshot = snapshotsOf(scenario, runs, shard);
  const after = (seconds: number): SimulationResult => snapshot((earlier?.seconds ?? 0) + seconds);
  const startedAt = performance.now();
  const soFar = (): SimulationResult => after((performance.now() - startedAt) / 1000);
  let [savedAt, pauseMs] = [startedAt, FIRST_PAUSE_MS];
  const onProgress: DriveOptions["onProgress"] = (share, point) => {
    options.onProgress?.(share, point);
    if (!onCheckpoint || performance.now() < savedAt + pauseMs) return;
    onCheckpoint(soFar());
    [savedAt, pauseMs] = [performance.now(), Math.min(2 * pauseMs, LONGEST_PAUSE_MS)];
  };
  try {
    return after(await drive(runs, pool.lanes, { signal: options.signal, onProgress }).finally(pool.close));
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
  const note = checkOptions(options, ["threads", "signal", "onProgress", "targetLoss", ...MODULE_KEYS]);
  const layers = libraryLayers(input, options, note);
  if (options.targetLoss === undefined)
    return simulateScenario(scenarioFor("simulate", resolveSimulation(layers), note), options);
  const target = within("targetLoss", () => readTargetLoss(options.targetLoss));
  return simulateForTarget(scenarioFor("simulate", resolveForTarget(layers, target), note), target, options);
}
