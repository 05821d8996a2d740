export const LOOPBACK = "127.0.0.1";

export interface Peer {
  readonly address: string;
  readonly port: number;
}

export function samePeer(one: Peer, other: Peer): boolean {
  return one.port === other.port && one.address === other.address;
}

export function formatPeer({ address, port }: Peer): string {
  return `${address.includes(":") ? `[${address}]` : address}:${port}`;
}

/** How a state machine tells its log what happened. `message` may hold a peer's text. */
export type Notify = (level: "info" | "warn", message: string) => void;
