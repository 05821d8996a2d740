// Judges what a program cancels and delivers, and guesses why it is wrong. The program may work in any order, and
// leave out any step that gains nothing. If a burst is missing at `done`, the step that was still open is named.
import { plural } from "../../model/common/text.js";
import type { Fault } from "../diagnosis/report.js";
import { xorOf } from "../vectors/reference.js";
import type { ExamFrame, SentBurst, SentSegment } from "./frame.js";

/** Its `field` is the kind of fault. */
export type Finding = Omit<Fault, "where"> & { slot?: number; user?: number };
type Reason = Omit<Finding, "expected" | "received">;

const NEVER_LANDED = "cancelling what never landed";

/** A segment of the burst that was read from a slot where the program knows of another that never landed. */
function readBesideErased(frame: ExamFrame, burst: SentBurst): [SentSegment, SentSegment] | undefined {
  for (const read of burst.segments.filter(({ isRead }) => isRead)) {
    const erased = frame.segments[read.slot].find((each) => each.isErased && each.burst.canRebuild(each));
    if (erased) return [read, erased];
  }
  return undefined;
}

function xoredAway([read, erased]: [SentSegment, SentSegment]): Reason {
  return {
    field: NEVER_LANDED,
    slot: read.slot,
    user: read.burst.user,
    cause: `user ${erased.burst.user}'s segment never landed in this slot, and XOR-ing it out of your own copy spoils user ${read.burst.user}'s: leave cancelling to the channel`,
  };
}

function whyWrong(frame: ExamFrame, right: SentSegment, bytes: string): string {
  const { headerBytes, payloadBytes } = frame.model.layout;
  const { burst, position } = right;
  const other = burst.segments.find((segment) => segment.bytes === bytes);
  if (other)
    return `this is segment ${other.position}, and the slot has segment ${position}: segment j is in the j-th slot as drawn, and sums the pieces of column j`;
  if (bytes.length !== right.bytes.length)
    return `it has ${plural(bytes.length / 2, "byte")}, and a segment has ${right.bytes.length / 2}: send header, payload and CRC`;
  if (bytes.startsWith(right.bytes.slice(0, 2 * (headerBytes + payloadBytes))))
    return "only the CRC is wrong: compute it afresh over header and payload, and write it big-endian";
  if (!burst.canRebuild(right))
    return `segment ${position} does not follow from those that were read: its column is not a sum of theirs`;
  return `the payload is wrong: segment ${position} sums the pieces of column ${position}`;
}

/** For bytes that no user sent to this slot. */
export function wrongSegment(frame: ExamFrame, slot: number, received: string): Finding {
  const field = "rebuilding a wrong segment";
  const header = received.slice(0, 2 * frame.model.layout.headerBytes);
  const burst = [...frame.bursts.values()].find(({ segments }) => segments[0].bytes.startsWith(header));
  const right = burst?.segments.find((segment) => segment.slot === slot);
  const expected = right?.bytes ?? "a segment that was sent to this slot";
  const suspects = burst ? [burst] : frame.segments[slot].map((segment) => segment.burst);
  for (const pair of suspects.map((suspect) => readBesideErased(frame, suspect))) {
    const isSpoilt = pair && (right ? !right.burst.segments.some(({ bytes }) => bytes === received) : !burst);
    if (isSpoilt || (pair && xorOf(pair.map(({ bytes }) => bytes)) === received))
      return { ...xoredAway(pair), expected, received };
  }
  if (!burst) {
    const cause =
      "no burst of this frame has this header: copy it from a segment that was read, and forget the last frame's bursts";
    return { field, slot, expected, received, cause };
  }
  const slots = burst.segments.map((segment) => segment.slot).join(", ");
  const cause = right
    ? whyWrong(frame, right, received)
    : `its header points to the slots ${slots}: check the step from seed to slots`;
  return { field, slot, user: burst.user, expected, received, cause };
}

function whyWrongMessage({ message, bytes }: SentBurst, received: string): string {
  if (received === bytes) return "this is the whole burst: deliver only its message";
  if (received.length > message.length && received.includes(message))
    return "there are bytes around the message: cut it out of the burst by its offset and length";
  if (message.startsWith(received))
    return "the message is cut short: go by its length, as it may end with zeros";
  if (bytes.includes(received)) return "the message is taken from the wrong offset in the burst";
  return "the pieces are solved wrongly or joined out of order, which the burst's CRC would show";
}

export function wrongDelivery(frame: ExamFrame, user: number, bytes: string): Finding | undefined {
  const burst = frame.bursts.get(user);
  const received = bytes || "an empty message";
  const field = "delivering wrong bytes";
  const unwanted = { field, user, expected: "no delivery", received };
  if (!burst || burst.rank === 0) {
    const cause =
      "no segment of this user was read in this frame: check the header's user id, and forget the last frame's bursts";
    return { ...unwanted, cause };
  }
  if (burst.isDelivered) {
    const cause = "further segments of a burst that is whole must not deliver it again";
    return { ...unwanted, field: "delivering twice", cause };
  }
  if (!burst.isWhole) {
    const cause = `the segments that were read have rank ${burst.rank} of ${burst.k}: count independent columns, and not segments`;
    return { ...unwanted, cause };
  }
  if (burst.isDamaged)
    return { ...unwanted, cause: "the burst's own CRC fails: check it before you deliver" };
  if (bytes === burst.message) return undefined;
  const expected = burst.message || "an empty message";
  const pair = readBesideErased(frame, burst);
  if (pair) return { ...xoredAway(pair), expected, received };
  return { field, user, expected, received, cause: whyWrongMessage(burst, bytes) };
}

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
