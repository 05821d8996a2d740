// Whether segments keep to their slots. It goes by most of them, since any host is late now and then.
import { formatDuration } from "../../common/numbers.js";
import type { Checklist } from "./checklist.js";

const SHARE_IN_SLOT = 2 / 3;
/** An estimate of the receiver's clock may err by this part of a slot to the early side. */
const EARLY_SLACK = 0.1;

export interface TimedSegment {
  readonly frame: number;
  readonly slot: number;
  /** From the start of its slot to its arrival. */
  readonly latenessMs: number;
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

function describe(latenessMs: number): string {
  return `${formatDuration(Math.abs(latenessMs))} ${latenessMs < 0 ? "before" : "after"} the start of its slot`;
}

function causeOf(segments: readonly TimedSegment[], slotMs: number): string {
  const bySlot = segments.toSorted((a, b) => a.slot - b.slot);
  const [first, second] = [bySlot.slice(0, bySlot.length >> 1), bySlot.slice(bySlot.length >> 1)];
  const rise = (measure: (segment: TimedSegment) => number): number =>
    median(second.map(measure)) - median(first.map(measure));
  const slots = rise(({ slot }) => slot);
  const slipMs = rise(({ latenessMs }) => latenessMs);
  const paceMs = slotMs + slipMs / slots;
  const typical = median(segments.map(({ latenessMs }) => latenessMs));
  const spread = median(segments.map(({ latenessMs }) => Math.abs(latenessMs - typical)));
  if (Math.abs(paceMs) < slotMs / 5)
    return "a frame's segments leave all at once: send each at start + slot · slotMs";
  if (Math.abs(slipMs) > slotMs / 2 && paceMs > 0) {
    return `slots pass every ${formatDuration(paceMs)}, not every ${formatDuration(slotMs)}: check the unit, and take each deadline from the frame's start`;
  }
  if (spread > slotMs / 2)
    return "arrivals scatter: segments are not sent in the order of their slots, or the host is too busy for this --slot-time";
  return `segments are steadily ${typical < 0 ? "early" : "late"}: the beacon's start is on the receiver's clock, and slot 0 begins at it`;
}

export function checkTiming(segments: readonly TimedSegment[], slotMs: number, checklist: Checklist): void {
  if (segments.length === 0) return;
  for (const _ of segments) checklist.examine("timing");
  const outside = segments.filter(
    ({ latenessMs }) => latenessMs < -EARLY_SLACK * slotMs || latenessMs >= slotMs,
  );
  const share = 1 - outside.length / segments.length;
  checklist.note(
    "timing",
    `${Math.floor(100 * share)}% did; the median came ${describe(median(segments.map(({ latenessMs }) => latenessMs)))}`,
  );
  if (share >= SHARE_IN_SLOT) return;
  const cause = causeOf(segments, slotMs);
  const expected = `0 to ${describe(slotMs)}`;
  for (const { frame, slot, latenessMs } of outside) {
    checklist.fail("timing", {
      field: "arrival time",
      where: `frame ${frame}, slot ${slot}`,
      expected,
      received: describe(latenessMs),
      cause,
    });
  }
}
