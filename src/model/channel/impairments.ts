// The seeded faults of the link between a user and its slot, beside erasures. Each is a function of
// (run seed, frame, user, slot), so that a run and its replay meet the same ones.
import { Draws, Purpose } from "../common/draws.js";
import { type Duration, milliseconds } from "../common/numbers.js";
import type { Memory } from "../format/memory.js";
import { MAX_SLOTS } from "../format/pointers.js";

interface ImpairmentKeys {
  readonly seed: number;
  readonly bitErrorRate: number;
  readonly duplication: number;
  readonly delay: Duration;
  readonly jitter: Duration;
}

/** A draw is numbered by slot and flip in 32 bits. */
const MAX_FLIPS = 2 ** 32 / MAX_SLOTS;

export class Impairments {
  readonly active: boolean;
  /** The most that `delayOf` gives. */
  readonly maxDelayMs: number;
  private readonly logIntact: number;
  private readonly delayMs: number;
  private readonly jitterMs: number;
  private readonly bitErrors: Draws;
  private readonly copies: Draws;
  private readonly jitter: Draws;

  constructor(private readonly scenario: ImpairmentKeys) {
    this.logIntact = Math.log1p(-scenario.bitErrorRate);
    this.delayMs = milliseconds(scenario.delay);
    this.jitterMs = milliseconds(scenario.jitter);
    this.maxDelayMs = this.delayMs + this.jitterMs;
    this.active = this.maxDelayMs > 0 || scenario.bitErrorRate > 0 || scenario.duplication > 0;
    this.bitErrors = new Draws(scenario.seed, Purpose.bitError);
    this.copies = new Draws(scenario.seed, Purpose.duplication);
    this.jitter = new Draws(scenario.seed, Purpose.jitter);
  }

  inFrame(frame: number): this {
    for (const draws of [this.bitErrors, this.copies, this.jitter]) draws.inFrame(frame);
    return this;
  }

  /** Flips bits of the segment in place, skipping from one error to the next. True if it flipped any. */
  damage(user: number, slot: number, segment: Memory, bytes: number): boolean {
    let flips = 0;
    for (let bit = -1; this.logIntact < 0 && flips < MAX_FLIPS; flips++) {
      bit += 1 + this.intactBits(user, slot, flips);
      if (bit >= 8 * bytes) break;
      segment.bytes[bit >>> 3] ^= 1 << (bit & 7);
    }
    return flips > 0;
  }

  /** Whether `damage` would flip a bit. */
  damages(user: number, slot: number, bytes: number): boolean {
    return this.logIntact < 0 && this.intactBits(user, slot, 0) < 8 * bytes;
  }

  duplicates(user: number, slot: number): boolean {
    return this.copies.uniformAt(user, slot) < this.scenario.duplication;
  }

  delayOf(user: number, slot: number): number {
    return this.delayMs + this.jitterMs * this.jitter.uniformAt(user, slot);
  }

  /** The bits before the next error, after `flips` errors. */
  private intactBits(user: number, slot: number, flips: number): number {
    return Math.floor(Math.log1p(-this.bitErrors.uniformAt(user, slot + flips * MAX_SLOTS)) / this.logIntact);
  }
}
