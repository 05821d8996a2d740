// The search for the best design in one finite frame. Theory proposes designs, and simulations compare them.
//
// The designs of a generation are compared at the leader's load. Each round drops the worse two thirds and gives the
// rest three times the frames with a new seed, so that no design wins by luck. The winners are the next generation's
// parents. All this work is planned from the time budget alone, so one seed gives one design.
// The winner is then measured with a seed that the search never used.

import type { Code } from "../../model/codes/code.js";
import { parseScheme } from "../../model/codes/notation/notation.js";
import { hasReedSolomonCodes } from "../../model/codes/scheme.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { InputError } from "../../model/common/errors.js";
import { tidy } from "../../model/common/numbers.js";
import { plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { hasRadio, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { floorOf } from "../../theory/error-floor.js";
import { finiteFrameOf, theoryConditions } from "../scenario/conditions.js";
import { loadModel } from "../scenario/load.js";
import { kernelCovers } from "../simulation/kernel/kernel-simulator.js";
import { slidingCovers } from "../simulation/kernel/sliding-simulator.js";
import { LoadSearch, maxLoadIn, Trials } from "../simulation/load-search.js";
import type { SimulatedPoint } from "../simulation/plan.js";
import { type Proposal, Proposals } from "./proposals.js";

const GENERATIONS = 3;
const ROUNDS = 3;
const CHILDREN = 24;
const PARENTS = 5;
/** A round spends this share of its frames on finding the leader's load. It takes about six loads. */
const SCOUTING = 0.25;
const LOADS_SCOUTED = 6;
/** The first designs' error floors as shares of the target. Without a target, their loads as shares of the stability bound. */
const FLOOR_SHARES = [0.1, 0.25, 0.45, 0.7];
const STABILITY_SHARES = [0.3, 0.5, 0.7, 0.85, 1];
/** The speed that the plan assumes, in bursts per second. It is about half the speed of two cores. */
const PLANNED_SPEED = { kernel: 11e6, radioOrSliding: 4e6, plain: 1.2e6 };
/** Shares of the planned work: for the search, and for each load in the two final measurements. */
const SEARCH_SHARE = 0.65;
const WINNER_LOAD_SHARE = 0.06;
const RIVAL_LOAD_SHARE = 0.015;
/** On a slow host the search is cut off at this share of the time. */
const LATEST_SEARCH_END = 0.65;
/** After a cancellation, the best design so far is measured for about this long. */
const LAST_LOOK_MS = 2000;

export interface SearchOptions {
  /** By default every core. The design does not depend on it. */
  readonly threads?: number;
  /** Ends the search early. The result is the best design so far, briefly measured, with `interrupted: true`. */
  readonly signal?: AbortSignal;
  /** `share` runs from 0 to 1. */
  readonly onProgress?: (share: number, best: { scheme: string; load: number }) => void;
}

/** A design at its load. The figures are null if no load was shown to meet the target. */
export interface MeasuredDesign {
  /** The scheme of the design. */
  scheme: string;
  /** The highest load whose whole 95% interval meets the target, or null. Without a target, the load of peak throughput. */
  load: number | null;
  /** With a target, the lowest load that was shown to miss it. */
  loadHigh: number | null;
  /** The throughput that was measured at this load. */
  throughput: number | null;
  /** The loss rate that was measured at this load. */
  plr: number | null;
  /** The lower end of the loss rate's 95% confidence interval. */
  plrLow: number | null;
  /** The upper end of the loss rate's 95% confidence interval. */
  plrHigh: number | null;
  /** The number of frames that were measured. */
  frames: number;
}

export interface FrameDesign extends MeasuredDesign {
  /** The keys with which `simulate` repeats the measurement. */
  scenario: Scenario;
  /** The design with the highest threshold, measured in the same way. */
  bestThreshold: MeasuredDesign;
  /** The number of designs that were simulated. */
  tried: number;
  /** True if Ctrl-C or the caller's signal ended the search. */
  interrupted: boolean;
  /** True if `--time` ended the search early, so that a faster host may find another design. */
  ranOutOfTime: boolean;
}

interface Goal {
  readonly scenario: Scenario;
  readonly k: number;
  /** Null asks for the highest throughput. */
  readonly targetLoss: number | null;
}

/** The point that the goal asks for. With `isSure`, the whole interval must meet the target. */
function bestPointOf(
  points: readonly SimulatedPoint[],
  { targetLoss }: Goal,
  isSure: boolean,
): SimulatedPoint | undefined {
  if (targetLoss === null) return points.toSorted((a, b) => b.throughput - a.throughput)[0];
  const { maxLoad, maxLoadLow } = maxLoadIn(points, targetLoss);
  return points.find(({ load }) => load === (isSure ? maxLoadLow : maxLoad));
}

/** The frames that contain about this many bursts at `load`. */
function framesFor(bursts: number, { scenario, k }: Goal, load: number): number {
  return Math.ceil(bursts / Math.max(1, (load * scenario.slots) / k));
}

/** Measures one design around `guess`, which may be off by `stride`. */
async function scout(
  trials: Trials,
  goal: Goal,
  keys: Pick<Scenario, "scheme" | "seed"> & { frames: number },
  [guess, stride]: [number, number],
  signal?: AbortSignal,
): Promise<SimulatedPoint[]> {
  const search = new LoadSearch(trials, { ...goal.scenario, ...keys }, signal);
  if (goal.targetLoss === null) await search.forThroughput(guess, stride);
  else await search.forLoss(goal.targetLoss, guess, stride);
  return search.points;
}

class FrameSearch {
  /** The leader's approximate load. */
  load = 0.7;
  tried = 0;
  private rounds = 0;

  /** `leader` is the best design so far. `bursts` is about how many the whole search may simulate. */
  constructor(
    private readonly trials: Trials,
    private readonly proposals: Proposals,
    private readonly goal: Goal,
    public leader: Proposal,
    private readonly bursts: number,
    private readonly signal: AbortSignal,
  ) {}

  async run(onRound: (share: number) => void): Promise<void> {
    const { proposals, signal } = this;
    let field = [...(await proposals.first(this.weightTwoLimits(), signal)), this.leader];
    this.leader = field[0];
    for (let generation = 0; generation < GENERATIONS && !signal.aborted; generation++) {
      const parents = (await this.race(field, onRound)).slice(0, PARENTS);
      if (generation + 1 < GENERATIONS)
        field = [...parents, ...(await proposals.bred(parents, CHILDREN, signal))];
    }
  }

  /** Cycles of weight-2 codewords lose about x² / (2M (1 − x)), where x is the load over the stability bound. */
  private weightTwoLimits(): number[] {
    const { scenario, k, targetLoss } = this.goal;
    const bursts = (this.load * scenario.slots) / k;
    const nearness = (share: number): number => {
      const half = bursts * share * (targetLoss ?? 0);
      return Math.sqrt(half * half + 2 * half) - half;
    };
    const shares = targetLoss === null ? STABILITY_SHARES : FLOOR_SHARES.map(nearness);
    return shares.map((share) => (share * k) / (2 * this.load));
  }

  /** False if the error floor alone rules the design out at the leader's load. */
  private isHopeful({ scheme: notation }: Proposal): boolean {
    const { scenario, k, targetLoss } = this.goal;
    const scheme = parseScheme(notation);
    if (targetLoss === null || notation === this.leader.scheme) return true;
    const floor = floorOf(scheme, theoryConditions(scenario, scheme), finiteFrameOf(scenario, k));
    return (floor?.loss(this.load) ?? 0) <= 1.5 * targetLoss;
  }

  /** Returns the designs, the best first. */
  private async race(entrants: readonly Proposal[], onRound: (share: number) => void): Promise<Proposal[]> {
    const { trials, goal, signal } = this;
    let field = [...new Map(entrants.map((each) => [each.scheme, each])).values()];
    const dropped: Proposal[] = [];
    for (let round = 0; round < ROUNDS && !signal.aborted; round++) {
      // The scenario's own seed is kept for the last measurement.
      const seed = (goal.scenario.seed + ++this.rounds * TWO_TO_32) % 2 ** 53;
      const frames = (share: number): number =>
        framesFor((share * this.bursts) / (GENERATIONS * ROUNDS), goal, this.load);
      const keys = { scheme: this.leader.scheme, seed, frames: frames(SCOUTING / LOADS_SCOUTED) };
      const scouted = await scout(trials, goal, keys, [this.load, this.rounds === 1 ? 0.1 : 0.005], signal);
      if (signal.aborted) break;
      this.load = (bestPointOf(scouted, goal, false) ?? scouted[0]).load;
      if (round === 0) {
        field = field.filter((each) => this.isHopeful(each));
        this.tried += field.length;
      }
      const own = { load: [tidy(this.load)], seed, frames: frames((1 - SCOUTING) / field.length) };
      const scenarios = field.map(({ scheme }) => ({ ...goal.scenario, ...own, scheme }));
      const points = await trials.measure(scenarios, signal);
      if (!points) break;
      const lossOf = new Map(field.map((each, at) => [each, points[at].plr]));
      field.sort((a, b) => (lossOf.get(a) as number) - (lossOf.get(b) as number));
      dropped.unshift(...field.splice(Math.max(2, Math.ceil(field.length / 3))));
      [this.leader] = field;
      onRound(this.rounds / (GENERATIONS * ROUNDS));
    }
    return [...field, ...dropped];
  }
}

function plannedSpeed(model: Model): number {
  if (slidingCovers(model)) return PLANNED_SPEED.radioOrSliding;
  const isRadio = hasRadio(model.scenario);
  // The kernel covers these too, but another plan would change the design that a seed gives.
  const isPlannedAsPlain = hasReedSolomonCodes(model.scheme) || (isRadio && model.scheme.k > 1);
  if (isPlannedAsPlain || !kernelCovers(model)) return PLANNED_SPEED.plain;
  return isRadio ? PLANNED_SPEED.radioOrSliding : PLANNED_SPEED.kernel;
}

/** The candidates that the frame has room for. */
export function fittingCodes(candidates: readonly Code[], scenario: Scenario, meanLength: number): Code[] {
  const times = scenario.slots / (slides(scenario) ? 1 : scenario.carriers);
  const isCoupled = scenario.framing === "coupled";
  const fitting = candidates.filter(({ n }) => n <= times && (!isCoupled || Math.abs(n - meanLength) < 1e-3));
  if (fitting.length > 0) return fitting;
  throw new InputError(
    isCoupled
      ? `--framing coupled needs codes of one length, and none has the length ${meanLength.toFixed(3)} that the rate asks for`
      : `no code fits in ${plural(Math.floor(times), "slot")}`,
  );
}

function measuredDesign(scheme: string, points: readonly SimulatedPoint[], goal: Goal): MeasuredDesign {
  const none = { load: null, throughput: null, plr: null, plrLow: null, plrHigh: null, frames: 0 };
  const { load, throughput, plr, plrLow, plrHigh, frames } = bestPointOf(points, goal, true) ?? none;
  const loadHigh = goal.targetLoss === null ? null : maxLoadIn(points, goal.targetLoss).maxLoadHigh;
  return { scheme, load, loadHigh, throughput, plr, plrLow, plrHigh, frames };
}

export async function designForFrame(
  candidates: readonly Code[],
  meanLength: number,
  goal: Goal,
  timeMs: number,
  { threads, signal, onProgress }: SearchOptions,
): Promise<FrameDesign> {
  const { scenario } = goal;
  const startedAt = performance.now();
  const deadline = AbortSignal.timeout(Math.ceil(LATEST_SEARCH_END * timeMs));
  const proposals = new Proposals(candidates, meanLength, scenario);
  const rival = await proposals.best();
  const speed = plannedSpeed(await loadModel({ ...scenario, scheme: rival.scheme, load: [1] }));
  const bursts = (speed * timeMs) / 1000;
  return Trials.during(threads, async (trials) => {
    const stop = signal ? AbortSignal.any([signal, deadline]) : deadline;
    const search = new FrameSearch(trials, proposals, goal, rival, SEARCH_SHARE * bursts, stop);
    const tell = (share: number): void =>
      onProgress?.(share, { scheme: search.leader.scheme, load: search.load });
    tell(0);
    await search.run((share) => tell(SEARCH_SHARE * share));
    const ranOutOfTime = deadline.aborted;
    const measure = async (scheme: string, share: number, stride: number): Promise<MeasuredDesign> => {
      const isCancelled = signal?.aborted ?? false;
      const seenSpeed = (1000 * trials.bursts) / (performance.now() - startedAt);
      const work = isCancelled
        ? (speed * LAST_LOOK_MS) / 1000
        : bursts * (ranOutOfTime ? Math.max(0.1, Math.min(1, seenSpeed / speed)) : 1);
      const keys = { scheme, seed: scenario.seed, frames: framesFor(share * work, goal, search.load) };
      const points = await scout(trials, goal, keys, [search.load, stride], isCancelled ? undefined : signal);
      return signal?.aborted && !isCancelled
        ? measure(scheme, share, stride)
        : measuredDesign(scheme, points, goal);
    };
    const found = await measure(search.leader.scheme, WINNER_LOAD_SHARE, 0.004);
    tell(1 - 5 * RIVAL_LOAD_SHARE);
    const bestThreshold =
      found.scheme === rival.scheme ? found : await measure(rival.scheme, RIVAL_LOAD_SHARE, 0.05);
    const { scheme, load, frames } = found;
    return {
      ...found,
      scenario: { ...scenario, scheme, ...(load !== null && { load: [load], frames }) },
      bestThreshold,
      tried: search.tried,
      interrupted: signal?.aborted ?? false,
      ranOutOfTime,
    };
  });
}
