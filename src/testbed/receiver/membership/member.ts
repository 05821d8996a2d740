// A member is a transmitter that the receiver has admitted, from its join until it leaves. A transmitter that
// joins again is a new member, with a new id.
//
// The receiver polls it for each open frame, over a link that may lose any message. The member answers a beacon with
// its data and then a report, which says how many datagrams it has. Until the report comes, the beacon is repeated.
// In real time that is all: a segment that missed its slot is of no use.
//
// In lockstep every datagram must arrive, or the result would depend on the network. So each report that leaves
// datagrams missing is answered with a request for up to a window of them, and the member sends those and
// reports again. One such exchange is a round.
//
// If nothing comes, a timer sends a probe: the beacon again, or a request if there has been a report. A member
// that stays silent for the silence limit, while a frame is pending, is dropped by members.ts.

import { ReplayWindow, sign } from "../../wire/authentication.js";
import { type Body, type BodyInput, type ControlType, encodeControl } from "../../wire/control.js";
import { type Debug, formatPeer, type Peer } from "../../wire/peer.js";
import type { Timing } from "../../wire/timing.js";
import type { FrameAccount, MemberIdentity } from "../accounts/frame-account.js";

/** Why a session ends, as `stop` says it. */
export type Ending = Omit<Body<"stop">, "frames">;

/** Keys of a body that stay in the debug log. Nonces and cookies must not. */
const LOGGED_KEYS = /^(frame|round|users|bursts|segments|datagrams|backlog|reason|detail)$/;

export interface Link {
  readonly run: number;
  readonly key?: Uint8Array;
  readonly send: (datagram: Uint8Array, to: Peer) => void;
  readonly debug?: Debug;
}

export function controlLine(
  way: "sent" | "received",
  type: ControlType,
  body: object,
  transmitter: string,
): Parameters<Debug> {
  const logged = Object.entries(body).filter(([key]) => LOGGED_KEYS.test(key));
  return [
    `${way} ${type} ${way === "sent" ? "to" : "from"} ${transmitter}`,
    { event: way, type, transmitter, ...Object.fromEntries(logged) },
  ];
}

/** The wait before a probe starts at the first of these, and doubles up to the last. */
const FIRST_PROBE_MS = 25;
const LAST_PROBE_MS = 400;
/** In lockstep, about this many probes fit in the silence limit, so that a lossy link is not mistaken for silence. */
const PROBES_IN_SILENCE = 64;
/** Until this part of the silence limit has passed, missing data may only be slow, so it is not requested again. */
const SLOW_PART = 1 / 8;

/** A round trip up to this may be only the hosts' scheduling, and LEAST_LEAD_MS covers it. */
const SHORT_TRIP_MS = 20;
/** A longer round trip probably means that the transmitter was paused while it joined. */
const MAX_TRIP_MS = 5000;

/** `received` is cut to this, to fit a datagram. */
const MAX_CLOSED_BITMAP_BYTES = 60_000;

const ROUNDS_PER_DATAGRAM = 2;
const SPARE_ROUNDS = 8;

/** A frame that the member has not sent in full yet. */
interface PendingFrame {
  readonly account: FrameAccount;
  readonly beacon: Omit<Body<"beacon">, "now">;
  readonly announcedAt: number;
  /** Counts the requests that followed a report. A report repeats it, so that a stale report is recognised. */
  round: number;
  probes: number;
}

/**
 * A request is answered by a report, and a report by the next request, with no timer between them. A member
 * that reports and never delivers would keep that up at full speed, so the rounds are limited. On a lossless link
 * each round brings at least one datagram, so one round for each is enough. Twice that allows for losses, and the
 * spare rounds do so in a frame of few datagrams. Each probe counts as one more datagram, so on a very lossy
 * link the rounds go on, at the pace of the probes.
 */
function mayRequest({ account, round, probes }: PendingFrame): boolean {
  return round < ROUNDS_PER_DATAGRAM * ((account.report?.datagrams ?? 0) + probes) + SPARE_ROUNDS;
}

export class Member implements MemberIdentity {
  readonly name: string;
  readonly replays = new ReplayWindow();
  /** Chunks of files that it still has to deliver, as of the last closed frame. */
  backlog: number;
  /** Bitmaps of its decoded users, by frame, until a beacon takes them. */
  private readonly acknowledgements = new Map<number, Uint8Array>();
  isPresent = true;
  /** True if it left because the run was over. */
  hasFinished = false;
  private counter = 0;
  /** When its last datagram came. */
  heardAt: number;
  private readonly pendingFrames = new Map<number, PendingFrame>();
  /** When its silence began. In lockstep only progress ends a silence, or a member could block a run just by sending pings. */
  aliveAt = Number.NEGATIVE_INFINITY;
  private probeAt: number;
  /** Probes since the last progress. */
  private probes = 0;
  /** The quickest answer so far: to the challenge, the welcome or a beacon. */
  private quickestMs = Number.POSITIVE_INFINITY;

  constructor(
    readonly id: number,
    readonly seat: number,
    readonly firstFrame: number,
    readonly peer: Peer,
    readonly join: Body<"join">,
    private readonly link: Link,
    private readonly timing: Timing,
    readonly joinedAt: number,
  ) {
    this.name = join.name || formatPeer(peer);
    this.backlog = join.backlog;
    this.heardAt = this.probeAt = joinedAt;
  }

