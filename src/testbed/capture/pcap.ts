// The classic pcap file, in either byte order:
//
//   file:    magic | version (2 + 2) | unused (8) | snap length | link type
//   packet:  seconds | fraction | bytes kept | bytes on the wire | the bytes kept
import { viewOf } from "../../model/format/memory.js";
import { type ByteStream, CutOff } from "./byte-stream.js";

export const NANOSECOND_MAGIC = 0xa1b23c4d;
export const FILE_HEADER_BYTES = 24;
export const PACKET_HEADER_BYTES = 16;
/** Larger than any packet or block that a capture tool writes, so a length above it is damage. */
export const MAX_PACKET_BYTES = 2 ** 24;

/** For each magic number, the milliseconds in one unit of a timestamp's fraction. */
const FRACTION_MS = new Map([
  [0xa1b2c3d4, 1e-3],
  [NANOSECOND_MAGIC, 1e-6],
]);

export interface Packet {
  readonly linkType: number;
  /** Since 1970. One double for both parts would lose the nanoseconds. NaN if the file has no time for it. */
  readonly seconds: number;
  readonly fractionMs: number;
  /** Perhaps only the opening of what was on the wire. */
  readonly bytes: Buffer;
}

export function isPcap(magic: Buffer): boolean {
  return FRACTION_MS.has(magic.readUInt32LE()) || FRACTION_MS.has(magic.readUInt32BE());
}

export async function* pcapPackets(stream: ByteStream): AsyncGenerator<Packet> {
  const file = viewOf(await stream.take(FILE_HEADER_BYTES));
  const little = FRACTION_MS.has(file.getUint32(0, true));
  const unitMs = FRACTION_MS.get(file.getUint32(0, little)) ?? 0;
  // The upper half tells of frame check sequences, which IP's own length leaves out anyway.
  const linkType = file.getUint32(20, little) & 0xffff;
  while (!(await stream.isAtEnd())) {
    const header = viewOf(await stream.take(PACKET_HEADER_BYTES));
    const length = header.getUint32(8, little);
    if (length > MAX_PACKET_BYTES) throw new CutOff("damaged");
    const [seconds, fractionMs] = [header.getUint32(0, little), header.getUint32(4, little) * unitMs];
    yield { linkType, seconds, fractionMs, bytes: await stream.take(length) };
  }
}
