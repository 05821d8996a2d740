// Density evolution: decoding in a frame of endless length. docs/theory.md has the equations.
import type { Code } from "../../model/codes/code.js";
import type { Scheme } from "../../model/codes/scheme.js";
import { burstLoss, unknownSegments } from "../code-ranks/code-profile.js";
import { bisect, localMinima, probabilityGrid } from "./search.js";
import { type ChannelModel, COLLISION_CHANNEL, type SlotModel, slotModelOf } from "./slot-models.js";

/** What stands between a scheme and ideal decoding. */
export interface Conditions {
  /** By default the collision channel. */
  readonly channel?: ChannelModel;
  readonly erasure?: number;
  readonly slotErasure?: number;
  /** The share of segments that bit errors spoil. They cannot be read, and still interfere. */
  readonly damage?: number;
  /** Keeps a scenario from being passed as it is: `theoryConditions` turns its bit errors into `damage`. */
  readonly bitErrorRate?: never;
  /** Null leaves the scheme's own limit, if it has one. */
  readonly maxIterations?: number | null;
}

export function hasAnalysis({ channel }: Conditions): boolean {
  return channel?.model !== null;
}

/** What loses segments at any load, besides the channel itself, in words. Null if nothing does. */
export function impairmentsIn({ erasure, slotErasure, damage }: Conditions): string | null {
  const names = [...(erasure || slotErasure ? ["erasures"] : []), ...(damage ? ["bit errors"] : [])];
  return names.join(" or ") || null;
}

/** The state after one parallel round. */
export interface Round {
  iteration: number;
  /** The chance that a segment cannot be read from its slot. */
  p: number;
  /** The chance that a segment cannot be rebuilt from the rest of its burst. */
  q: number;
  plr: number;
}

const GRID = probabilityGrid(500);
/** A round that changes p by less than this share has reached the fixed point. */
const SETTLED = 1e-12;
const NEGLIGIBLE = 1e-15;
/** A higher limit counts as none: by then only loads within 10⁻⁵ of a threshold still move. */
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

  /** The largest fixed point, found directly, since the recursion crawls near a threshold. */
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
