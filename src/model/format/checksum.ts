// The checks that can end a segment or a burst. Each is affine, which format/segment.ts relies on.
import { CRC_BYTES, crc32 } from "./crc32.js";

export interface Checksum {
  /** For people. */
  readonly name: string;
  readonly bytes: number;
  /** Of the bytes from `start` up to `end`. */
  of(view: DataView, start: number, end: number): number;
  read(view: DataView, at: number): number;
  write(view: DataView, at: number, value: number): void;
}

const POLYNOMIAL_16 = 0x1021;
const TABLE_16 = Uint16Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte << 8;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder << 1) ^ (-((remainder >> 15) & 1) & POLYNOMIAL_16);
  return remainder;
});

/** CRC-16/CCITT-FALSE, as in CCSDS frames. */
function crc16(view: DataView, start: number, end: number): number {
  let crc = 0xffff;
  for (let at = start; at < end; at++) crc = ((crc << 8) & 0xffff) ^ TABLE_16[(crc >> 8) ^ view.getUint8(at)];
  return crc;
}

export const CHECKSUMS = {
  crc32: {
    name: "CRC-32",
    bytes: CRC_BYTES,
    of: crc32,
    read: (view, at) => view.getInt32(at),
    write: (view, at, value) => view.setInt32(at, value),
  },
  crc16: {
    name: "CRC-16",
    bytes: 2,
    of: crc16,
    read: (view, at) => view.getUint16(at),
    write: (view, at, value) => view.setUint16(at, value),
  },
  none: { name: "no CRC", bytes: 0, of: () => 0, read: () => 0, write: () => {} },
} as const satisfies Record<string, Checksum>;

export type ChecksumName = keyof typeof CHECKSUMS;

/** Fills the end of the `size` bytes at `start` with the check of those before it. */
export function appendCheck(check: Checksum, view: DataView, start: number, size: number): void {
  const end = start + size - check.bytes;
  check.write(view, end, check.of(view, start, end));
}

export function endsWithCheck(check: Checksum, view: DataView, start: number, size: number): boolean {
  const end = start + size - check.bytes;
  return check.read(view, end) === check.of(view, start, end);
}
