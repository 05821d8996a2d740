// Whether data datagrams hold whole records, and if not, what size their sender had in mind.
import { plural } from "../../model/common/text.js";
import { CHECKSUMS, endsWithCheck } from "../../model/format/checksum.js";
import { viewOf } from "../../model/format/memory.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";
import { RECORDS_AT, recordsPerDatagram, SLOT_BYTES } from "../../testbed/wire/datagram.js";
import type { Checklist } from "../diagnosis/checklist.js";

const OTHER_SLOT_BYTES = [1, 2, 3, 8];

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

/** The size that the records seem to have. In lockstep only full datagrams may have come. */
function recordSizeOf(lengths: readonly number[], { scenario, layout }: Model): number {
  const divisor = lengths.reduce(commonDivisor, 0);
  const longest = lengths.reduce((most, length) => Math.max(most, length), 0);
  const ifFull = longest / recordsPerDatagram(scenario.datagramBytes, layout.bytes);
  const isFull = Number.isInteger(ifFull) && 2 * ifFull > layout.bytes && divisor % ifFull === 0;
  return scenario.clock === "lockstep" && isFull ? ifFull : divisor;
}

/** True if the last two segments are sound, and as far apart as they should be. */
function endsWithTwoRecords(datagram: Buffer, { layout }: Model): boolean {
  const last = datagram.length - layout.bytes;
  const isSound = (at: number): boolean =>
    at >= 0 && endsWithCheck(CHECKSUMS[layout.crc], viewOf(datagram), at, layout.bytes);
  return layout.crc !== "none" && isSound(last) && isSound(last - SLOT_BYTES - layout.bytes);
}

/** `record` is the first of those that were sent, in the size that they seem to have. */
function causeOfRecord(record: Buffer, { layout, scenario }: Model): string {
  const { k, headerBytes, payloadBytes, burstSize } = layout;
  const check = CHECKSUMS[layout.crc];
  const sent = record.length - SLOT_BYTES - headerBytes - check.bytes;
  const holdsCrc = (from: number): boolean =>
    check.bytes > 0 && endsWithCheck(check, viewOf(record), from, record.length - from);
  if (holdsCrc(0)) return "the slot number before each segment is missing, or is taken into the CRC";
  const slotBytes = OTHER_SLOT_BYTES.find((from) => record.length === from + layout.bytes && holdsCrc(from));
  if (slotBytes) return `the slot number has ${plural(slotBytes, "byte")}, and must have ${SLOT_BYTES}`;
  if (!holdsCrc(SLOT_BYTES) && sent === payloadBytes - check.bytes)
    return "the CRC after each payload is missing";
  if (sent === Math.ceil(scenario.burstBytes / k))
    return "the payload is sized for the message alone, without the burst's own fields and CRC: use the welcome's payloadBytes";
  if (sent === burstSize) return `each segment holds the whole burst, which must be split into ${k} pieces`;
  const gap = Math.abs(sent - payloadBytes);
  const by = `${plural(gap, "byte")} too ${sent < payloadBytes ? "short" : "long"}`;
  return `the payload or the header is ${by}: use the welcome's payloadBytes and headerBytes`;
}

/** Returns false if datagrams of the right size may have it only by chance. */
export function checkSizes(datagrams: readonly Buffer[], model: Model, checklist: Checklist): boolean {
  const { headerBytes, payloadBytes, bytes } = model.layout;
  const recordBytes = SLOT_BYTES + bytes;
  const wrong = datagrams.filter(
    ({ length }) => length === RECORDS_AT || (length - RECORDS_AT) % recordBytes !== 0,
  );
  const lengths = wrong.map(({ length }) => length - RECORDS_AT);
  const step = recordSizeOf(lengths, model);
  const spacing = lengths.map((length) => Math.abs(length - lengths[0])).reduce(commonDivisor, 0);
  const expected = `${recordBytes} bytes: ${SLOT_BYTES} of slot, ${headerBytes} of header, ${payloadBytes} of payload, ${bytes - headerBytes - payloadBytes} of CRC`;
  const sighting = (datagram: Buffer): [received: string, cause: string] => {
    const length = datagram.length - RECORDS_AT;
    if (length === 0) return ["no record", "a data datagram holds at least one record"];
    if ((spacing > 0 && spacing % recordBytes === 0) || endsWithTwoRecords(datagram, model)) {
      return [
        `${length} bytes of records`,
        `the records have the right size, but must start at byte ${RECORDS_AT} and end with the datagram`,
      ];
    }
    if (step <= SLOT_BYTES + CHECKSUMS[model.layout.crc].bytes)
      return [`${length} bytes of records`, "the records differ in size: pad every burst to k payloads"];
    const record = datagram.subarray(RECORDS_AT, RECORDS_AT + step);
    return [`${step} bytes: ${record.toString("hex")}`, causeOfRecord(record, model)];
  };
  checklist.examine("size", datagrams.length);
  for (const datagram of wrong)
    checklist.at("size", `a data datagram of ${datagram.length} bytes`)(
      "record",
      expected,
      ...sighting(datagram),
    );
  return 2 * wrong.length <= datagrams.length;
}

/** How records are shared out among datagrams. `datagram` holds whole ones. */
export function checkPacking(
  datagram: Buffer,
  { frame, start }: Body<"beacon">,
  { scenario, layout }: Model,
  checklist: Checklist,
): void {
  const slots: number[] = [];
  for (let at = RECORDS_AT; at < datagram.length; at += SLOT_BYTES + layout.bytes)
    slots.push(datagram.readUInt32BE(at));
  const where = `frame ${frame}`;
  const most = recordsPerDatagram(scenario.datagramBytes, layout.bytes);
  if (slots.length > most) {
    const cause = "a datagram holds no more than the welcome's records";
    checklist.at("size", where)("records", `at most ${plural(most, "record")}`, String(slots.length), cause);
  }
  if (start !== null && new Set(slots).size > 1) {
    const cause = "in real time a datagram holds the records of one slot only";
    checklist.at("timing", where)("slot", "one slot", slots.join(", "), cause);
  }
}
