// Asks a program to encode bursts, and compares its segments with ours, field by field. Each fault is reported once,
// with the smallest input that shows it.

import { RunError } from "../../model/common/errors.js";
import { hex, quoted } from "../../model/common/text.js";
import { slotsOf } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import { SLOT_BYTES } from "../../testbed/wire/datagram.js";
import type { Program } from "../command/program.js";
import { formatLines } from "../decoder-exam/lines.js";
import { Checklist, type CheckName, wrongOrder } from "../diagnosis/checklist.js";
import { findBurstCrcMistake, findSegmentCrcMistake } from "../diagnosis/crc-mistakes.js";
import { checkSlots, type SentBurst, wrongReadings } from "../diagnosis/header-mistakes.js";
import { checkPayloads } from "../diagnosis/parity.js";
import type { Check, Fault } from "../diagnosis/report.js";
import { encode } from "../vectors/reference.js";
import { headerValues, type Input, inputsOf, simplestInput } from "./inputs.js";

const RULES = {
  messages: "each request is answered with segment lines, and then done",
  size: "a burst has one segment for each column of its code, of the format's size",
  crc: "each segment ends with the CRC of its header and payload",
  header: "each field of the header has its value, and spare bits are zero",
  slots: "segments are in the slots that their header points to",
  parity: "each payload is the sum that its column of the matrix asks for",
  burst: "the pieces contain the burst's fields, message, padding and CRC",
};
const SEGMENT_LINE = /^segment\s+(\d{1,9})\s+((?:[\da-f]{2})+)$/i;
const MAX_SEGMENTS = 256;
/** A cause may fit one burst by chance, so it is named only if it explains several, and most of those that fail. */
const SURE = { count: 3, share: 0.75 };

type Examination = { bursts: number; passed: boolean; checks: Check[] };
type Sighting = { check: string; fault: Fault; model: Model; input: Input };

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
  const { burst, segments } = encode(model, { ...input, pointer });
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
function judge(records: Buffer[], input: Input, model: Model, checklist: Checklist): void {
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

function requestLines(model: Model, input: Input): string[] {
  const [{ place, kind = 0, age = 0, message }, values] = [input, headerValues(model, input, 0)];
  const given = model.header.fields.flatMap(({ name, value }, at) =>
    value === undefined && name !== "index" ? [`value ${name} ${values[at]}`] : [],
  );
  return [...given, `encode ${place.frame} ${kind} ${age} ${hex(message)}`.trim()];
}

async function readRecords(program: Program, waitMs: number): Promise<Buffer[]> {
  const deadline = performance.now() + waitMs;
  for (const records: Buffer[] = []; records.length <= MAX_SEGMENTS; ) {
    const line = (await program.read(deadline - performance.now()))?.trim();
    if (line === "done") return records;
    if (line === undefined)
      throw new RunError(
        `the encoder did not finish in ${waitMs / 1000} s: flush after done, or raise --wait`,
      );
    const [, slot, bytes] = SEGMENT_LINE.exec(line) ?? [];
    if (bytes) records.push(Buffer.from(Number(slot).toString(16).padStart(8, "0") + bytes, "hex"));
    else if (line !== "")
      throw new RunError(`the encoder printed ${quoted(line)}, not "segment SLOT HEX" or "done"`);
  }
  throw new RunError(`the encoder printed more than ${MAX_SEGMENTS} segments for one burst`);
}

/** Throws a RunError if the program does not even answer the first request. */
export async function examineEncoder(
  program: Program,
  models: Model[],
  waitMs: number,
): Promise<Examination> {
  const totals = new Checklist(RULES);
  let [told, bursts, isBroken]: [Model | null, number, boolean] = [null, 0, false];
  const ask = async (model: Model, input: Input): Promise<Sighting[]> => {
    if (isBroken) return [];
    const checklist = new Checklist(RULES);
    program.write([...(model === told ? [] : formatLines(model)), ...requestLines(model, input)].join("\n"));
    told = model;
    checklist.examine("messages");
    try {
      judge(await readRecords(program, waitMs), input, model, checklist);
    } catch (error) {
      if (!(error instanceof RunError) || bursts === 0) throw error;
      isBroken = true;
      checklist.at("messages", "")("answer", "segment lines, and then done", error.message, "");
    }
    bursts++;
    for (const { name, examined } of checklist.checks) totals.examine(name as CheckName, Math.sign(examined));
    return checklist.checks.flatMap(({ name, faults }) =>
      faults.map((fault) => ({ check: name, fault, model, input })),
    );
  };
  const keyOf = ({ check, fault }: Sighting): string => `${check} ${fault.field}`;
  const all: Sighting[] = [];
  for (const model of models) for (const input of inputsOf(model)) all.push(...(await ask(model, input)));
  // A random matrix may repeat its columns, and then wrong sums agree and look like a wrong burst.
  const hasWrongSums = all.some(({ check }) => check === "parity");
  const sightings = all.filter(
    ({ check, model, input }) =>
      !(hasWrongSums && check === "burst" && !model.scheme.codes[input.place.pointer.code].code.columns),
  );
  const { checks } = totals;
  const asked = bursts;
  for (const key of new Set(sightings.map(keyOf))) {
    const group = sightings.filter((each) => keyOf(each) === key);
    let [least] = group;
    for (const [part, value] of Object.entries(simplestInput(least.model)))
      least =
        (await ask(least.model, { ...least.input, [part]: value })).find((each) => keyOf(each) === key) ??
        least;
    const causes = group.map(({ fault }) => fault.cause);
    const isSure = (cause: string): boolean =>
      causes.filter((each) => each === cause).length >= Math.max(SURE.count, SURE.share * causes.length);
    const { fault, model, input } = least;
    const { slots, scheme, scenario } = model;
    const where = `the format with ${slots} slots, k = ${scheme.k} and burstBytes ${scenario.burstBytes}`;
    const cause = [...new Set(causes)].find(isSure) ?? "";
    const check = checks.find(({ name }) => name === least.check) as Check;
    check.status = "fail";
    check.faults.push({ ...fault, where, cause, count: group.length, input: requestLines(model, input) });
  }
  return { bursts: asked, passed: all.length === 0, checks };
}
