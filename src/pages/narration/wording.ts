// Names, lists and symbols that the page and the terminal share.
import { grouped, plural } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { Playback, SlotState } from "../steps/playback.js";
import type { FrameTrace, Timing } from "../steps/trace.js";

export interface Narration {
  readonly title: string;
  readonly sentences: string[];
}

export const MAX_LISTED = 12;

/** "1, 2 and 3". A long list is shortened. */
export function listed(items: readonly (number | string)[]): string {
  const shown =
    items.length > MAX_LISTED
      ? [...items.slice(0, MAX_LISTED - 2), `${grouped(items.length - MAX_LISTED + 2)} more`]
      : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

/** "slot 1", or "slots 1 and 2". */
export function named(noun: string, items: readonly (number | string)[]): string {
  return `${noun}${items.length === 1 ? "" : "s"} ${listed(items)}`;
}

export const segmentName = (position: number): string =>
  position === NONE ? "a stray segment" : `s${position}`;

/** On several carriers, slots that close together share a time, and delays count those times. */
export const delayUnit = ({ carriers }: FrameTrace): string => (carriers ? "slot time" : "slot");

export const delayOf = (trace: FrameTrace, { delay }: Timing): string => plural(delay, delayUnit(trace));

export function momentOf({ carriers }: FrameTrace, { slot }: Timing): string {
  return carriers ? `at time ${Math.floor(slot / carriers)}` : `in slot ${slot}`;
}

/** "rank 1 of 2", "delivered" and so on. */
export function burstStatus(playback: Playback, burst: number, at: number): string {
  const { trace } = playback;
  const state = playback.burstState(burst, at);
  if (playback.isNeighbour(burst)) return `of frame ${trace.bursts[burst].frame}`;
  if (state === "heard") return `rank ${playback.basis(burst, at).length} of ${trace.layout.k}`;
  const timing = playback.timing(burst, at);
  if (timing) return `delivered ${momentOf(trace, timing)}`;
  return state === "unknown" ? "not heard" : state;
}

/** "3 to 8", or one number. */
export const spanOf = (first: number, last: number): string =>
  first === last ? `${first}` : `${first} to ${last}`;

/** The groups of states that a picture of many slots distinguishes. */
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
