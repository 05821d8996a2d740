// What is on the air in each slot of a frame, and which segments can be read by the reception rule. It stores no bytes.
// The channel, the plain simulator and the viewer all use it, so the rule is applied in this one place.
//
// Floating-point sums depend on their order. Powers are therefore multiples of one small step and have a maximum,
// which makes every sum of up to 1,024 of them exact.
import { grown, NONE } from "../common/typed-arrays.js";
import type { ReceptionRule } from "./reception-rule.js";

export interface SlotCensus {
  idle: number;
  clean: number;
  collided: number;
}

export interface Reads {
  /** The segments that were read with no other segment left in their slot. */
  clean: number;
  /** The segments that were read despite others in their slot. */
  captured: number;
}

const STEPS_IN_UNIT = 2 ** 16;
export const MAX_POWER = 2 ** 27;
/** The limit of a segment that is damaged, or has been read or cancelled. */
const NEVER = Number.NEGATIVE_INFINITY;
const FIRST_CAPACITY = 1024;

function quantised(power: number): number {
  return Math.floor(power * STEPS_IN_UNIT + 0.5) / STEPS_IN_UNIT;
}

export function mediumBytes(slots: number, segments: number): number {
  return 24 * slots + 20 * segments;
}

/** The caller numbers the segments, from 0 and with few gaps. */
export class Medium {
  /** By slot: the segments that are not cancelled, and their total power, including residuals and jams. */
  readonly counts: Int32Array;
  readonly totals: Float64Array;
  /** By slot: the start of its list of segments, and a limit that none of them exceeds. */
  private readonly newest: Int32Array;
  private readonly highestLimits: Float64Array;
  /** By segment. Its limit is the highest total power in its slot at which it can be read. */
  powers = new Float64Array(FIRST_CAPACITY);
  private limits = new Float64Array(FIRST_CAPACITY);
  private older = new Int32Array(FIRST_CAPACITY);
  reads: Reads = { clean: 0, captured: 0 };
  private frame = 0;
  private readonly arrival = { point: 0, frame: 0, user: 0, slot: 0 };
  private readonly residual: number;

  constructor(
    slots: number,
    private readonly rule: ReceptionRule,
  ) {
    this.counts = new Int32Array(slots);
    this.totals = new Float64Array(slots);
    this.newest = new Int32Array(slots).fill(NONE);
    this.highestLimits = new Float64Array(slots).fill(NEVER);
    this.residual = rule.residual ?? 0;
  }

  /** Empties every slot. `frame` counts from 0 within the load `point`. */
  start(frame: number, point: number = 0): void {
    this.reads = { clean: 0, captured: 0 };
    this.arrival.point = point;
    this.frame = frame;
    this.counts.fill(0);
    this.totals.fill(0);
    this.newest.fill(NONE);
    this.highestLimits.fill(NEVER);
  }

  /**
   * A damaged segment can never be read, but it interferes until it is cancelled. `stampedSlot` is the slot, plus N if
   * the segment belongs to the previous frame's tail.
   */
  land(segment: number, stampedSlot: number, user: number, isDamaged: boolean): void {
    if (segment >= this.older.length) this.grow(segment + 1);
    const isTail = stampedSlot >= this.counts.length;
    const slot = isTail ? stampedSlot - this.counts.length : stampedSlot;
    const exact = this.powerOf(isTail ? this.frame - 1 : this.frame, user, stampedSlot);
    const power = quantised(exact);
    const tolerance = isDamaged ? NEVER : this.rule.tolerance(exact, this.arrival);
    const limit = tolerance < 0 ? NEVER : power + quantised(tolerance);
    this.powers[segment] = power;
    this.limits[segment] = limit;
    this.older[segment] = this.newest[slot];
    this.newest[slot] = segment;
    this.counts[slot]++;
    this.totals[slot] += power;
    if (limit > this.highestLimits[slot]) this.highestLimits[slot] = limit;
  }

  /** Adds the power of a segment that straddles two slots. It can be neither read nor cancelled. */
  jam(slot: number, user: number): void {
    // Two, so that the census counts the slot as collided.
    this.counts[slot] += 2;
    this.totals[slot] += quantised(this.powerOf(this.frame, user, slot));
  }

  /** A cheap test: false if nothing in the slot can be read, and true if something might be. */
  mayBeRead(slot: number): boolean {
    return this.totals[slot] <= this.highestLimits[slot];
  }

  /** Whether `read` could return this segment. */
  isReadable(slot: number, segment: number): boolean {
    return this.totals[slot] <= this.limits[segment];
  }

  /** Whether the segment is still unread, and could be read if nothing interfered. */
  isAudible(segment: number): boolean {
    return this.limits[segment] !== NEVER;
  }

  /** The power in the slots from `first` up to `end`, added to `sum` slot by slot. */
  energy(first: number = 0, end: number = this.counts.length, sum: number = 0): number {
    let energy = sum;
    for (let slot = first; slot < end; slot++) energy += this.totals[slot];
    return energy;
  }

  /** Returns a readable segment of the slot that it has not returned before, or NONE if there is none at present. */
  read(slot: number): number {
    if (!this.mayBeRead(slot)) return NONE;
    const { limits, older } = this;
    const total = this.totals[slot];
    let found = NONE;
    let highest = NEVER;
    for (let segment = this.newest[slot]; segment !== NONE; segment = older[segment]) {
      if (found === NONE && total <= limits[segment]) found = segment;
      else if (limits[segment] > highest) highest = limits[segment];
    }
    if (found !== NONE) {
      limits[found] = NEVER;
      if (this.counts[slot] === 1) this.reads.clean++;
      else this.reads.captured++;
    }
    this.highestLimits[slot] = highest;
    return found;
  }

  /** The segment must still be in the slot. */
  cancel(slot: number, segment: number): void {
    const power = this.powers[segment];
    this.limits[segment] = NEVER;
    this.counts[slot]--;
    this.totals[slot] -= this.residual === 0 ? power : power - quantised(power * this.residual);
  }

  /** Adds to `census` the slots from `first` up to `end` with no segment left, with one, and with more. */
  census(
    first: number = 0,
    end: number = this.counts.length,
    census: SlotCensus = { idle: 0, clean: 0, collided: 0 },
  ): SlotCensus {
    const { counts } = this;
    let idle = 0;
    let clean = 0;
    for (let slot = first; slot < end; slot++) {
      idle += Number(counts[slot] === 0);
      clean += Number(counts[slot] === 1);
    }
    census.idle += idle;
    census.clean += clean;
    census.collided += end - first - idle - clean;
    return census;
  }

  private powerOf(frame: number, user: number, slot: number): number {
    const { arrival, rule } = this;
    arrival.frame = frame;
    arrival.user = user;
    arrival.slot = slot;
    return rule.power ? Math.min(rule.power(arrival), MAX_POWER) : 1;
  }

  private grow(length: number): void {
    this.powers = grown(this.powers, length);
    this.limits = grown(this.limits, length);
    this.older = grown(this.older, length);
  }
}
