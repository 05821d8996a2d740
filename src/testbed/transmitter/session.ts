// A session lasts from a welcome until the transmitter leaves or is dropped. Each beacon opens a frame: the
// session builds all of its users' segments, groups them into datagrams, and reports how many there are. It
// keeps the frame until a later beacon acknowledges it, so that it can answer a repeated beacon or a request.
//
// In lockstep the receiver sets the pace. The beacon's window of datagrams leaves at once, and the receiver
// requests the rest, along with any that were lost. In real time each datagram leaves once, timed to arrive in
// its slot. clock.ts estimates the receiver's clock for that.

import { totalTraffic } from "../../model/accounts/loss-tally.js";
import { MAX_FEEDBACK_DELAY, MAX_USERS } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { hasClassTraffic } from "../../model/modes.js";
import type { FileSource } from "../transfer/file-source.js";
import type { LiveSource, TerminalIdentity } from "../transfer/live-source.js";
import { ReplayWindow, sign } from "../wire/authentication.js";
import { type Body, type BodyInput, type ControlType, encodeControl, MAX_WINDOW } from "../wire/control.js";
import { encodeData, type Membership } from "../wire/datagram.js";
import type { Debug } from "../wire/peer.js";
import { type Timing, timingOf } from "../wire/timing.js";
import { type ClockError, ClockSync } from "./clock.js";
import type { DropReason } from "./drops.js";
import { Records } from "./records.js";
import { Terminals } from "./terminals.js";
import { Users } from "./users.js";

/** A transmitter that has fallen behind still reads its socket between this many datagrams. */
const MAX_DATAGRAMS_IN_TICK = 32;

/** Keeps a report within one datagram. */
const MAX_LISTED_LOSSES = 20_000;

/** Added to the time for building a frame, because a timer may fire this late. */
const BUILD_LEAD_MS = 3;

export interface SessionOptions {
  readonly key?: Uint8Array;
  /** Overrides the clock error that the scenario gives this transmitter. */
  readonly clockError?: Partial<ClockError>;
  readonly files?: FileSource;
  readonly live?: LiveSource;
  /** The name and the class of its terminals, unless a datagram brings its own. */
  readonly identity: TerminalIdentity;
  readonly send: (datagram: Uint8Array) => void;
  /** How many datagrams the host has failed to send so far. */
  readonly failedSends?: () => number;
  readonly debug?: Debug;
}

interface Frame {
  readonly records: Records;
  readonly report: Omit<BodyInput<"report">, "round">;
  /** On the receiver's clock; null in lockstep. */
  readonly start: number | null;
  /** In real time, the next datagram to send. */
  next: number;
}

export class Session {
  readonly replays = new ReplayWindow();
  readonly timing: Timing;
  private readonly users: Users;
  readonly terminals: Terminals | undefined;
  /** In real time with terminals, the beacons whose frames are built just before they begin, in order. */
  private readonly deferred: Body<"beacon">[] = [];
  readonly clock: ClockSync;
  private readonly frames = new Map<number, Frame>();
  /** In real time, the frames with datagrams still to send, the earliest first. */
  private readonly onAir: Frame[] = [];
  private readonly spare: Records[] = [];
  private nextFrame: number;
  private closedUpTo = -1;
  private counter = 0;
  private readonly failedBefore: number;

  constructor(
    readonly membership: Membership,
    { seat, frame }: Body<"welcome">,
    private readonly model: Model,
    private readonly options: SessionOptions,
    now: number,
  ) {
    const { live, files, identity, clockError } = options;
    const { scenario } = model;
    this.clock = new ClockSync(scenario, seat, clockError, now, live?.hasFlows ? live : undefined);
    this.timing = timingOf(model);
    if (live && scenario.terminals > 0)
      this.terminals = new Terminals(scenario, live, identity, (claim) => this.sendControl("claim", claim));
    this.users = new Users(model, files, live, this.terminals);
    this.nextFrame = frame;
    this.failedBefore = options.failedSends?.() ?? 0;
  }

