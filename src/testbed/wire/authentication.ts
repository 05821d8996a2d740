// With a shared key, every datagram sets a flag in its envelope and ends with this trailer:
//
//   size − 24          size − 16                        size
//   +------------------+--------------------------------+
//   |     counter      |  HMAC-SHA-256, first 16 bytes  |
//   +------------------+--------------------------------+
//
// The tag covers all that comes before it.
import { createHmac, timingSafeEqual } from "node:crypto";
import { type Envelope, FLAG_AUTHENTICATED, OFFSET, TRAILER_BYTES } from "./datagram.js";

const TAG_BYTES = 16;
/** How many later datagrams may overtake one before it can be mistaken for a replay. */
const WINDOW = 4096;

type KeyFault = "no-key" | "unexpected-key" | "forged";

export function tagOf(key: Uint8Array, bytes: Uint8Array): Buffer {
  return createHmac("sha256", key).update(bytes).digest().subarray(0, TAG_BYTES);
}

/** The datagram itself if there is no key, and otherwise a signed copy. */
export function sign(key: Uint8Array | undefined, datagram: Uint8Array, counter: number): Uint8Array {
  if (!key) return datagram;
  const signed = Buffer.allocUnsafe(datagram.length + TRAILER_BYTES);
  signed.set(datagram);
  signed[OFFSET.flags] |= FLAG_AUTHENTICATED;
  signed.writeBigUInt64BE(BigInt(counter), datagram.length);
  signed.set(tagOf(key, signed.subarray(0, -TAG_BYTES)), signed.length - TAG_BYTES);
  return signed;
}

/** Both ends have the same key, or neither has one. */
export function checkKey(
  key: Uint8Array | undefined,
  { authenticated, view }: Envelope,
): KeyFault | undefined {
  if (!key) return authenticated ? "unexpected-key" : undefined;
  if (!authenticated) return "no-key";
  const signed = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  const tag = tagOf(key, signed.subarray(0, -TAG_BYTES));
  return timingSafeEqual(tag, signed.subarray(-TAG_BYTES)) ? undefined : "forged";
}

/** Lets each counter of one session through once. */
export class ReplayWindow {
  private readonly seen = new Float64Array(WINDOW).fill(-1);

  admits({ authenticated, view }: Envelope): boolean {
    if (!authenticated) return true;
    const counter = Number(view.getBigUint64(view.byteLength - TRAILER_BYTES));
    if (counter <= this.seen[counter % WINDOW]) return false;
    this.seen[counter % WINDOW] = counter;
    return true;
  }
}
