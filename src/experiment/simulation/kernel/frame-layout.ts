// The layout of a frame's graph in the kernel's memory. Bursts come first, in groups of four:
//
//   | slot of segment 0 | slot of segment 1 | ... | user | length | row 0 | ... | row k − 1 | unused |
//
// Each field is a vector of four 32-bit lanes, one for each burst. A group's size is a power of two, so a
// segment's address gives its burst and its position by masking. Group 0 stays empty.

import { hasReedSolomonCodes } from "../../../model/codes/scheme.js";
import type { Model } from "../../../model/model.js";
import { hasRadio, settlingFrames, slides } from "../../../model/modes.js";

export const LANES = 4;
export const LANE_BYTES = 4;
export const VECTOR_BYTES = LANES * LANE_BYTES;
const GENERATOR_BATCH = 32;
/** A frame that needs more memory is left to the plain simulator. */
export const MAX_KERNEL_BYTES = 2 ** 30;

export type FrameLayout = Readonly<ReturnType<typeof frameLayout>>;

/** The kernel imports these by name. From `groupBytes` on, all but `ringMask` are in bytes. */
export function frameLayout({ scheme, slots, maxUsers, scenario }: Model) {
  const { k, maxLength, codes } = scheme;
  const groupBytes = VECTOR_BYTES * 2 ** Math.ceil(Math.log2(maxLength + 2 + k));
  // Each code may leave its last group partly empty.
  let end = groupBytes * (1 + Math.floor(maxUsers / LANES) + codes.length);
  const reserve = (words: number): number => {
    const start = end;
    // A spare vector, since lists are written a little past their end.
    end += VECTOR_BYTES * (Math.ceil(words / LANES) + 1);
    return start;
  };
  const onRadio = (words: number): number => reserve(hasRadio(scenario) ? words : 0);
  const maxReads = hasRadio(scenario) ? maxLength * maxUsers : slots;
  const held = slides(scenario) ? settlingFrames(scenario) + 1 : 0;
  const ringSlots = held > 0 ? 2 ** Math.ceil(Math.log2((held + 2) * slots)) : 0;
  return {
    k,
    slotCount: slots,
    hasMds: Number(hasReedSolomonCodes(scheme)),
    sendsFirst: Number(scenario.framing === "async-first"),
    seedMask: (2 ** scenario.seedBits - 1) | 0,
    keyMask: scenario.keyed ? -1 : 0,
    groupBytes,
    userAt: maxLength * VECTOR_BYTES,
    lengthAt: (maxLength + 1) * VECTOR_BYTES,
    rowsAt: (maxLength + 2) * VECTOR_BYTES,
    slots: reserve(2 * slots),
    // For one round: the segments read, what each of them rebuilds as a mask, and the segments to cancel.
    reads: reserve(maxReads),
    freshMasks: reserve(maxReads),
    rebuilt: reserve(maxLength * Math.min(maxUsers, maxReads)),
    // For each 4-bit mask, the offsets of the segments that it marks.
    nibbleOffsets: reserve(16 * LANES),
    // The users that send in this frame, the bits that pick their codes, and those that picked one code.
    senders: reserve(maxUsers),
    picks: reserve(maxUsers),
    chosen: reserve(maxUsers),
    // The rows of each code's matrix.
    matrices: reserve(k * codes.length),
    // The frame's digest, and on a radio channel its clean and its captured reads.
    counts: reserve(3),
    // Only on a radio channel: each user's power before fading, the records of capture.ts, and the slots to read.
    burstPowers: onRadio(2 * maxUsers),
    radioSlots: onRadio(8 * (slots + 1)),
    radioSegments: onRadio(8 * maxLength * maxUsers),
    radioQueue: onRadio(slots + 1),
    // Only with asynchronous framing: the ring of slide.ts, and for each frame in it, the bursts' records and delays.
    ring: reserve(2 * ringSlots),
    ringMask: ringSlots - 1,
    ringStack: reserve(ringSlots),
    heldFrames: Array.from({ length: held }, () => ({
      records: reserve(maxUsers * (4 + maxLength)),
      delays: reserve(2 + maxUsers),
    })),
    // A batch of generators.
    states: reserve(4 * LANES * GENERATOR_BATCH),
    statesEnd: end - VECTOR_BYTES,
    bytes: end,
  };
}
