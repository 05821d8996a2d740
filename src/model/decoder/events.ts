// What the decoder reports. Buffers are reused, so copy what you keep.
import type { Burst } from "../format/burst.js";
import type { Memory } from "../format/memory.js";

/** Why a segment that was read cannot be used. */
export const SLOT_FAULTS = [
  // Its header cannot be parsed, or names an invalid code or slots.
  "unreadable",
  // Its user sent another header in this frame.
  "second-header",
  // It is not one of the slots that its header points to.
  "wrong-slot",
] as const;
export type SlotFault = (typeof SLOT_FAULTS)[number];

export interface BurstSink {
  /** A burst reached rank k, and its length and CRC are correct. `start` is the field of its header. */
  deliver(user: number, burst: Burst, start: number): void;
  /** A burst reached rank k but its length or CRC is wrong. */
  discard(user: number): void;
  fault(slot: number, fault: SlotFault): void;
}

/** Receives every step, in order. A round first reads every readable segment, and then recovers and cancels burst by burst. */
export interface DecoderObserver {
  /** `position` is the segment's index in its burst; `isNew` is false if earlier reads implied it. */
  read(iteration: number, slot: number, user: number, position: number, isNew: boolean): void;
  /** Local decoding rebuilt the segments at `positions`, including those that were just read. */
  recovered(iteration: number, user: number, positions: number[], rank: number): void;
  /** `wasThere` is false if the segment never landed, and the slot then stays unchanged. */
  cancelled(user: number, position: number, slot: number, segment: Memory, wasThere: boolean): void;
}
