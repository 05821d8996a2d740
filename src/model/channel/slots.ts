import type { Memory } from "../format/memory.js";

/** The wall between the channel and the decoder: all that a decoder can do with a frame. */
export interface Slots {
  /** Copies into `target` a readable segment of the slot, and each only once. False if no more can be read. */
  read(slot: number, target: Memory): boolean;
  /** Takes a segment out of a slot. False, and nothing changed, if that very segment is not there. */
  cancel(slot: number, segment: Memory): boolean;
}
