// Every datagram starts with the envelope, which only the emulator needs. It takes no part in collisions:
//
//   0       3         4      5       6             8          12
//   +-------+---------+------+-------+-------------+-----------+
//   | "CSA" | version | type | flags | transmitter |    run    |
//   +-------+---------+------+-------+-------------+-----------+
//
// A control datagram continues with a MessagePack map, and a data datagram with records:
//
//   12         16         20         24
//   +----------+----------+----------+-----------+----------+-----------+---
//   |  frame   | sequence |   slot   |  segment  |   slot   |  segment  | ...
//   +----------+----------+----------+-----------+----------+-----------+---
import { viewOf } from "../../model/format/memory.js";

export const MAGIC = "CSA";
export const WIRE_VERSION = 1;
const MAGIC_NUMBER = 0x435341;

export const OFFSET = {
  magic: 0,
  version: 3,
  type: 4,
  flags: 5,
  transmitter: 6,
  run: 8,
  frame: 12,
  sequence: 16,
} as const;
export const ENVELOPE_BYTES = 12;
export const RECORDS_AT = 20;
export const SLOT_BYTES = 4;
/** The flag that says a datagram ends with a counter and a tag, and their size. */
export const FLAG_AUTHENTICATED = 1;
export const TRAILER_BYTES = 24;

/** A datagram's type byte is its index here. */
export const DATAGRAM_TYPES = [
  "data",
  "join",
  "challenge",
  "welcome",
  "refusal",
  "beacon",
  "report",
  "request",
  "closed",
  "ping",
  "pong",
  "stop",
  "leave",
  "answer",
  "arrivals",
  "claim",
  "grant",
] as const;
export type DatagramType = (typeof DATAGRAM_TYPES)[number];

/** Whose datagram it is. Both are 0 until the receiver has admitted the transmitter. */
export interface Membership {
  readonly run: number;
  readonly transmitter: number;
}

export interface Envelope extends Membership {
  readonly type: DatagramType;
  readonly authenticated: boolean;
  /** The datagram without any trailer. Shares memory with what was received. */
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

type EnvelopeFault = "too-short" | "bad-magic" | "bad-version" | "unknown-type";

type DatagramFault = EnvelopeFault | "no-key" | "unexpected-key" | "forged" | "wrong-direction" | "malformed";

/** The faults for which either kind of node drops a datagram, with the text for its log. */
export function datagramFaults(node: "receiver" | "transmitter"): Record<DatagramFault, string> {
  return {
    "too-short": "it is shorter than an envelope",
    "bad-magic": 'it does not start with "CSA"',
    "bad-version": "it is of another version of the protocol",
    "unknown-type": "its type is unknown",
    "no-key": `it is not authenticated, and this ${node} has a key`,
    "unexpected-key": `it is authenticated, and this ${node} has no key`,
    forged: `its tag does not match this ${node}'s key`,
    "wrong-direction": `only a ${node} sends its type`,
    malformed: "its body is not the MessagePack map of its type",
  };
}

export function writeEnvelope(view: DataView, type: DatagramType, { run, transmitter }: Membership): void {
  view.setUint32(OFFSET.magic, (MAGIC_NUMBER << 8) | WIRE_VERSION);
  view.setUint8(OFFSET.type, DATAGRAM_TYPES.indexOf(type));
  view.setUint8(OFFSET.flags, 0);
  view.setUint16(OFFSET.transmitter, transmitter);
  view.setUint32(OFFSET.run, run);
}

export function decodeEnvelope(datagram: Uint8Array): Envelope | EnvelopeFault {
  if (datagram.length < ENVELOPE_BYTES) return "too-short";
  const view = viewOf(datagram);
  if (view.getUint32(OFFSET.magic) >>> 8 !== MAGIC_NUMBER) return "bad-magic";
  if (datagram[OFFSET.version] !== WIRE_VERSION) return "bad-version";
  if (datagram[OFFSET.type] >= DATAGRAM_TYPES.length) return "unknown-type";
  const authenticated = (datagram[OFFSET.flags] & FLAG_AUTHENTICATED) !== 0;
  if (authenticated && datagram.length < ENVELOPE_BYTES + TRAILER_BYTES) return "too-short";
  return {
    type: DATAGRAM_TYPES[datagram[OFFSET.type]],
    transmitter: view.getUint16(OFFSET.transmitter),
    run: view.getUint32(OFFSET.run),
    authenticated,
    bytes: authenticated ? datagram.subarray(0, -TRAILER_BYTES) : datagram,
    view,
  };
}

export interface DataDatagram {
  readonly frame: number;
  /** Counts one transmitter's data datagrams of this frame, from 0. */
  readonly sequence: number;
  /** How many records start at RECORDS_AT in `view`. */
  readonly records: number;
  readonly view: DataView;
}

/** `records` contains whole records, each a slot and a segment. */
export function encodeData(
  membership: Membership,
  frame: number,
  sequence: number,
  records: Uint8Array,
): Uint8Array {
  // From Node's pool, and every byte is written below.
  const datagram = Buffer.allocUnsafe(RECORDS_AT + records.length);
  const view = viewOf(datagram);
  writeEnvelope(view, "data", membership);
  view.setUint32(OFFSET.frame, frame);
  view.setUint32(OFFSET.sequence, sequence);
  datagram.set(records, RECORDS_AT);
  return datagram;
}

export function decodeData({ bytes, view }: Envelope, segmentBytes: number): DataDatagram | "bad-size" {
  const records = (bytes.length - RECORDS_AT) / (SLOT_BYTES + segmentBytes);
  if (records < 1 || !Number.isInteger(records)) return "bad-size";
  return { frame: view.getUint32(OFFSET.frame), sequence: view.getUint32(OFFSET.sequence), records, view };
}

/** How many records fit. Room is always left for a trailer, so that a key changes no count. */
export function recordsPerDatagram(datagramBytes: number, segmentBytes: number): number {
  return Math.floor((datagramBytes - RECORDS_AT - TRAILER_BYTES) / (SLOT_BYTES + segmentBytes));
}

/** The lowest slot that a data datagram's records are stamped for. */
export function earliestSlotIn({ records, view }: DataDatagram, segmentBytes: number): number {
  let earliest = Number.POSITIVE_INFINITY;
  for (let record = 0; record < records; record++)
    earliest = Math.min(earliest, view.getUint32(RECORDS_AT + record * (SLOT_BYTES + segmentBytes)));
  return earliest;
}
