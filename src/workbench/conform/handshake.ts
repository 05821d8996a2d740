// Follows a transmitter's session from its join to its leave, and says why it never began or ended early.

import { DROP_REASONS } from "../../testbed/receiver/router.js";
import { type Body, type Control, MIN_JOIN_BYTES } from "../../testbed/wire/control.js";
import type { Checklist, Fail } from "../diagnosis/checklist.js";

export class Handshake {
  lastJoin: Body<"join"> | null = null;
  /** The first frame, with nothing in yet, whose beacon went out since the transmitter was last heard. */
  unanswered: number | null = null;
  /** Another check says why the run halted. */
  isHaltExplained = false;
  private cookie: Uint8Array | null = null;
  private refusal: string | null = null;
  private wasWelcomed = false;
  private wasStopped = false;
  private owesLeave = false;
  private leaving: string | null = null;
  private dismissal: string | null = null;

  private readonly fail: Fail;

  constructor(private readonly checklist: Checklist) {
    this.fail = checklist.at("handshake", "its join");
  }

  /** Why the transmitter went before the run's end, if it did. */
  get departure(): string | null {
    if (this.leaving !== null || this.unanswered === null) return this.leaving;
    return `it sent nothing after the beacon of frame ${this.unanswered}: it has crashed, or no longer reads its socket`;
  }

  get hasEndedEarly(): boolean {
    return this.wasWelcomed && (this.departure ?? this.dismissal) !== null;
  }

  sent({ type, body }: Control): void {
    this.wasWelcomed ||= type === "welcome";
    if (type === "stop" && !this.wasStopped) this.owesLeave = body.reason === "finished";
    this.wasStopped ||= type === "stop";
    if (type === "challenge") this.cookie = body.cookie;
    else if (type === "refusal") this.refusal = body.reason;
    else if (type === "stop" && body.reason === "dropped") this.dismissal ??= body.detail;
  }

  received({ type, body }: Control, length: number): void {
    if (type === "leave" && !this.wasStopped)
      this.leaving ??= `it left (${body.reason ?? "no reason given"})`;
    if (type === "leave") this.owesLeave = false;
    if (type !== "join") return;
    this.lastJoin = body;
    if (length < MIN_JOIN_BYTES)
      this.fail("padding", `at least ${MIN_JOIN_BYTES} bytes`, `${length} bytes`, DROP_REASONS["short-join"]);
  }

  /** Runs last, since most other faults also get a transmitter dropped or ignored. */
  finish(): void {
    const { checklist, cookie, refusal } = this;
    const failRun = checklist.at("handshake", "the run");
    const cause = this.wasWelcomed
      ? (this.departure ?? (checklist.hasFailed() ? null : this.dismissal))
      : null;
    if (cause !== null && !this.isHaltExplained)
      failRun("session", "a transmitter that stays until the stop", "one that went before it", cause);
    if (this.wasWelcomed && this.owesLeave && !checklist.hasFailed())
      failRun("leave", "a leave", "none", "answer stop with leave");
    if (this.wasWelcomed) return void checklist.examine("handshake");
    if (refusal !== null) this.fail("join", "a join that can be admitted", "a refused one", refusal);
    else if (cookie && Buffer.compare(cookie, this.lastJoin?.cookie ?? Buffer.alloc(0)) === 0) {
      const remedy =
        "a welcome may be lost: repeat the join every 100 ms until one comes, and ignore all else";
      this.fail("join", "the join again", "none", remedy);
    } else if (cookie) {
      const remedy = "join again from the same socket, with the same nonce and the challenge's cookie";
      this.fail("cookie", cookie, this.lastJoin?.cookie ?? "none", remedy);
    } else if (!checklist.hasFailed()) this.fail("join", "a join", "none", "a transmitter opens with a join");
    if (checklist.hasFailed("handshake")) checklist.examine("handshake");
  }
}
