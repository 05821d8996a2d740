// The search for the best design in one finite frame. Theory proposes, and simulation decides.
//
// The designs of a generation race at the leader's load. After each heat the worse two thirds drop out, and the rest
// get three times the frames on a new seed, so that no design wins by having met no collapse. The winners are the next
// generation's parents. All this work is planned from the time budget alone, so one seed gives one design.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { tidy } from "../../model/common/numbers.js";
import type { Scenario } from "../../model/scenario.js";
import { floorOf } from "../../theory/error-floor/frame-floor.js";
import { finiteFrameOf, theoryConditions } from "../scenario/conditions.js";
import { LoadSearch, maxLoadIn } from "../simulation/max-load.js";
import type { SimulatedPoint } from "../simulation/plan.js";
import type { Trials } from "../simulation/trials.js";
import type { Proposal, Proposals } from "./proposals.js";

const GENERATIONS = 3;
const HEATS = 3;
const CHILDREN = 24;
const PARENTS = 5;
/** A heat spends this share of its frames on finding the leader's load. It takes about six loads. */
const SCOUTING = 0.25;
const LOADS_SCOUTED = 6;
/** The error floor's share of the target, and without one, how near the stability bound to go. */
const FLOOR_SHARES = [0.1, 0.25, 0.45, 0.7];
const STABILITY_SHARES = [0.3, 0.5, 0.7, 0.85, 1];

export interface Goal {
  readonly scenario: Scenario;
  readonly k: number;
  /** Null asks for the highest throughput. */
  readonly targetLoss: number | null;
}

/** The point that the goal asks for. With `isSure`, the whole interval must meet the target. */
export function bestPointOf(
  points: readonly SimulatedPoint[],
  { targetLoss }: Goal,
  isSure: boolean,
): SimulatedPoint | undefined {
  if (targetLoss === null) return points.toSorted((a, b) => b.throughput - a.throughput)[0];
  const { maxLoad, maxLoadLow } = maxLoadIn(points, targetLoss);
  return points.find(({ load }) => load === (isSure ? maxLoadLow : maxLoad));
}

/** Measures one design around `guess`, which may be off by `stride`. */
export async function scout(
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

export class FrameSearch {
  /** The best design so far, and about its load. */
  leader: Proposal;
  load = 0.7;
  /** How many designs have been simulated. */
  tried = 0;
  private heats = 0;

  /** `bursts` is about how many the whole search may simulate. */
  constructor(
    private readonly trials: Trials,
    private readonly proposals: Proposals,
    private readonly goal: Goal,
    private readonly bestThreshold: Proposal,
    private readonly bursts: number,
    private readonly signal: AbortSignal,
    private readonly onHeat: (share: number) => void,
  ) {
    this.leader = bestThreshold;
  }

  async run(): Promise<void> {
    const { proposals, signal } = this;
    let field = [...(await proposals.first(this.weightTwoLimits(), signal)), this.bestThreshold];
    this.leader = field[0];
    for (let generation = 0; generation < GENERATIONS && !signal.aborted; generation++) {
      const parents = (await this.race(field)).slice(0, PARENTS);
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
    const [scheme, frame] = [parseScheme(notation), finiteFrameOf(scenario, k)];
    if (targetLoss === null || !frame || notation === this.leader.scheme) return true;
    return (
      (floorOf(scheme, theoryConditions(scenario, scheme), frame)?.loss(this.load) ?? 0) <= 1.5 * targetLoss
    );
  }

  /** Returns the designs, the best first. */
  private async race(entrants: readonly Proposal[]): Promise<Proposal[]> {
    const { trials, goal, signal } = this;
    let field = [...new Map(entrants.map((each) => [each.scheme, each])).values()];
    const fallen: Proposal[] = [];
    for (let heat = 0; heat < HEATS && !signal.aborted; heat++) {
      // The scenario's own seed is kept for the last measurement.
      const seed = (goal.scenario.seed + ++this.heats * TWO_TO_32) % 2 ** 53;
      const frames = (share: number): number =>
        Math.ceil(
          (share * this.bursts) /
            (GENERATIONS * HEATS) /
            Math.max(1, (this.load * goal.scenario.slots) / goal.k),
        );
      const keys = { scheme: this.leader.scheme, seed, frames: frames(SCOUTING / LOADS_SCOUTED) };
      const scouted = await scout(trials, goal, keys, [this.load, this.heats === 1 ? 0.1 : 0.005], signal);
      if (signal.aborted) break;
      this.load = (bestPointOf(scouted, goal, false) ?? scouted[0]).load;
      if (heat === 0) field = field.filter((each) => this.isHopeful(each));
      if (heat === 0) this.tried += field.length;
      const common = {
        ...goal.scenario,
        load: [tidy(this.load)],
        seed,
        frames: frames((1 - SCOUTING) / field.length),
      };
      const points = await trials.measure(
        field.map(({ scheme }) => ({ ...common, scheme })),
        signal,
      );
      if (!points) break;
      const lossOf = new Map(field.map((each, at) => [each, points[at].plr]));
      field.sort((a, b) => (lossOf.get(a) as number) - (lossOf.get(b) as number));
      fallen.unshift(...field.splice(Math.max(2, Math.ceil(field.length / 3))));
      [this.leader] = field;
      this.onHeat(this.heats / (GENERATIONS * HEATS));
    }
    return [...field, ...fallen];
  }
}
