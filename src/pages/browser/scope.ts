// The slots and bursts that are drawn in detail: a whole small frame, or the part of a large one that matters now.
import type { FrameTrace } from "../steps/trace.js";
import { lookOf, type Scene, showsBurst } from "./scene.js";

const MAX_WHOLE_SLOTS = 32;
const MAX_WHOLE_BURSTS = 24;
const MAX_NARROW_COLUMNS = 7;
const MAX_SLOTS_BESIDE_LONG_CODE = 24;
const MAX_CLOSE_SLOTS = 12;
const MAX_CLOSE_BURSTS = 11;

export interface Scope {
  readonly slots: number[];
  readonly bursts: number[];
  /** Bursts that are still in these slots, and had no room. */
  readonly omitted: number;
}

const ascending = (a: number, b: number): number => a - b;

export function isSmall({ slots, bursts }: FrameTrace): boolean {
  return slots <= MAX_WHOLE_SLOTS && bursts.length <= MAX_WHOLE_BURSTS;
}

/** The page's layout. A small frame with a long code gives the matrix more room, if it can spare it. */
export function layoutOf(trace: FrameTrace): string {
  if (!isSmall(trace)) return "large";
  const hasLongCode = trace.bursts.some(({ columns }) => columns.length > MAX_NARROW_COLUMNS);
  return hasLongCode && trace.slots <= MAX_SLOTS_BESIDE_LONG_CODE ? "small long-code" : "small";
}

export function wholeScope({ playback: { trace, landedIn } }: Scene): Scope {
  return { slots: [...landedIn.keys()], bursts: [...trace.bursts.keys()], omitted: 0 };
}

/** The most telling slots first. */
function slotsNear(scene: Scene): number[] {
  const { playback, at, choice, slot, burst } = scene;
  const ofBurst = (each: number): number[] => (showsBurst(scene, each) ? playback.slotsOf(each) : []);
  if (choice.burst !== undefined)
    return [...(choice.slot === undefined ? [] : [slot]), ...ofBurst(choice.burst)];
  const isAtEnd = at === playback.lastStep && scene.litSlots.size > 0;
  if (choice.slot === undefined && !isAtEnd)
    return [slot, ...scene.litSlots, ...(burst === undefined ? [] : ofBurst(burst))];
  // Walks outward along the segments that are left, which shows a small stopping set whole.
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

/** The segments that lie within a scope. */
export function segmentsIn({ playback }: Scene, { slots, bursts }: Scope): number[] {
  const { segments } = playback.trace;
  return [...segments.keys()].filter(
    (at) => slots.includes(segments[at].slot) && bursts.includes(segments[at].burst),
  );
}
