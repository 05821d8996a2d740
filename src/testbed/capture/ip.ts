// Extracts UDP datagrams from captured packets, through the link layer and IPv4 or IPv6, and builds the headers for
// writing them. Checksums are not checked: a capture on the sending host is taken before the network card fills them in.

import { isIPv4, SocketAddress } from "node:net";
import { formatPeer } from "../wire/peer.js";

export const RAW_IP = 101;
const IP_TYPES = [0x0800, 0x86dd];
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];

/** For each link type that is read: where its EtherType is, if it has one, and where its header ends. */
export const LINKS = new Map<number, { typeAt?: number; end: number }>([
  [0, { end: 4 }], // BSD, macOS and Windows loopback
  [1, { typeAt: 12, end: 14 }], // Ethernet, and Linux loopback
  [12, { end: 0 }], // raw IP, as some systems number it
  [14, { end: 0 }],
  [RAW_IP, { end: 0 }],
  [108, { end: 4 }], // OpenBSD loopback
  [113, { typeAt: 14, end: 16 }], // Linux cooked, version 1
  [228, { end: 0 }], // raw IPv4
  [229, { end: 0 }], // raw IPv6
  [276, { typeAt: 0, end: 20 }], // Linux cooked, version 2
]);

/** Null if the packet carries something else. */
export function ipPacketOf(linkType: number, packet: Buffer): Buffer | null {
  const link = LINKS.get(linkType);
  if (!link) return null;
  let { typeAt, end } = link;
  if (typeAt === undefined) return packet.subarray(end);
  for (; end <= packet.length; typeAt = end + 2, end += 4) {
    const type = packet.readUInt16BE(typeAt);
    if (!VLAN_TYPES.includes(type)) return IP_TYPES.includes(type) ? packet.subarray(end) : null;
  }
  return null;
}

const UDP = 17;
const IPV4_BYTES = 20;
const IPV6_BYTES = 40;
const UDP_BYTES = 8;
const HOP_LIMIT = 64;
/** Hop-by-hop, routing and destination options, which all have the same length field. */
const IPV6_OPTIONS = [0, 43, 60];
const IPV6_FRAGMENT = 44;
const MAX_UNFINISHED = 256;
const MAX_PIECES = 256;
/** Ids are used again, so a piece that has waited for this many packets belongs to an earlier datagram. */
const MAX_WAIT_PACKETS = 4096;

export interface UdpDatagram {
  readonly source: string;
  readonly destination: string;
  readonly bytes: Buffer;
  /** False if the capture's snap length kept only the start of `bytes`. */
  readonly isWhole: boolean;
}

/** The part of a UDP datagram in one IP packet: usually all of it. */
interface Piece {
  readonly offset: number;
  readonly isLast: boolean;
  /** As sent; `bytes` may be shorter. */
  readonly length: number;
  readonly bytes: Buffer;
}

interface IpPacket extends Piece {
  readonly source: Buffer;
  readonly destination: Buffer;
  readonly id: number;
}

function ipv4Piece(packet: Buffer): IpPacket | null {
  if (packet.length < IPV4_BYTES || packet[9] !== UDP) return null;
  const [start, end] = [4 * (packet[0] & 15), packet.readUInt16BE(2) || packet.length];
  const fragment = packet.readUInt16BE(6);
  return {
    source: packet.subarray(12, 16),
    destination: packet.subarray(16, 20),
    id: packet.readUInt16BE(4),
    offset: 8 * (fragment & 0x1fff),
    isLast: (fragment & 0x2000) === 0,
    length: end - start,
    bytes: packet.subarray(start, end),
  };
}

function ipv6Piece(packet: Buffer): IpPacket | null {
  let [next, start] = [packet[6], IPV6_BYTES];
  while (IPV6_OPTIONS.includes(next) && start + 8 <= packet.length) {
    [next, start] = [packet[start], start + 8 * (packet[start + 1] + 1)];
  }
  let [fragment, id] = [0, 0];
  if (next === IPV6_FRAGMENT && start + 8 <= packet.length) {
    [next, fragment, id] = [packet[start], packet.readUInt16BE(start + 2), packet.readUInt32BE(start + 4)];
    start += 8;
  }
  if (next !== UDP || start > packet.length) return null;
  const end = IPV6_BYTES + packet.readUInt16BE(4);
  return {
    source: packet.subarray(8, 24),
    destination: packet.subarray(24, 40),
    id,
    offset: fragment & 0xfff8,
    isLast: (fragment & 1) === 0,
    length: end - start,
    bytes: packet.subarray(start, end),
  };
}

/** Null while a piece is missing. What follows a piece that the snap length cut is left out. */
function joined(pieces: Piece[]): Buffer | null {
  pieces.sort((a, b) => a.offset - b.offset);
  const followsOn = ({ offset }: Piece, at: number): boolean =>
    offset === (at === 0 ? 0 : pieces[at - 1].offset + pieces[at - 1].length);
  if (!pieces[pieces.length - 1].isLast || !pieces.every(followsOn)) return null;
  const kept = pieces.findIndex(({ bytes, length }) => bytes.length < length) + 1 || pieces.length;
  return Buffer.concat(pieces.slice(0, kept).map(({ bytes }) => bytes));
}

