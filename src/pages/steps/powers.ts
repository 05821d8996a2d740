// A slot's powers after any step, for display. Do not use them to decide whether a segment can be read:
// `Playback.isReadable` has the reception rule's own answer.
import { sumOver } from "../../model/common/lists.js";
import type { Playback } from "./playback.js";
import type { FrameTrace, Signal } from "./trace.js";

const NOISE = 1;

export const hasSignals = ({ rule }: FrameTrace): boolean => rule?.kind === "sinr";

export const toDecibels = (ratio: number): number => 10 * Math.log10(ratio);

/** "−2.5", without a unit. */
export function decibels(ratio: number): string {
  if (ratio === 0) return "−∞";
  return (Math.round(10 * toDecibels(ratio)) / 10).toFixed(1).replace("-", "−");
}

export const neededText = ({ needed }: Signal): string => (needed === null ? "∞" : decibels(needed));

export function signalOf({ trace }: Playback, segment: number): Signal {
  return trace.segments[segment].signal ?? { power: 0, needed: null };
}

export function jamIn({ trace: { rule } }: Playback, slot: number): number {
  return (rule?.kind === "sinr" && rule.jams[slot]) || 0;
}

/** The segment's power, or its residual once it is cancelled. */
export function powerAt(playback: Playback, segment: number, at: number): number {
  const { power, residual = 0 } = signalOf(playback, segment);
  return playback.cancelledAt[segment] <= at ? residual : power;
}

/** The noise plus the interference in the segment's slot. */
export function noiseAndInterference(playback: Playback, segment: number, at: number): number {
  const { slot } = playback.trace.segments[segment];
  const others = playback.landedIn[slot].filter((other) => other !== segment);
  return NOISE + jamIn(playback, slot) + sumOver(others, (other) => powerAt(playback, other, at));
}

export function sinr(playback: Playback, segment: number, at: number): number {
  return signalOf(playback, segment).power / noiseAndInterference(playback, segment, at);
}

export function strongestFirst(playback: Playback, segments: readonly number[]): number[] {
  return [...segments].sort((a, b) => signalOf(playback, b).power - signalOf(playback, a).power);
}
