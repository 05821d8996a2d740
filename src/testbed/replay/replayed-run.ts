// One run's datagrams, played into the same `FrameProcessor` that a receiver has.
//
// The order in a capture does not show when a frame closed: a datagram can be on the wire and not yet read.
// So a frame waits until the receiver's own messages show it closed, and they say what it contained.

import type { RunResult } from "../../experiment/results/run-result.js";
import { type Counts, count } from "../../experiment/results/segment-account.js";
import { KEYS } from "../../experiment/scenario/keys.js";
import { adoptChanges } from "../../experiment/scenario/outside-events.js";
import { present, sumOver } from "../../model/common/lists.js";
import { plural, printable } from "../../model/common/text.js";
import { MAX_USERS } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { slides } from "../../model/modes.js";
import { FrameProcessor } from "../receiver/frames/frame-processor.js";
import type { FrameWatcher } from "../receiver/watcher.js";
import type { Body, Control } from "../wire/control.js";
import { decodeData, type Envelope } from "../wire/datagram.js";
import { timingOf } from "../wire/timing.js";
import {
  type Arrival,
  FramePlayer,
  RecordedExchange,
  type RecordedFrame,
  RecordedSession,
} from "./recorded-frame.js";

/** Far above a capture's rounding, and below what it takes to send a datagram. */
const SAME_CLOCK_MS = 0.001;

export class ReplayedRun {
  /** Frames of which the packet capture lacks datagrams that the receiver had. */
  private partialFrames = 0;
  /** True if the first frame shares slots with an earlier one, which the packet capture lacks. */
  private startsMidWindow = false;
  private readonly processor: FrameProcessor;
  private readonly player: FramePlayer;
  private feedbackDelay: number;
  private readonly sessions = new Map<number, RecordedSession>();
  private readonly latestAt = new Map<string, RecordedSession>();
  private readonly pending = new Map<number, RecordedFrame>();
  private readonly dropped: Counts<string> = {};
  private ending: Body<"stop"> | null = null;
  private nextFrame = 0;
  /** How many frames the receiver is known to have closed. */
  private closedFrames = 0;
  private played = 0;
  /** The receiver's clock minus the capture's. A datagram is captured after it is stamped, so the largest is best. */
  private clockOffset = Number.NEGATIVE_INFINITY;
  private leastClockOffset = Number.POSITIVE_INFINITY;
  private startedAt: number | null = null;
  private endedAt = 0;

  /** With `startsMidRun`, incomplete first frames are left out. With `takesEvents`, the beacons' events are added to the model. */
  constructor(
    private readonly model: Model,
    private readonly startsMidRun: boolean,
    private readonly takesEvents: boolean,
    watcher?: FrameWatcher,
  ) {
    const timing = timingOf(model);
    this.feedbackDelay = timing.feedbackDelay;
    this.processor = new FrameProcessor(model, timing, watcher);
    this.player = new FramePlayer(this.processor, model.slots, timing.settlingFrames, this.take.bind(this));
  }

  /** The ways in which the result may differ from the live run's. Read them after `finish`. */
  get warnings(): string[] {
    const { strict, clock, terminals } = this.model.scenario;
    const inDoubt = [...this.sessions.values()].filter((session) => session.isInDoubt(this.isReceiversOwn));
    const names = printable([...new Set(inDoubt.map(({ name }) => name))].join(", "), 200);
    const hasOtherTimes = strict && clock === "realtime" && !this.isReceiversOwn;
    return present(
      this.partialFrames > 0 &&
        `the packet capture lacks datagrams that the receiver had in ${plural(this.partialFrames, "frame")}, so the counts are not the live run's: capture at the receiver, with a larger buffer (tcpdump -B)`,
      this.startsMidWindow &&
        "the packet capture lacks the earlier bursts that share its first frame's slots, so it may lose less than the live run did: capture from the run's start",
      inDoubt.length > 0 &&
        `the packet capture does not show whether the receiver had dropped ${names} when the last late datagrams came: they are counted here, so offered bursts and late segments may be more than the live run's`,
      hasOtherTimes &&
        "the run is strict, and this packet capture's times are not the receiver's, so the counts may differ: capture with --pcap",
      terminals > 0 &&
        "a replay counts the terminals' bursts but has no row for each terminal: those rows are in the live run's result",
    );
  }

