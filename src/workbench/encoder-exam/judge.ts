// Compares an encoder's segments with ours, field by field.
import { hex } from "../../model/common/text.js";
import { slotsOf } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import { SLOT_BYTES } from "../../testbed/wire/datagram.js";
import { Checklist, wrongOrder } from "../diagnosis/checklist.js";
import { findBurstCrcMistake, findSegmentCrcMistake } from "../diagnosis/crc-mistakes.js";
import { checkSlots, type SentBurst, wrongReadings } from "../diagnosis/header-mistakes.js";
import { checkPayloads } from "../diagnosis/parity.js";
import { encode } from "../vectors/reference.js";
import { headerValues, type Input } from "./inputs.js";

function checkHeader(received: Buffer, values: number[], model: Model, checklist: Checklist): void {
  const { header, scenario } = model;
  const expected = Buffer.from(header.bytesOf(values));
  checklist.examine("header");
  if (expected.equals(received)) return;
  const sent = header.valuesOf(received);
  const [reversed] = wrongReadings(model).find(([, undo]) => expected.equals(undo(received))) ?? [];
  const wrong = header.fields.find((_, at) => sent && sent[at] !== values[at])?.name;
  const shown = (bytes: Buffer, all: number[] | null): string =>
    [hex(bytes), ...(all ?? []).map((value, at) => `${header.fields[at].name} ${value}`)].join(", ");
  const cause = reversed ? wrongOrder(scenario.headerOrder === "little") : "";
  checklist.at("header", "")(wrong ?? "header", shown(expected, values), shown(received, sent), cause);
}

/** If the payloads form a codeword, the burst that they decode to is compared. Otherwise each payload is. */
function checkContents(sent: SentBurst, input: Input, checklist: Checklist): void {
  const { model, pointer } = sent;
  const { headerBytes, payloadBytes, leanBytes } = model.layout;
  const { burst, segments } = encode(model, pointer, input.message, input);
  const trace = new Checklist();
  const pieces = checkPayloads(sent, "", trace);
  checklist.examine("parity");
  if (!pieces || trace.hasFailed()) {
    for (const [at, { slot, bytes }] of segments.entries()) {
      const expected = Buffer.from(bytes, "hex").subarray(headerBytes, headerBytes + payloadBytes);
      const received = sent.payloads[sent.slots.indexOf(slot)];
      const cause = (pieces && trace.checks.flatMap(({ faults }) => faults)[0].cause) ?? "";
      if (!expected.equals(received))
        checklist.at("parity", "")("payload", `${hex(expected)}, in segment ${at}`, received, cause);
    }
    return;
  }
  const [right, received] = [Buffer.from(burst, "hex"), Buffer.concat(pieces)];
  const sizes =
    leanBytes === null
      ? { length: 2, kind: 1, age: 2, message: input.message.length }
      : { message: leanBytes };
  const mistake = findBurstCrcMistake(received, model.layout);
  const fail = checklist.at("burst", "");
  checklist.examine("burst");
  let at = 0;
  for (const [field, size] of Object.entries({ ...sizes, padding: right.length })) {
    const end = Math.min(at + size, right.length - (leanBytes === null ? 4 : 2));
    const [expected, found] = [right.subarray(at, end), received.subarray(at, end)];
    const cause = field !== "message" && found.equals(expected.toReversed()) ? wrongOrder(false) : "";
    if (!found.equals(expected)) return void fail(field, expected, found, cause);
    at = end;
  }
  if (mistake) fail("burst CRC", mistake.expected, mistake.received, mistake.cause);
}

/** Each record is a slot number and a segment, as in a data datagram. They may come in any order. */
export function judge(records: Buffer[], input: Input, model: Model, checklist: Checklist): void {
  const { headerBytes, payloadBytes, bytes, check } = model.layout;
  const { frame, pointer } = input.place;
  const sizes = records.map(({ length }) => length - SLOT_BYTES);
  checklist.examine("size");
  if (records.length !== pointer.length || sizes.some((size) => size !== bytes)) {
    const expected = `${pointer.length} of ${bytes} bytes: ${headerBytes} of header, ${payloadBytes} of payload, ${check.bytes} of CRC`;
    const received = `${records.length} of ${[...new Set(sizes)].join(" or ") || 0} bytes`;
    return void checklist.at("size", "")("segments", expected, received, "");
  }
  const [right, payloadAt] = [slotsOf(pointer), SLOT_BYTES + headerBytes];
  const payloads = records.map((record) => record.subarray(payloadAt, payloadAt + payloadBytes));
  const given = records.map((record) => record.readUInt32BE());
  const sent = { model, frame, index: frame, pointer, slots: given, payloads };
  // If the slots are wrong, the segments are assumed to be in the code's order.
  const slots = checkSlots(sent, checklist) ? given : right;
  for (const [at, record] of records.entries()) {
    const values = headerValues(model, input, right.indexOf(slots[at]));
    checkHeader(record.subarray(SLOT_BYTES, payloadAt), values, model, checklist);
    checklist.examine("crc", Math.sign(check.bytes));
    const mistake = findSegmentCrcMistake(record, model.layout);
    if (mistake) checklist.at("crc", "")("segment CRC", mistake.expected, mistake.received, mistake.cause);
  }
  checkContents({ ...sent, slots }, input, checklist);
}
