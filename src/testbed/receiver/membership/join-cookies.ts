// Makes a joining transmitter prove that it can receive at its address, as TCP does with SYN cookies.
//
// A join without a valid cookie is answered with a challenge that contains one. The cookie is a keyed hash of the
// time, the address and the join's nonce, so it can be checked without having been stored. Until it comes back,
// the receiver keeps no state for the address and sends it no more bytes than it sent.
//
// The cookie also shows the millisecond in which it was made, so its age on return gives the round trip.
import { timingSafeEqual } from "node:crypto";
import { hex } from "../../../model/common/text.js";
import { sign, tagOf } from "../../wire/authentication.js";
import { type Body, type BodyInput, encodeControl } from "../../wire/control.js";
import { formatPeer, type Peer } from "../../wire/peer.js";
import { controlLine, type Link } from "./member.js";

/** A cookie is valid in the period in which it was made, and in the next. */
const PERIOD_MS = 10_000;
const MAX_NONCES_IN_PERIOD = 2 ** 14;
const STAMP_BYTES = 4;

/** The time, modulo 2³² ms. */
function stampOf(now: number): Buffer {
  const stamp = Buffer.alloc(STAMP_BYTES);
  stamp.writeUInt32BE(Math.floor(now) >>> 0);
  return stamp;
}

/** For a join whose cookie is proven. It includes any wait at the transmitter that `heldMs` does not report. */
export function roundTripOf({ cookie, heldMs }: Body<"join">, now: number): number {
  const ageMs = cookie ? (Math.floor(now) - Buffer.from(cookie).readUInt32BE()) >>> 0 : 0;
  return Math.max(0, ageMs - heldMs);
}

export class JoinCookies {
  private period = 0;
  /** The nonces admitted in this period and the last, so that a replayed join opens no session. */
  private used = [new Set<string>(), new Set<string>()];

  constructor(
    private readonly link: Link,
    private readonly secret: Uint8Array,
    private readonly realtime: boolean,
  ) {}

  /** Answers a join that has no valid cookie with a challenge. */
  check({ nonce, cookie }: Body<"join">, from: Peer, now: number): "challenged" | "replayed" | "proven" {
    const period = Math.floor(now / PERIOD_MS);
    if (period !== this.period)
      this.used = [new Set(), period === this.period + 1 ? this.used[0] : new Set()];
    this.period = period;
    const nonceText = hex(nonce);
    const cookieOf = (when: number, stamp: Uint8Array): Buffer => {
      const text = `${when} ${hex(stamp)} ${formatPeer(from)} ${nonceText}`;
      return Buffer.concat([stamp, tagOf(this.secret, Buffer.from(text))]);
    };
    const fresh = cookieOf(period, stampOf(now));
    const wasMadeIn = (when: number): boolean =>
      cookie?.length === fresh.length &&
      timingSafeEqual(cookieOf(when, cookie.subarray(0, STAMP_BYTES)), cookie);
    if (!wasMadeIn(period) && !wasMadeIn(period - 1)) {
      this.answer("challenge", { nonce, cookie: fresh, realtime: this.realtime }, from);
      return "challenged";
    }
    const isUsed = this.used.some((nonces) => nonces.has(nonceText));
    return isUsed || this.used[0].size >= MAX_NONCES_IN_PERIOD ? "replayed" : "proven";
  }

  admit(nonce: Uint8Array): void {
    this.used[0].add(hex(nonce));
  }

  answer<Type extends "challenge" | "refusal">(type: Type, body: BodyInput<Type>, to: Peer): void {
    const { key, send, debug } = this.link;
    debug?.(...controlLine("sent", type, body, formatPeer(to)));
    send(sign(key, encodeControl({ run: 0, transmitter: 0 }, type, body), 0), to);
  }
}
