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
import { frameLayout } from "./frame-layout.js";
import { loadModels, planPoints, pointsOf, type SimulatedPoint } from "./plan.js";
import { PointRun } from "./point-run.js";
import { type Lane, openPool, type Pool } from "./pool.js";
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

export interface SimulateOptions extends WarningOptions {
  /** By default every core, or the calling thread alone for short work. The counts do not depend on it. */
  threads?: number;
  /** Stops early. The result has the frames done so far, and `interrupted: true`. */
  signal?: AbortSignal;
  /** `share` runs from 0 to 1; the point is the one that just advanced. */
  onProgress?: (share: number, point: { scheme: string; load: number }) => void;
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

/** Keeps the pool busy until all is done or the signal comes, and returns the seconds spent on frames. */
async function drive(
  runs: readonly PointRun[],
  pool: Pool,
  { signal, onProgress }: SimulateOptions,
): Promise<number> {
  const work = sum(runs.map((run) => run.work));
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
