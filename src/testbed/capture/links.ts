// From a captured packet's link layer to the IP packet inside it.

export const RAW_IP = 101;
const IP_TYPES = [0x0800, 0x86dd];
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];

/** For each link type that is read: where its EtherType is, if it has one, and where its header ends. */
const LINKS = new Map<number, { typeAt?: number; end: number }>([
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

export function isKnownLink(linkType: number): boolean {
  return LINKS.has(linkType);
}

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
