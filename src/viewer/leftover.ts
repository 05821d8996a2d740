// What is left of a frame when decoding ends, and why.
import type { Playback } from "./playback.js";

interface Leftover {
  /** Clean slots that the limit on rounds left unread. While there are any, the rest is no stopping set. */
  readonly unread: number[];
  /** Clean slots whose segment is of no use. */
  readonly spoilt: number[];
  /** Slots that still hold two segments or more, and the bursts that those belong to. */
  readonly slots: number[];
  readonly bursts: number[];
  /** Lost bursts with nothing in those slots or in unread ones: too few of their segments were of use. */
  readonly starved: number[];
}

export function leftoverOf(playback: Playback): Leftover {
  const { trace, lastStep: end } = playback;
  const tried = new Set(trace.steps.flatMap((step) => ("slot" in step ? [step.slot] : [])));
  const burstsIn = (slots: number[]): Set<number> =>
    new Set(slots.flatMap((slot) => playback.leftIn(slot, end)).map((left) => trace.segments[left].burst));
  const clean = playback.slotsThatAre("clean", end);
  const unread = clean.filter((slot) => !tried.has(slot));
  const slots = playback.slotsThatAre("collided", end).filter((slot) => !playback.isJammed(slot));
  const waiting = burstsIn([...slots, ...unread]);
  const ascending = (a: number, b: number): number => a - b;
  return {
    unread,
    spoilt: clean.filter((slot) => tried.has(slot)),
    slots,
    bursts: [...burstsIn(slots)].sort(ascending),
    starved: [...trace.bursts.keys()].filter((burst) => !playback.outcome(burst, end) && !waiting.has(burst)),
  };
}
