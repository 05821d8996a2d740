// IP addresses between text and bytes.
import { isIPv4, SocketAddress } from "node:net";
import { formatPeer } from "../wire/peer.js";

/** 4 bytes for IPv4, also when it is written as ::ffff:1.2.3.4, since that is what goes on the wire; else 16. */
export function addressBytes(address: string): Buffer {
  const plain = address.replace(/%.*/, "").replace(/^::ffff:(?=\d+\.)/i, "");
  if (isIPv4(plain)) return Buffer.from(plain.split(".").map(Number));
  // A URL spells every group in hex, a dotted tail too.
  const [head, tail = ""] = new URL(`udp://[${plain}]`).hostname.slice(1, -1).split("::");
  const digits = (groups: string): string =>
    groups.replace(/([^:]+):?/g, (_, group: string) => group.padStart(4, "0"));
  return Buffer.from(digits(head) + digits(tail).padStart(32 - digits(head).length, "0"), "hex");
}

/** As 127.0.0.1:4000 or [::1]:4000. */
export function endpointText(address: Buffer, port: number): string {
  if (address.length === 4) return formatPeer({ address: address.join("."), port });
  const groups = address.toString("hex").replace(/.{4}(?!$)/g, "$&:");
  return formatPeer({ address: new SocketAddress({ address: groups, family: "ipv6" }).address, port });
}
