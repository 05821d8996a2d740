// What every drawing is made from: a frame, a step in it, what to highlight, and the part to draw in detail.

import { range } from "../../model/common/lists.js";
import { leftoverOf } from "../steps/leftover.js";
import type { Playback, SegmentState } from "../steps/playback.js";
import type { FrameTrace } from "../steps/trace.js";

/** What the reader has selected. Whatever is not selected follows the steps. */
export interface Choice {
  readonly slot?: number;
  readonly burst?: number;
}

export interface Scene {
  readonly playback: Playback;
  readonly trace: FrameTrace;
  readonly at: number;
  /** False to draw only what the receiver knew at this step. */
  readonly showsHidden: boolean;
  readonly choice: Choice;
  /** What the panels describe. A frame in which nothing landed has no burst. */
  readonly slot: number;
  readonly burst: number | undefined;
  /** Highlighted: what the step uses, or at the end the stopping set. */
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

/** The best slot to show: one that the burst's cancellation makes readable, or else one with a collision. */
function slotToShow(playback: Playback, slots: number[], at: number): number | undefined {
  const after = playback.trace.steps[at].kind === "decode" ? at + 1 : at;
  const collided = slots.filter((slot) => playback.landedIn[slot].length > 1);
  return collided.find((slot) => playback.canBeRead(slot, after)) ?? collided[0] ?? slots[0];
}

export function sceneOf(playback: Playback, at: number, choice: Choice, showsHidden: boolean): Scene {
  const { trace } = playback;
  const lit = touchedBy(playback, at);
  // A step that uses no slot, such as the start, shows the slot of the step next to it.
  const nearest = lit.slots.length > 0 ? at : at + (at === 0 ? 1 : -1);
  const subject = nearest === at ? lit : touchedBy(playback, nearest);
  const slot = choice.slot ?? slotToShow(playback, subject.slots, nearest) ?? 0;
  const inSlot = playback.leftIn(slot, at).map((segment) => playback.trace.segments[segment].burst);
  const followed = subject.bursts.find((each) => inSlot.includes(each)) ?? subject.bursts[0] ?? inSlot[0];
  const burst =
    choice.burst ?? followed ?? trace.segments.find((each) => !playback.isNeighbour(each.burst))?.burst;
  const [litSlots, litBursts] = [new Set(lit.slots), new Set(lit.bursts)];
  return { playback, trace, at, showsHidden, choice, slot, burst, litSlots, litBursts };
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

export function isLost({ playback, at }: Scene, burst: number): boolean {
  return at === playback.lastStep && !playback.isNeighbour(burst) && !playback.outcome(burst, at)?.delivered;
}

const MAX_WHOLE_SLOTS = 32;
const MAX_WHOLE_BURSTS = 24;
const MAX_NARROW_COLUMNS = 7;
const MAX_SLOTS_BESIDE_LONG_CODE = 24;
const MAX_CLOSE_SLOTS = 12;
const MAX_CLOSE_BURSTS = 11;

/** What is drawn in detail: a whole small frame, or the close-up of a large one. */
export interface Scope {
  readonly slots: number[];
  readonly bursts: number[];
  /** Bursts that are still in these slots, but do not fit in the picture. */
  readonly omitted: number;
}

const ascending = (a: number, b: number): number => a - b;

export function isSmall({ slots, bursts }: FrameTrace): boolean {
  return slots <= MAX_WHOLE_SLOTS && bursts.length <= MAX_WHOLE_BURSTS;
}

/** The page's layout. A small frame with a long code gives the matrix more room, if the grid is narrow enough. */
export function layoutOf(trace: FrameTrace): string {
  if (!isSmall(trace)) return "large";
  const hasLongCode = trace.bursts.some(({ columns }) => columns.length > MAX_NARROW_COLUMNS);
  return hasLongCode && trace.slots <= MAX_SLOTS_BESIDE_LONG_CODE ? "small long-code" : "small";
}

export function wholeScope({ trace }: Scene): Scope {
  return { slots: range(trace.slots), bursts: range(trace.bursts.length), omitted: 0 };
}

/** The most relevant slots come first. */
function slotsNear(scene: Scene): number[] {
  const { playback, at, choice, slot, burst } = scene;
  const ofBurst = (each: number): number[] => (showsBurst(scene, each) ? playback.slotsOf(each) : []);
  if (choice.burst !== undefined)
    return [...(choice.slot === undefined ? [] : [slot]), ...ofBurst(choice.burst)];
  const isAtEnd = at === playback.lastStep && scene.litSlots.size > 0;
  if (choice.slot === undefined && !isAtEnd)
    return [slot, ...scene.litSlots, ...(burst === undefined ? [] : ofBurst(burst))];
  // Walks outward along the segments that are left, so that all of a small stopping set is shown.
  const found = new Set([slot]);
  for (const each of found) {
    if (found.size >= MAX_CLOSE_SLOTS) break;
    for (const segment of playback.leftIn(each, at)) {
      const linked = ofBurst(playback.trace.segments[segment].burst);
      for (const other of linked) if (playback.leftIn(other, at).length > 0) found.add(other);
    }
  }
  return [...found];
}

export function closeScope(scene: Scene): Scope {
  const { playback, at, burst, choice } = scene;
  const slots = [...new Set(slotsNear(scene))].slice(0, MAX_CLOSE_SLOTS);
  const isShown = (segment: number): boolean => lookOf(scene, segment) !== undefined;
  const burstsOf = (segments: number[]): number[] =>
    segments.filter(isShown).map((segment) => playback.trace.segments[segment].burst);
  const followsBurst = choice.burst !== undefined || choice.slot === undefined;
  const lead = burst !== undefined && followsBurst && showsBurst(scene, burst) ? [burst] : [];
  // The emptiest slots come first, since those are the ones about to become clean.
  const byCount = slots.map((slot) => playback.leftIn(slot, at)).sort((a, b) => a.length - b.length);
  const inChosen =
    choice.slot === undefined ? playback.leftIn(scene.slot, at) : playback.landedIn[choice.slot];
  const bursts = [...new Set([...lead, ...burstsOf([...inChosen, ...byCount.flat()])])];
  return {
    slots: slots.sort(ascending),
    bursts: bursts.slice(0, MAX_CLOSE_BURSTS).sort(ascending),
    omitted: Math.max(0, bursts.length - MAX_CLOSE_BURSTS),
  };
}

export function segmentsIn({ trace: { segments } }: Scene, { slots, bursts }: Scope): number[] {
  return [...segments.keys()].filter(
    (at) => slots.includes(segments[at].slot) && bursts.includes(segments[at].burst),
  );
}
