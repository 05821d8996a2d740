// The seam for placement: in which slots does a burst go?
import { TWO_TO_32 } from "../common/draws.js";
import type { Generator } from "./generators.js";
import type { Pointer } from "./header.js";

/** A sound generator runs into this limit with a chance below 10⁻⁴⁰. */
const MAX_SLOT_DRAWS = 4096;

/** Both methods take a pointer whose header fields and `length` are set. */
export interface Placement {
  /** Fills in the slots from a seeded generator. False if the generator keeps repeating itself. */
  draw(generator: Generator, pointer: Pointer): boolean;
  /** Whether `draw` could have given the slots that a header lists. */
  allows(pointer: Pointer): boolean;
}

/** Draws `length` distinct slots. False if the generator keeps repeating itself. */
export function drawSlots(
  generator: Generator,
  frameSlots: number,
  length: number,
  slots: Int32Array,
): boolean {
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
