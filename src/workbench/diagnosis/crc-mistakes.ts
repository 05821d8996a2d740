// The usual ways to get a CRC wrong, so that a wrong one can be traced to its cause.
import { CHECKSUMS } from "../../model/format/checksum.js";
import { CRC_BYTES, crc32 } from "../../model/format/crc32.js";
import { viewOf } from "../../model/format/memory.js";
import type { SegmentLayout } from "../../model/format/segment.js";
import { SLOT_BYTES } from "../../testbed/wire/datagram.js";

export const LITTLE_ENDIAN = "written little-endian; every number on the wire is big-endian";

export interface CrcMistake {
  readonly expected: Buffer;
  readonly received: Buffer;
  /** True if the value is right and only its bytes are reversed. */
  readonly isReversed: boolean;
  readonly cause: string;
}

/** Bytes that a CRC may have been taken over by mistake, each with the words that follow "it covers". */
type WrongSpans = Record<string, Buffer>;

function standard(bytes: Buffer): number {
  return crc32(viewOf(bytes), 0, bytes.length);
}

/** The register after `bytes`, with no final inversion. */
function register(bytes: Buffer, polynomial: number, start: number, isReflected: boolean): number {
  let crc = start;
  for (const byte of bytes) {
    crc ^= isReflected ? byte : byte << 24;
    for (let bit = 0; bit < 8; bit++) {
      crc = isReflected ? (crc >>> 1) ^ (-(crc & 1) & polynomial) : (crc << 1) ^ ((crc >> 31) & polynomial);
    }
  }
  return crc;
}

function adler32(bytes: Buffer): number {
  let [low, high] = [1, 0];
  for (const byte of bytes) {
    low = (low + byte) % 65_521;
    high = (high + low) % 65_521;
  }
  return (high << 16) | low;
}

const OTHER_CHECKSUMS: Record<string, (bytes: Buffer) => number> = {
  "it is left at zero": () => 0,
  "the final inversion is missing": (bytes) => ~standard(bytes),
  "the register starts from 0, not from ffffffff": (bytes) => ~register(bytes, 0xedb88320, 0, true),
  "both inversions, at the start and at the end, are missing": (bytes) =>
    register(bytes, 0xedb88320, 0, true),
  "it is CRC-32C (Castagnoli), not the CRC-32 of zlib": (bytes) => ~register(bytes, 0x82f63b78, -1, true),
  "it is CRC-32/BZIP2, whose bits are not reflected": (bytes) => ~register(bytes, 0x04c11db7, -1, false),
  "it is CRC-32/MPEG-2, neither reflected nor inverted": (bytes) => register(bytes, 0x04c11db7, -1, false),
  "it is Adler-32, not CRC-32": adler32,
};

/** Null if `bytes` end with the CRC of those before it. */
export function findCrcMistake(bytes: Buffer, wrongSpans: WrongSpans): CrcMistake | null {
  const [covered, received] = [bytes.subarray(0, -CRC_BYTES), bytes.subarray(-CRC_BYTES)];
  const right = standard(covered);
  if (received.readInt32BE() === right) return null;
  const expected = Buffer.alloc(CRC_BYTES);
  expected.writeInt32BE(right);
  if (received.readInt32LE() === right) return { expected, received, isReversed: true, cause: LITTLE_ENDIAN };
  const gives = (value: number): boolean =>
    value === received.readInt32BE() || value === received.readInt32LE();
  const spans = { ...wrongSpans, "its own four bytes too, as zeros": Buffer.concat([covered], bytes.length) };
  const [span] = Object.entries(spans).find(([, wrong]) => gives(standard(wrong))) ?? [];
  const [other] = Object.entries(OTHER_CHECKSUMS).find(([, checksum]) => gives(checksum(covered))) ?? [];
  const cause =
    other ??
    (span
      ? `it covers ${span}`
      : "it is not zlib's CRC-32 of all the bytes before it, or they changed afterwards");
  return { expected, received, isReversed: false, cause };
}

/** Null if `bytes` end with the CRC-16 of those before it. */
export function findCrc16Mistake(bytes: Buffer): CrcMistake | null {
  const { crc16 } = CHECKSUMS;
  const [expected, received] = [Buffer.alloc(crc16.bytes), bytes.subarray(-crc16.bytes)];
  expected.writeUInt16BE(crc16.of(viewOf(bytes), 0, bytes.length - crc16.bytes));
  if (expected.equals(received)) return null;
  const isReversed = received.readUInt16LE() === expected.readUInt16BE();
  const cause = isReversed
    ? LITTLE_ENDIAN
    : "it is not CRC-16/CCITT-FALSE (polynomial 1021, from ffff, not reflected) of all the bytes before it";
  return { expected, received, isReversed, cause };
}

/** `record` is a slot number and a segment. */
export function findSegmentCrcMistake(
  record: Buffer,
  { headerBytes, crc }: SegmentLayout,
): CrcMistake | null {
  if (crc !== "crc32") return crc === "none" ? null : findCrc16Mistake(record.subarray(SLOT_BYTES));
  const payloadAt = SLOT_BYTES + headerBytes;
  return findCrcMistake(record.subarray(SLOT_BYTES), {
    "the payload alone, and must cover the header too": record.subarray(payloadAt, -CRC_BYTES),
    "the header alone, and must cover the payload too": record.subarray(SLOT_BYTES, payloadAt),
    "the slot number too, which is not part of the segment": record.subarray(0, -CRC_BYTES),
  });
}
