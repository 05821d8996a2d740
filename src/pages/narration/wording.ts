// How the viewer names segments and lists things.
import { grouped, plural } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { FrameTrace, Timing } from "../steps/trace.js";

export interface Narration {
  readonly title: string;
  readonly sentences: string[];
}

export const MAX_LISTED = 12;

/** "1, 2 and 3". A long list is cut short. */
export function listed(items: readonly (number | string)[]): string {
  const shown =
    items.length > MAX_LISTED
      ? [...items.slice(0, MAX_LISTED - 2), `${grouped(items.length - MAX_LISTED + 2)} more`]
      : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

/** "slot 1", or "slots 1 and 2". */
export function named(noun: string, items: readonly number[]): string {
  return `${noun}${items.length === 1 ? "" : "s"} ${listed(items)}`;
}

export const segmentName = (position: number): string => (position === NONE ? "a stray" : `s${position}`);

/** On several carriers, slots that close together share a time, and delays count those times. */
export const delayUnit = ({ carriers }: FrameTrace): string => (carriers ? "slot time" : "slot");

export const delayOf = (trace: FrameTrace, { delay }: Timing): string => plural(delay, delayUnit(trace));

export function momentOf({ carriers }: FrameTrace, { slot }: Timing): string {
  return carriers ? `at time ${Math.floor(slot / carriers)}` : `in slot ${slot}`;
}

/** "3 to 8", or one number. */
export const spanOf = (first: number, last: number): string =>
  first === last ? `${first}` : `${first} to ${last}`;
