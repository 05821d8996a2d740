// Parses HOST:PORT: IPv4, IPv6 in brackets, a host name, or a port alone for loopback.
import { lookup } from "node:dns/promises";
import { SocketAddress } from "node:net";
import { causeOf, InputError, within } from "../../model/common/errors.js";
import { parseInteger } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { LOOPBACK, type Peer } from "../wire/peer.js";

const FORM = /^(?:udp:\/\/)?(?:(?:\[([^\]]+)\]|([^:[\]]*)):)?(\d+)$/;

function parseAddress(text: string, toListen: boolean): Peer {
  const [, bracketed, plain, digits] = FORM.exec(text.trim()) ?? [];
  if (!digits) throw new InputError(`${quoted(text)} is not HOST:PORT, such as 127.0.0.1:4747 or [::1]:4747`);
  const port = within("the port", () => parseInteger(digits, toListen ? 0 : 1, 0xffff));
  return { address: bracketed || plain || LOOPBACK, port };
}

/** Port 0, which means any free port, is accepted only if `toListen`. Errors begin with `label`. */
export async function resolveAddress(text: string, toListen: boolean, label: string): Promise<Peer> {
  const { address: host, port } = within(label, () => parseAddress(text, toListen));
  const found = await lookup(host, { all: true }).catch((error: unknown) => {
    throw new InputError(`${label}: cannot look up ${quoted(host)}: ${causeOf(error)}`);
  });
  // Both ends prefer IPv4, so that they choose the same address for a name that has two.
  return canonical({ address: (found.find(({ family }) => family === 4) ?? found[0]).address, port });
}

/** The address in the form that the kernel reports for a sender. A lookup does not shorten 0:0:0:0:0:0:0:1. */
export function canonical(peer: Peer): Peer {
  const [host, zone] = peer.address.split("%");
  const { address } = new SocketAddress({ address: host, family: isIpv6(peer) ? "ipv6" : "ipv4" });
  return { address: zone ? `${address}%${zone}` : address, port: peer.port };
}

export function isLoopback({ address }: Peer): boolean {
  return address === "::1" || address.startsWith("127.");
}

export function isIpv6({ address }: Peer): boolean {
  return address.includes(":");
}

/** Where a process on this host reaches a socket that listens at `peer`. */
export function reachable(peer: Peer): Peer {
  const loopback: Record<string, string> = { "0.0.0.0": LOOPBACK, "::": "::1" };
  return { ...peer, address: loopback[peer.address] ?? peer.address };
}
