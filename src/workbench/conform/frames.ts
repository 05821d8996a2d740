// Takes each frame's datagrams apart into records and bursts for the checks, and checks its report against them.

import { milliseconds } from "../../model/common/numbers.js";
import { sumOver } from "../../model/common/sum.js";
import { plural } from "../../model/common/text.js";
import type { Pointer } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import { hasFeedback } from "../../model/modes.js";
import { OFFSET, RECORDS_AT, SLOT_BYTES } from "../../testbed/wire/datagram.js";
import { type Checklist, wireNumber } from "../diagnosis/checklist.js";
import { findSegmentCrcMistake } from "../diagnosis/crc-mistakes.js";
import { wrongMatrices } from "../diagnosis/draw-mistakes.js";
import { checkPayloads, type SentBurst, tellsXorFromOr } from "../diagnosis/parity.js";
import { checkBurst, HeaderExaminer } from "./bursts.js";
import type { Draw } from "./draws.js";
import type { Handshake } from "./handshake.js";
import { checkPacking } from "./sizes.js";
import type { TimedSegment } from "./timing.js";
import type { Arrival, ObservedFrame } from "./transcript.js";

/** Each as it first came, however often it was sent. */
function distinctDatagrams({ beacon, data, report }: ObservedFrame, checklist: Checklist): Arrival[] {
  const where = `frame ${beacon.frame}`;
  const distinct = new Map<string, Arrival>();
  for (const arrival of data) {
    const key = arrival.bytes.toString("latin1");
    if (!distinct.has(key)) distinct.set(key, arrival);
  }
  const count = Math.max(distinct.size, report?.datagrams ?? Number.POSITIVE_INFINITY);
  const fits = (value: number): boolean => value < count;
  const seen = new Set<number>();
  for (const { bytes } of distinct.values()) {
    const sequence = checklist.inOrder("sequence", where, bytes.readUInt32BE(OFFSET.sequence), 4, fits);
    if (!fits(sequence) || seen.has(sequence)) {
      checklist.fail("reports", {
        field: "sequence",
        where,
        expected: `each of 0 to ${(report ? count : distinct.size) - 1} once`,
        received: wireNumber(sequence),
        cause: "number each frame's datagrams from 0, and give no two the same number",
      });
    }
    seen.add(sequence);
  }
  return [...distinct.values()];
}

/** True if the report gives this `count`. */
function checkCount(
  { beacon, report }: ObservedFrame,
  field: "datagrams" | "segments" | "bursts",
  count: number,
  checklist: Checklist,
): boolean {
  const fail = checklist.at("reports", `frame ${beacon.frame}`);
  if (field === "datagrams") checklist.examine("reports");
  if (report?.[field] === count) return true;
  if (report) {
    const cause =
      field === "datagrams" && count < report.datagrams
        ? "reported datagrams never came: they were lost, miscounted, sent far too late or not at all"
        : `the report miscounts the frame's ${field}`;
    fail(field, `${count}, as many as came`, String(report[field]), cause);
  } else fail("report", "a report", "none", "answer every beacon with a report, even if nothing is sent");
  return false;
}

/** True if all that the receiver asked for came, so that whatever is missing was never due. */
function isHeldBack({ beacon, report, asked, data }: ObservedFrame): boolean {
  if (beacon.start !== null || report === null) return false;
  const due = new Set([...asked, ...Array(Math.min(beacon.window, report.datagrams)).keys()]);
  return new Set(data.map(({ bytes }) => bytes.toString("latin1"))).size >= due.size;
}

interface PointedBurst {
  readonly burst: SentBurst;
  readonly pointer: Pointer;
}

export class FrameExaminer {
  readonly timed: TimedSegment[] = [];
  readonly draws: Draw[] = [];
  /** Null until a burst with more than one piece is seen. */
  hasSeenXor: boolean | null = null;
  private readonly recordBytes: number;

  /** Unless `sizesHold`, no datagram is opened. */
  constructor(
    private readonly model: Model,
    private readonly checklist: Checklist,
    private readonly sizesHold: boolean,
    private readonly handshake: Handshake,
  ) {
    this.recordBytes = SLOT_BYTES + model.layout.bytes;
  }

  examine(frame: ObservedFrame): void {
    const { checklist } = this;
    const datagrams = distinctDatagrams(frame, checklist);
    // What a transmitter still owed when it went is not a second fault.
    const { departure, isHaltExplained } = this.handshake;
    const isExcused =
      (departure !== null || isHaltExplained || isHeldBack(frame)) &&
      datagrams.length < (frame.report?.datagrams ?? Number.POSITIVE_INFINITY);
    const hasAll = !isExcused && checkCount(frame, "datagrams", datagrams.length, checklist);
    const readable = datagrams.filter(
      ({ bytes }) => this.sizesHold && (bytes.length - RECORDS_AT) % this.recordBytes === 0,
    );
    const isWhole = hasAll && readable.length === datagrams.length;
    const bursts = this.burstsIn(frame, readable);
    const users = this.checkBursts(frame, bursts, isWhole);
    if (!isWhole) return;
    const segments = sumOver(bursts, ({ slots }) => slots.length);
    checkCount(frame, "segments", segments, checklist);
    if (users < bursts.length) return;
    checkCount(frame, "bursts", users, checklist);
    if (users >= frame.beacon.users || !this.owesAllBursts(frame)) return;
    checklist.fail("header", {
      field: "user",
      where: `frame ${frame.beacon.frame}`,
      expected: `bursts from ${plural(frame.beacon.users, "user")}`,
      received: `from ${users}`,
      cause: "each of the beacon's users, from firstUser on, sends one burst in each frame",
    });
  }

