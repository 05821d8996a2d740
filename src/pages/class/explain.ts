// Tells each student what became of their burst in a frame, and why.
import { listed } from "../narration/wording.js";
import { Playback } from "../steps/playback.js";
import type { FrameTrace } from "../steps/trace.js";

/** By user. `why` is a verdict, and then a sentence for each of the burst's slots. */
export function explainBursts(trace: FrameTrace): Map<number, { wasDelivered: boolean; why: string[] }> {
  const { bursts, segments, steps, maxRounds } = trace;
  const playback = new Playback(trace);
  const reads = steps.flatMap((step) => (step.kind === "read" && step.isNew ? step : []));

  function verdict(burst: number): string {
    const state = playback.burstState(burst, playback.lastStep);
    const wasSaved = reads.some((read) => read.burst === burst && read.round > 1);
    if (state === "delivered")
      return `Your burst was delivered${wasSaved ? ", thanks to cancellation" : ""}.`;
    if (state === "discarded") return "Your burst was lost, because its CRC was wrong.";
    return maxRounds === 1
      ? "Your burst was lost. Too few of its segments were alone in their slots, and cancellation is off."
      : "Your burst was lost. It collided with bursts that could not be decoded either, so cancellation did not help.";
  }

  function slotLine(burst: number, slot: number): string {
    const others = playback.landedIn[slot]
      .map((segment) => segments[segment].burst)
      .filter((each) => each !== burst);
    if (others.length === 0) return `In slot ${slot}, your segment was alone.`;
    const wasRead = reads.some((read) => read.burst === burst && read.slot === slot);
    const names = listed(others.map((each) => bursts[each].name ?? ""));
    return `In slot ${slot}, you collided with ${names}.${wasRead ? " The receiver cancelled the interference, and then read your segment." : ""}`;
  }

  return new Map(
    bursts.map(({ user }, burst) => [
      user,
      {
        wasDelivered: playback.burstState(burst, playback.lastStep) === "delivered",
        why: [verdict(burst), ...playback.slotsOf(burst).map((slot) => slotLine(burst, slot))],
      },
    ]),
  );
}
