// What is left of a frame when decoding ends, and why.
import type { Playback } from "./playback.js";
import { hasSignals } from "./powers.js";

interface Leftover {
  /** Slots that the limit on iterations, or on memory, left unread. If there are any, the rest may not be a stopping set. */
  readonly unread: number[];
  /** Slots whose segment was read and could not be used. */
  readonly unusable: number[];
  /** The bursts that interference blocks, and the slots where it blocks them. */
  readonly slots: number[];
  readonly bursts: number[];
  /** On a channel with powers, the bursts that would be lost even if nothing interfered. */
  readonly lostToNoise: number[];
  /** The other lost bursts, which are neither blocked nor unread: too few of their segments were usable. */
  readonly incomplete: number[];
}

export function leftoverOf(playback: Playback): Leftover {
  const { trace, lastStep: end } = playback;
  const burstOf = (segment: number): number => trace.segments[segment].burst;
  const tried = new Set(trace.steps.flatMap((step) => ("slot" in step ? `${step.slot} ${step.burst}` : [])));
  const leftIn = (slot: number): number[] => playback.leftIn(slot, end);
  const isLost = (burst: number): boolean => !playback.outcome(burst, end) && !playback.isNeighbour(burst);
  const lost = [...trace.bursts.keys()].filter(isLost);
  // A slot that contains only neighbours' segments is reported with their frames.
  const allSlots = [...playback.landedIn.keys()].filter(
    (slot) => !trace.sliding || leftIn(slot).map(burstOf).some(isLost),
  );
  const open = allSlots.filter((slot) => playback.canBeRead(slot, end));
  const isUnread = (slot: number): boolean =>
    leftIn(slot).some((left) => playback.isReadable(left, end) && !tried.has(`${slot} ${burstOf(left)}`));
  const unread = open.filter(isUnread);
  // If the host or the network lost a segment, noise may not be the cause.
  const isLostToNoise = (burst: number): boolean =>
    trace.bursts[burst].isLostToNoise === true &&
    trace.bursts[burst].segments.every((segment) => trace.segments[segment].fate !== "missing");
  const isBlocked = (segment: number): boolean =>
    !playback.isReadable(segment, end) &&
    !trace.bursts[burstOf(segment)].isLostToNoise &&
    !playback.outcome(burstOf(segment), end);
  const isCollided = (slot: number): boolean =>
    playback.slotState(slot, end) === "collided" && !playback.isJammed(slot);
  const blockedIn = (slot: number): number[] =>
    hasSignals(trace) || isCollided(slot) ? leftIn(slot).filter(isBlocked) : [];
  const wasUsed = (segment: number): boolean => playback.segmentState(segment, end) === "read";
  const blocked = new Set(allSlots.flatMap(blockedIn).map(burstOf));
  const waiting = new Set([...blocked, ...unread.flatMap(leftIn).map(burstOf)]);
  return {
    unread,
    unusable: open.filter((slot) => !isUnread(slot) && !leftIn(slot).some(wasUsed)),
    slots: allSlots.filter((slot) => blockedIn(slot).length > 0),
    bursts: [...blocked].filter((burst) => !playback.isNeighbour(burst)).sort((a, b) => a - b),
    lostToNoise: lost.filter(isLostToNoise),
    incomplete: lost.filter((burst) => !waiting.has(burst) && !isLostToNoise(burst)),
  };
}
