// What the decoder tells of its work. Buffers are reused, so copy what you keep.
import type { Burst } from "../format/burst.js";
import type { Memory } from "../format/memory.js";

/** Why a segment that was read is of no use. */
export const SLOT_FAULTS = [
  // Its header cannot be read, or points nowhere.
  "unreadable",
  // Its user sent another header in this frame.
  "second-header",
  // It is not one of the slots that its header points to.
  "wrong-slot",
] as const;
export type SlotFault = (typeof SLOT_FAULTS)[number];

export interface BurstSink {
  /** A burst reached rank k, and its length and CRC hold. `start` is its header's. */
  deliver(user: number, burst: Burst, start: number): void;
  /** A burst reached rank k and is not what its user can have meant. */
  discard(user: number): void;
  fault(slot: number, fault: SlotFault): void;
}

/** Every step, in order. A round reads all that it can first, and then recovers and cancels burst by burst. */
export interface DecoderObserver {
  /** `position` is the segment's index in its burst; `isNew` is false if earlier reads implied it. */
  read(iteration: number, slot: number, user: number, position: number, isNew: boolean): void;
  /** Local decoding gave the segments at `positions`, those just read included. */
  recovered(iteration: number, user: number, positions: number[], rank: number): void;
  /** `wasThere` is false if the segment never landed, and the slot is then left alone. */
  cancelled(user: number, position: number, slot: number, segment: Memory, wasThere: boolean): void;
}
