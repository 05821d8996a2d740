// One datagram, field by field.
import { hex } from "../../model/common/hex.js";
import { plural } from "../../model/common/text.js";
import { unpackFirst } from "../../model/format/msgpack.js";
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
import { SegmentExplainer } from "./explain-segment.js";
import { type ExplainedField, type Explanation, FieldList, part, type RunContext } from "./explanation.js";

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