  /** With other traffic, or with files or datagrams of its own, a user may have nothing to send. */
  private owesAllBursts({ beacon }: ObservedFrame): boolean {
    const { scenario } = this.model;
    const { backlog, live } = this.handshake.lastJoin ?? {};
    return scenario.traffic === "fixed" && !(hasFeedback(scenario) || beacon.script || backlog || live);
  }

  private burstsIn(frame: ObservedFrame, datagrams: readonly Arrival[]): SentBurst[] {
    const bursts = new Map<string, SentBurst>();
    const payloadAt = SLOT_BYTES + this.model.layout.headerBytes;
    for (const { bytes, time } of datagrams) {
      checkPacking(bytes, frame.beacon, this.model, this.checklist);
      for (let at = RECORDS_AT; at < bytes.length; at += this.recordBytes) {
        const record = bytes.subarray(at, at + this.recordBytes);
        const header = record.subarray(SLOT_BYTES, payloadAt);
        const burst = bursts.get(header.toString("hex")) ?? { header, slots: [], payloads: [] };
        bursts.set(header.toString("hex"), burst);
        burst.slots.push(this.checkRecord(frame, record, time));
        burst.payloads.push(record.subarray(payloadAt, payloadAt + this.model.layout.payloadBytes));
      }
    }
    return [...bursts.values()];
  }

  /** Returns the slot that was meant. */
  private checkRecord({ beacon: { frame, start } }: ObservedFrame, record: Buffer, arrival: number): number {
    const { checklist, model } = this;
    const fits = (value: number): boolean => value < (model.header.hasStart ? 2 : 1) * model.slots;
    const slot = checklist.inOrder("slot", `frame ${frame}`, record.readUInt32BE(0), SLOT_BYTES, fits);
    if (model.layout.crc !== "none") checklist.examine("crc");
    checklist.failIfWrong("crc", `frame ${frame}, slot ${slot}`, findSegmentCrcMistake(record, model.layout));
    if (start === null || !fits(slot)) return slot;
    const time = Math.floor(slot / model.scenario.carriers);
    const latenessMs = arrival - start - time * milliseconds(model.scenario.slotTime);
    this.timed.push({ frame, slot, time, latenessMs });
    return slot;
  }

  /** Returns the number of users that sent. */
  private checkBursts({ beacon }: ObservedFrame, bursts: readonly SentBurst[], isWhole: boolean): number {
    const { checklist, model } = this;
    const examiner = new HeaderExaminer(model, beacon, bursts, checklist);
    const byUser = new Map<number, PointedBurst[]>();
    for (const burst of bursts) {
      const pointer = examiner.checkHeader(burst);
      if (pointer)
        byUser.set(pointer.user, [...(byUser.get(pointer.user) ?? []).slice(0, 1), { burst, pointer }]);
    }
    const placed: PointedBurst[] = [];
    for (const [user, [first, second]] of byUser) {
      if (second) {
        checklist.fail("header", {
          field: "header",
          where: `frame ${beacon.frame}, user ${user}`,
          expected: first.burst.header,
          received: second.burst.header,
          cause: "a user sends one burst a frame, and all its segments have the very same header",
        });
      } else if (examiner.checkSlots(first.burst, first.pointer, isWhole)) placed.push(first);
    }
    // Where most slots are wrong the others are right by chance, and perhaps in another order.
    if (2 * placed.length >= byUser.size) this.checkContents(beacon, placed);
    return byUser.size;
  }

  private checkContents(beacon: ObservedFrame["beacon"], placed: readonly PointedBurst[]): void {
    const { checklist, model } = this;
    const { frame, index, point } = beacon;
    const solved = placed.map(({ burst, pointer }) => {
      const { user, seed } = pointer;
      const where = `frame ${frame}, user ${user}, code ${pointer.code}`;
      const { code } = model.scheme.codes[pointer.code];
      this.draws.push({ frame, index, point, user, code: pointer.code, seed, slots: burst.slots });
      const otherMatrices = code.columns ? undefined : () => wrongMatrices(pointer, index, model);
      return { pieces: checkPayloads(burst, pointer, code, where, checklist, otherMatrices), pointer, code };
    });
    for (const { pieces, pointer, code } of solved) {
      // A random matrix may repeat its columns, and then wrong sums agree and give wrong pieces.
      if (!pieces || (code.columns === null && checklist.hasFailed("parity"))) continue;
      if (code.k > 1 && !code.isReedSolomon) this.hasSeenXor ||= tellsXorFromOr(pieces);
      checkBurst(Buffer.concat(pieces), pointer, beacon, model, checklist);
    }
  }
}
