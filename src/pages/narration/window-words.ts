// The sentences for frames that overlap: windows, the memory, and the neighbours that share a frame's slots.
import { present } from "../../model/common/lists.js";
import { plural } from "../../model/common/text.js";
import type { Playback } from "../steps/playback.js";
import type { FrameTrace, NeighbourReadStep } from "../steps/trace.js";
import { listed, type Narration, segmentName, spanOf } from "./wording.js";

export function windowOpening({ sliding, summary, bursts, segments, slots }: FrameTrace): string[] {
  if (!sliding) return [];
  const { window, memory } = sliding;
  const others = segments.flatMap(({ burst }) => bursts[burst].frame ?? []);
  const frames = [...new Set(others)].map((frame) => `frame ${frame}`);
  return present(
    `${plural(summary.offered, "burst")} will arrive in slots ${spanOf(0, window - 1)}, each with a window of ${plural(window, "slot")} that may extend into the next frame, here slots ${spanOf(window, slots - 1)}.`,
    others.length > 0 &&
      `They share these slots with ${plural(others.length, "segment")} of ${listed(frames)}.`,
    `As each slot closes, the receiver decodes all that it can in a memory of ${plural(memory, "slot")}.`,
  );
}

/** The bursts of this frame that arrive in a slot. */
export function arrivals({ trace: { bursts, sliding } }: Playback, slot: number): string[] {
  if (!sliding) return [];
  const arriving = bursts.flatMap(({ user, window, frame }) =>
    frame === undefined && window?.arrival === slot ? [{ user, first: window.first }] : [],
  );
  if (arriving.length === 0) return [];
  const [{ first }] = arriving;
  const users = listed(arriving.map(({ user }) => user));
  const subject =
    arriving.length > 1 ? `Bursts arrive at users ${users}` : `A burst arrives at user ${users}`;
  return [`${subject}, with a window of slots ${spanOf(first, first + sliding.window - 1)}.`];
}

export function memorySentence(playback: Playback, at: number): string[] {
  const [first, end] = [playback.forgottenSlots(at), playback.closedSlots(at)];
  return first > 0 ? [`The memory contains slots ${spanOf(first, end - 1)}.`] : [];
}

export function pass(playback: Playback, at: number): Narration {
  const newest = playback.closedSlots(at) - 1;
  const isLast = at + 1 === playback.lastStep;
  return {
    title: `Slot ${newest} closes`,
    sentences: [
      `Time advances to slot ${newest}, past this frame's windows.`,
      ...memorySentence(playback, at),
      isLast
        ? "Each burst of this frame is now delivered or lost."
        : "Bursts that are decoded there also have segments in these slots.",
    ],
  };
}

export function neighbourRead(playback: Playback, { burst, slot, segment }: NeighbourReadStep): Narration {
  const name = segmentName(playback.trace.segments[segment].position);
  return {
    title: `Read slot ${slot}`,
    sentences: [`The receiver reads ${name} of ${playback.userName(burst)} from slot ${slot}.`],
  };
}
