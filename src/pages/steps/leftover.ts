// What is left of a frame when decoding ends, and why.
import type { Playback } from "./playback.js";
import { hasSignals } from "./powers.js";

interface Leftover {
  /** Slots that the limit on rounds, or on memory, left unread. While there are any, the rest is no stopping set. */
  readonly unread: number[];
  /** Slots whose segment was read and could not be used. */
  readonly spoilt: number[];
  /** The bursts that interference keeps from being read, and the slots where it does. */
  readonly slots: number[];
  readonly bursts: number[];
  /** On a channel with powers, the bursts that would be lost even if nothing interfered. */
  readonly drowned: number[];
  /** The other lost bursts, with nothing in those slots or in unread ones: too few of their segments were of use. */
  readonly starved: number[];
}

export function leftoverOf(playback: Playback): Leftover {
  const { trace, lastStep: end } = playback;
  const burstOf = (segment: number): number => trace.segments[segment].burst;
  const tried = new Set(
    trace.steps.flatMap((step) => ("slot" in step ? [`${step.slot} ${step.burst}`] : [])),
  );
  const burstsIn = (slots: number[]): Set<number> =>
    new Set(slots.flatMap((slot) => playback.leftIn(slot, end)).map(burstOf));
  const lost = [...trace.bursts.keys()].filter(
    (burst) => !playback.outcome(burst, end) && !playback.isNeighbour(burst),
  );
  const isLost = new Set(lost);
  // What only neighbours have left is told with their frames.
  const allSlots = [...playback.landedIn.keys()].filter(
    (slot) => !trace.sliding || playback.leftIn(slot, end).some((segment) => isLost.has(burstOf(segment))),
  );
  const open = allSlots.filter((slot) => playback.canBeRead(slot, end));
  const isUnread = (slot: number): boolean =>
    playback
      .leftIn(slot, end)
      .some((left) => playback.isReadable(left, end) && !tried.has(`${slot} ${burstOf(left)}`));
  const unread = open.filter(isUnread);
  // A segment that the host or the network lost says nothing of the noise.
  const isDrowned = (burst: number): boolean =>
    trace.bursts[burst].isLostToNoise === true &&
    trace.bursts[burst].segments.every((segment) => trace.segments[segment].fate !== "missing");
  const isBlocked = (segment: number): boolean =>
    !playback.isReadable(segment, end) &&
    !trace.bursts[burstOf(segment)].isLostToNoise &&
    !playback.outcome(burstOf(segment), end);
  const slots = hasSignals(trace)
    ? allSlots.filter((slot) => playback.leftIn(slot, end).some(isBlocked))
    : allSlots.filter((slot) => playback.slotState(slot, end) === "collided" && !playback.isJammed(slot));
  const blocked = hasSignals(trace)
    ? new Set(slots.flatMap((slot) => playback.leftIn(slot, end).filter(isBlocked)).map(burstOf))
    : burstsIn(slots);
  const waiting = new Set([...blocked, ...burstsIn(unread)]);
  return {
    unread,
    spoilt: open.filter((slot) => !isUnread(slot)),
    slots,
    bursts: [...blocked].filter((burst) => !playback.isNeighbour(burst)).sort((a, b) => a - b),
    drowned: lost.filter(isDrowned),
    starved: lost.filter((burst) => !waiting.has(burst) && !isDrowned(burst)),
  };
}
