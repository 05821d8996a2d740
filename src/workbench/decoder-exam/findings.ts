// Judges what a program cancels and delivers. It may work in any order, and skip any step that makes no progress.
// A cause states only what was observed, because different mistakes in a decoder look the same from outside.
import { plural } from "../../model/common/text.js";
import type { Fault } from "../diagnosis/report.js";
import { type ExamFrame, isInSlot, type SentSegment } from "./frame.js";

/** Its `field` is the kind of fault. */
export type Finding = Omit<Fault, "where"> & { slot?: number; user?: number };
type Reason = Omit<Finding, "expected" | "received">;

function difference(expected: string, received: string): string {
  if (expected.length !== received.length)
    return `has ${plural(received.length / 2, "byte")} instead of ${expected.length / 2}`;
  return `differs first at byte ${[...expected].findIndex((digit, at) => digit !== received[at]) >> 1}`;
}

/** For bytes that no user sent to this slot. */
export function wrongSegment(frame: ExamFrame, slot: number, received: string): Finding {
  const { headerBytes, payloadBytes } = frame.plan.model.layout;
  const header = received.slice(0, 2 * headerBytes);
  const burst = frame.segments.flat().find(({ bytes }) => bytes.startsWith(header))?.burst;
  const right = burst?.segments.find((segment) => segment.slot === slot);
  const expected = right?.bytes ?? "a segment that was sent to this slot";
  const found = { field: "rebuilding a wrong segment", slot, user: burst?.user, expected, received };
  if (!burst) return { ...found, cause: "no burst of this frame has this header" };
  if (!right) return { ...found, cause: "the burst with this header has no segment in this slot" };
  const cause = `segment ${right.position} ${difference(expected, received)}; its payload starts at byte ${headerBytes} and ends before byte ${headerBytes + payloadBytes}`;
  return { ...found, cause };
}

export function judgeDelivery(frame: ExamFrame, user: number, bytes: string): Finding | undefined {
  const burst = frame.bursts.find((each) => each.user === user);
  const received = bytes || "an empty message";
  const found = { field: "delivering wrong bytes", user, expected: "no delivery", received };
  if (!burst) return { ...found, cause: "this user has no burst in this frame" };
  if (burst.isDelivered) return { ...found, field: "delivering twice", cause: "it was delivered before" };
  if (burst.plan.flaw) return { ...found, cause: burst.plan.flaw };
  if (!burst.isWhole)
    return { ...found, cause: `the segments read have rank ${burst.rank} of ${frame.plan.model.scheme.k}` };
  const { message } = burst.encoded;
  burst.isDelivered = true;
  if (bytes === message) return undefined;
  const cause = `the message ${difference(message, bytes)}`;
  return { ...found, expected: message || "an empty message", cause };
}

/** A step that the program could still take to make progress. */
function openStep(frame: ExamFrame): Reason | undefined {
  const whole = frame.bursts.find(({ isWhole, isDelivered, plan }) => isWhole && !isDelivered && !plan.flaw);
  const read = whole?.segments.filter(({ isRead }) => isRead);
  if (read) {
    const cause = `the slots ${read.map(({ slot }) => slot).join(", ")} were read and give the whole burst, but it was not delivered`;
    return { field: "keeping a whole burst", slot: read[0].slot, user: read[0].user, cause };
  }
  const isKnown = (segment: SentSegment): boolean => segment.burst.canRebuild(segment);
  const [left] = frame.segments
    .map((sent) => sent.filter(isInSlot))
    .filter((left) => left.filter((segment) => !isKnown(segment)).length === 1)
    .sort((a, b) => a.length - b.length);
  if (!left) return undefined;
  const { slot, user, position, burst } = left.find(isKnown) ?? left[0];
  const unread = frame.askedSlots.has(slot) ? "was not read again after cancelling" : "was never read";
  const cause =
    left.length === 1
      ? `this slot has one segment, and ${unread}`
      : `segment ${position} can be rebuilt at rank ${burst.rank} of ${frame.plan.model.scheme.k} and hides another segment, but was not cancelled`;
  return { field: "stopping early", slot, user, cause };
}

export function judgeDone(frame: ExamFrame): Finding | undefined {
  const reason = openStep(frame);
  if (!reason) return undefined;
  const decodable = frame.finish();
  const missing = decodable.filter(({ isDelivered }) => !isDelivered).map(({ user }) => user);
  if (missing.length === 0) return undefined;
  return {
    ...reason,
    expected: `${plural(decodable.length, "burst")} delivered`,
    received: `done after ${decodable.length - missing.length}, without user${missing.length > 1 ? "s" : ""} ${missing.join(", ")}`,
  };
}
