// The receiver's state machine: it waits for transmitters, runs the frames, and takes its leave.
// It touches no socket and no clock. Call `receive` for each datagram, and `tick` when `deadline` has come.
import { RunError } from "../../common/errors.js";
import { formatDuration } from "../../common/numbers.js";
import { plural } from "../../common/text.js";
import { type Counts, count } from "../../results/segment-account.js";
import type { Model } from "../../scenario/model.js";
import { checkKey } from "../../wire/authentication.js";
import {
  type Body,
  type Control,
  decodeControl,
  MIN_JOIN_BYTES,
  TRANSMITTER_TYPES,
} from "../../wire/control.js";
import { decodeData, decodeEnvelope, type Envelope } from "../../wire/datagram.js";
import type { Consignees } from "../cargo/unloading.js";
import { formatPeer, type Peer } from "../peer.js";
import { type Timing, timingOf } from "../timing.js";
import type { FrameWatcher } from "../watcher.js";
import { Agenda } from "./agenda.js";
import type { Collector } from "./collector.js";
import { Conductor } from "./conductor.js";
import { DROP_REASONS, type DropReason } from "./drop-reasons.js";
import { Reception } from "./reception.js";
import { Roster, type RosterOptions } from "./roster.js";

/** It wakes at least this often once it runs, so that a gap of STALL_MS can only be its own stall. */
const HEARTBEAT_MS = 100;
const STALL_MS = 200;
/** `stop` is repeated until each member has left, for this long at most. */
const FAREWELL_MS = 1000;

interface ReceiverOptions extends RosterOptions {
  readonly bufferBytes: number;
  /** How long to wait for a transmitter to come back, or for a transfer to move. */
  readonly patienceMs: number;
  readonly consignees: Consignees;
  readonly watcher?: FrameWatcher;
}

type Ending = Omit<Body<"stop">, "frames">;

export class Receiver {
  readonly reception: Reception;
  readonly dropped: Counts<DropReason> = {};
  /** Set once the run is over. */
  ending: Ending | null = null;
  /** Set once the members have left too. */
  isDone = false;
  private readonly timing: Timing;
  private readonly roster: Roster;
  private readonly agenda: Agenda;
  private readonly conductor: Conductor;
  private tickedAt: number | null = null;
  /** Since when it has had no frame to run, or has been saying farewell. */
  private waitingSince: number | null = null;

  constructor(
    private readonly model: Model,
    private readonly options: ReceiverOptions,
  ) {
    this.timing = timingOf(model);
    this.reception = new Reception(model, this.timing, options.consignees, options.watcher);
    this.roster = new Roster(model, this.timing, this.reception, options);
    this.agenda = new Agenda(model, this.reception.unloading, options.patienceMs);
    this.conductor = new Conductor(model, this.timing, this.reception, this.agenda, options.bufferBytes);
  }

  /** When the first frame began; null before it is announced. */
  get startedAt(): number | null {
    return this.conductor.startedAt;
  }

  get backlog(): number {
    return this.roster.backlog;
  }

  get deadline(): number {
    const { tickedAt, roster } = this;
    if (tickedAt === null) {
      if (roster.hasGathered) return Number.NEGATIVE_INFINITY;
      if (!roster.isDeserted) return Number.POSITIVE_INFINITY;
      return (this.waitingSince ?? Number.NEGATIVE_INFINITY) + this.options.patienceMs;
    }
    if (this.ending) return roster.collectors.length > 0 ? tickedAt + HEARTBEAT_MS : tickedAt;
    let deadline = Math.min(tickedAt + HEARTBEAT_MS, this.conductor.deadline);
    for (const collector of roster.collectors) deadline = Math.min(deadline, collector.deadline);
    return deadline;
  }

  receive(datagram: Uint8Array, from: Peer, now: number): void {
    const reason = this.route(datagram, from, now);
    if (reason === undefined) return;
    const cause = DROP_REASONS[reason];
    if (cause && !this.dropped[reason]) {
      this.options.notify(
        "warn",
        `dropped a datagram from ${formatPeer(from)}: ${cause}; more like it are only counted`,
      );
    }
    count(this.dropped, reason);
  }

  tick(now: number): void {
    if (this.tickedAt === null && this.deadline > now) return;
    if (!this.roster.hasGathered && !this.ending) return void this.idle(now);
    const gapMs = now - (this.tickedAt ?? now);
    this.tickedAt = now;
    if (gapMs > STALL_MS) this.conductor.resume(now);
    const collectors = this.ending ? [] : this.roster.collectors;
    if (gapMs > STALL_MS) for (const collector of collectors) collector.forgive(gapMs, now);
    // On a busy host a member waits its turn, so lockstep counts silence only while no other makes progress.
    let movedAt = Number.NEGATIVE_INFINITY;
    if (!this.timing.realtime) for (const { aliveAt } of collectors) movedAt = Math.max(movedAt, aliveAt);
    for (const collector of collectors) {
      if (collector.isSilent(now, movedAt)) this.drop(collector, this.silence);
      else collector.probe(now);
    }
    if (this.ending) this.sayFarewell(now);
    else this.runFrames(now);
  }

  /** Ends the run. Frames that are still open are left out of the result. */
  stop(reason: "finished" | "interrupted" | "failed", detail: string, now: number): void {
    if (this.ending) return;
    this.ending = { reason, detail };
    this.waitingSince = this.tickedAt = now;
    this.sayFarewell(now);
  }

