// Examines a transmitter from all that passed the receiver's socket. Unlike a decoder it reads every segment,
// collided or not. A fault is laid on one check: what follows from it is put right, or skipped.
import { milliseconds } from "../../common/numbers.js";
import type { Model } from "../../scenario/model.js";
import { CRC_BYTES } from "../../wire/crc32.js";
import { decodeEnvelope, OFFSET, RECORDS_AT, SLOT_BYTES } from "../../wire/datagram.js";
import type { Pointer } from "../../wire/header.js";
import { findSegmentCrcMistake } from "../crc-mistakes.js";
import { checkBurst } from "./bursts.js";
import { type Check, Checklist, wireNumber } from "./checklist.js";
import { HeaderExaminer, type SentBurst } from "./headers.js";
import { checkPayloads } from "./payloads.js";
import { checkSizes } from "./sizes.js";
import { checkTiming, type TimedSegment } from "./timing.js";
import { type Arrival, type Exchange, type ObservedFrame, Transcript } from "./transcript.js";

export interface Examination {
  /** Its address, and the name that it gave. */
  transmitter: { address: string; name: string | null };
  passed: boolean;
  checks: Check[];
}

class FrameExaminer {
  private readonly where: string;
  private readonly recordBytes: number;

  constructor(
    private readonly frame: ObservedFrame,
    private readonly model: Model,
    private readonly checklist: Checklist,
    private readonly timed: TimedSegment[],
  ) {
    this.where = `frame ${frame.beacon.frame}`;
    this.recordBytes = SLOT_BYTES + model.layout.bytes;
  }

  /** With `sizesHold` false, no datagram is opened. */
  run(sizesHold: boolean): void {
    const datagrams = this.distinctDatagrams();
    const hasAll = this.checkCount("datagrams", datagrams.length);
    const readable = datagrams.filter(
      ({ bytes }) => sizesHold && (bytes.length - RECORDS_AT) % this.recordBytes === 0,
    );
    const isWhole = hasAll && readable.length === datagrams.length;
    const bursts = this.burstsIn(readable);
    const users = this.checkBursts(bursts, isWhole);
    if (!isWhole) return;
    this.checkCount(
      "segments",
      bursts.reduce((total, { slots }) => total + slots.length, 0),
    );
    if (users === bursts.length) this.checkCount("bursts", users);
  }

  /** Each once, however often it was sent. */
  private distinctDatagrams(): Arrival[] {
    const { checklist, frame, where } = this;
    const distinct = [
      ...new Map(
        frame.data.toReversed().map((arrival) => [arrival.bytes.toString("latin1"), arrival]),
      ).values(),
    ].reverse();
    const count = Math.max(distinct.length, frame.report?.datagrams ?? Number.POSITIVE_INFINITY);
    const seen = new Set<number>();
    for (const { bytes } of distinct) {
      const sequence = checklist.inOrder(
        "sequence",
        where,
        bytes.readUInt32BE(OFFSET.sequence),
        4,
        (value) => value < count,
      );
      if (sequence >= count || seen.has(sequence)) {
        const cause = "number each frame's datagrams from 0, and give no two the same number";
        checklist.fail("reports", {
          field: "sequence",
          where,
          expected: `each of 0 to ${count - 1} once`,
          received: wireNumber(sequence),
          cause,
        });
      }
      seen.add(sequence);
    }
    return distinct;
  }

  private checkCount(field: "datagrams" | "segments" | "bursts", count: number): boolean {
    const { checklist, frame, where } = this;
    if (field === "datagrams") checklist.examine("reports");
    const reported = frame.report?.[field];
    if (reported === count) return true;
    if (reported === undefined) {
      checklist.fail("reports", {
        field: "report",
        where,
        expected: "a report",
        received: "none",
        cause: "answer every beacon with a report, even if nothing is sent",
      });
    } else {
      const isShort = field === "datagrams" && count < reported;
      const cause = isShort
        ? "reported datagrams never came: they were lost, sent far too late, or miscounted"
        : `the report miscounts the frame's ${field}`;
      checklist.fail("reports", {
        field,
        where,
        expected: `${count}, as many as came`,
        received: String(reported),
        cause,
      });
    }
    return false;
  }

