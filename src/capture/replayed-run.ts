// One run's datagrams, played into the same `Reception` that a receiver has.
//
// The order in a capture does not tell when a frame closed: a datagram can be on the wire and not yet read.
// So a frame waits until the receiver's own messages show it closed, and they say what it held.

import { printable } from "../common/text.js";
import { Reception } from "../protocol/receiver/reception.js";
import { type Sender, senderOf } from "../protocol/receiver/share.js";
import { timingOf } from "../protocol/timing.js";
import type { FrameWatcher } from "../protocol/watcher.js";
import type { RunResult } from "../results/run-result.js";
import { type Counts, count } from "../results/segment-account.js";
import type { Model } from "../scenario/model.js";
import type { Body, Control } from "../wire/control.js";
import { decodeData, type Envelope } from "../wire/datagram.js";
import { type Arrival, RecordedFrame } from "./recorded-frame.js";

/** Far above a capture's rounding, and below what it takes to send a datagram. */
const SAME_CLOCK_MS = 0.001;

interface Session {
  readonly sender: Sender;
  readonly address: string;
  isPresent: boolean;
}

export class ReplayedRun {
  /** Frames that the capture holds less of than the receiver had. */
  partialFrames = 0;
  private readonly reception: Reception;
  private readonly feedbackDelay: number;
  private readonly sessions = new Map<number, Session>();
  private readonly pending = new Map<number, RecordedFrame>();
  private readonly dropped: Counts<string> = {};
  private ending: Body<"stop"> | null = null;
  private nextFrame = 0;
  private played = 0;
  /** The receiver's clock less the capture's. A datagram is captured after it is stamped, so the largest is best. */
  private clockOffset = Number.NEGATIVE_INFINITY;
  private leastClockOffset = Number.POSITIVE_INFINITY;
  private startedAt: number | null = null;
  private endedAt = 0;

  /** If the capture `startsMidRun`, the frames that it has only the tail of are left out. */
  constructor(
    private readonly model: Model,
    private readonly startsMidRun: boolean,
    watcher?: FrameWatcher,
  ) {
    const timing = timingOf(model);
    this.feedbackDelay = timing.feedbackDelay;
    this.reception = new Reception(model, timing, {}, watcher);
  }

  /** True if arrival times pick the slots, and the capture's are not those that the receiver went by. */
  get hasOtherTimes(): boolean {
    const { strict, clock } = this.model.scenario;
    return strict && clock === "realtime" && this.clockOffset - this.leastClockOffset > SAME_CLOCK_MS;
  }

  /** A welcome, or else a first beacon, shows a session. */
  admit(transmitter: number, address: string, name: string, seat: number): void {
    if (this.sessions.has(transmitter)) return;
    const sender = senderOf(name, seat);
    this.sessions.set(transmitter, { sender, address, isPresent: true });
    this.reception.transmitters.joined(sender);
  }

  data(envelope: Envelope, source: string, time: number): void {
    const sender = this.senderAt(envelope, source);
    if (!sender) return;
    const datagram = decodeData(envelope, this.model.layout.bytes);
    if (datagram === "bad-size") {
      count(this.dropped, datagram);
      return;
    }
    const share = this.pending.get(datagram.frame)?.shares.get(sender);
    if (share) share.arrivals.push({ datagram, time });
    else this.take(sender, { datagram, time });
  }

  control(envelope: Envelope, { type, body }: Control, source: string, time: number): void {
    const session = this.sessions.get(envelope.transmitter);
    if (type === "report" || type === "leave") {
      const sender = this.senderAt(envelope, source);
      if (sender && type === "report") this.report(sender, body);
      if (sender && session && type === "leave")
        this.depart(session, `it left${body.reason ? ` (${body.reason})` : ""}`);
    }
    if (!session || session.address === source) return;
    if (type === "beacon" || type === "pong") {
      this.clockOffset = Math.max(this.clockOffset, body.now - time);
      this.leastClockOffset = Math.min(this.leastClockOffset, body.now - time);
    }
    if (type === "beacon") this.beacon(session.sender, body, time);
    else if (type === "closed") this.closed(session.sender, body, time);
    else if (type === "stop") this.stop(session, body, time);
  }

  /** `time` is that of the capture's last datagram. Without a goodbye, the frames that are all in count too. */
  finish(time: number): RunResult {
    for (const [number, frame] of this.ending ? [] : this.pending) {
      if (!this.isWhole(frame)) break;
      this.playBefore(number + 1, time);
    }
    const { reception, ending } = this;
    return reception.result({
      seconds: Math.max(0, this.endedAt - (this.startedAt ?? this.endedAt)) / 1000,
      interrupted: ending === null || ending.reason === "interrupted",
      failure: ending?.reason === "failed" ? ending.detail : null,
      dropped: this.dropped,
      files: [],
      forwarded: 0,
      unforwarded: 0,
    });
  }

  private senderAt({ transmitter }: Envelope, source: string): Sender | undefined {
    const session = this.sessions.get(transmitter);
    if (session?.isPresent && session.address === source) return session.sender;
    count(this.dropped, "not-a-member");
    return undefined;
  }

  private take(sender: Sender, { datagram, time }: Arrival): void {
    const fault = this.reception.data(sender, datagram, time + this.clockOffset);
    if (fault) count(this.dropped, fault);
  }

  private report(sender: Sender, report: Body<"report">): void {
    const share = this.pending.get(report.frame)?.shares.get(sender);
    if (share) share.report ??= report;
    else this.reception.report(sender, report);
  }

  private beacon(sender: Sender, beacon: Body<"beacon">, time: number): void {
    const { frame: number, point, firstUser, users, start, now } = beacon;
    if (point >= this.model.points.length || firstUser + users > this.model.maxUsers) return;
    if (number >= this.nextFrame) {
      this.playBefore(number + 1 - this.feedbackDelay, time);
      this.pending.set(number, new RecordedFrame(beacon));
      this.nextFrame = number + 1;
      this.startedAt ??= time + (start ?? now) - now;
    }
    this.pending.get(number)?.announce(sender, beacon);
  }

  /** Other transmitters' `closed` for this frame may follow, so it waits on. */
  private closed(sender: Sender, closed: Body<"closed">, time: number): void {
    const share = this.pending.get(closed.frame)?.shares.get(sender);
    if (share) share.closed = closed;
    this.playBefore(closed.frame, time);
  }

  private stop(session: Session, stop: Body<"stop">, time: number): void {
    this.playBefore(stop.frames, time);
    if (stop.reason === "dropped") this.depart(session, stop.detail);
    else this.ending ??= stop;
  }

  private depart(session: Session, reason: string): void {
    session.isPresent = false;
    const [oldest = this.nextFrame] = this.pending.keys();
    if (!this.ending) this.reception.transmitters.departed(session.sender, oldest, printable(reason, 200));
  }

  private isWhole(frame: RecordedFrame): boolean {
    return frame.isWhole(this.model.points[frame.plan.point].users);
  }

  private playBefore(limit: number, time: number): void {
    for (const [number, frame] of this.pending) {
      if (number >= limit) return;
      this.pending.delete(number);
      const isWhole = this.isWhole(frame);
      if (!isWhole && this.startsMidRun && this.played === 0) continue;
      if (!isWhole) this.partialFrames++;
      frame.play(this.reception, (sender, arrival) => this.take(sender, arrival));
      this.played++;
      this.endedAt = time;
    }
  }
}