  /** Starts a session at its welcome or, if the packet capture lacks that, at its first beacon. */
  admit(transmitter: number, address: string, name: string, seat: number): void {
    if (this.sessions.has(transmitter)) return;
    const former = this.latestAt.get(address);
    if (former) this.leave(former, "it joined again");
    const session = new RecordedSession(name, seat, address, this.nextFrame, this.processor.transmitters);
    this.sessions.set(transmitter, session);
    this.latestAt.set(address, session);
  }

  data(envelope: Envelope, source: string, time: number): void {
    const session = this.hear(envelope, source, time);
    if (!session) return;
    const datagram = decodeData(envelope, this.model.layout.bytes);
    if (datagram === "bad-size") return void count(this.dropped, datagram);
    const exchange = this.pending.get(datagram.frame)?.exchanges.get(session);
    if (exchange) exchange.arrivals.push({ datagram, time });
    else this.take(session, { datagram, time }, true);
  }

  control(envelope: Envelope, { type, body }: Control, source: string, time: number): void {
    if (type === "report" || type === "leave" || type === "arrivals") {
      const member = this.hear(envelope, source, time);
      if (member && type === "report") this.report(member, body, time);
      if (member && type === "leave") this.processor.transmitters.takeTotals(member, body);
      if (member && type === "leave") this.leave(member, `it left${body.reason ? ` (${body.reason})` : ""}`);
      return;
    }
    const session = this.sessions.get(envelope.transmitter);
    if (!session || session.address === source) return;
    if (type !== "closed" && type !== "stop") session.confirmedAt = time;
    if (type === "beacon" || type === "pong") {
      this.clockOffset = Math.max(this.clockOffset, body.now - time);
      this.leastClockOffset = Math.min(this.leastClockOffset, body.now - time);
    }
    if (type === "beacon") this.beacon(session, body, time);
    else if (type === "closed") this.closed(session, body, time);
    else if (type === "stop") this.stop(session, body, time);
  }

  /** `time` is that of the capture's last datagram. If it has no `stop`, the open frames that are complete count too. */
  finish(time: number): RunResult {
    // Where frames overlap, only the receiver's messages show that a frame was finished.
    for (const [number, frame] of this.ending || slides(this.model.scenario) ? [] : this.pending) {
      if (!this.isWhole(frame)) break;
      this.playBefore(number + 1, time);
    }
    this.playBefore(this.closedFrames, time);
    for (const frame of this.pending.values()) {
      if (!this.player.awaits(this.closedFrames)) break;
      if (!frame.plan.restarts) this.player.play(frame);
      else this.player.endWindow(this.closedFrames);
    }
    this.player.endWindow(this.closedFrames);
    const { processor, ending } = this;
    for (const session of this.sessions.values()) {
      // A capture that is cut off may end between the beacons of one frame.
      const isForgotten = ending ? !session.wasSentStop : session.nextFrame < this.nextFrame - 1;
      if (isForgotten) this.endUnexplained(session);
    }
    return processor.result({
      seconds: Math.max(0, this.endedAt - (this.startedAt ?? this.endedAt)) / 1000,
      interrupted: ending === null || ending.reason === "interrupted",
      failure: ending?.reason === "failed" ? ending.detail : null,
      dropped: this.dropped,
      files: [],
    });
  }

  /** Only `--pcap` has the receiver's times, and the exact order in which it read and sent. */
  private get isReceiversOwn(): boolean {
    return this.clockOffset - this.leastClockOffset <= SAME_CLOCK_MS;
  }

  /** The member that a transmitter's datagram is from, if any. */
  private hear({ transmitter }: Envelope, source: string, time: number): RecordedSession | undefined {
    if (this.isReceiversOwn) this.playBefore(this.closedFrames, time);
    const session = this.sessions.get(transmitter);
    if (session?.state === "present" && session.address === source) return session;
    count(this.dropped, "not-a-member");
    return undefined;
  }

  private take(session: RecordedSession, { datagram, time }: Arrival, isLate: boolean): void {
    const fault = this.processor.data(session, datagram, time + this.clockOffset);
    if (fault) count(this.dropped, fault);
    else if (isLate) session.lastStragglerAt = Math.max(session.lastStragglerAt, time);
  }

