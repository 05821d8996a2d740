// Checks that data datagrams contain whole records, and if not, finds the record size that their sender used.
import { plural } from "../../model/common/text.js";
import { endsWithCheck } from "../../model/format/checksum.js";
import { viewOf } from "../../model/format/memory.js";
import type { Model } from "../../model/model.js";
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

/** `record` is a datagram's first record, cut to the size that the records seem to have. */
function causeOfRecord(record: Buffer, { layout, scenario }: Model): string {
  const { k, headerBytes, payloadBytes, burstSize, check } = layout;
  const sent = record.length - SLOT_BYTES - headerBytes - check.bytes;
  const hasValidCrc = (from: number): boolean =>
    check.bytes > 1 && endsWithCheck(check, viewOf(record), from, record.length - from);
  if (hasValidCrc(0)) return "the slot number before each segment is missing, or is taken into the CRC";
  const slotBytes = OTHER_SLOT_BYTES.find(
    (from) => record.length === from + layout.bytes && hasValidCrc(from),
  );
  if (slotBytes) return `the slot number has ${plural(slotBytes, "byte")}, and must have ${SLOT_BYTES}`;
  if (!hasValidCrc(SLOT_BYTES) && sent === payloadBytes - check.bytes)
    return "the CRC after each payload is missing";
  if (sent === Math.ceil(scenario.burstBytes / k))
    return "the payload is sized for the message alone, without the burst's own fields and CRC: use the welcome's payloadBytes";
  if (sent === burstSize)
    return `each segment contains the whole burst, which must be split into ${k} pieces`;
  const gap = Math.abs(sent - payloadBytes);
  const by = `${plural(gap, "byte")} too ${sent < payloadBytes ? "short" : "long"}`;
  return `the payload or the header is ${by}: use the welcome's payloadBytes and headerBytes`;
}

/** `step` is the size that the records seem to have. */
function diagnose(records: Buffer, step: number, model: Model): [received: string, cause: string] {
  const { bytes, check } = model.layout;
  const [all, first] = [`${records.length} bytes of records`, records.subarray(0, step)];
  const endsAt = (end: number): boolean =>
    check.bytes > 1 && end >= bytes && endsWithCheck(check, viewOf(records), end - bytes, bytes);
  if (records.length === 0) return ["no record", "a data datagram contains at least one record"];
  if (endsAt(records.length) && endsAt(records.length - SLOT_BYTES - bytes))
    return [all, `the records have the right size, but must start at byte ${RECORDS_AT}`];
  if (step <= SLOT_BYTES + check.bytes)
    return [all, "the records differ in size, or other bytes are among them"];
  return [`${step} bytes: ${first.toString("hex")}`, causeOfRecord(first, model)];
}

/** Returns false if datagrams of the right size may have it only by chance. */
export function checkSizes(datagrams: readonly Buffer[], model: Model, checklist: Checklist): boolean {
  const { headerBytes, payloadBytes, bytes, check } = model.layout;
  const recordBytes = SLOT_BYTES + bytes;
  const wrong = datagrams.filter(
    ({ length }) => length === RECORDS_AT || (length - RECORDS_AT) % recordBytes,
  );
  const lengths = wrong.map(({ length }) => length - RECORDS_AT);
  const step = recordSizeOf(lengths, model);
  const expected = `${recordBytes} bytes: ${SLOT_BYTES} of slot, ${headerBytes} of header, ${payloadBytes} of payload, ${check.bytes} of CRC`;
  checklist.examine("size", datagrams.length);
  for (const datagram of wrong) {
    const fail = checklist.at("size", `a data datagram of ${datagram.length} bytes`);
    fail("record", expected, ...diagnose(datagram.subarray(RECORDS_AT), step, model));
  }
  return 2 * wrong.length <= datagrams.length;
}
