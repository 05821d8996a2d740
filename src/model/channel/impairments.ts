// The faults of the link other than erasures: bit errors, duplicates and delay. Each is a function of
// (run seed, frame, user, slot), so a run and its replay have the same faults.

import { Draws, Purpose } from "../common/draws.js";
import type { Memory } from "../format/memory.js";
import { MAX_SLOTS } from "../format/pointers.js";
import type { Model } from "../model.js";
import type { FrameConditions } from "../timeline/timeline.js";

/** A draw is numbered by slot and flip in 32 bits. */
const MAX_FLIPS = 2 ** 32 / MAX_SLOTS;

export class Impairments {
  /** False if nothing in the current frame is impaired. */
  active = false;
  private conditions: FrameConditions;
  private logIntact = 0;
  private readonly bitErrors: Draws;
  private readonly copies: Draws;
  private readonly jitter: Draws;

  constructor(private readonly model: Pick<Model, "scenario" | "timeline">) {
    const { scenario, timeline } = model;
    this.conditions = timeline.initial;
    this.bitErrors = new Draws(scenario.seed, Purpose.bitError);
    this.copies = new Draws(scenario.seed, Purpose.duplication);
    this.jitter = new Draws(scenario.seed, Purpose.jitter);
  }

  inFrame(frame: number): this {
    this.conditions = this.model.timeline.at(frame);
    const { bitErrorRate, delay, jitter } = this.conditions;
    this.active = bitErrorRate + delay + jitter + this.model.scenario.duplication > 0;
    this.logIntact = bitErrorRate > 0 ? Math.log1p(-bitErrorRate) : 0;
    if (this.active) for (const draws of [this.bitErrors, this.copies, this.jitter]) draws.inFrame(frame);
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
    return this.copies.uniformAt(user, slot) < this.model.scenario.duplication;
  }

  delayOf(user: number, slot: number): number {
    return this.conditions.delay + this.conditions.jitter * this.jitter.uniformAt(user, slot);
  }

  /** The bits before the next error, after `flips` errors. */
  private intactBits(user: number, slot: number, flips: number): number {
    return Math.floor(Math.log1p(-this.bitErrors.uniformAt(user, slot + flips * MAX_SLOTS)) / this.logIntact);
  }
}