  /** For a caller that knows sooner than silence would tell. Returns the chunks that the member still held. */
  lose(name: string, reason: string): number {
    // At the end, its last datagrams and its goodbye may still be on their way, and are no stranger's.
    if (this.ending) return 0;
    const collector = this.roster.collectors.find(({ member }) => member.name === name);
    // Nobody may be left to hear the `stop`, but it shows a capture where the session ended.
    if (collector) this.drop(collector, reason.slice(0, 1000));
    return collector?.member.backlog ?? 0;
  }

  private get silence(): string {
    const limit = formatDuration(this.timing.silenceMs);
    return this.timing.realtime ? `it was silent for ${limit}` : `it sent nothing new for ${limit}`;
  }

  private drop(collector: Collector, detail: string): void {
    const frames = this.conductor.closedFrames;
    collector.member.send("stop", { reason: "dropped", detail, frames });
    this.roster.remove(collector, detail, frames);
  }

  private runFrames(now: number): void {
    const { conductor, roster, agenda } = this;
    // Each frame opens as soon as it may, so what its beacon says never depends on the host's speed.
    do {
      if (conductor.deadline <= now) this.closeFrame(now);
      const hasWork = (): boolean =>
        roster.collectors.length > 0 && (agenda.hasFramesLeft || roster.backlog > 0);
      while (!this.ending && conductor.openFrames < this.timing.feedbackDelay && hasWork()) {
        conductor.open(roster.collectors, now);
        this.waitingSince = null;
      }
    } while (!this.ending && conductor.deadline <= now);
    if (!this.ending && conductor.openFrames === 0) this.idle(now);
  }

  private closeFrame(now: number): void {
    const frame = this.conductor.closeOldest();
    try {
      this.reception.unloading.flush();
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      this.stop("failed", error.message, now);
    }
    const stall = this.agenda.stallAfter(frame, this.roster.backlog, now);
    if (stall) this.stop("failed", stall, now);
  }

  /** No frame is open: the run is over, or it waits for a transmitter to come back. */
  private idle(now: number): void {
    const { patienceMs, notify } = this.options;
    const owed = Math.max(this.reception.unloading.missingChunks, this.roster.abandonedChunks);
    if (owed === 0 && !this.agenda.hasFramesLeft) return void this.stop("finished", "the run is over", now);
    const trouble =
      owed > 0
        ? `a transmitter is gone with ${plural(owed, "chunk")} undelivered`
        : "every transmitter is gone";
    if (this.waitingSince === null)
      notify("warn", `${trouble}; waiting ${formatDuration(patienceMs)} for one to join`);
    this.waitingSince ??= now;
    if (now >= this.waitingSince + patienceMs) {
      this.stop("failed", `${trouble}, and none came back within ${formatDuration(patienceMs)}`, now);
    }
  }

  private sayFarewell(now: number): void {
    const { collectors } = this.roster;
    this.isDone = collectors.length === 0 || now - (this.waitingSince ?? now) >= FAREWELL_MS;
    const { reason, detail } = this.ending as Ending;
    const stop = { reason, detail: detail.slice(0, 1000), frames: this.conductor.closedFrames };
    for (const { member } of this.isDone ? [] : collectors) member.send("stop", stop);
  }

  private route(datagram: Uint8Array, from: Peer, now: number): DropReason | undefined {
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") return envelope;
    const keyFault = checkKey(this.options.key, envelope);
    if (keyFault) return keyFault;
    if (envelope.type === "join") return this.join(envelope, from, now);
    if (envelope.run !== this.options.run) return "other-run";
    const collector = this.roster.find(envelope.transmitter, from);
    if (!collector) return "not-a-member";
    // Both directions count from 0, so a reflected datagram must not reach the replay window.
    if (!TRANSMITTER_TYPES.includes(envelope.type)) return "wrong-direction";
    if (!collector.member.replays.admits(envelope)) return "replayed";
    collector.heard(now);
    if (envelope.type === "data") return this.takeData(collector, envelope, now);
    const control = decodeControl(envelope);
    return control.type === "fault" ? "malformed" : void this.takeControl(collector, control, now);
  }

  private join(envelope: Envelope, from: Peer, now: number): DropReason | undefined {
    if (envelope.bytes.length < MIN_JOIN_BYTES) return "short-join";
    const control = decodeControl(envelope);
    if (control.type !== "join") return "malformed";
    if (this.ending) return "run-over";
    const { roster } = this;
    const fault = roster.join(control.body, from, [this.conductor.closedFrames, this.agenda.next.frame], now);
    if (this.tickedAt === null && !roster.isDeserted) this.waitingSince = null;
    return fault;
  }

  private takeData(collector: Collector, envelope: Envelope, now: number): DropReason | undefined {
    const data = decodeData(envelope, this.model.layout.bytes);
    if (data === "bad-size") return data;
    const fault = this.reception.data(collector.member, data, now);
    if (!fault) collector.advanced(data.frame, now);
    return fault;
  }

  private takeControl(collector: Collector, { type, body }: Control, now: number): void {
    if (type === "ping") collector.member.send("pong", { sent: body.sent, now });
    else if (type === "leave") {
      this.reception.transmitters.countFailedSends(collector.member, body.failedSends);
      const reason = this.ending ? null : `it left${body.reason ? ` (${body.reason})` : ""}`;
      this.roster.remove(collector, reason, this.conductor.closedFrames);
    } else if (type === "report") {
      this.reception.report(collector.member, body);
      if (!this.ending) collector.reported(body, now);
    }
  }
}
