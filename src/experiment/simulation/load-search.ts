// The highest load whose loss rate meets a target, found by simulation.
//
// Loads are whole numbers of bursts a frame. The search takes growing steps from its first guess until it has a load on each
// side of the target, and then halves the gap. A load gets more frames only while its interval contains the target.

import { InputError } from "../../model/common/errors.js";
import { present, sumOver } from "../../model/common/lists.js";
import { tidy } from "../../model/common/numbers.js";
import { MAX_LOAD } from "../../model/limits.js";
import type { Scenario } from "../../model/scenario.js";
import { RESULT_FORMAT, type Result } from "../results/result.js";
import { schemeOfAll } from "../scenario/classes.js";
import { loadModel } from "../scenario/load.js";
import { type Layer, resolveScenario, variantsOf } from "../scenario/resolve.js";
import { loadModels, pointsOf, type SimulatedPoint } from "./plan.js";
import { framesOfShard, WHOLE } from "./shards/shards.js";
import type { Job } from "./threads/jobs.js";
import { PointRun } from "./threads/point-run.js";
import { ALL_CORES, type DriveOptions, drive, openPool, type Pool } from "./threads/pool.js";

/** Simulates scenarios that are chosen as a search goes on, on threads that stay open meanwhile. */
export class Trials {
  /** The bursts simulated so far. */
  bursts = 0;
  private variants = 0;

  private constructor(private readonly pool: Pool) {}

  /** Runs `search`, and closes the threads after it. */
  static async during<T>(threads: number | undefined, search: (trials: Trials) => Promise<T>): Promise<T> {
    const pool = await openPool([], threads ?? ALL_CORES);
    return search(new Trials(pool)).finally(pool.close);
  }

  /** Each scenario has one load. Null if the signal came before all were done. */
  async measure(scenarios: readonly Scenario[], signal?: AbortSignal): Promise<SimulatedPoint[] | null> {
    const models = await Promise.all(scenarios.map(loadModel));
    const first = this.variants;
    this.variants += models.length;
    const plan = models.map((model, at) => ({ ...model.points[0], variant: first + at, index: 0, model }));
    const runs = plan.map((point) => new PointRun(point, framesOfShard(WHOLE, point.model.scenario, 0)));
    const withScenario = (job: Job): Job => ({ ...job, scenario: scenarios[job.variant - first] });
    const lanes = this.pool.lanes.map((lane) => (job: Job) => lane(withScenario(job)));
    await drive(runs, lanes, { signal });
    const tallies = runs.map((run) => run.tally);
    this.bursts += sumOver(tallies, ({ offered }) => offered);
    return runs.some((run) => run.shareDone < 1) ? null : pointsOf(plan, tallies);
  }
}

/** Each trial of a load has this many times the frames of the one before. */
const FRAME_GROWTH = 5;
const FEWEST_FRAMES = 100;
/** The most steps between the loads 0 and 1. Finer steps would show no difference. */
const MOST_STEPS = 2000;
/** By default a load gets enough frames to lose this many frames' worth of bursts at the target. */
const LOST_FRAMES = 100;
const DEFAULT_FRAMES = { least: 2000, most: 1_000_000 };
const FIRST_STRIDE = 0.1;

type LossField = "plr" | "plrLow" | "plrHigh";

interface MaxLoad {
  /** The highest load that was measured to meet the target loss rate. Null if none was. */
  maxLoad: number | null;
  /** The highest load whose whole 95% confidence interval meets the target, or null. */
  maxLoadLow: number | null;
  /** The lowest load whose whole 95% confidence interval misses the target, or null. */
  maxLoadHigh: number | null;
}

/** Searches the loads of one scheme, and measures each at most once, with at most `scenario.frames` frames. */
export class LoadSearch {
  private readonly measured = new Map<number, SimulatedPoint>();
  /** The load of one step, and the most steps. */
  private readonly step: number;
  private readonly steps: number;

  constructor(
    private readonly trials: Trials,
    private readonly scenario: Scenario & { frames: number },
    private readonly signal?: AbortSignal,
    private readonly onPoint?: (point: SimulatedPoint) => void,
  ) {
    const { k } = schemeOfAll(scenario);
    this.step = (k * Math.ceil(scenario.slots / k / MOST_STEPS)) / scenario.slots;
    this.steps = Math.floor(MAX_LOAD / this.step);
  }

  /** Sorted by load. */
  get points(): SimulatedPoint[] {
    return [...this.measured.values()].sort((a, b) => a.load - b.load);
  }

  /** `stride` is the likely error of the `guess`. */
  async forLoss(target: number, guess: number, stride: number): Promise<void> {
    const [first, reach] = [Math.round(guess / this.step), Math.ceil(stride / this.step)];
    const last = await this.lastWithin("plr", target, first, reach);
    await this.lastWithin("plrHigh", target, last, 1);
    await this.lastWithin("plrLow", target, last, 1);
  }

  /** Climbs to the highest throughput. All loads use the same random draws, so their differences have little noise. */
  async forThroughput(guess: number, stride: number): Promise<void> {
    const throughputAt = async (steps: number): Promise<number> =>
      steps < 1 || steps > this.steps ? -1 : ((await this.at(steps))?.throughput ?? -1);
    let best = Math.max(1, Math.round(guess / this.step));
    for (let reach = Math.ceil(stride / this.step); reach >= 1 && !this.signal?.aborted; ) {
      const here = await throughputAt(best);
      if ((await throughputAt(best + reach)) > here) best += reach;
      else if ((await throughputAt(best - reach)) > here) best -= reach;
      else reach = Math.floor(reach / 2);
    }
  }

