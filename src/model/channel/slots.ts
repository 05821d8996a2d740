import type { Memory } from "../format/memory.js";

/** The wall between the channel and the decoder: the only operations that a decoder has on a frame. */
export interface Slots {
  /** Copies the slot's next readable segment into `target`. Each is read only once. Returns false if none is left. */
  read(slot: number, target: Memory): boolean;
  /** Removes a segment from a slot. Returns false, and changes nothing, if exactly these bytes are not there. */
  cancel(slot: number, segment: Memory): boolean;
}
