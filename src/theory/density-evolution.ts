// Density evolution: decoding in an infinitely long frame, and the thresholds that follow from it.
// docs/explanation/theory.md has the equations.

import type { Code } from "../model/codes/code.js";
import { hasUnprotectedSegment, type Scheme } from "../model/codes/scheme.js";
import { sum, upTo } from "../model/common/lists.js";
import { burstLoss, profileOf, unknownSegments } from "./code-ranks.js";
import {
  type ChannelModel,
  COLLISION_CHANNEL,
  multiPacketChannel,
  type SlotModel,
  slotModelOf,
} from "./slot-models.js";

const GOLDEN = (Math.sqrt(5) - 1) / 2;
const NARROWINGS = 60;

/** `count` points inside (0, 1), dense near both ends. */
export function probabilityGrid(count: number): number[] {
  return upTo(count - 1, (index) => Math.sin(((index + 1) / (count + 1)) * (Math.PI / 2)) ** 2);
}

/** The point at which `holds` becomes false, given that it is true at `low` and false at `high`. */
function bisect(holds: (x: number) => boolean, low: number, high: number): number {
  let [inside, outside] = [low, high];
  for (let step = 0; step < NARROWINGS; step++) {
    const middle = (inside + outside) / 2;
    if (holds(middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}

function narrowToMinimum(curve: (x: number) => number, low: number, high: number): number {
  let [left, right] = [low, high];
  for (let step = 0; step < NARROWINGS; step++) {
    const reach = GOLDEN * (right - left);
    if (curve(right - reach) < curve(left + reach)) right = left + reach;
    else left = right - reach;
  }
  return (left + right) / 2;
}

/** Where a smooth curve has its local minima, between the grid's ends and in rising order. */
function localMinima(curve: (x: number) => number, grid: readonly number[]): number[] {
  const values = grid.map(curve);
  return grid.flatMap((_, at) =>
    values[at] < values[at - 1] && values[at] <= values[at + 1]
      ? [narrowToMinimum(curve, grid[at - 1], grid[at + 1])]
      : [],
  );
}

/** The channel and the decoder, as far as they differ from the ideal. */
export interface Conditions {
  /** By default the collision channel. */
  readonly channel?: ChannelModel;
  readonly erasure?: number;
  readonly slotErasure?: number;
  /** The share of segments that bit errors damage. They cannot be read, and still interfere. */
  readonly damage?: number;
  /** Makes it a type error to pass a scenario directly: `theoryConditions` turns its bit errors into `damage`. */
  readonly bitErrorRate?: never;
  /** Null means the scheme's own limit, if it has one. */
  readonly maxIterations?: number | null;
}

export function hasAnalysis({ channel }: Conditions): boolean {
  return channel?.model !== null;
}

export function roundLimitOf(scheme: Scheme, { maxIterations }: Conditions): number | null {
  return maxIterations ?? scheme.maxIterations;
}

/** Names the impairments that lose segments at any load. Null if there are none. */
export function impairmentsIn({ erasure, slotErasure, damage }: Conditions): string | null {
  const names = [...(erasure || slotErasure ? ["erasures"] : []), ...(damage ? ["bit errors"] : [])];
  return names.join(" or ") || null;
}

/** The state after one parallel round. */
export interface Round {
  iteration: number;
  /** The probability that a segment cannot be read from its slot. */
  p: number;
  /** The probability that a segment cannot be rebuilt from the rest of its burst. */
  q: number;
  plr: number;
}

const GRID = probabilityGrid(500);
/** A round that changes p by less than this share has reached the fixed point. */
const SETTLED = 1e-12;
const NEGLIGIBLE = 1e-15;
/** A higher limit counts as none: by then only loads within 10⁻⁵ of a threshold have not converged. */
const MAX_COUNTED_ROUNDS = 100_000;

function meanOverCodes({ codes }: Scheme, figure: (code: Code, p: number) => number, p: number): number {
  return codes.reduce((total, { weight, code }) => total + weight * figure(code, p), 0);
}

/** The two halves of a round, for one scheme under conditions that have an analysis. */
export class Evolution {
  readonly maxIterations: number;
  /** The share of segments that could be read if nothing interfered. */
  private readonly heard: number;
  private readonly erasure: number;
  private readonly slot: SlotModel;
  private knownDips: number[] | undefined;

  constructor(
    private readonly scheme: Scheme,
    { channel = COLLISION_CHANNEL, erasure = 0, slotErasure = 0, damage = 0, maxIterations }: Conditions = {},
  ) {
    this.maxIterations = maxIterations ?? scheme.maxIterations ?? Number.POSITIVE_INFINITY;
    this.erasure = erasure;
    this.slot = slotModelOf(channel, damage);
    this.heard = (1 - erasure) * (1 - slotErasure) * (1 - damage);
  }

  /** q from p: local decoding at the bursts. */
  atBursts(p: number): number {
    return this.scheme.rate * meanOverCodes(this.scheme, unknownSegments, p);
  }

  /** p from q: cancellation at the slots. */
  atSlots(load: number, q: number): number {
    return this.hidden(this.slot.unread(load * this.interferers(q)));
  }

  /** Ends at the limit on iterations, or when nothing changes any more. */
  *rounds(load: number): Generator<Round> {
    for (let iteration = 1, q = 1, before = 1; iteration <= this.maxIterations; iteration++) {
      const p = this.atSlots(load, q);
      q = this.atBursts(p);
      yield { iteration, p, q, plr: this.lossAt(p) };
      if (p < NEGLIGIBLE || before - p <= SETTLED * p) return;
      before = p;
    }
  }

  /** The loss rate once decoding has ended: of all users, or of those among them who use the scheme `own`. */
  loss(load: number, own: Scheme = this.scheme): number {
    if (this.maxIterations > MAX_COUNTED_ROUNDS)
      return this.lossAt(this.hidden(this.slot.unreadAt(this.finalCongestion(load))), own);
    let last = 1;
    for (const { p } of this.rounds(load)) last = p;
    return this.lossAt(last, own);
  }

  /** The load at which decoding stalls with this congestion left in the slots. */
  stallingLoad(congestion: number): number {
    const q = this.atBursts(this.hidden(this.slot.unreadAt(congestion)));
    return this.slot.interferersAt(congestion) / this.interferers(q);
  }

  /** The congestions at which `stallingLoad` has a local minimum, where a new stall appears as the load rises. */
  dips(): number[] {
    this.knownDips ??= localMinima((congestion) => this.stallingLoad(congestion), GRID);
    return this.knownDips;
  }

  /** The largest fixed point, found directly, since the recursion converges slowly near a threshold. */
  private finalCongestion(load: number): number {
    const stalls = (congestion: number): boolean => this.stallingLoad(congestion) <= load;
    // Past the last dip that stalls, the curve crosses the load just once.
    return bisect(stalls, this.dips().findLast(stalls) ?? 0, 1);
  }

  private hidden(unread: number): number {
    return 1 - this.heard + this.heard * unread;
  }

  /** The mean number of uncancelled segments in a slot, at load 1. An erased segment does not interfere. */
  private interferers(q: number): number {
    return ((1 - this.erasure) * q) / this.scheme.rate;
  }

  private lossAt(p: number, scheme: Scheme = this.scheme): number {
    return Math.min(1, meanOverCodes(scheme, burstLoss, p));
  }
}

/** A jump is a rise in the loss rate of more than LEAST_JUMP between the loads JUMP_WIDTH below and above. */
const JUMP_WIDTH = 1e-9;
const LEAST_JUMP = 1e-4;
/** Ends a search whose target is within rounding of 1. */
const HIGHEST_LOAD = 2 ** 20;

export function meanWeightTwoCodewords(scheme: Scheme): number {
  return sum(scheme.codes.map(({ weight, code }) => weight * profileOf(code).weightTwoCodewords));
}

/** For the collision channel. Null if there is none: every code has minimum distance 3 or more, or one has distance 1. */
export function stabilityBound(scheme: Scheme): number | null {
  const codewords = meanWeightTwoCodewords(scheme);
  return codewords === 0 || hasUnprotectedSegment(scheme) ? null : scheme.k / (2 * codewords);
}

/** No scheme of this rate has a higher threshold on the collision channel. */
export function capacityBound(rate: number): number {
  return rate >= 1 ? 0 : bisect((load) => load < -Math.expm1(-load / rate), 0, 1);
}

/** G*: the highest load at which no burst is lost, without erasures, if `mpr` segments of a slot can be read at once. */
export function threshold(scheme: Scheme, mpr: number = 1): number {
  if (hasUnprotectedSegment(scheme)) return 0;
  const evolution = new Evolution(scheme, { channel: multiPacketChannel(mpr) });
  const stalls = evolution.dips().map((congestion) => evolution.stallingLoad(congestion));
  return Math.min((mpr === 1 ? stabilityBound(scheme) : null) ?? Number.POSITIVE_INFINITY, ...stalls);
}

/** Null under fading, which loses bursts at any load, and where there is no analysis. */
export function thresholdOn(scheme: Scheme, channel: ChannelModel = COLLISION_CHANNEL): number | null {
  if (channel.model === "collision") return threshold(scheme);
  return channel.model === "mpr" ? threshold(scheme, channel.mpr) : null;
}

/** Whether bursts are lost at any load, so that the waterfall is reported in place of the threshold. */
export function hasLossFloor(conditions: Conditions): boolean {
  const isFading = conditions.channel?.model === "rayleigh";
  return isFading || (hasAnalysis(conditions) && impairmentsIn(conditions) !== null);
}

/** The highest load with a loss rate of at most `target`. Null if the loss floor is above it. */
export function maxLoad(evolution: Evolution, target: number): number | null {
  const meets = (load: number): boolean => evolution.loss(load) <= target;
  if (!meets(0)) return null;
  let tooHigh = 1;
  while (tooHigh < HIGHEST_LOAD && meets(tooHigh)) tooHigh *= 2;
  return bisect(meets, 0, tooHigh);
}

/** Impairments lose bursts at any load. This is the lowest load at which the loss rate jumps, if it ever does. */
export function waterfall(scheme: Scheme, conditions: Conditions): number | null {
  const evolution = new Evolution(scheme, { ...conditions, maxIterations: Number.POSITIVE_INFINITY });
  const jumps = evolution
    .dips()
    .map((congestion) => evolution.stallingLoad(congestion))
    .filter((load) => evolution.loss(load + JUMP_WIDTH) - evolution.loss(load - JUMP_WIDTH) > LEAST_JUMP);
  return jumps.length > 0 ? Math.min(...jumps) : null;
}
