// Explains a datagram field by field. It also explains a bare record, segment or header.

import { formatCode } from "../../model/codes/scheme.js";
import { hex, plural } from "../../model/common/text.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { unpackFirst } from "../../model/format/msgpack.js";
import { describeStarts } from "../../model/format/placement.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { DROP_REASONS } from "../../testbed/receiver/router.js";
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
import { findSegmentCrcMistake, unknownCause } from "../diagnosis/crc-mistakes.js";
import { describeColumn } from "../diagnosis/parity.js";
import type { ExplainedField, Explanation } from "./explanation.js";
import type { BurstChecker, RunContext } from "./history.js";

const COUNTER_BYTES = 8;

function describeSlot(slot: number, { slots, carriers, framing }: Model["scenario"]): string {
  if (carriers > 1) return `time ${Math.floor(slot / carriers)}, carrier ${slot % carriers}`;
  return framing !== "sync" && slot >= slots && slot < 2 * slots
    ? `slot ${slot - slots} of the next frame`
    : "";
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

/** `index` is the frame's number within its load, and `payload` describes what the payload should be. */
type ExpandedHeader = { pointer: Pointer; index: number; payload?: string };

const placeOf = (slot: number | null): string => (slot === null ? "" : ` in slot ${slot}`);

/** Each method explains one part of the bytes. A `slot` is null if the bytes do not contain it. */
class Explainer {
  readonly result: Explanation;
  private readonly format: Model;
  private run: number | null = null;

  constructor(
    private readonly source: Buffer,
    private readonly context: RunContext,
    private readonly bursts?: BurstChecker,
  ) {
    this.result = { type: null, frame: null, length: source.length, fields: [], faults: [] };
    this.format = context.format;
  }

  datagram(): void {
    const { source } = this;
    const envelope = decodeEnvelope(source);
    if (typeof envelope === "string") {
      const { bytes, headerBytes } = this.format.layout;
      const note = `a bare segment has ${bytes} bytes, and a header ${headerBytes}`;
      this.bytes("unread", 0, source.length, "", note);
      return void this.fault(DROP_REASONS[envelope]);
    }
    const { type, authenticated } = envelope;
    this.result.type = type;
    this.bytes("magic", OFFSET.magic, OFFSET.version, MAGIC);
    this.number("version", OFFSET.version, OFFSET.type);
    this.number("type", OFFSET.type, OFFSET.flags, type);
    this.number("flags", OFFSET.flags, OFFSET.transmitter, authenticated ? "authenticated" : "");
    this.number("transmitter", OFFSET.transmitter, OFFSET.run);
    this.run = this.number("run", OFFSET.run, ENVELOPE_BYTES);
    if (type === "data") this.data(envelope);
    else this.control(envelope);
    if (!authenticated) return;
    const end = envelope.bytes.length;
    this.bytes("counter", end, end + COUNTER_BYTES, String(source.readBigUInt64BE(end)));
    this.bytes("tag", end + COUNTER_BYTES, source.length, "", "not checked");
  }

  private control(envelope: Envelope): void {
    const control = decodeControl(envelope);
    const map = unpackFirst(envelope.bytes.subarray(ENVELOPE_BYTES));
    this.bytes("body", ENVELOPE_BYTES, envelope.bytes.length, "", "MessagePack");
    if (map !== undefined) for (const entry of entriesOf("", map)) this.result.fields.push(entry);
    if (control.type === "fault") this.fault(control.detail);
    else if ("frame" in control.body) this.result.frame = control.body.frame;
  }

  private data(envelope: Envelope): void {
    const { bytes } = this.format.layout;
    const [recordBytes, end] = [SLOT_BYTES + bytes, envelope.bytes.length];
    if (end < RECORDS_AT) return void this.fault("it ends before its frame and sequence numbers");
    const frame = this.number("frame", OFFSET.frame, OFFSET.sequence);
    this.result.frame = frame;
    this.number("sequence", OFFSET.sequence, RECORDS_AT);
    if (decodeData(envelope, bytes) === "bad-size") {
      const sizes = `its ${end - RECORDS_AT} bytes of records are not whole records of ${recordBytes}`;
      this.bytes("records", RECORDS_AT, end);
      this.fault(`${sizes}: is this the run's format?`);
    } else for (let at = RECORDS_AT; at < end; at += recordBytes) this.record(at, frame);
  }

  record(at: number, frame: number): void {
    const { slots, header, scenario } = this.format;
    const slot = this.source.readUInt32BE(at);
    this.bytes("slot", at, at + SLOT_BYTES, slot, describeSlot(slot, scenario));
    if (slot >= (header.hasStart ? 2 * slots : slots))
      this.fault(`slot ${slot} is not in a frame of ${slots}${header.hasStart ? " or the next" : ""}`);
    this.segment(at + SLOT_BYTES, slot, frame);
  }

  segment(at: number, slot: number | null, frame: number): void {
    const { format, bursts } = this;
    const { layout } = format;
    const segment = this.source.subarray(at, at + layout.bytes);
    const crcAt = at + layout.bytes - layout.check.bytes;
    const expanded = this.header(at, slot, frame);
    this.bytes("payload", at + layout.headerBytes, crcAt, "", expanded?.payload);
    const record = Buffer.concat([Buffer.alloc(SLOT_BYTES), segment]);
    record.writeUInt32BE(slot ?? 0);
    const mistake = findSegmentCrcMistake(record, layout);
    const verdict = mistake ? `WRONG: it should be ${hex(mistake.expected)}` : "correct";
    if (layout.check.bytes > 0) this.bytes("crc", crcAt, at + layout.bytes, "", verdict);
    const cause = layout.check.bytes > 1 ? mistake?.cause : unknownCause(layout.check);
    if (mistake) return void this.fault(`the CRC${placeOf(slot)} is wrong: ${cause}`);
    if (bursts && expanded)
      this.result.faults.push(...bursts.add(this.run, segment, slot, { model: format, frame, ...expanded }));
  }

  /** Returns null unless the header is valid and points to `slot`. */
  header(at: number, slot: number | null, frame: number): ExpandedHeader | null {
    const { format, source, result } = this;
    const { header, scheme, scenario } = format;
    const fault = (what: string): null => this.fault(`the header${placeOf(slot)} ${what}`);
    this.bytes("header", at, at + header.bytes);
    const values = header.valuesOf(source, at);
    if (!values) return fault("is not a MessagePack array of its fields");
    const [pointers, pointer] = [new Pointers(format), new Pointer()];
    const isValid = header.decode(source, at, pointer);
    const code = isValid ? scheme.codes[pointer.code]?.code : undefined;
    for (const [place, { name, value = values[place] }] of header.fields.entries()) {
      if (/^slot\d+$/.test(name)) continue;
      result.fields.push(part(name, values[place], name === "code" && code ? formatCode(code) : ""));
      if (values[place] !== value) fault(`has ${name} ${values[place]}, and must have ${value}`);
    }
    if (!isValid) return null;
    if (!pointers.allowsStart(pointer))
      return fault(`has a start that is not from ${describeStarts(scenario)}`);
    if (!code) return fault("names a code that the scheme does not have");
    const index = this.context.indexOf(frame);
    if (index === null) return null;
    const allowed = header.hasStart || scenario.carriers > 1 ? "that a burst may take" : "of the frame";
    if (!pointers.inFrame(index).expand(pointer))
      return fault(`points to no ${code.n} distinct slots ${allowed}`);
    const slots = slotsOf(pointer);
    const drawn = scenario.slotRule ? "from the slot rule" : "from the seed";
    result.fields.push(part("slots", slots.join(" "), scenario.pointers === "explicit" ? "listed" : drawn));
    if (pointer.index >= code.n) return fault(`has index ${pointer.index}, and the last is ${code.n - 1}`);
    if (slot === null) return { pointer, index };
    const position = slots.indexOf(slot);
    if (position < 0) return fault("does not point to that slot");
    const payload = `segment ${position}: ${describeColumn(pointer.columns[position], code)}`;
    if (header.bitsOf("index") === 0 || pointer.index === position) return { pointer, index, payload };
    fault(`has index ${pointer.index}, and that slot is for segment ${position}`);
    return { pointer, index };
  }

  private bytes(name: string, at: number, end: number, value: string | number = "", note: string = ""): void {
    this.result.fields.push({ name, at, bytes: hex(this.source.subarray(at, end)), value, note });
  }

  private number(name: string, at: number, end: number, note: string = ""): number {
    const value = this.source.readUIntBE(at, end - at);
    this.bytes(name, at, end, value, note);
    return value;
  }

  private fault(text: string): null {
    this.result.faults.push(text);
    return null;
  }
}

export function explainDatagram(datagram: Buffer, context: RunContext, bursts?: BurstChecker): Explanation {
  const explainer = new Explainer(datagram, context, bursts);
  explainer.datagram();
  return explainer.result;
}

/** Identifies bytes without an envelope by their length. */
export function bareTypeOf(length: number, { layout }: Model): "header" | "segment" | "record" | null {
  if (length === layout.headerBytes) return "header";
  if (length === layout.bytes) return "segment";
  return length === SLOT_BYTES + layout.bytes ? "record" : null;
}

/** Null if the bytes are not the size of a header, segment or record. `frame` matters only for keying or a slot rule. */
export function explainBare(
  bytes: Buffer,
  format: Model,
  frame: number,
  bursts: BurstChecker,
): Explanation | null {
  const type = bareTypeOf(bytes.length, format);
  if (!type) return null;
  const explainer = new Explainer(bytes, { format, indexOf: () => frame }, bursts);
  if (type === "record") explainer.record(0, frame);
  else explainer[type](0, null, frame);
  const { keyed, slotRule } = format.scenario;
  return { ...explainer.result, type, frame: keyed || slotRule ? frame : null };
}
