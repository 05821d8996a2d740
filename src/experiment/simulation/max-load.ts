// The highest load whose loss rate meets a target, found by simulation.
//
// Loads are whole numbers of bursts a frame. The search strides away from its first guess until it has a load on each
// side of the target, and then halves the gap. A load gets more frames only while its interval holds the target.
import { tidy } from "../../model/common/numbers.js";
import { MAX_LOAD } from "../../model/limits.js";
import type { Scenario } from "../../model/scenario.js";
import { schemeOfAll } from "../scenario/classes.js";
import type { SimulatedPoint } from "./plan.js";
import type { Trials } from "./trials.js";

/** Each trial of a load has this many times the frames of the one before. */
const FRAME_GROWTH = 5;
const FEWEST_FRAMES = 100;
/** Finer steps than this share of the frame would show nothing. */
const MOST_STEPS = 2000;

export interface MaxLoad {
  /** The highest load that was measured to meet the target. Null if none was. */
  maxLoad: number | null;
  /** The highest load whose 95% interval lies below the target, and the lowest whose interval lies above it. */
  maxLoadLow: number | null;
  maxLoadHigh: number | null;
}

/** One scheme's loads, each measured once. `scenario.frames` is the most that any gets. */
export class LoadSearch {
  private readonly measured = new Map<number, SimulatedPoint>();
  /** The load of one step, and the most steps. */
  private readonly step: number;
  private readonly steps: number;
  isInterrupted = false;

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

  /** By rising load. */
  get points(): SimulatedPoint[] {
    return [...this.measured.values()].sort((a, b) => a.load - b.load);
  }

  /** `stride` is how far the `guess` may well be off. */
  async forLoss(target: number, guess: number, stride: number): Promise<void> {
    const isDecided = ({ plrLow, plrHigh }: SimulatedPoint): boolean => plrHigh < target || plrLow > target;
    const passes = (field: "plr" | "plrLow" | "plrHigh") => async (steps: number) =>
      ((await this.at(steps, isDecided))?.[field] ?? 1) <= target;
    const last = await this.lastThat(
      passes("plr"),
      Math.round(guess / this.step),
      Math.ceil(stride / this.step),
    );
    await this.lastThat(passes("plrHigh"), last, 1);
    await this.lastThat(passes("plrLow"), last, 1);
  }

  /** Climbs to the highest throughput. All loads meet the same draws, so their differences are steady. */
  async forThroughput(guess: number, stride: number): Promise<void> {
    const throughputAt = async (steps: number): Promise<number> =>
      steps < 1 || steps > this.steps ? -1 : ((await this.at(steps))?.throughput ?? -1);
    let best = Math.max(1, Math.round(guess / this.step));
    for (let reach = Math.ceil(stride / this.step); reach >= 1 && !this.isInterrupted; ) {
      const here = await throughputAt(best);
      if ((await throughputAt(best + reach)) > here) best += reach;
      else if ((await throughputAt(best - reach)) > here) best -= reach;
      else reach = Math.floor(reach / 2);
    }
  }

  /** The most steps for which `holds`, or 0 if it never does. */
  private async lastThat(
    holds: (steps: number) => Promise<boolean>,
    guess: number,
    stride: number,
  ): Promise<number> {
    let [inside, outside] = [0, this.steps + 1];
    for (let [next, reach] = [guess, stride]; outside - inside > 1 && !this.isInterrupted; reach *= 2) {
      const steps = Math.min(outside - 1, Math.max(inside + 1, next));
      if (await holds(steps)) inside = steps;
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
      this.isInterrupted ||= !point;
      if (!point) break;
      this.measured.set(steps, point);
      this.onPoint?.(point);
      if (isEnough?.(point)) break;
    }
    return this.measured.get(steps);
  }
}

/** `points` go by rising load. A load counts only if no lower one was seen to fail. */
export function maxLoadIn(points: readonly SimulatedPoint[], target: number): MaxLoad {
  const failing = points.findIndex(({ plr }) => plr > target);
  const meeting = failing < 0 ? points : points.slice(0, failing);
  return {
    maxLoad: meeting.at(-1)?.load ?? null,
    maxLoadLow: meeting.findLast(({ plrHigh }) => plrHigh <= target)?.load ?? null,
    maxLoadHigh: points.find(({ plrLow }) => plrLow > target)?.load ?? null,
  };
}