  /** When the next segment must leave; Infinity if none waits for its slot. */
  get slotDeadline(): number {
    const frame = this.nextOnAir;
    if (!frame || !this.clock.isSet) return Number.POSITIVE_INFINITY;
    return this.departureOf(frame, frame.records.slotOf(frame.next));
  }

  get deadline(): number {
    return Math.min(this.slotDeadline, this.clock.pingAt, this.buildAt);
  }

  /** When the next deferred frame must be built. */
  get buildAt(): number {
    if (this.deferred.length === 0 || !this.clock.isSet) return Number.POSITIVE_INFINITY;
    return this.departureOf(this.deferred[0], 0) - this.timing.workMs - BUILD_LEAD_MS;
  }

  buildDeferred(): void {
    this.open(this.deferred.shift() as Body<"beacon">);
  }

  tick(now: number): void {
    for (let sent = 0; sent < MAX_DATAGRAMS_IN_TICK && this.slotDeadline <= now; sent++) {
      const frame = this.nextOnAir;
      if (this.options.live) this.fillLate(this.slotDeadline);
      this.sendData(frame, frame.next++);
      if (frame.next === frame.records.datagrams) this.onAir.splice(this.onAir.indexOf(frame), 1);
    }
    if (now < this.clock.pingAt) return;
    this.sendControl("ping", this.clock.ping(now));
    this.sendArrivals();
    this.terminals?.repeatClaims();
  }

  /** With `failed`, the receiver ends the run. */
  leave(reason: string, failed: boolean = false): void {
    const live = this.options.live?.report();
    this.sendArrivals();
    this.sendControl("leave", {
      reason,
      ...(failed && { failed }),
      ...(this.terminals && { terminals: this.terminals.report() }),
      ...(live && { live }),
      ...this.failures(),
    });
  }

  private sendControl<Type extends ControlType>(type: Type, body: BodyInput<Type>): void {
    const about = "frame" in body && { frame: Number(body.frame) };
    this.options.debug?.(`sent ${type}`, { event: "sent", type, ...about });
    this.send(encodeControl(this.membership, type, body));
  }

  /** A beacon comes again when its report was lost, so the report is repeated. */
  beacon(beacon: Body<"beacon">): DropReason | undefined {
    const { deferred } = this;
    const known = this.frames.get(beacon.frame);
    if (known) return void this.sendReport(known, 0);
    const reason = this.reasonToDrop(beacon);
    if (reason) return reason;
    if (!this.terminals || beacon.start === null) return void this.open(beacon);
    if (deferred.length <= MAX_FEEDBACK_DELAY && !deferred.some(({ frame }) => frame === beacon.frame))
      deferred.splice(deferred.findLastIndex(({ frame }) => frame < beacon.frame) + 1, 0, beacon);
    return undefined;
  }

  request({ frame: number, round, missing }: Body<"request">): DropReason | undefined {
    const frame = this.frames.get(number);
    if (!frame) return "no-such-frame";
    if (frame.start !== null) return "bad-request";
    for (const sequence of missing) if (sequence < frame.records.datagrams) this.sendData(frame, sequence);
    this.sendReport(frame, round);
    return undefined;
  }

  end(): void {
    this.users.abandonAll();
    this.terminals?.abandonAll();
    this.options.live?.endSession();
  }

  /** A frame's tail overlaps the next frame, so the next datagram may belong to either. */
  private get nextOnAir(): Frame {
    const [first, second] = this.onAir;
    if (!second) return first;
    const timeOf = ({ start, records, next }: Frame): number =>
      (start ?? 0) + this.timing.startMsOf(records.slotOf(next));
    return timeOf(second) < timeOf(first) ? second : first;
  }

  /** Gives live fragments to the bursts whose windows have begun by `time`. */
  private fillLate(time: number): void {
    for (const frame of this.onAir.slice(0, 2))
      this.users.fillLate(frame.report.frame, frame.records, time, (slot) => this.departureOf(frame, slot));
  }

  private departureOf({ start }: Pick<Frame, "start">, slot: number): number {
    const { startMsOf, aimMs } = this.timing;
    return this.clock.departureFor((start ?? 0) + startMsOf(slot) + aimMs);
  }