  send<Type extends ControlType>(type: Type, body: BodyInput<Type>): void {
    const { run, key, send, debug } = this.link;
    debug?.(...controlLine("sent", type, body, this.name));
    send(sign(key, encodeControl({ run, transmitter: this.id }, type, body), this.counter++), this.peer);
  }

  /** In whole milliseconds, and 0 on a short path. */
  get roundTripMs(): number {
    return this.quickestMs > SHORT_TRIP_MS ? Math.round(Math.min(this.quickestMs, MAX_TRIP_MS)) : 0;
  }

  answeredIn(lengthMs: number): void {
    this.quickestMs = Math.min(this.quickestMs, lengthMs);
  }

  answerPing({ sent, roundTripMs }: Body<"ping">, now: number): void {
    this.send("pong", { sent, now });
    // Answers can only shorten the estimate. The transmitter's own measurement also follows a path that grows.
    if (roundTripMs && roundTripMs > this.quickestMs + SHORT_TRIP_MS)
      this.quickestMs = Math.min(MAX_TRIP_MS, roundTripMs);
  }

  get deadline(): number {
    return this.pendingFrames.size > 0 ? this.probeAt : Number.POSITIVE_INFINITY;
  }

  /** Silence counts from `notBefore` at the earliest. */
  isSilent(now: number, notBefore: number): boolean {
    // No answer can come sooner than a round trip after the welcome.
    const since = Math.max(this.aliveAt, notBefore, this.joinedAt + this.roundTripMs);
    return this.pendingFrames.size > 0 && now - since > this.timing.silenceMs;
  }

  /** The receiver itself was paused for this long, which must not count as the member's silence. */
  resumeAfterPause(pauseMs: number, now: number): void {
    this.aliveAt = Math.min(now, this.aliveAt + pauseMs);
  }

  announce(account: FrameAccount, beacon: PendingFrame["beacon"], now: number): void {
    if (this.pendingFrames.size === 0) this.progress(now);
    this.pendingFrames.set(beacon.frame, { account, beacon, announcedAt: now, round: 0, probes: 0 });
    this.send("beacon", { ...beacon, now });
  }

  heard(now: number): void {
    this.heardAt = now;
    this.answeredIn(now - this.joinedAt);
    if (this.timing.realtime) this.aliveAt = now;
  }

  gotData(frame: number, now: number): void {
    if (this.timing.realtime) return;
    this.progress(now);
    if (this.pendingFrames.get(frame)?.account.isComplete) this.pendingFrames.delete(frame);
  }

  /** A report ends its round: in lockstep, what has not come by then is lost or was never asked for. */
  gotReport({ frame, round }: Body<"report">, now: number): void {
    const pending = this.pendingFrames.get(frame);
    if (!pending) return;
    this.answeredIn(now - pending.announcedAt);
    if (this.timing.realtime || pending.account.isComplete) {
      this.pendingFrames.delete(frame);
      this.progress(now);
    } else if (round === pending.round && mayRequest(pending)) {
      if (pending.round++ === 0) this.progress(now);
      this.request(pending, pending.account.missing(pending.beacon.window));
    }
  }

  /** Takes over the outcome of a closed frame. If that lacked anything, `closed` shows a replay what it had. */
  closeFrame(frame: number, account: FrameAccount): void {
    this.pendingFrames.delete(frame);
    this.acknowledgements.set(frame, account.decoded);
    this.backlog = account.report?.backlog ?? this.backlog;
    if (account.isComplete && account.counts.late === 0) return;
    const received = account.inTime.subarray(0, MAX_CLOSED_BITMAP_BYTES);
    this.send("closed", { frame, reported: account.report !== null, received });
  }

  /** Returns the acknowledgement of a closed frame, once. */
  takeAcknowledgement(frame: number): Body<"beacon">["ack"] {
    const decoded = this.acknowledgements.get(frame);
    this.acknowledgements.delete(frame);
    return decoded ? { frame, decoded } : null;
  }

  probe(now: number): void {
    if (now < this.deadline) return;
    const { realtime, silenceMs } = this.timing;
    const isOverdue = now - this.aliveAt > SLOW_PART * silenceMs;
    for (const pending of this.pendingFrames.values()) {
      pending.probes++;
      // One datagram is enough to show progress, and the report that follows it triggers a request for the rest.
      if (pending.account.report) this.request(pending, pending.account.missing(isOverdue ? 1 : 0));
      else this.send("beacon", { ...pending.beacon, now });
      // Lockstep waits for the oldest frame, and repeated probes for the others would overload a busy host.
      if (!realtime && this.probes > 0) break;
    }
    const longestMs = realtime ? LAST_PROBE_MS : Math.min(LAST_PROBE_MS, silenceMs / PROBES_IN_SILENCE);
    this.probeAt = now + Math.min(FIRST_PROBE_MS * 2 ** ++this.probes, longestMs);
  }

  private progress(now: number): void {
    this.aliveAt = now;
    this.probeAt = now + FIRST_PROBE_MS + this.timing.workMs / 10;
    this.probes = 0;
  }

  private request(pending: PendingFrame, missing: number[]): void {
    this.send("request", { frame: pending.beacon.frame, round: pending.round, missing });
  }
}
