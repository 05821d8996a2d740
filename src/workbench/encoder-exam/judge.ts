// Compares an encoder's segments with ours, field by field.
import { hex } from "../../model/common/text.js";
import { slotsOf } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import { SLOT_BYTES } from "../../testbed/wire/datagram.js";
import { Checklist, wrongOrder } from "../diagnosis/checklist.js";
import { findBurstCrcMistake, findSegmentCrcMistake } from "../diagnosis/crc-mistakes.js";
import { checkSlots, wrongMatrices, wrongReadings } from "../diagnosis/header-mistakes.js";
import { checkPayloads, type SentBurst } from "../diagnosis/parity.js";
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

/** Payloads that agree with each other are compared as the burst that they add up to. */
function checkContents(sent: SentBurst, input: Input, model: Model, checklist: Checklist): void {
  const { headerBytes, payloadBytes, leanBytes } = model.layout;
  const { frame, pointer } = input.place;
  const { burst, segments } = encode(model, pointer, input.message, input);
  const [trace, { code }] = [new Checklist(), model.scheme.codes[pointer.code]];
  const pieces = checkPayloads(sent, pointer, code, "", trace, () => wrongMatrices(pointer, frame, model));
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
  const [sent, right] = [records.map((record) => record.readUInt32BE()), slotsOf(pointer)];
  // If the slots are wrong, the order of the lines tells which segment is which.
  const slots = checkSlots(sent, pointer, { frame, index: frame }, model, checklist) ? sent : right;
  const payloadAt = SLOT_BYTES + headerBytes;
  for (const [at, record] of records.entries()) {
    const values = headerValues(model, input, right.indexOf(slots[at]));
    checkHeader(record.subarray(SLOT_BYTES, payloadAt), values, model, checklist);
    checklist.examine("crc", Math.sign(check.bytes));
    const mistake = findSegmentCrcMistake(record, model.layout, true);
    if (mistake) checklist.at("crc", "")("segment CRC", mistake.expected, mistake.received, mistake.cause);
  }
  const payloads = records.map((record) => record.subarray(payloadAt, payloadAt + payloadBytes));
  checkContents({ slots, payloads }, input, model, checklist);
}
