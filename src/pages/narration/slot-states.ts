// How each state of a slot is named and drawn, on the page and in the terminal.
import type { SlotState } from "../steps/playback.js";

/** The groups of states that a picture of many slots tells apart. */
export type Lane = "collided" | "clean" | "empty";

/** `mark` is its symbol in a terminal, and `closed` ends the sentence "The slot closes, and …". */
export const SLOT_LOOKS: Record<SlotState, { mark: string; lane?: Lane; closed?: string }> = {
  pending: { mark: ">" },
  idle: { mark: "-", lane: "empty", closed: "is idle" },
  clean: { mark: "1", lane: "clean", closed: "contains one segment" },
  readable: { mark: "+", lane: "clean", closed: "contains a collision that can be read" },
  weak: { mark: "w", lane: "collided", closed: "contains one segment, too weak to be read" },
  damaged: { mark: "!", lane: "collided", closed: "contains one damaged segment, which cannot be read" },
  collided: { mark: "X", lane: "collided", closed: "contains a collision" },
  cleared: { mark: "-", lane: "empty" },
};

export const SLOT_STATES = Object.keys(SLOT_LOOKS) as SlotState[];
