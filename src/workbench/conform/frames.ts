// Splits each frame's datagrams into records and bursts, checks them, and compares the frame's report with them.

import { limitHooks } from "../../experiment/scenario/modules.js";
import { groupsOf, range } from "../../model/common/lists.js";
import { milliseconds } from "../../model/common/numbers.js";
import { plural } from "../../model/common/text.js";
import { slotsOf } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import { hasFeedback } from "../../model/modes.js";
import { OFFSET, RECORDS_AT, recordsPerDatagram, SLOT_BYTES } from "../../testbed/wire/datagram.js";
import { type Checklist, wireNumber } from "../diagnosis/checklist.js";
import { findSegmentCrcMistake } from "../diagnosis/crc-mistakes.js";
import { checkSlots } from "../diagnosis/header-mistakes.js";
import { checkPayloads, xorDiffersFromOr } from "../diagnosis/parity.js";
import { checkBurst, type SentSegment, sortIntoBursts, type UserBurst } from "./bursts.js";
import type { Draw } from "./draws.js";
import type { Session } from "./session.js";
import type { TimedSegment } from "./timing.js";
import type { Arrival, ObservedFrame } from "./transcript.js";

/** The first copy of each datagram, however often it was sent. */
function distinctDatagrams({ beacon, data, report }: ObservedFrame, checklist: Checklist): Arrival[] {
  const where = `frame ${beacon.frame}`;
  const distinct = groupsOf(data, ({ bytes }) => bytes.toString("latin1")).map(([first]) => first);
  const count = Math.max(distinct.length, report?.datagrams ?? Number.POSITIVE_INFINITY);
  const fits = (value: number): boolean => value < count;
  const seen = new Set<number>();
  for (const { bytes } of distinct) {
    const sequence = checklist.inOrder("sequence", where, bytes.readUInt32BE(OFFSET.sequence), 4, fits);
    const expected = `each of 0 to ${(report ? count : distinct.length) - 1} once`;
    const cause = "number each frame's datagrams from 0, and give no two the same number";
    if (!fits(sequence) || seen.has(sequence))
      checklist.at("reports", where)("sequence", expected, wireNumber(sequence), cause);
    seen.add(sequence);
  }
  return distinct;
}

/** True if every datagram that the receiver asked for arrived, so the missing ones were not yet due. */
function isHeldBack({ beacon, report, asked }: ObservedFrame, arrived: number): boolean {
  if (beacon.start !== null || report === null) return false;
  return arrived >= new Set([...asked, ...range(Math.min(beacon.window, report.datagrams))]).size;
}

type Counted = "datagrams" | "segments" | "bursts";

export class FrameExaminer {
  readonly timed: TimedSegment[] = [];
  readonly draws: Draw[] = [];
  /** Null until a burst with more than one piece is seen. */
  hasSeenXor: boolean | null = null;
  private readonly recordBytes: number;

  /** If `hasValidSizes` is false, no records are read. */
  constructor(
    readonly model: Model,
    private readonly checklist: Checklist,
    private readonly hasValidSizes: boolean,
    private readonly session: Session,
  ) {
    this.recordBytes = SLOT_BYTES + model.layout.bytes;
  }

  examine(frame: ObservedFrame): void {
    const { checklist, model } = this;
    const { beacon } = frame;
    const datagrams = distinctDatagrams(frame, checklist);
    // Datagrams that are missing because the transmitter left are not a second fault.
    const { departure, isHaltExplained } = this.session;
    const isExcused =
      (departure !== null || isHaltExplained || isHeldBack(frame, datagrams.length)) &&
      datagrams.length < (frame.report?.datagrams ?? Number.POSITIVE_INFINITY);
    const hasAll = !isExcused && this.checkCount(frame, "datagrams", datagrams.length);
    const readable = datagrams.filter(
      ({ bytes }) => this.hasValidSizes && (bytes.length - RECORDS_AT) % this.recordBytes === 0,
    );
    const isWhole = hasAll && readable.length === datagrams.length;
    const segments = readable.flatMap((datagram) => this.segmentsIn(frame, datagram));
    const { bursts, hasAllHeaders } = limitHooks(model.watches, () =>
      sortIntoBursts(segments, beacon, model, checklist),
    );
    const complete = bursts.filter(({ slots, pointer }) => isWhole || slots.length >= pointer.length);
    const placed = complete.filter((burst) => checkSlots(burst, checklist));
    // If most bursts have wrong slots, the others are right only by chance, and their order may still be wrong.
    if (2 * placed.length >= bursts.length) this.checkContents(frame, placed);
    if (isWhole) this.checkCount(frame, "segments", segments.length);
    if (!isWhole || !hasAllHeaders) return;
    this.checkCount(frame, "bursts", bursts.length);
    if (bursts.length >= beacon.users || !this.owesAllBursts(frame)) return;
    const fail = checklist.at("header", `frame ${beacon.frame}`);
    const cause = "each of the beacon's users, from firstUser on, sends one burst in each frame";
    fail("user", `bursts from ${plural(beacon.users, "user")}`, `from ${bursts.length}`, cause);
  }

