// The seam for placement: in which slots does a burst go?
//
// A burst's slots count from the start of its own frame. Unless frames are synchronous they continue into the next
// one, so slot N + s of a frame is slot s of the frame after it. Those slots are the frame's *tail*.
import { TWO_TO_32 } from "../common/draws.js";
import type { Generator } from "./generators.js";
import type { Pointer } from "./header.js";

/** A good generator reaches the larger of these limits with a probability below 10⁻⁴⁰, even if a burst fills its frame. */
const MAX_SLOT_DRAWS = 4096;
const DRAWS_PER_SEGMENT = 128;

/** By slot, 1 if `drawManySlots` has drawn it. It is all zeros between calls. */
let taken = new Uint8Array(0);

/** The methods take a pointer whose header fields are set, and for `draw` and `allows` its `length` too. */
export interface Placement {
  /** On several carriers, slot s is at time ⌊s / carriers⌋. A burst uses at most one slot at each time. */
  readonly carriers: number;
  /** The latest `start` of a burst whose earliest slot is this one. */
  latestStart(slot: number): number;
  /** The first of the N slots that the burst may use. */
  windowOf(pointer: Pointer): number;
  /** Fills in the slots from a generator that has just been given `seed`. False if it keeps repeating itself. */
  draw(generator: Generator, pointer: Pointer, seed: number, frame: number): boolean;
  /** Whether `draw` could have chosen the slots that a header lists. */
  allows(pointer: Pointer): boolean;
}

/** The same draws as `drawSlots`. For a long list, marking the drawn slots is faster than searching them. */
function drawManySlots(generator: Generator, frameSlots: number, length: number, slots: Int32Array): boolean {
  if (taken.length < frameSlots) taken = new Uint8Array(frameSlots);
  const scale = frameSlots / TWO_TO_32;
  let found = 0;
  try {
    for (let draws = 0; found < length && draws < DRAWS_PER_SEGMENT * length; draws++) {
      const slot = (generator.next() * scale) | 0;
      if (taken[slot] === 0) slots[found++] = slot;
      taken[slot] = 1;
    }
  } finally {
    // A user's generator may throw.
    for (let index = 0; index < found; index++) taken[slots[index]] = 0;
  }
  return found === length;
}

/** Draws `length` distinct slots. False if the generator keeps repeating itself. */
export function drawSlots(
  generator: Generator,
  frameSlots: number,
  length: number,
  slots: Int32Array,
): boolean {
  if (DRAWS_PER_SEGMENT * length > MAX_SLOT_DRAWS) return drawManySlots(generator, frameSlots, length, slots);
  const scale = frameSlots / TWO_TO_32;
  let found = 0;
  for (let draws = 0; found < length && draws < MAX_SLOT_DRAWS; draws++) {
    const slot = (generator.next() * scale) | 0;
    let earlier = 0;
    while (earlier < found && slots[earlier] !== slot) earlier++;
    if (earlier === found) slots[found++] = slot;
  }
  return found === length;
}

/** Whether each of the slots is at a different time. */
function areApart({ length, slots }: Pointer, carriers: number): boolean {
  for (let index = 1; index < length; index++) {
    const time = Math.floor(slots[index] / carriers);
    for (let earlier = 0; earlier < index; earlier++)
      if (Math.floor(slots[earlier] / carriers) === time) return false;
  }
  return true;
}

function areWithin({ length, slots }: Pointer, first: number, count: number): boolean {
  return slots.subarray(0, length).every((slot) => slot >= first && slot < first + count);
}

/** The paper's placement: any slots of one frame. */
export class SynchronousPlacement implements Placement {
  constructor(
    protected readonly frameSlots: number,
    readonly carriers: number,
  ) {}

  latestStart(): number {
    return 0;
  }

  windowOf(): number {
    return 0;
  }

  draw(generator: Generator, { length, slots }: Pointer, _seed: number, _frame: number): boolean {
    const { frameSlots, carriers } = this;
    if (carriers === 1) return drawSlots(generator, frameSlots, length, slots);
    let found = 0;
    for (let draws = 0; found < length && draws < MAX_SLOT_DRAWS + DRAWS_PER_SEGMENT * length; draws++) {
      const slot = (generator.next() * (frameSlots / TWO_TO_32)) | 0;
      let earlier = 0;
      while (earlier < found && ((slots[earlier] / carriers) | 0) !== ((slot / carriers) | 0)) earlier++;
      if (earlier === found) slots[found++] = slot;
    }
    return found === length;
  }

  allows(pointer: Pointer): boolean {
    return areWithin(pointer, 0, this.frameSlots) && areApart(pointer, this.carriers);
  }
}

/** Any of the N slots from the burst's start. With `sendsFirst`, its first segment is at the window's first time. */
export class SlidingPlacement implements Placement {
  /** `inFrame` picks the slots' offsets from the start. */
  constructor(
    private readonly frameSlots: number,
    readonly carriers: number,
    private readonly sendsFirst: boolean,
    private readonly inFrame: Placement,
  ) {}

  latestStart(slot: number): number {
    return Math.min(this.frameSlots, slot - (slot % this.carriers));
  }

  windowOf({ start }: Pointer): number {
    return start;
  }

  draw(generator: Generator, pointer: Pointer, seed: number, frame: number): boolean {
    const { frameSlots } = this;
    const { length, slots, start } = pointer;
    if (!this.inFrame.draw(generator, pointer, seed, frame)) return false;
    // Rotating the window leaves the other segments uniform over the rest of it.
    const turn = this.sendsFirst ? frameSlots - slots[0] + (slots[0] % this.carriers) : 0;
    for (let index = 0; index < length; index++) slots[index] = start + ((slots[index] + turn) % frameSlots);
    return true;
  }

  allows(pointer: Pointer): boolean {
    if (this.sendsFirst && pointer.slots[0] >= pointer.start + this.carriers) return false;
    return areWithin(pointer, pointer.start, this.frameSlots) && areApart(pointer, this.carriers);
  }
}

/** One slot in each of the next n blocks of N / n slots. */
export class CoupledPlacement implements Placement {
  private readonly blockSlots: number;

  constructor(
    private readonly frameSlots: number,
    readonly carriers: number,
    length: number,
  ) {
    this.blockSlots = frameSlots / length;
  }

  latestStart(slot: number): number {
    return Math.min(this.frameSlots, slot - (slot % this.blockSlots));
  }

  windowOf({ start }: Pointer): number {
    return Math.ceil(start / this.blockSlots) * this.blockSlots;
  }

  draw(generator: Generator, pointer: Pointer): boolean {
    const { blockSlots } = this;
    const first = this.windowOf(pointer);
    for (let index = 0; index < pointer.length; index++)
      pointer.slots[index] = first + index * blockSlots + ((generator.next() * (blockSlots / TWO_TO_32)) | 0);
    return true;
  }

  allows(pointer: Pointer): boolean {
    const first = this.windowOf(pointer);
    const isInBlock = (slot: number, index: number): boolean =>
      Math.floor((slot - first) / this.blockSlots) === index;
    return pointer.slots.subarray(0, pointer.length).every(isInBlock);
  }
}

export function describeStarts({ slots, carriers }: { slots: number; carriers: number }): string {
  return `${carriers} to ${slots}${carriers > 1 ? ` in steps of ${carriers}` : ""}`;
}
