// A datagram field by field; or a record, a segment or a header, inside a datagram or bare.

import { formatCode } from "../../model/codes/scheme.js";
import { hex } from "../../model/common/hex.js";
import { plural } from "../../model/common/text.js";
import { CHECKSUMS } from "../../model/format/checksum.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { unpackFirst } from "../../model/format/msgpack.js";
import { describeStarts } from "../../model/format/placement.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { DROP_REASONS } from "../../testbed/receiver/drop-reasons.js";
import { decodeControl } from "../../testbed/wire/control.js";
import {
  decodeData,
  decodeEnvelope,
  ENVELOPE_BYTES,
  type Envelope,
  MAGIC,
  OFFSET,
  RECORDS_AT,
  SLOT_BYTES,
} from "../../testbed/wire/datagram.js";
import { findSegmentCrcMistake } from "../diagnosis/crc-mistakes.js";
import { describeColumn } from "../diagnosis/parity.js";
import type { BurstChecker } from "./burst-checker.js";
import { type ExplainedField, type Explanation, FieldList, part, type RunContext } from "./explanation.js";

function describeSlot(slot: number, { slots, carriers, framing }: Model["scenario"]): string {
  if (carriers > 1) return `time ${Math.floor(slot / carriers)}, carrier ${slot % carriers}`;
  return framing !== "sync" && slot >= slots && slot < 2 * slots
    ? `slot ${slot - slots} of the next frame`
    : "";
}

function placeOf(slot: number | null): string {
  return slot === null ? "" : ` in slot ${slot}`;
}

/** A slot is null where the bytes do not tell it. */
class SegmentExplainer {
  private readonly pointer = new Pointer();
  /** Whether the last header gave the slots of its burst, with its own among them. */
  private isPlaced = false;

  constructor(
    private readonly list: FieldList,
    private readonly context: RunContext,
    private readonly run: number | null = null,
  ) {}

  record(at: number, frame: number): void {
    const { list } = this;
    const { slots, header, scenario } = this.context.format;
    const slot = list.number(
      "slot",
      at,
      at + SLOT_BYTES,
      describeSlot(list.source.readUInt32BE(at), scenario),
    );
    if (slot >= (header.hasStart ? 2 * slots : slots))
      list.result.faults.push(
        `slot ${slot} is not in a frame of ${slots}${header.hasStart ? " or the next" : ""}`,
      );
    this.segment(at + SLOT_BYTES, slot, frame);
  }

  segment(at: number, slot: number | null, frame: number): void {
    const { list } = this;
    const { format, bursts } = this.context;
    const { layout } = format;
    const end = at + layout.bytes;
    const crcAt = end - CHECKSUMS[layout.crc].bytes;
    const meaning = this.header(at, slot, frame);
    list.bytes("payload", at + layout.headerBytes, crcAt, "", meaning);
    const isIntact = crcAt === end || this.crc(at, crcAt, end, slot);
    if (!bursts || !isIntact || !this.isPlaced) return;
    const scope = `${this.run} ${frame} ${slot === null}`;
    list.result.faults.push(...bursts.add(scope, list.source.subarray(at, end), slot, this.pointer, format));
  }

  /** True if it is correct. */
  private crc(at: number, crcAt: number, end: number, slot: number | null): boolean {
    const { list } = this;
    const record = Buffer.concat([Buffer.alloc(SLOT_BYTES), list.source.subarray(at, end)]);
    record.writeUInt32BE(slot ?? 0);
    const mistake = findSegmentCrcMistake(record, this.context.format.layout);
    list.bytes("crc", crcAt, end, "", mistake ? `WRONG: it should be ${hex(mistake.expected)}` : "correct");
    if (mistake) list.result.faults.push(`the CRC${placeOf(slot)} is wrong: ${mistake.cause}`);
    return !mistake;
  }

  /** Returns what the header says that the payload is. */
  header(at: number, slot: number | null, frame: number): string {
    const { pointer } = this;
    const { result, source } = this.list;
    this.isPlaced = false;
    this.list.bytes("header", at, at + this.context.format.layout.headerBytes);
    const { format, indexOf } = this.context;
    const fault = (what: string): string => {
      result.faults.push(`the header${placeOf(slot)} ${what}`);
      return "";
    };
    if (!format.header.decode(source, at, pointer)) return fault("is not a MessagePack array of its fields");
    const code = format.scheme.codes[pointer.code]?.code;
    result.fields.push(
      part("user", pointer.user),
      part("code", pointer.code, code ? formatCode(code) : ""),
      part("seed", pointer.seed),
    );
    if (format.header.hasStart) {
      result.fields.push(part("start", pointer.start));
      if (!new Pointers(format).allowsStart(pointer))
        return fault(`has a start that is not from ${describeStarts(format.scenario)}`);
    }
    if (!code) return fault("names a code that the scheme does not have");
    const index = indexOf(frame);
    if (index === null) return "";
    if (!new Pointers(format).inFrame(index).expand(pointer))
      return fault(
        `points to no ${code.n} distinct slots ${format.header.hasStart || format.scenario.carriers > 1 ? "that a burst may take" : "of the frame"}`,
      );
    const slots = slotsOf(pointer);
    result.fields.push(
      part("slots", slots.join(" "), format.header.format.pointers === "seed" ? "from the seed" : "listed"),
    );
    this.isPlaced = slot === null || slots.includes(slot);
    if (slot === null) return "";
    const position = slots.indexOf(slot);
    if (position < 0) return fault("does not point to that slot");
    const column = pointer.columns[position];
    return `segment ${position}: ${describeColumn(column, code)}`;
  }
}