  /** True if the report gives this `count`. */
  private checkCount({ beacon, report }: ObservedFrame, field: Counted, count: number): boolean {
    const fail = this.checklist.at("reports", `frame ${beacon.frame}`);
    if (field === "datagrams") this.checklist.examine("reports");
    const cause =
      field === "datagrams" && count < (report?.datagrams ?? 0)
        ? "reported datagrams never came: they were lost, miscounted, sent far too late or not at all"
        : `the report miscounts the frame's ${field}`;
    if (!report)
      fail("report", "a report", "none", "answer every beacon with a report, even if nothing is sent");
    else if (report[field] !== count) fail(field, `${count}, as many as came`, String(report[field]), cause);
    return report?.[field] === count;
  }

  /** With other traffic, or with files or datagrams of its own, a user may have nothing to send. */
  private owesAllBursts({ beacon }: ObservedFrame): boolean {
    const { scenario } = this.model;
    const { backlog, live } = this.session.lastJoin ?? {};
    return scenario.traffic === "fixed" && !(hasFeedback(scenario) || beacon.script || backlog || live);
  }

  /** Reads a datagram of whole records, and corrects slot numbers that have the wrong byte order. */
  private segmentsIn({ beacon: { frame, start } }: ObservedFrame, { bytes, time }: Arrival): SentSegment[] {
    const { checklist, model, recordBytes } = this;
    const { layout, scenario } = model;
    const where = `frame ${frame}`;
    const fits = (value: number): boolean => value < (model.header.hasStart ? 2 : 1) * model.slots;
    const segments: SentSegment[] = [];
    for (let at = RECORDS_AT; at < bytes.length; at += recordBytes) {
      const record = bytes.subarray(at, at + recordBytes);
      const slot = checklist.inOrder("slot", where, record.readUInt32BE(0), SLOT_BYTES, fits);
      segments.push({ slot, bytes: record.subarray(SLOT_BYTES) });
      if (layout.check.bytes > 0) checklist.examine("crc");
      checklist.failIfWrong("crc", `${where}, slot ${slot}`, findSegmentCrcMistake(record, layout));
      if (start === null || !fits(slot)) continue;
      const due = Math.floor(slot / scenario.carriers);
      const latenessMs = time - start - due * milliseconds(scenario.slotTime);
      this.timed.push({ frame, slot, time: due, latenessMs });
    }
    const slots = segments.map(({ slot }) => slot);
    const most = recordsPerDatagram(scenario.datagramBytes, layout.bytes);
    const [tooMany, mixed] = [checklist.at("size", where), checklist.at("timing", where)];
    const cause = "send no more than the welcome's records at once";
    if (slots.length > most) tooMany("records", `at most ${most}`, `${slots.length}`, cause);
    if (start !== null && new Set(slots).size > 1)
      mixed("slot", "one slot", slots.join(", "), "in real time a datagram has the records of one slot only");
    return segments;
  }

  private checkContents({ beacon }: ObservedFrame, placed: readonly UserBurst[]): void {
    const { checklist, model } = this;
    const { frame, index, point } = beacon;
    const solved = placed.map((burst) => {
      const { pointer } = burst;
      const { user, code, seed } = pointer;
      const where = `frame ${frame}, user ${user}, code ${code}`;
      this.draws.push({ frame, index, point, user, code, seed, slots: burst.slots });
      const indexes = slotsOf(pointer).map((slot) => burst.indexes[burst.slots.indexOf(slot)]);
      const cause = "segment j has the index j, counted from 0, and goes in the j-th slot";
      if (model.header.bitsOf("index") > 0 && indexes.some((index, at) => index !== at))
        checklist.at("header", where)("index", [...indexes.keys()].join(", "), indexes.join(", "), cause);
      return { burst, pieces: checkPayloads(burst, where, checklist) };
    });
    for (const { burst, pieces } of solved) {
      const { code } = model.scheme.codes[burst.pointer.code];
      // A random matrix may repeat its columns, and then wrong sums agree and give wrong pieces.
      if (!pieces || (code.columns === null && checklist.hasFailed("parity"))) continue;
      if (code.k > 1 && !code.isReedSolomon) this.hasSeenXor ||= xorDiffersFromOr(pieces);
      checkBurst(Buffer.concat(pieces), burst, checklist);
    }
  }
}