  /** The highest load, in steps, whose `field` is at most `target`, or 0 if there is none. */
  private async lastWithin(field: LossField, target: number, guess: number, stride: number): Promise<number> {
    const isDecided = ({ plrLow, plrHigh }: SimulatedPoint): boolean => plrHigh < target || plrLow > target;
    let [inside, outside] = [0, this.steps + 1];
    for (let [next, reach] = [guess, stride]; outside - inside > 1 && !this.signal?.aborted; reach *= 2) {
      const steps = Math.min(outside - 1, Math.max(inside + 1, next));
      if (((await this.at(steps, isDecided))?.[field] ?? 1) <= target) inside = steps;
      else outside = steps;
      const middle = (inside + outside) >> 1;
      next =
        outside > this.steps ? inside + reach : inside === 0 ? Math.max(middle, outside - reach) : middle;
    }
    return inside;
  }

  private async at(
    steps: number,
    isEnough?: (point: SimulatedPoint) => boolean,
  ): Promise<SimulatedPoint | undefined> {
    if (this.measured.has(steps)) return this.measured.get(steps);
    const most = this.scenario.frames;
    const stages = [most];
    while (isEnough && stages[0] >= FRAME_GROWTH * FEWEST_FRAMES)
      stages.unshift(Math.ceil(stages[0] / FRAME_GROWTH));
    for (const frames of stages) {
      const scenario = { ...this.scenario, load: [tidy(steps * this.step)], users: null, frames };
      const [point] = (await this.trials.measure([scenario], this.signal)) ?? [];
      if (!point) break;
      this.measured.set(steps, point);
      this.onPoint?.(point);
      if (isEnough?.(point)) break;
    }
    return this.measured.get(steps);
  }
}

/** `points` are sorted by load. A load counts only if no lower one was seen to fail. */
export function maxLoadIn(points: readonly SimulatedPoint[], target: number): MaxLoad {
  const failing = points.findIndex(({ plr }) => plr > target);
  const meeting = failing < 0 ? points : points.slice(0, failing);
  return {
    maxLoad: meeting.at(-1)?.load ?? null,
    maxLoadLow: meeting.findLast(({ plrHigh }) => plrHigh <= target)?.load ?? null,
    maxLoadHigh: points.find(({ plrLow }) => plrLow > target)?.load ?? null,
  };
}

export interface TargetLossResult extends Result<SimulatedPoint>, MaxLoad {
  /** The value of `--target-loss`. This and the `maxLoad` fields are present only with that flag. */
  targetLoss: number;
  /** One entry for each scheme and combination of a sweep. The top-level figures are those of the first. */
  maxLoads: (MaxLoad & Pick<SimulatedPoint, "scheme" | "slots" | "framing" | "carriers" | "swept">)[];
}

export function resolveForTarget(layers: readonly Layer[], targetLoss: number): Scenario {
  const { least, most } = DEFAULT_FRAMES;
  const frames = Math.min(most, Math.max(least, Math.round(LOST_FRAMES / targetLoss)));
  return resolveScenario(layers, { frames });
}

function checkSearchable({ frames, stopAfter, script, sweep, events, trace }: Scenario): void {
  const [other] = present(
    events.length > 0 && "--events",
    trace !== null && "--trace",
    frames === null && "--frames unlimited",
    stopAfter !== null && "--stop-after",
    script !== null && "a script",
    sweep?.users !== undefined && "a sweep of users",
  );
  const reason = "--target-loss chooses the loads and their frames";
  if (other) throw new InputError(`${reason}, so it cannot be combined with ${other}`);
}

/** `simulate --target-loss`: a search for each compared scheme and swept value. A scenario's load is the first guess. */
export async function simulateForTarget(
  scenario: Scenario,
  targetLoss: number,
  { threads, signal, onProgress }: DriveOptions & { threads?: number },
): Promise<TargetLossResult> {
  const variants = variantsOf(scenario);
  for (const variant of variants) checkSearchable(variant);
  const models = await loadModels(scenario);
  const startedAt = performance.now();
  const measured = await Trials.during(threads, async (trials) => {
    const lists: SimulatedPoint[][] = [];
    for (const [at, variant] of variants.entries()) {
      if (signal?.aborted) break;
      const report = (point: SimulatedPoint): void => onProgress?.(at / variants.length, point);
      const search = new LoadSearch(trials, variant as Scenario & { frames: number }, signal, report);
      await search.forLoss(targetLoss, models[at].points[0].load, FIRST_STRIDE);
      if (search.points.length > 0) lists.push(search.points);
    }
    return lists;
  });
  const maxLoads = measured.map((points) => {
    const [{ scheme, slots, framing, carriers, swept }] = points;
    return { scheme, slots, framing, carriers, swept, ...maxLoadIn(points, targetLoss) };
  });
  return {
    format: RESULT_FORMAT,
    scenario,
    seconds: (performance.now() - startedAt) / 1000,
    interrupted: signal?.aborted ?? false,
    targetLoss,
    ...maxLoadIn(measured[0] ?? [], targetLoss),
    maxLoads,
    points: measured.flat(),
  };
}
