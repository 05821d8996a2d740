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

/** What a log line is about, such as its `frame`, `transmitter` and `reason`. */
export type LogFields = Readonly<Record<string, string | number | boolean | null>>;

/** Logs what happened in a state machine. `message` and `fields` may contain a peer's text. */
export type Notify = (level: "info" | "warn", message: string, fields?: LogFields) => void;

/** Logs each frame and control message. A node has one only at the log level `debug`. */
export type Debug = (message: string, fields: LogFields) => void;

/** Sits between a receiver and its socket. */
export interface Middlebox {
  /** What is sent in this datagram's place. */
  outgoing(datagram: Uint8Array, to: Peer): Uint8Array[];
  /** False if the datagram is to be lost. */
  admits(datagram: Uint8Array, from: Peer): boolean;
}