/** Takes IP packets in order, and reassembles fragments. */
export class UdpExtractor {
  private readonly unfinished = new Map<string, (Piece & { takenAt: number })[]>();
  private packets = 0;

  /** Null if the packet is not UDP, or does not finish a datagram. */
  take(packet: Buffer): UdpDatagram | null {
    const version = packet[0] >> 4;
    const piece = version === 4 ? ipv4Piece(packet) : version === 6 ? ipv6Piece(packet) : null;
    if (!piece) return null;
    this.packets++;
    const udp = piece.offset === 0 && piece.isLast ? piece.bytes : this.reassemble(piece);
    if (!udp || udp.length < UDP_BYTES) return null;
    const length = udp.readUInt16BE(4);
    return {
      source: endpointText(piece.source, udp.readUInt16BE(0)),
      destination: endpointText(piece.destination, udp.readUInt16BE(2)),
      bytes: udp.subarray(UDP_BYTES, length),
      isWhole: length <= udp.length,
    };
  }

  private reassemble(piece: IpPacket): Buffer | null {
    const { unfinished, packets } = this;
    const key = `${piece.source.toString("hex")} ${piece.destination.toString("hex")} ${piece.id}`;
    const others = (unfinished.get(key) ?? []).filter(
      (other) => other.offset !== piece.offset && packets - other.takenAt < MAX_WAIT_PACKETS,
    );
    // A copy, or each piece would keep a whole chunk of the file in memory.
    const { offset, isLast, length, bytes } = piece;
    const pieces = [...others, { offset, isLast, length, bytes: Buffer.from(bytes), takenAt: packets }];
    const whole = joined(pieces);
    unfinished.delete(key);
    if (!whole && pieces.length < MAX_PIECES) unfinished.set(key, pieces);
    if (unfinished.size > MAX_UNFINISHED) unfinished.delete(unfinished.keys().next().value as string);
    return whole;
  }
}

/** The Internet checksum of parts that are all of even length but the last. */
function checksum(parts: readonly Uint8Array[], start: number = 0): number {
  let sum = start;
  for (const part of parts) {
    for (let at = 0; at < part.length; at++) sum += at & 1 ? part[at] : part[at] << 8;
  }
  return 0xffff - (sum % 0xffff);
}

/** The IP and UDP headers for `payload`. `from` and `to` come from `addressBytes`, and `ports` has the same order. */
export function headersFor(from: Buffer, to: Buffer, ports: [number, number], payload: Uint8Array): Buffer {
  // A socket bound to "::" also talks to IPv4 peers, and its own address is then 0.0.0.0.
  const size = Math.min(from.length, to.length);
  const isIpv4 = size === 4;
  const udpAt = isIpv4 ? IPV4_BYTES : IPV6_BYTES;
  const udpLength = UDP_BYTES + payload.length;
  const addressesAt = udpAt - 2 * size;
  const headers = Buffer.allocUnsafe(udpAt + UDP_BYTES).fill(0);
  headers.set(from.subarray(-size), addressesAt);
  headers.set(to.subarray(-size), addressesAt + size);
  headers.writeUInt16BE(ports[0], udpAt);
  headers.writeUInt16BE(ports[1], udpAt + 2);
  headers.writeUInt16BE(udpLength, udpAt + 4);
  if (isIpv4) {
    headers[0] = 0x45;
    headers.writeUInt16BE(udpAt + udpLength, 2);
    headers.set([HOP_LIMIT, UDP], 8);
    // Over IPv4 the UDP checksum is optional, so only the IP header has one.
    headers.writeUInt16BE(checksum([headers.subarray(0, udpAt)]), 10);
  } else {
    headers[0] = 0x60;
    headers.writeUInt16BE(udpLength, 4);
    headers.set([UDP, HOP_LIMIT], 6);
    headers.writeUInt16BE(checksum([headers.subarray(addressesAt), payload], udpLength + UDP), udpAt + 6);
  }
  return headers;
}

/** 4 bytes for IPv4, also when it is written as ::ffff:1.2.3.4, since that is what goes on the wire; else 16. */
export function addressBytes(address: string): Buffer {
  const plain = address.replace(/%.*/, "").replace(/^::ffff:(?=\d+\.)/i, "");
  if (isIPv4(plain)) return Buffer.from(plain.split(".").map(Number));
  // URL writes every group in hex, also an IPv4 suffix.
  const [head, tail = ""] = new URL(`udp://[${plain}]`).hostname.slice(1, -1).split("::");
  const digits = (groups: string): string =>
    groups.replace(/([^:]+):?/g, (_, group: string) => group.padStart(4, "0"));
  return Buffer.from(digits(head) + digits(tail).padStart(32 - digits(head).length, "0"), "hex");
}

/** As 127.0.0.1:4000 or [::1]:4000. */
function endpointText(address: Buffer, port: number): string {
  if (address.length === 4) return formatPeer({ address: address.join("."), port });
  const groups = address.toString("hex").replace(/.{4}(?!$)/g, "$&:");
  return formatPeer({ address: new SocketAddress({ address: groups, family: "ipv6" }).address, port });
}