/** What bytes without an envelope are, as told by their number. */
export function bareTypeOf(length: number, { layout }: Model): "header" | "segment" | "record" | null {
  if (length === layout.headerBytes) return "header";
  if (length === layout.bytes) return "segment";
  return length === SLOT_BYTES + layout.bytes ? "record" : null;
}

/** Null if the bytes have the size of no header, segment or record. Only keyed slots depend on `frame`. */
export function explainBare(
  bytes: Buffer,
  format: Model,
  frame: number,
  bursts?: BurstChecker,
): Explanation | null {
  const type = bareTypeOf(bytes.length, format);
  if (!type) return null;
  const list = new FieldList(bytes);
  const explainer = new SegmentExplainer(list, { format, indexOf: () => frame, bursts });
  if (type === "record") explainer.record(0, frame);
  else explainer[type](0, null, frame);
  return { ...list.result, type, frame: format.scenario.keyed ? frame : null };
}

const COUNTER_BYTES = 8;

/** A control message's entries, with those of inner maps and of lists of maps under dotted names. */
function entriesOf(name: string, value: unknown): ExplainedField[] {
  if (value instanceof Uint8Array) return [part(name, hex(value), plural(value.length, "byte"))];
  if (typeof value === "number") return [part(name, value)];
  const isFlat =
    typeof value !== "object" ||
    value === null ||
    (Array.isArray(value) && value.every((item) => typeof item !== "object"));
  if (isFlat) return [part(name, JSON.stringify(value))];
  return Object.entries(value).flatMap(([key, item]) => entriesOf(name ? `${name}.${key}` : key, item));
}

class Explainer extends FieldList {
  constructor(
    datagram: Buffer,
    private readonly context: RunContext,
  ) {
    super(datagram);
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") {
      const { bytes, headerBytes } = context.format.layout;
      this.bytes(
        "unread",
        0,
        datagram.length,
        "",
        `a bare segment has ${bytes} bytes, and a header ${headerBytes}`,
      );
      this.result.faults.push(DROP_REASONS[envelope]);
      return;
    }
    this.envelope(envelope);
    if (envelope.type === "data") this.data(envelope);
    else this.control(envelope);
    if (!envelope.authenticated) return;
    const end = envelope.bytes.length;
    this.bytes("counter", end, end + COUNTER_BYTES, String(datagram.readBigUInt64BE(end)));
    this.bytes("tag", end + COUNTER_BYTES, datagram.length, "", "not checked");
  }

  private envelope({ type, authenticated }: Envelope): void {
    this.result.type = type;
    this.bytes("magic", OFFSET.magic, OFFSET.version, MAGIC);
    this.number("version", OFFSET.version, OFFSET.type);
    this.number("type", OFFSET.type, OFFSET.flags, type);
    this.number("flags", OFFSET.flags, OFFSET.transmitter, authenticated ? "authenticated" : "");
    this.number("transmitter", OFFSET.transmitter, OFFSET.run);
    this.number("run", OFFSET.run, ENVELOPE_BYTES);
  }

  private control(envelope: Envelope): void {
    const control = decodeControl(envelope);
    const map = unpackFirst(envelope.bytes.subarray(ENVELOPE_BYTES));
    this.bytes("body", ENVELOPE_BYTES, envelope.bytes.length, "", "MessagePack");
    if (map !== undefined) for (const entry of entriesOf("", map)) this.result.fields.push(entry);
    if (control.type === "fault") this.result.faults.push(control.detail);
    else if ("frame" in control.body) this.result.frame = control.body.frame;
  }

  private data(envelope: Envelope): void {
    const { layout } = this.context.format;
    const recordBytes = SLOT_BYTES + layout.bytes;
    const end = envelope.bytes.length;
    if (end < RECORDS_AT)
      return void this.result.faults.push("it ends before its frame and sequence numbers");
    const frame = this.number("frame", OFFSET.frame, OFFSET.sequence);
    this.result.frame = frame;
    this.number("sequence", OFFSET.sequence, RECORDS_AT);
    if (decodeData(envelope, layout.bytes) !== "bad-size") {
      const segments = new SegmentExplainer(this, this.context, envelope.run);
      for (let at = RECORDS_AT; at < end; at += recordBytes) segments.record(at, frame);
      return;
    }
    this.bytes("records", RECORDS_AT, end);
    this.result.faults.push(
      `its ${end - RECORDS_AT} bytes of records are not whole records of ${recordBytes}: is this the run's format?`,
    );
  }
}

export function explainDatagram(datagram: Buffer, context: RunContext): Explanation {
  return new Explainer(datagram, context).result;
}
