// Why a program said `done` with bursts missing. It is judged by what it delivers, so it may work in any order, and
// leave out any step that gains nothing. If a burst is missing, some step was still open: this file names it.

import { plural } from "../../model/common/text.js";
import type { ExamFrame, SentBurst, SentSegment } from "./frame.js";
import type { Reason } from "./wrong-bytes.js";
import { type Finding, NEVER_LANDED, readBesideErased, xoredAway } from "./wrong-bytes.js";

const STOPPING = "stopping early";
const LISTED_USERS = 8;

function gaveUp({ slot, burst }: SentSegment): Reason {
  return {
    field: NEVER_LANDED,
    slot,
    user: burst.user,
    cause:
      "it gave up on the answer absent, which only means that this segment was erased: go on with the slot, the burst and the frame",
  };
}

const wasAbsent = ({ isErased, isCancelled }: SentSegment): boolean => isErased && isCancelled;

function notDelivered(frame: ExamFrame, burst: SentBurst): Reason {
  const pair = readBesideErased(frame, burst);
  if (pair) return xoredAway(pair);
  const absent = burst.segments.find(wasAbsent);
  if (absent) return gaveUp(absent);
  const read = burst.segments.filter(({ isRead }) => isRead);
  return {
    field: "keeping a whole burst",
    slot: read[0].slot,
    user: burst.user,
    cause: `it read the segments ${read.map(({ position }) => position).join(", ")}, which have rank ${burst.k}: find each one's column by its slot, solve for the pieces, and deliver`,
  };
}

function notRead(frame: ExamFrame, { slot, burst }: SentSegment): Reason {
  const absent = frame.segments[slot].find(wasAbsent) ?? frame.lastAbsent;
  if (absent) return gaveUp(absent);
  const cause = frame.askedSlots.has(slot)
    ? "cancelling left this slot with one segment, and it was not read again: repeat until nothing changes"
    : `this slot has one segment, and was never read: read all from 0 to ${frame.model.slots - 1}`;
  return { field: STOPPING, slot, user: burst.user, cause };
}

function notCancelled(frame: ExamFrame, segment: SentSegment, cancelsEarly: boolean): Reason {
  const { slot, burst, position } = segment;
  const absent = burst.segments.find(wasAbsent) ?? frame.lastAbsent;
  if (absent) return gaveUp(absent);
  const at = { slot, user: burst.user };
  if (!burst.isWhole && !cancelsEarly) {
    const cause = `the burst has rank ${burst.rank} of ${burst.k}, but segment ${position} follows from what was read: cancel it without waiting for the rest`;
    return { field: "waiting for rank k", ...at, cause };
  }
  const cause = `segment ${position} can be rebuilt, and still hides another: cancel all that can be rebuilt, and read those slots again`;
  return { field: STOPPING, ...at, cause };
}

function reasonFor(frame: ExamFrame, missing: readonly SentBurst[], cancelsEarly: boolean): Reason {
  const whole = missing.find(({ isWhole }) => isWhole);
  if (whole) return notDelivered(frame, whole);
  const isKnown = (segment: SentSegment): boolean => segment.burst.canRebuild(segment);
  // The slots in which a single segment is unknown.
  const open = frame.segments
    .map((_, slot) => frame.leftIn(slot))
    .filter((left) => left.filter((segment) => !isKnown(segment)).length === 1);
  const clean = open.find((left) => left.length === 1);
  if (clean) return notRead(frame, clean[0]);
  const hiding = open.flat().filter(isKnown);
  return notCancelled(frame, hiding.find(({ burst }) => burst.isWhole) ?? hiding[0], cancelsEarly);
}

/** `cancelsEarly` tells that the program has been seen to cancel before rank k. */
export function missingBursts(frame: ExamFrame, cancelsEarly: boolean): Finding | undefined {
  const decodable = frame.decodable();
  const missing = decodable.filter(({ isDelivered }) => !isDelivered);
  if (missing.length === 0) return undefined;
  const users = missing.map(({ user }) => user).sort((a, b) => a - b);
  const listed = users.slice(0, LISTED_USERS).join(", ") + (users.length > LISTED_USERS ? ", …" : "");
  return {
    ...reasonFor(frame, missing, cancelsEarly),
    expected: `${plural(decodable.length, "burst")} delivered`,
    received: `done after ${decodable.length - missing.length}, without user${users.length > 1 ? "s" : ""} ${listed}`,
  };
}
