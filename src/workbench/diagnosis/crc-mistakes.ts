// The usual ways to get a CRC wrong, so that a wrong one can be traced to its cause.

import { remembered } from "../../model/common/lists.js";
import { MESSAGE_AT } from "../../model/format/burst.js";
import { CHECKSUMS, Checksum, CRC_NAMES, catalogueCrc, endsWithCheck } from "../../model/format/checksum.js";
import { viewOf } from "../../model/format/memory.js";
import type { SegmentLayout } from "../../model/format/segment.js";
import { SLOT_BYTES } from "../../testbed/wire/datagram.js";
import { type CrcMistake, wrongOrder } from "./checklist.js";

/** Bytes that a CRC may cover by mistake, by their description. */
type Spans = Record<string, Buffer>;

const FULL_NAMES: Record<string, string> = { "CRC-32": "zlib's CRC-32", "CRC-16": "CRC-16/CCITT-FALSE" };

export const unknownCause = ({ name }: Checksum): string =>
  `it is not ${FULL_NAMES[name] ?? name} of all the bytes before it`;

/** Other CRCs of the same width. Each is named for the mistake that leads to it. */
const lookalikesOf = remembered(({ parameters: right }: Checksum): Checksum[] => {
  if (!right) return [];
  const catalogue = ["CRC-32C", ...CRC_NAMES].filter((name) => catalogueCrc(name).width === right.width);
  return [
    new Checksum("the final inversion is missing", { ...right, xorout: 0 }),
    new Checksum(`the register starts from 0, not from ${right.init.toString(16)}`, { ...right, init: 0 }),
    new Checksum("the inversions at the start and at the end are missing", { ...right, init: 0, xorout: 0 }),
    ...catalogue.map((name) => new Checksum(`it is ${name}`, catalogueCrc(name))),
  ];
});

function adler32(bytes: Buffer): number {
  let [low, high] = [1, 0];
  for (const byte of bytes) {
    low = (low + byte) % 65_521;
    high = (high + low) % 65_521;
  }
  return (high << 16) | low;
}

/**
 * Null if `bytes` end with the CRC of those before it.
 * An 8-bit CRC often matches a mistake by chance, so its cause is reliable only if many segments agree.
 * @internal
 */
export function findCrcMistake(bytes: Buffer, check: Checksum, wrongSpans: Spans = {}): CrcMistake | null {
  const end = bytes.length - check.bytes;
  const [covered, received] = [bytes.subarray(0, end), bytes.subarray(end)];
  const crcOf = (span: Buffer, crc: Checksum = check): number => crc.of(viewOf(span), 0, span.length);
  const [right, sent] = [crcOf(covered), check.read(viewOf(bytes), end)];
  if (sent === right) return null;
  const expected = Buffer.alloc(check.bytes);
  check.write(viewOf(expected), 0, right);
  const spans = { ...wrongSpans, "its own bytes too, as zeros": Buffer.concat([covered], bytes.length) };
  const mistakes: (readonly [string, number])[] = [
    ["it is left at zero", 0],
    ...lookalikesOf(check).map((other) => [other.name, crcOf(covered, other)] as const),
    ...Object.entries(spans).map(([what, span]) => [`it covers ${what}`, crcOf(span)] as const),
    ["it is Adler-32", adler32(covered)],
  ];
  const reversed = check.read(viewOf(Buffer.from(received).reverse()), 0);
  const isReversed = reversed === right;
  const [cause] = mistakes.find(([, crc]) => crc === sent || crc === reversed) ?? [unknownCause(check)];
  return { expected, received, isReversed, cause: isReversed ? wrongOrder(check.isLittleEndian) : cause };
}

/** `record` is a slot number and a segment. */
export function findSegmentCrcMistake(record: Buffer, layout: SegmentLayout): CrcMistake | null {
  const { headerBytes, payloadBytes, bytes, check } = layout;
  if (endsWithCheck(check, viewOf(record), SLOT_BYTES, bytes)) return null;
  const [payloadAt, crcAt] = [SLOT_BYTES + headerBytes, SLOT_BYTES + headerBytes + payloadBytes];
  const spans = {
    "the payload alone, and must cover the header too": record.subarray(payloadAt, crcAt),
    "the header alone, and must cover the payload too": record.subarray(SLOT_BYTES, payloadAt),
    "the slot number too, which is not part of the segment": record.subarray(0, crcAt),
  };
  return findCrcMistake(record.subarray(SLOT_BYTES), check, spans);
}

/** `burst` is the concatenation of its pieces. */
export function findBurstCrcMistake(burst: Buffer, { leanBytes }: SegmentLayout): CrcMistake | null {
  if (leanBytes !== null) return findCrcMistake(burst, CHECKSUMS.crc16);
  const end = Math.min(MESSAGE_AT + burst.readUInt16BE(), burst.length - CHECKSUMS.crc32.bytes);
  return findCrcMistake(burst, CHECKSUMS.crc32, {
    "the message alone, and must cover all the burst's bytes before it": burst.subarray(MESSAGE_AT, end),
    "the burst without its padding": burst.subarray(0, end),
  });
}
