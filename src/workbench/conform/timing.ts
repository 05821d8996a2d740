// Checks that segments arrive within their slots. A busy host can only add delay, so the earliest segments decide.
import { formatDuration } from "../../model/common/numbers.js";
import type { Checklist } from "../diagnosis/checklist.js";

const FRAME_PARTS = 3;
/** The share of late segments that is allowed in each part of the frame. */
const MAX_LATE_SHARE = 0.75;
const MAX_EARLY_SHARE = 0.1;
const QUIET_SHARE = 0.9;
/** An estimate of the receiver's clock may be early by this share of a slot. */
const EARLY_SLACK = 0.1;

export interface TimedSegment {
  readonly frame: number;
  readonly slot: number;
  /** In slot times from the frame's start. On one carrier it is the slot. */
  readonly time: number;
  /** From the start of its slot to its arrival. */
  readonly latenessMs: number;
}

function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];
}

const median = (values: readonly number[]): number => quantile(values, 0.5);
const promptest = (values: readonly number[]): number => quantile(values, 1 - MAX_LATE_SHARE);

function describe(latenessMs: number): string {
  return `${formatDuration(Math.abs(latenessMs))} ${latenessMs < 0 ? "before" : "after"} the start of its slot`;
}

function causeOfTiming(segments: readonly TimedSegment[], slotMs: number): string {
  const bySlot = segments.toSorted((a, b) => a.slot - b.slot);
  const [first, second] = [bySlot.slice(0, bySlot.length >> 1), bySlot.slice(bySlot.length >> 1)];
  const rise = (measure: (segment: TimedSegment) => number): number =>
    promptest(second.map(measure)) - promptest(first.map(measure));
  const arrivalOf = ({ time, latenessMs }: TimedSegment): number => time * slotMs + latenessMs;
  const paceMs = rise(arrivalOf) / rise(({ time }) => time);
  const hasCarriers = segments.some(({ slot, time }) => slot !== time);
  const time = hasCarriers ? "floor(slot / carriers)" : "slot";
  if (Math.abs(paceMs) < slotMs / 5)
    return `a frame's segments leave all at once: send each at start + ${time} · slotMs, in the order of the slots`;
  if (hasCarriers && Math.abs(rise(arrivalOf) / rise(({ slot }) => slot) - slotMs) < slotMs / 5)
    return `the carriers are ignored: a slot begins at start + ${time} · slotMs`;
  if (Math.abs(rise(({ latenessMs }) => latenessMs)) > slotMs / 2 && paceMs > 0) {
    return `slots pass about every ${formatDuration(paceMs)}, not every ${formatDuration(slotMs)}: check the unit, and take each deadline from the frame's start`;
  }
  const lateness = segments.map(({ latenessMs }) => latenessMs);
  if (median(lateness) - promptest(lateness) > slotMs / 2)
    return "arrivals scatter: the transmitter does other work when a slot begins, or the host is too busy for this --slot-time";
  return `segments are steadily ${promptest(lateness) < 0 ? "early" : "late"}: the beacon's start is on the receiver's clock, and slot 0 begins at it`;
}

/** The faulty segments. A busy host can delay segments in any part of a frame, but never all of them. */
function mistimed(segments: readonly TimedSegment[], slotMs: number): TimedSegment[] {
  const early = segments.filter(({ latenessMs }) => latenessMs < -EARLY_SLACK * slotMs);
  if (early.length > MAX_EARLY_SHARE * segments.length) return early;
  const bySlot = segments.toSorted((a, b) => a.slot - b.slot);
  const edge = (part: number): number => Math.floor((part * bySlot.length) / FRAME_PARTS);
  const parts = Array.from({ length: FRAME_PARTS }, (_, part) => bySlot.slice(edge(part), edge(part + 1)));
  const lateIn = (some: readonly TimedSegment[]): TimedSegment[] =>
    some.filter(({ latenessMs }) => latenessMs >= slotMs);
  return parts.some((part) => lateIn(part).length > MAX_LATE_SHARE * part.length) ? lateIn(segments) : [];
}

export function checkTiming(segments: readonly TimedSegment[], slotMs: number, checklist: Checklist): void {
  if (segments.length === 0) return;
  checklist.examine("timing", segments.length);
  const lateness = segments.map(({ latenessMs }) => latenessMs);
  const share = lateness.filter((ms) => ms >= -EARLY_SLACK * slotMs && ms < slotMs).length / segments.length;
  const faulty = mistimed(segments, slotMs);
  const excuse = faulty.length === 0 && share < QUIET_SHARE ? "; the rest look like a busy host" : "";
  const typical = describe(median(lateness));
  checklist.note("timing", `${Math.floor(100 * share)}% did; the median came ${typical}${excuse}`);
  if (faulty.length === 0) return;
  const cause = causeOfTiming(segments, slotMs);
  const expected = `0 to ${describe(slotMs)}`;
  for (const { frame, slot, latenessMs: ms } of faulty)
    checklist.at("timing", `frame ${frame}, slot ${slot}`)("arrival time", expected, describe(ms), cause);
}