  private open(beacon: Body<"beacon">): void {
    this.nextFrame = beacon.frame + 1;
    this.forgetUpTo(beacon.ack?.frame ?? -1);
    const frame = this.build(beacon);
    this.frames.set(beacon.frame, frame);
    const { datagrams } = frame.records;
    if (frame.start === null) {
      const atOnce = Math.min(beacon.window, MAX_WINDOW, datagrams);
      for (let sequence = 0; sequence < atOnce; sequence++) this.sendData(frame, sequence);
    } else if (datagrams > 0)
      this.onAir.splice(this.onAir.findLastIndex(({ report }) => report.frame < beacon.frame) + 1, 0, frame);
    this.sendReport(frame, 0);
  }

  /** Lockstep takes beacons only in order, as the receiver repeats a lost one. Real time skips a lost one. */
  private reasonToDrop({ frame, point, start, ...share }: Body<"beacon">): DropReason | undefined {
    // An event from outside can add users.
    if (share.firstUser + share.users > (share.groups ? MAX_USERS : this.model.maxUsers)) return "bad-beacon";
    if (this.timing.realtime !== (start !== null) || point >= this.model.points.length) return "bad-beacon";
    if (this.frames.size > 2 * MAX_FEEDBACK_DELAY) this.forgetUpTo(frame - MAX_FEEDBACK_DELAY - 1);
    const isNext = this.timing.realtime ? frame > this.closedUpTo : frame === this.nextFrame;
    return isNext ? undefined : "out-of-order";
  }

  /** Frees the frames up to `closed`. A datagram that is far too late is never sent, and the receiver counts it as missing. */
  private forgetUpTo(closed: number): void {
    this.closedUpTo = Math.max(this.closedUpTo, closed);
    while (this.onAir.length > 0 && this.onAir[0].report.frame < closed - this.timing.feedbackDelay)
      this.onAir.shift();
    for (const [number, frame] of this.frames) {
      if (number > closed || this.onAir.includes(frame)) continue;
      this.frames.delete(number);
      this.spare.push(frame.records);
    }
  }

  private build(beacon: Body<"beacon">): Frame {
    const emptyRecords = (): Records => this.spare.pop()?.clear() ?? new Records(this.model.layout.bytes);
    const [records, scratch] = [emptyRecords(), emptyRecords()];
    const { users, traffic, losses, queues } = this.users.send(beacon, records);
    if (beacon.start === null) records.groupInOrder(this.timing.records);
    else records.groupBySlot(this.timing.records, scratch);
    this.spare.push(scratch);
    const { datagrams, count: segments } = records;
    const size = { frame: beacon.frame, bursts: users.length, segments, datagrams };
    const report: Frame["report"] = {
      ...size,
      traffic: totalTraffic(traffic),
      backlog: this.options.files?.backlog ?? 0,
      live: this.options.live?.report() ?? null,
    };
    if (hasClassTraffic(this.model.scenario)) report.classTraffic = traffic;
    if (this.terminals) report.terminals = this.terminals.report(beacon.frame);
    if (beacon.groups) report.held = queues.held;
    if (beacon.wantsLosses && losses.length <= MAX_LISTED_LOSSES && losses.some(Boolean))
      report.losses = losses;
    this.options.debug?.(`built frame ${beacon.frame}`, { event: "frame", ...size });
    return { records, report, start: beacon.start, next: 0 };
  }

  private sendArrivals(): void {
    for (let body = this.clock.nextArrivals(); body; body = this.clock.nextArrivals())
      this.sendControl("arrivals", body);
  }

  private sendReport({ report }: Frame, round: number): void {
    this.sendControl("report", { ...report, round, ...this.failures() });
  }

  private failures(): { failedSends: number } | undefined {
    const failedSends = ((this.options.failedSends?.() ?? 0) - this.failedBefore) >>> 0;
    return failedSends > 0 ? { failedSends } : undefined;
  }

  private sendData({ report, records }: Frame, sequence: number): void {
    this.send(encodeData(this.membership, report.frame, sequence, records.bytesOf(sequence)));
  }

  private send(datagram: Uint8Array): void {
    this.options.send(sign(this.options.key, datagram, this.counter++));
  }
}
