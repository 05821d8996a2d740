// What every drawing is made from: a frame, a step in it, and what to point out.
import { leftoverOf } from "../steps/leftover.js";
import type { Playback, SegmentState } from "../steps/playback.js";

/** What the reader has clicked on or typed. The rest follows the steps. */
export interface Choice {
  readonly slot?: number;
  readonly burst?: number;
}

export interface Scene {
  readonly playback: Playback;
  readonly at: number;
  /** False to draw only what the receiver knew at this step. */
  readonly showsHidden: boolean;
  readonly choice: Choice;
  /** What the panels describe. A frame in which nothing landed has no burst. */
  readonly slot: number;
  readonly burst: number | undefined;
  /** What the step touches, or at the end the stopping set. */
  readonly litSlots: ReadonlySet<number>;
  readonly litBursts: ReadonlySet<number>;
}

/** "lost" is a segment that never landed, before the receiver has found that out. */
export type SegmentLook = SegmentState | "lost";

function touchedBy(playback: Playback, at: number): { slots: number[]; bursts: number[] } {
  const step = playback.trace.steps[at];
  if (step.kind === "end") {
    const left = leftoverOf(playback);
    return left.unread.length > 0 && !playback.trace.sliding ? { slots: left.unread, bursts: [] } : left;
  }
  if (step.kind === "close") return { slots: step.slots, bursts: [] };
  if (!("burst" in step)) return { slots: [], bursts: [] };
  const bursts = [step.burst];
  if ("slot" in step) return { slots: [step.slot], bursts };
  if (step.kind !== "decode") return { slots: step.cancellations.map(({ slot }) => slot), bursts };
  const slots = playback.slotsOf(step.burst);
  return { slots: step.positions.map((position) => slots[position]), bursts };
}

/** The slot whose bytes tell most: one that is freed by the burst's cancellation, or else one with a collision. */
function mostTelling(playback: Playback, slots: number[], at: number): number | undefined {
  const after = playback.trace.steps[at].kind === "decode" ? at + 1 : at;
  const collided = slots.filter((slot) => playback.landedIn[slot].length > 1);
  return collided.find((slot) => playback.canBeRead(slot, after)) ?? collided[0] ?? slots[0];
}

export function sceneOf(playback: Playback, at: number, choice: Choice, showsHidden: boolean): Scene {
  const lit = touchedBy(playback, at);
  // The start, and an end with nothing left, describe what their neighbouring step does.
  const nearest = lit.slots.length > 0 ? at : at + (at === 0 ? 1 : -1);
  const subject = nearest === at ? lit : touchedBy(playback, nearest);
  const slot = choice.slot ?? mostTelling(playback, subject.slots, nearest) ?? 0;
  const inSlot = playback.leftIn(slot, at).map((segment) => playback.trace.segments[segment].burst);
  const burst = subject.bursts.find((each) => inSlot.includes(each)) ?? subject.bursts[0] ?? inSlot[0];
  return {
    playback,
    at,
    showsHidden,
    choice,
    slot,
    burst:
      choice.burst ??
      burst ??
      playback.trace.segments.find((each) => !playback.isNeighbour(each.burst))?.burst,
    litSlots: new Set(lit.slots),
    litBursts: new Set(lit.bursts),
  };
}

export function showsBurst({ playback, at, showsHidden }: Scene, burst: number): boolean {
  return showsHidden || playback.burstState(burst, at) !== "unknown";
}

/** Undefined if the segment is not to be drawn. */
export function lookOf({ playback, at, showsHidden }: Scene, segment: number): SegmentLook | undefined {
  const state = playback.segmentState(segment, at);
  if (!showsHidden) return state === "unknown" ? undefined : state;
  return playback.trace.segments[segment].fate !== "landed" && state !== "absent" ? "lost" : state;
}

/** True for a burst that decoding has ended without. */
export function isLost({ playback, at }: Scene, burst: number): boolean {
  return at === playback.lastStep && !playback.isNeighbour(burst) && !playback.outcome(burst, at)?.delivered;
}
