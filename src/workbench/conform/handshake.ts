// Follows a transmitter's session from its join to its leave, and says why it never began or ended early.
import { DROP_REASONS } from "../../protocol/receiver/drop-reasons.js";
import { type Body, type Control, MIN_JOIN_BYTES } from "../../wire/control.js";
import type { Checklist } from "./checklist.js";

export class Handshake {
  lastJoin: Body<"join"> | null = null;
  /** The first frame, with nothing in yet, whose beacon went out since the transmitter was last heard. */
  unanswered: number | null = null;
  private cookie: Uint8Array | null = null;
  private refusal: string | null = null;
  private wasWelcomed = false;
  private wasStopped = false;
  private leaving: string | null = null;
  private dismissal: string | null = null;

  constructor(private readonly checklist: Checklist) {}

  /** Why the transmitter went before the run's end, if it did. */
  get departure(): string | null {
    if (this.leaving !== null || this.unanswered === null) return this.leaving;
    return `it sent nothing after the beacon of frame ${this.unanswered}: it has crashed, or no longer reads its socket`;
  }

  sent({ type, body }: Control): void {
    this.wasWelcomed ||= type === "welcome";
    this.wasStopped ||= type === "stop";
    if (type === "challenge") this.cookie = body.cookie;
    else if (type === "refusal") this.refusal = body.reason;
    else if (type === "stop" && body.reason === "dropped") this.dismissal ??= body.detail;
  }

  received({ type, body }: Control, length: number): void {
    if (type === "leave" && !this.wasStopped)
      this.leaving ??= `it left (${body.reason ?? "no reason given"})`;
    if (type !== "join") return;
    this.lastJoin = body;
    if (length < MIN_JOIN_BYTES)
      this.fail("padding", `at least ${MIN_JOIN_BYTES} bytes`, `${length} bytes`, DROP_REASONS["short-join"]);
  }

  /** Runs last, since most other faults also get a transmitter dropped or ignored. */
  finish(): void {
    const { checklist, cookie, refusal } = this;
    checklist.examine("handshake");
    const cause = this.departure ?? (checklist.hasFault ? null : this.dismissal);
    if (cause !== null)
      this.fail("session", "a transmitter that stays until the stop", "one that went before it", cause);
    if (this.wasWelcomed) return;
    if (refusal !== null) this.fail("join", "a join that can be admitted", "a refused one", refusal);
    else if (cookie) {
      const remedy = "join again from the same socket, with the same nonce and the challenge's cookie";
      this.fail("cookie", cookie, this.lastJoin?.cookie ?? "none", remedy);
    } else if (!checklist.hasFault) this.fail("join", "a join", "none", "a transmitter opens with a join");
    else checklist.skip("handshake");
  }

  private fail(
    field: string,
    expected: string | Uint8Array,
    received: string | Uint8Array,
    cause: string,
  ): void {
    const where = field === "session" ? "the run" : "its join";
    this.checklist.fail("handshake", { field, where, expected, received, cause });
  }
}
