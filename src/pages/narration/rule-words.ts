// The sentences that depend on the reception rule: collisions, capture by SINR, or several segments at once.
import { present } from "../../model/common/lists.js";
import { plural } from "../../model/common/text.js";
import type { Playback } from "../steps/playback.js";
import { decibels, hasSignals, neededText, signalOf, sinr, strongestFirst } from "../steps/powers.js";
import type { FrameTrace, StepOf } from "../steps/trace.js";
import { listed, segmentName } from "./wording.js";

export function ruleSentence({ rule }: FrameTrace): string {
  if (!rule) return "Only a clean slot, which contains exactly one segment, can be read.";
  if (rule.kind === "mpr")
    return `If a slot has at most ${rule.count} segments left, all of them can be read.`;
  return "A segment can be read when its SINR, its power over noise and interference, reaches what it needs.";
}

export function stoppingSentence({ rule }: FrameTrace): string {
  return rule?.kind === "mpr"
    ? `Each of its slots contains more than ${rule.count} segments that cannot be rebuilt, so none can be read.`
    : "Each of its slots contains two or more segments that cannot be rebuilt, so none can become clean.";
}

export function readSentences(playback: Playback, step: StepOf<"read">, at: number): string[] {
  const { burst, slot, position } = step;
  const name = `segment ${segmentName(position)} of ${playback.userName(burst)}`;
  const left = playback.leftIn(slot, at).length;
  const after = playback.landedIn[slot].length > left ? " after cancellation" : "";
  const clean = `Slot ${slot} is clean${after}: it contains ${name}.`;
  if (!hasSignals(playback.trace)) {
    if (playback.slotState(slot, at) === "clean") return [clean];
    const jam = playback.isJammed(slot) ? " and a jam" : "";
    return [
      `Slot ${slot} contains ${plural(left, "segment")}${jam}${after}, few enough to read together. The receiver reads ${name}.`,
    ];
  }
  const others = present(left > 1 && plural(left - 1, "other segment"), playback.isJammed(slot) && "a jam");
  const segment = playback.trace.bursts[burst].segments[position];
  return [
    others.length > 0 ? `In slot ${slot}${after}, ${name} is captured over ${listed(others)}.` : clean,
    `Its SINR is ${decibels(sinr(playback, segment, at))} dB, and it needs ${neededText(signalOf(playback, segment))} dB.`,
  ];
}

/** How the cancellation at step `at` changes the SINR in each slot, for a readable segment or else the strongest. */
export function sinrChanges(playback: Playback, slots: number[], at: number): string[] {
  const { segments } = playback.trace;
  if (!hasSignals(playback.trace)) return [];
  const changes = slots.flatMap((slot) => {
    const left = strongestFirst(playback, playback.leftIn(slot, at)).filter(
      (each) => !segments[each].isDamaged,
    );
    const segment = left.find((each) => playback.isReadable(each, at)) ?? left[0];
    if (segment === undefined) return [];
    const [before, after] = [at - 1, at].map((when) => decibels(sinr(playback, segment, when)));
    return [
      `from ${before} to ${after} dB for ${playback.userName(segments[segment].burst)} in slot ${slot}`,
    ];
  });
  return changes.length > 0 ? [`The SINR goes ${listed(changes)}.`] : [];
}
