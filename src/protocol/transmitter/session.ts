// A transmitter's life from one welcome on: it answers beacons with frames, and keeps its clock in step.
import { milliseconds } from "../../common/numbers.js";
import type { LiveCounts } from "../../results/run-result.js";
import { MAX_FEEDBACK_DELAY } from "../../scenario/limits.js";
import type { Model } from "../../scenario/model.js";
import { ReplayWindow, sign } from "../../wire/authentication.js";
import {
  type Body,
  type BodyInput,
  type ControlType,
  encodeControl,
  MAX_WINDOW,
} from "../../wire/control.js";
import { encodeData, type Membership } from "../../wire/datagram.js";
import { forSeat, type Timing, timingOf } from "../timing.js";
import type { FragmentSource } from "../transfer/fragment-source.js";
import { type ClockError, ClockEstimate, SkewedClock } from "./clock.js";
import { Records } from "./records.js";
import { Users } from "./users.js";

/** These follow each other at once, and make the first estimate of the receiver's clock. */
const FIRST_PINGS = 16;
const REALTIME_PING_MS = 50;
const LOCKSTEP_PING_MS = 100;
/** A transmitter that has fallen behind still reads its socket between this many datagrams. */
const MAX_DATAGRAMS_IN_TICK = 32;

export interface SessionOptions {
  readonly key?: Uint8Array;
  /** In place of what the scenario gives this seat. */
  readonly clockError?: Partial<ClockError>;
  readonly cargo: readonly FragmentSource[];
  readonly status: () => { backlog: number; live: LiveCounts | null };
  readonly send: (datagram: Uint8Array) => void;
  /** How many datagrams the host has failed to send so far. */
  readonly failedSends?: () => number;
}

interface Frame {
  readonly records: Records;
  readonly report: Omit<BodyInput<"report">, "round">;
  /** On the receiver's clock; null in lockstep. */
  readonly start: number | null;
  /** In real time, the next datagram to go. */
  next: number;
}

export class Session {
  readonly replays = new ReplayWindow();
  readonly timing: Timing;
  private readonly users: Users;
  private readonly clock: SkewedClock;
  private readonly estimate = new ClockEstimate();
  private readonly frames = new Map<number, Frame>();
  /** In real time, the frames with datagrams still to send, the earliest first. */
  private readonly onAir: Frame[] = [];
  private readonly spare: Records[] = [];
  private nextFrame: number;
  private closedUpTo = -1;
  private counter = 0;
  private pingAt: number;
  private readonly failedBefore: number;

  constructor(
    readonly membership: Membership,
    { seat, frame }: Body<"welcome">,
    private readonly model: Model,
    private readonly options: SessionOptions,
    now: number,
  ) {
    const { clockOffset, clockDrift } = model.scenario;
    const offsetMs = options.clockError?.offsetMs ?? milliseconds(forSeat(clockOffset, seat) ?? "0ms");
    const driftPpm = options.clockError?.driftPpm ?? forSeat(clockDrift, seat) ?? 0;
    this.clock = new SkewedClock({ offsetMs, driftPpm }, now);
    this.timing = timingOf(model);
    this.users = new Users(model, options.cargo);
    this.nextFrame = frame;
    this.pingAt = now;
    this.failedBefore = options.failedSends?.() ?? 0;
  }

  /** When the next segment must leave; Infinity if none waits for its slot. */
  get slotDeadline(): number {
    const [frame] = this.onAir;
    if (!frame || this.estimate.sampleCount === 0) return Number.POSITIVE_INFINITY;
    const { slotMs, aimMs } = this.timing;
    const arrival = (frame.start ?? 0) + frame.records.slotOf(frame.next) * slotMs + aimMs;
    return this.clock.timeOf(this.estimate.departureFor(arrival));
  }

  get deadline(): number {
    return Math.min(this.slotDeadline, this.pingAt);
  }

  tick(now: number): void {
    let sent = 0;
    for (; sent < MAX_DATAGRAMS_IN_TICK && this.slotDeadline <= now; sent++) {
      const [frame] = this.onAir;
      this.sendData(frame, frame.next++);
      if (frame.next === frame.records.datagrams) this.onAir.shift();
    }
    if (now >= this.pingAt) this.ping(now);
  }

  leave(reason: string): void {
    this.sendControl("leave", { reason, ...this.failures() });
  }

  private sendControl<Type extends ControlType>(type: Type, body: BodyInput<Type>): void {
    this.send(encodeControl(this.membership, type, body));
  }

  pong({ sent, now: arrival }: Body<"pong">, now: number): void {
    const isFirstEstimate = this.estimate.sampleCount < FIRST_PINGS;
    if (!this.timing.realtime || sent > this.clock.readingAt(now)) return;
    if (isFirstEstimate || this.model.scenario.resync) this.estimate.add(sent, arrival);
    if (isFirstEstimate) this.pingAt = now;
  }

  beacon(beacon: Body<"beacon">): void {
    const known = this.frames.get(beacon.frame);
    if (known) this.sendReport(known, 0);
    if (known || !this.isNext(beacon)) return;
    this.nextFrame = beacon.frame + 1;
    this.forgetUpTo(beacon.ack?.frame ?? -1);
    const frame = this.build(beacon);
    this.frames.set(beacon.frame, frame);
    const { datagrams } = frame.records;
    if (frame.start !== null && datagrams > 0) {
      this.onAir.splice(this.onAir.findLastIndex(({ report }) => report.frame < beacon.frame) + 1, 0, frame);
    }
    const atOnce = frame.start === null ? Math.min(beacon.window, MAX_WINDOW, datagrams) : 0;
    for (let sequence = 0; sequence < atOnce; sequence++) this.sendData(frame, sequence);
    this.sendReport(frame, 0);
  }

  request({ frame: number, round, missing }: Body<"request">): void {
    const frame = this.frames.get(number);
    if (!frame || frame.start !== null) return;
    for (const sequence of missing) if (sequence < frame.records.datagrams) this.sendData(frame, sequence);
    this.sendReport(frame, round);
  }

  end(): void {
    this.users.giveUp();
  }

  /** Lockstep takes beacons in order, as the receiver repeats what is lost. Real time cannot wait for that. */
  private isNext({ frame, firstUser, users, start }: Body<"beacon">): boolean {
    if (firstUser + users > this.model.maxUsers || this.timing.realtime !== (start !== null)) return false;
    if (this.frames.size > 2 * MAX_FEEDBACK_DELAY) this.forgetUpTo(frame - MAX_FEEDBACK_DELAY - 1);
    return this.timing.realtime ? frame > this.closedUpTo : frame === this.nextFrame;
  }

  /** What a closed frame has not sent yet stays unsent, and the receiver counts it as missing. */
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
    const [records, scratch] = [0, 1].map(
      () => this.spare.pop()?.clear() ?? new Records(this.model.layout.bytes),
    );
    const { bursts, traffic } = this.users.send(beacon, records);
    if (beacon.start === null) records.groupInOrder(this.timing.records);
    else records.groupBySlot(this.timing.records, scratch);
    this.spare.push(scratch);
    const { datagrams, count: segments } = records;
    const report = { frame: beacon.frame, datagrams, segments, bursts, traffic, ...this.options.status() };
    return { records, report, start: beacon.start, next: 0 };
  }

  private ping(now: number): void {
    this.sendControl("ping", { sent: this.clock.readingAt(now) });
    this.pingAt = now + (this.timing.realtime ? REALTIME_PING_MS : LOCKSTEP_PING_MS);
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
