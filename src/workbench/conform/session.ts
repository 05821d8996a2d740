// Follows a transmitter's session from its join to its leave. It checks the envelope and trailer of each datagram,
// and explains why the session never began or ended early.

import { DROP_REASONS } from "../../testbed/receiver/router.js";
import { checkKey, ReplayWindow, sign } from "../../testbed/wire/authentication.js";
import { type Body, type Control, MIN_JOIN_BYTES, TRANSMITTER_TYPES } from "../../testbed/wire/control.js";
import {
  decodeEnvelope,
  ENVELOPE_BYTES,
  type Envelope,
  MAGIC,
  type Membership,
  OFFSET,
  TRAILER_BYTES,
  WIRE_VERSION,
} from "../../testbed/wire/datagram.js";
import { type Checklist, type Fail, wireNumber } from "../diagnosis/checklist.js";

export class Session {
  /** The transmitter and run numbers from the welcome. Null until one is sent. */
  membership: Membership | null = null;
  lastJoin: Body<"join"> | null = null;
  /** The first frame without data or a report that was announced after the transmitter's last datagram. */
  unanswered: number | null = null;
  /** True if another check explains why the run halted. */
  isHaltExplained = false;
  private cookie: Uint8Array | null = null;
  private refusal: string | null = null;
  private wasStopped = false;
  private owesLeave = false;
  private leaving: string | null = null;
  private dropReason: string | null = null;
  private readonly counters = new ReplayWindow();

  constructor(
    private readonly checklist: Checklist,
    private readonly key: Uint8Array | undefined,
  ) {}

  /** Why the transmitter left before the end of the run, if it did. */
  get departure(): string | null {
    if (this.leaving !== null || this.unanswered === null) return this.leaving;
    return `it sent nothing after the beacon of frame ${this.unanswered}: it has crashed, or no longer reads its socket`;
  }

  get hasEndedEarly(): boolean {
    return this.membership !== null && (this.departure ?? this.dropReason) !== null;
  }

  /** Null if what follows the envelope cannot be examined. */
  open(datagram: Buffer): Envelope | null {
    const envelope = decodeEnvelope(datagram);
    this.unanswered = null;
    this.checklist.examine("envelope");
    if (typeof envelope === "string") {
      const opening = Buffer.from(`${MAGIC}${String.fromCharCode(WIRE_VERSION)}`).toString("hex");
      const expected = `${opening}, a known type, and 7 more bytes`;
      const fail = this.checklist.at("envelope", `a datagram of ${datagram.length} bytes`);
      fail("envelope", expected, datagram.subarray(0, ENVELOPE_BYTES), DROP_REASONS[envelope]);
      return null;
    }
    const where = `a ${envelope.type} datagram`;
    const fail = this.checklist.at("envelope", where);
    if (!TRANSMITTER_TYPES.includes(envelope.type)) {
      const expected = `the number of ${TRANSMITTER_TYPES.join(", ")}`;
      fail("type", expected, wireNumber(datagram[OFFSET.type], 1), DROP_REASONS["wrong-direction"]);
      return null;
    }
    this.checkTrailer(envelope, datagram, fail);
    const flags = datagram[OFFSET.flags];
    if (flags > 1)
      fail("flags", wireNumber(flags & 1, 1), wireNumber(flags, 1), "send all flags but bit 0 as 0");
    if (envelope.type === "join") return envelope;
    this.checkMembership("transmitter", envelope.transmitter, 2, where);
    this.checkMembership("run", envelope.run, 4, where);
    return envelope;
  }

  private checkTrailer(envelope: Envelope, datagram: Buffer, fail: Fail): void {
    const fault = checkKey(this.key, envelope);
    const trailer = datagram.subarray(-TRAILER_BYTES);
    if (fault === "forged") {
      const right = sign(this.key, envelope.bytes, Number(trailer.readUIntBE(2, 6)));
      fail("counter and tag", right.subarray(-TRAILER_BYTES), trailer, DROP_REASONS[fault]);
    } else if (fault) {
      const flags = datagram[OFFSET.flags];
      fail("flags", wireNumber(flags ^ 1, 1), wireNumber(flags, 1), DROP_REASONS[fault]);
    } else if (envelope.type !== "join" && !this.counters.admits(envelope)) {
      const cause = "count every datagram after the join, also one that is sent again";
      fail("counter", "one that was not used before", String(trailer.readBigUInt64BE()), cause);
    }
  }

  private checkMembership(field: keyof Membership, sent: number, size: number, where: string): void {
    const given = this.membership?.[field];
    if (this.checklist.inOrder(field, where, sent, size, (value) => value === given) === given) return;
    const expected = given === undefined ? "no datagram before the welcome" : wireNumber(given, size);
    const cause = "copy the transmitter and run numbers from the welcome's envelope";
    this.checklist.at("envelope", where)(field, expected, wireNumber(sent, size), cause);
  }

  sent({ type, body }: Control): void {
    if (type === "stop" && !this.wasStopped) this.owesLeave = body.reason === "finished";
    this.wasStopped ||= type === "stop";
    if (type === "challenge") this.cookie = body.cookie;
    else if (type === "refusal") this.refusal = body.reason;
    else if (type === "stop" && body.reason === "dropped") this.dropReason ??= body.detail;
  }

  received({ type, body }: Control, length: number): void {
    if (type === "leave" && !this.wasStopped)
      this.leaving ??= `it left (${body.reason ?? "no reason given"})`;
    if (type === "leave") this.owesLeave = false;
    if (type !== "join") return;
    this.lastJoin = body;
    const fail = this.checklist.at("handshake", "its join");
    if (length < MIN_JOIN_BYTES)
      fail("padding", `at least ${MIN_JOIN_BYTES} bytes`, `${length} bytes`, DROP_REASONS["short-join"]);
  }

  /** Runs last, since most other faults also get a transmitter dropped or ignored. */
  finish(): void {
    const { checklist } = this;
    if (!this.membership) this.explainMissingWelcome();
    const fail = checklist.at("handshake", "the run");
    const cause = this.departure ?? (checklist.hasFailed() ? null : this.dropReason);
    if (this.membership && cause !== null && !this.isHaltExplained)
      fail("session", "a transmitter that stays until the stop", "one that left earlier", cause);
    if (this.membership && this.owesLeave && !checklist.hasFailed())
      fail("leave", "a leave", "none", "answer stop with leave");
    if (this.membership || checklist.hasFailed("handshake")) checklist.examine("handshake");
  }

  private explainMissingWelcome(): void {
    const { checklist, cookie, refusal } = this;
    const fail = checklist.at("handshake", "its join");
    const ofWelcome =
      "a welcome may be lost: repeat the join every 100 ms until one comes, and ignore all else";
    const ofCookie = "join again from the same socket, with the same nonce and the challenge's cookie";
    const returned = this.lastJoin?.cookie;
    if (refusal !== null) fail("join", "a join that can be admitted", "a refused one", refusal);
    else if (cookie && returned && Buffer.compare(cookie, returned) === 0)
      fail("join", "the join again", "none", ofWelcome);
    else if (cookie) fail("cookie", cookie, returned ?? "none", ofCookie);
    else if (!checklist.hasFailed())
      fail("join", "a join", "none", "a transmitter's first datagram must be a join");
  }
}