  private burstsIn(datagrams: readonly Arrival[]): SentBurst[] {
    const bursts = new Map<string, SentBurst>();
    const payloadAt = SLOT_BYTES + this.model.layout.headerBytes;
    for (const { bytes, time } of datagrams) {
      for (let at = RECORDS_AT; at < bytes.length; at += this.recordBytes) {
        const record = bytes.subarray(at, at + this.recordBytes);
        const header = record.subarray(SLOT_BYTES, payloadAt);
        const burst = bursts.get(header.toString("hex")) ?? { header, slots: [], payloads: [] };
        bursts.set(header.toString("hex"), burst);
        burst.slots.push(this.checkRecord(record, time));
        burst.payloads.push(record.subarray(payloadAt, -CRC_BYTES));
      }
    }
    return [...bursts.values()];
  }

  /** Returns the slot that was meant. */
  private checkRecord(record: Buffer, time: number): number {
    const { checklist, model, frame } = this;
    const slot = checklist.inOrder(
      "slot",
      this.where,
      record.readUInt32BE(0),
      SLOT_BYTES,
      (value) => value < model.slots,
    );
    const mistake = findSegmentCrcMistake(record, model.layout.headerBytes);
    checklist.examine("crc");
    if (mistake)
      checklist.fail(mistake.isReversed ? "byte-order" : "crc", {
        ...mistake,
        field: "segment CRC",
        where: `${this.where}, slot ${slot}`,
      });
    const { start } = frame.beacon;
    if (start !== null && slot < model.slots) {
      const latenessMs = time - start - slot * milliseconds(model.scenario.slotTime);
      this.timed.push({ frame: frame.beacon.frame, slot, latenessMs });
    }
    return slot;
  }

  /** Returns the number of users that sent. */
  private checkBursts(bursts: readonly SentBurst[], isWhole: boolean): number {
    const { checklist, model } = this;
    const examiner = new HeaderExaminer(model, this.frame.beacon, bursts, checklist);
    const byUser = new Map<number, { burst: SentBurst; pointer: Pointer }[]>();
    for (const burst of bursts) {
      const pointer = examiner.checkHeader(burst);
      if (pointer)
        byUser.set(pointer.user, [...(byUser.get(pointer.user) ?? []).slice(0, 1), { burst, pointer }]);
    }
    for (const [user, [{ burst, pointer }, second]] of byUser) {
      const where = `${this.where}, user ${user}`;
      if (second) {
        const cause = "a user sends one burst a frame, and all its segments have the very same header";
        checklist.fail("header", {
          field: "header",
          where,
          expected: burst.header,
          received: second.burst.header,
          cause,
        });
      } else if (examiner.checkSlots(burst, pointer, isWhole)) {
        const { k } = model.layout;
        const whole = checkPayloads(burst, pointer, k, `${where}, code ${pointer.code}`, checklist);
        if (whole) checkBurst(whole, user, this.frame.beacon, model, checklist);
      }
    }
    return byUser.size;
  }
}

/** The peer that was welcomed, or else the one that sent most. Datagrams of any other are strays. */
function examinedPeer(exchanges: readonly Exchange[]): string {
  const counts = new Map<string, number>();
  for (const { isIncoming, peer, bytes } of exchanges) {
    const envelope = decodeEnvelope(bytes);
    if (!isIncoming && typeof envelope !== "string" && envelope.type === "welcome") return peer;
    counts.set(peer, (counts.get(peer) ?? 0) + 1);
  }
  return [...counts].reduce((most, entry) => (entry[1] > most[1] ? entry : most))[0];
}

/** `exchanges` is not empty. Frames that were still open at the end are left out. */
export function examine(exchanges: readonly Exchange[], model: Model, closedFrames: number): Examination {
  const checklist = new Checklist();
  const transcript = new Transcript(checklist);
  const address = examinedPeer(exchanges);
  for (const exchange of exchanges) if (exchange.peer === address) transcript.add(exchange);
  const frames = [...transcript.frames.values()].filter(({ beacon }) => beacon.frame < closedFrames);
  const datagrams = frames.flatMap(({ data }) => data.map(({ bytes }) => bytes));
  const sizesHold = checkSizes(datagrams, model, checklist);
  const timed: TimedSegment[] = [];
  for (const frame of frames) new FrameExaminer(frame, model, checklist, timed).run(sizesHold);
  checkTiming(timed, milliseconds(model.scenario.slotTime), checklist);
  transcript.finish();
  const { checks } = checklist;
  // Only timing may go unexamined, in lockstep: a transmitter that sends nothing has shown nothing.
  const passed = checks.every(
    ({ name, status }) => status === "pass" || (name === "timing" && status === "skip"),
  );
  return { transmitter: { address, name: transcript.name }, passed, checks };
}