  private report(session: RecordedSession, report: Body<"report">, time: number): void {
    const exchange = this.pending.get(report.frame)?.exchanges.get(session);
    if (!exchange) {
      this.processor.report(session, report);
      if (session.owesReport) session.lastStragglerAt = time;
    } else if (!exchange.report) [exchange.report, exchange.reportedAt] = [report, time];
  }

  private beacon(session: RecordedSession, beacon: Body<"beacon">, time: number): void {
    const { frame: number, point, firstUser, users, start, now } = beacon;
    // An event from outside can add users.
    const ids = { users: firstUser + users, classEnds: [], peakBursts: this.model.peakBursts ?? users };
    if (beacon.groups && ids.users > this.model.maxUsers && ids.users <= MAX_USERS)
      adoptChanges(this.model, this.model.timeline.events, ids);
    if (point >= this.model.points.length || firstUser + users > this.model.maxUsers) return;
    if (number >= this.nextFrame) {
      this.feedbackDelay = beacon.path?.feedbackDelay ?? this.feedbackDelay;
      if (beacon.events && this.takesEvents)
        for (const event of KEYS.events.read(beacon.events)) this.model.timeline.add(event);
      this.playBefore(number + 1 - this.feedbackDelay, time);
      this.pending.set(number, { plan: beacon, exchanges: new Map() });
      this.nextFrame = number + 1;
      this.startedAt ??= time + (start ?? now) - now;
    }
    session.nextFrame = Math.max(session.nextFrame, number + 1);
    const exchanges = this.pending.get(number)?.exchanges;
    if (exchanges?.has(session) === false) exchanges.set(session, new RecordedExchange(beacon));
  }

  /** Other transmitters' `closed` for this frame may follow, so the frame is not played yet. */
  private closed(session: RecordedSession, closed: Body<"closed">, time: number): void {
    this.playBefore(closed.frame, time);
    // In lockstep a frame waits for every member, so it closes without only those that are gone.
    if (this.model.scenario.clock === "lockstep") this.endUnexplained(session);
    const isCutOff = session.state === "dropped" || session.state === "unexplained";
    session.owesReport ||= !closed.reported && !isCutOff;
    this.pending.get(closed.frame)?.exchanges.get(session)?.close(closed, isCutOff);
    this.closedFrames = Math.max(this.closedFrames, closed.frame + 1);
  }

  private stop(session: RecordedSession, stop: Body<"stop">, time: number): void {
    this.playBefore(stop.frames, time);
    if (stop.reason === "dropped") session.end("dropped", stop.frames, stop.detail);
    else {
      this.ending ??= stop;
      session.wasSentStop = true;
    }
  }

  private leave(session: RecordedSession, reason: string): void {
    // Every member gets each frame's beacon, so one that was left out had already been dropped.
    if (session.nextFrame < this.nextFrame - 1) this.endUnexplained(session);
    else session.end("left", this.closedFrames, this.ending ? null : reason);
  }

  /** Dates the departure to the oldest frame that was open when the session got its last beacon. */
  private endUnexplained(session: RecordedSession): void {
    session.end("unexplained", Math.max(0, session.nextFrame - this.feedbackDelay));
  }

  /** Whether the packet capture has all that the receiver had, from transmitters that together host every user. */
  private isWhole({ plan, exchanges }: RecordedFrame): boolean {
    const all = [...exchanges.values()];
    const users = sumOver(all, ({ beacon }) => beacon.users) + (plan.unhosted ?? 0);
    return users >= this.model.points[plan.point].users && all.every(({ isWhole }) => isWhole);
  }

  private playBefore(limit: number, time: number): void {
    this.closedFrames = Math.max(this.closedFrames, limit);
    for (const [number, frame] of this.pending) {
      if (number >= limit) return;
      this.pending.delete(number);
      const isWhole = this.isWhole(frame);
      if (!isWhole && this.startsMidRun && this.played === 0) continue;
      if (!isWhole) this.partialFrames++;
      if (this.played === 0)
        this.startsMidWindow = slides(this.model.scenario) && number > 0 && !frame.plan.restarts;
      this.player.play(frame);
      this.played++;
      this.endedAt = time;
    }
  }
}
