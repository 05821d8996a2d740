// Reads the packets of a capture file, in the pcap or the pcapng format.

import { viewOf } from "../../model/format/memory.js";
import { type ByteStream, CutOff } from "./byte-stream.js";

// The classic pcap file, in either byte order:
//
//   file:    magic | version (2 + 2) | unused (8) | snap length | link type
//   packet:  seconds | fraction | bytes kept | bytes on the wire | the bytes kept

export const NANOSECOND_MAGIC = 0xa1b23c4d;
export const FILE_HEADER_BYTES = 24;
export const PACKET_HEADER_BYTES = 16;
/** Larger than any packet or block that a capture tool writes, so a greater length means damage. */
const MAX_PACKET_BYTES = 2 ** 24;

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
  /** The snap length may have cut them short. */
  readonly bytes: Buffer;
}

async function* pcapPackets(stream: ByteStream): AsyncGenerator<Packet> {
  const file = viewOf(await stream.take(FILE_HEADER_BYTES));
  const little = FRACTION_MS.has(file.getUint32(0, true));
  const unitMs = FRACTION_MS.get(file.getUint32(0, little)) ?? 0;
  // The upper half describes frame check sequences, which IP's own length excludes anyway.
  const linkType = file.getUint32(20, little) & 0xffff;
  while (!(await stream.isAtEnd())) {
    const header = viewOf(await stream.take(PACKET_HEADER_BYTES));
    const length = header.getUint32(8, little);
    if (length > MAX_PACKET_BYTES) throw new CutOff("damaged");
    const [seconds, fractionMs] = [header.getUint32(0, little), header.getUint32(4, little) * unitMs];
    yield { linkType, seconds, fractionMs, bytes: await stream.take(length) };
  }
}

// The pcapng file: sections, each with its own byte order and interfaces, made of blocks:
//
//   type | total length | body, padded to four bytes | total length

const BLOCK = { section: 0x0a0d0d0a, interface: 1, obsoletePacket: 2, simplePacket: 3, packet: 6 };
const PACKET_BLOCKS = [BLOCK.packet, BLOCK.simplePacket, BLOCK.obsoletePacket];
/** Custom blocks, systemd's journal entries and sysdig's events: no packets, but Wireshark numbers them as such. */
const NUMBERED_BLOCKS = [0xbad, 0x40000bad, 9, 0x204, 0x216, 0x221];
const OPTION = { end: 0, resolution: 9, offset: 14 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const EMPTY_BLOCK_BYTES = 12;
const INTERFACE_OPTIONS_AT = 16;
const PACKET_AT = 28;
const SECTION_BYTES = 28;

interface Interface {
  readonly linkType: number;
  readonly snapLength: number;
  ticksPerSecond: bigint;
  offsetSeconds: number;
}

function interfaceOf(block: DataView, little: boolean): Interface {
  if (block.byteLength < INTERFACE_OPTIONS_AT + 4) throw new CutOff("damaged");
  const linkType = block.getUint16(8, little);
  const snapLength = block.getUint32(12, little) || MAX_PACKET_BYTES;
  const found = { linkType, snapLength, ticksPerSecond: 1_000_000n, offsetSeconds: 0 };
  for (let at = INTERFACE_OPTIONS_AT; at + 12 <= block.byteLength; ) {
    const [option, length] = [block.getUint16(at, little), block.getUint16(at + 2, little)];
    if (option === OPTION.end || at + 4 + length > block.byteLength) break;
    if (option === OPTION.resolution) {
      const power = block.getUint8(at + 4);
      found.ticksPerSecond = (power & 0x80 ? 2n : 10n) ** BigInt(power & 0x7f);
    }
    if (option === OPTION.offset && length === 8)
      found.offsetSeconds = Number(block.getBigInt64(at + 4, little));
    at += 4 + 4 * Math.ceil(length / 4);
  }
  return found;
}

function packetOf(block: Buffer, type: number, little: boolean, interfaces: readonly Interface[]): Packet {
  if (type === BLOCK.simplePacket && interfaces.length > 0) {
    const [{ linkType, snapLength }] = interfaces;
    const length = Math.min(viewOf(block).getUint32(8, little), snapLength);
    const bytes = block.subarray(12, -4).subarray(0, length);
    return { linkType, seconds: Number.NaN, fractionMs: 0, bytes };
  }
  if (block.length < PACKET_AT + 4) throw new CutOff("damaged");
  const view = viewOf(block);
  const source = interfaces[type === BLOCK.packet ? view.getUint32(8, little) : view.getUint16(8, little)];
  const end = PACKET_AT + view.getUint32(20, little);
  if (!source || end > block.length - 4) throw new CutOff("damaged");
  const { linkType, ticksPerSecond, offsetSeconds } = source;
  const ticks = (BigInt(view.getUint32(12, little)) << 32n) | BigInt(view.getUint32(16, little));
  return {
    linkType,
    seconds: Number(ticks / ticksPerSecond) + offsetSeconds,
    fractionMs: (1000 * Number(ticks % ticksPerSecond)) / Number(ticksPerSecond),
    bytes: block.subarray(PACKET_AT, end),
  };
}

async function takeBlock(stream: ByteStream, length: number, little: boolean): Promise<Buffer> {
  if (length < EMPTY_BLOCK_BYTES || length > MAX_PACKET_BYTES) throw new CutOff("damaged");
  const block = await stream.take(length);
  if (viewOf(block).getUint32(length - 4, little) !== length) throw new CutOff("damaged");
  return block;
}

/** Yields null for a block that has a packet number but no packet. */
async function* pcapngPackets(stream: ByteStream): AsyncGenerator<Packet | null> {
  let little = true;
  let interfaces: Interface[] = [];
  while (!(await stream.isAtEnd())) {
    const opening = viewOf(await stream.peek(EMPTY_BLOCK_BYTES));
    if (opening.byteLength < EMPTY_BLOCK_BYTES) throw new CutOff("cut off");
    const type = opening.getUint32(0, little);
    if (type === BLOCK.section) {
      little = opening.getUint32(8, true) === BYTE_ORDER_MAGIC;
      interfaces = [];
    }
    const block = await takeBlock(stream, opening.getUint32(4, little), little);
    const hasVersion = type === BLOCK.section && block.length >= SECTION_BYTES;
    const version = hasVersion ? viewOf(block).getUint16(12, little) : 1;
    if (version !== 1) throw new CutOff(`in the unknown pcapng version ${version}`);
    if (type === BLOCK.interface) interfaces.push(interfaceOf(viewOf(block), little));
    else if (PACKET_BLOCKS.includes(type)) yield packetOf(block, type, little, interfaces);
    else if (NUMBERED_BLOCKS.includes(type)) yield null;
  }
}

/** The packets of a stream, or undefined if it starts with neither format's magic number. */
export async function packetsOf(stream: ByteStream): Promise<AsyncGenerator<Packet | null> | undefined> {
  const magic = await stream.peek(4);
  if (magic.length < 4) return undefined;
  if (magic.readUInt32BE() === BLOCK.section) return pcapngPackets(stream);
  const isPcap = FRACTION_MS.has(magic.readUInt32LE()) || FRACTION_MS.has(magic.readUInt32BE());
  return isPcap ? pcapPackets(stream) : undefined;
}
