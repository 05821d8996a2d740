// One datagram, field by field.
import type { Code } from "../coding/code.js";
import { formatSum } from "../coding/gf256.js";
import { generatorColumn } from "../coding/local-code.js";
import { formatCode } from "../coding/scheme.js";
import { hex } from "../common/hex.js";
import { plural } from "../common/text.js";
import { DROP_REASONS } from "../protocol/receiver/drop-reasons.js";
import type { Model } from "../scenario/model.js";
import { CHECKSUMS } from "../wire/checksum.js";
import { decodeControl } from "../wire/control.js";
import {
  decodeData,
  decodeEnvelope,
  ENVELOPE_BYTES,
  type Envelope,
  MAGIC,
  OFFSET,
  RECORDS_AT,
  SLOT_BYTES,
} from "../wire/datagram.js";
import { Pointer } from "../wire/header.js";
import { unpackFirst } from "../wire/msgpack.js";
import { Pointers } from "../wire/pointers.js";
import { findSegmentCrcMistake } from "./crc-mistakes.js";

const COUNTER_BYTES = 8;

export interface ExplainedField {
  name: string;
  /** Its offset in the datagram, and its bytes in hex. Null for a part of the field above it. */
  at: number | null;
  bytes: string | null;
  /** It may hold a peer's text. */
  value: string | number;
  note: string;
}

export interface Explanation {
  type: string | null;
  frame: number | null;
  length: number;
  fields: ExplainedField[];
  faults: string[];
}

/** What is known of the run that a datagram belongs to. */
export interface RunContext {
  readonly format: Model;
  /** A frame's number within its load, or null if the slots of a header cannot be worked out. */
  readonly indexOf: (frame: number) => number | null;
}

function part(name: string, value: string | number, note: string = ""): ExplainedField {
  return { name, at: null, bytes: null, value, note };
}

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

/** Which pieces of a burst a column of its matrix adds up. */
export function describeColumn(column: number, k: number): string {
  const rows = Array.from({ length: k }, (_, row) => row).filter((row) => (column >> row) & 1);
  if (rows.length === 0) return "all zeros";
  return rows.length === 1 ? `piece ${rows[0]}` : `the XOR of pieces ${rows.join(" and ")}`;
}

/** As `describeColumn`, for a segment of a Reed-Solomon code. */
export function describePoint(point: number, code: Code): string {
  if (point < code.k) return `piece ${point}`;
  const pieces = Array.from({ length: code.k }, (_, row) => `piece ${row}`);
  return `${formatSum(generatorColumn(code, point), pieces)} in GF(256)`;
}

function describeSlot(slot: number, { slots, carriers, framing }: Model["scenario"]): string {
  if (carriers > 1) return `time ${Math.floor(slot / carriers)}, carrier ${slot % carriers}`;
  return framing !== "sync" && slot >= slots && slot < 2 * slots
    ? `slot ${slot - slots} of the next frame`
    : "";
}

class Explainer {
  readonly result: Explanation;
  private readonly pointer = new Pointer();

  constructor(
    private readonly datagram: Buffer,
    private readonly context: RunContext,
  ) {
    this.result = { type: null, frame: null, length: datagram.length, fields: [], faults: [] };
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") {
      this.bytes("unread", 0, datagram.length);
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

  private bytes(name: string, at: number, end: number, value: string | number = "", note: string = ""): void {
    this.result.fields.push({ name, at, bytes: hex(this.datagram.subarray(at, end)), value, note });
  }

  private number(name: string, at: number, end: number, note: string = ""): number {
    const value = this.datagram.readUIntBE(at, end - at);
    this.bytes(name, at, end, value, note);
    return value;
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
      for (let at = RECORDS_AT; at < end; at += recordBytes) this.record(at, frame);
      return;
    }
    this.bytes("records", RECORDS_AT, end);
    this.result.faults.push(
      `its ${end - RECORDS_AT} bytes of records are not whole records of ${recordBytes}: is this the run's format?`,
    );
  }

  private record(at: number, frame: number): void {
    const { layout, slots, header, scenario } = this.context.format;
    const [headerAt, end] = [at + SLOT_BYTES, at + SLOT_BYTES + layout.bytes];
    const payloadAt = headerAt + layout.headerBytes;
    const slot = this.number("slot", at, headerAt, describeSlot(this.datagram.readUInt32BE(at), scenario));
    if (slot >= (header.hasStart ? 2 * slots : slots))
      this.result.faults.push(
        `slot ${slot} is not in a frame of ${slots}${header.hasStart ? " or the next" : ""}`,
      );
    this.bytes("header", headerAt, payloadAt);
    const meaning = this.header(headerAt, slot, frame);
    const crcAt = end - CHECKSUMS[layout.crc].bytes;
    this.bytes("payload", payloadAt, crcAt, "", meaning);
    if (crcAt === end) return;
    const mistake = findSegmentCrcMistake(this.datagram.subarray(at, end), layout);
    this.bytes("crc", crcAt, end, "", mistake ? `WRONG: it should be ${hex(mistake.expected)}` : "correct");
    if (mistake) this.result.faults.push(`the CRC in slot ${slot} is wrong: ${mistake.cause}`);
  }

  /** Returns what the header says that the payload is. */
  private header(at: number, slot: number, frame: number): string {
    const { pointer, result } = this;
    const { format, indexOf } = this.context;
    const fault = (what: string): string => {
      result.faults.push(`the header in slot ${slot} ${what}`);
      return "";
    };
    if (!format.header.decode(this.datagram, at, pointer))
      return fault("is not a MessagePack array of its fields");
    const code = format.scheme.codes[pointer.code]?.code;
    result.fields.push(
      part("user", pointer.user),
      part("code", pointer.code, code ? formatCode(code) : ""),
      part("seed", pointer.seed),
    );
    if (format.header.hasStart) {
      result.fields.push(part("start", pointer.start));
      if (pointer.start < 1 || pointer.start > format.slots)
        return fault(`has a start that is not from 1 to ${format.slots}`);
    }
    if (!code) return fault("names a code that the scheme does not have");
    const index = indexOf(frame);
    if (index === null) return "";
    if (!new Pointers(format).inFrame(index).expand(pointer))
      return fault(
        `points to no ${code.n} distinct slots ${format.header.hasStart || format.scenario.carriers > 1 ? "that a burst may take" : "of the frame"}`,
      );
    const slots = Array.from(pointer.slots.subarray(0, pointer.length));
    result.fields.push(
      part("slots", slots.join(" "), format.header.format.pointers === "seed" ? "from the seed" : "listed"),
    );
    const position = slots.indexOf(slot);
    if (position < 0) return fault("does not point to that slot");
    const column = pointer.columns[position];
    return `segment ${position}: ${code.isReedSolomon ? describePoint(column, code) : describeColumn(column, code.k)}`;
  }
}

export function explainDatagram(datagram: Buffer, context: RunContext): Explanation {
  return new Explainer(datagram, context).result;
}
