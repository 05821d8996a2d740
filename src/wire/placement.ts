// The seam for placement: in which slots does a burst go?
import { TWO_TO_32 } from "../common/draws.js";
import type { Generator } from "./generators.js";
import type { Pointer } from "./header.js";

/** A sound generator runs into the larger of these limits with a chance below 10⁻⁴⁰, even if a burst fills its frame. */
const MAX_SLOT_DRAWS = 4096;
const DRAWS_PER_SEGMENT = 128;

/** By slot, all zeros between calls: the slots that a long list has taken. */
let taken = new Uint8Array(0);

/** Both methods take a pointer whose header fields and `length` are set. */
export interface Placement {
  /** Fills in the slots from a seeded generator. False if the generator keeps repeating itself. */
  draw(generator: Generator, pointer: Pointer): boolean;
  /** Whether `draw` could have given the slots that a header lists. */
  allows(pointer: Pointer): boolean;
}

/** The same draws as for a short list, which is quicker to search than to mark. */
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

/** The paper's placement: any distinct slots of one frame. */
export class SynchronousPlacement implements Placement {
  constructor(private readonly frameSlots: number) {}

  draw(generator: Generator, { length, slots }: Pointer): boolean {
    return drawSlots(generator, this.frameSlots, length, slots);
  }

  allows({ length, slots }: Pointer): boolean {
    for (let index = 0; index < length; index++) {
      if (slots[index] >= this.frameSlots || slots.indexOf(slots[index]) < index) return false;
    }
    return true;
  }
}
