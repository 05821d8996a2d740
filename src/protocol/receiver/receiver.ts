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
import { formatPeer, type Peer } from "../peer.js";
import { type Timing, timingOf } from "../timing.js";
import type { Destinations } from "../transfer/fragment-sink.js";
import type { FrameWatcher } from "../watcher.js";
import { DROP_REASONS, type DropReason } from "./drop-reasons.js";
import { FrameProcessor } from "./frames/frame-processor.js";
import { FrameScheduler } from "./frames/frame-scheduler.js";
import { FrameSequence } from "./frames/frame-sequence.js";
import type { Poller } from "./frames/poller.js";
import { Members, type MembersOptions } from "./membership/members.js";

/** It wakes at least this often once it runs, so that a gap of STALL_MS can only be its own stall. */
const HEARTBEAT_MS = 100;
const STALL_MS = 200;
/** `stop` is repeated until each member has left, for this long at most. */
const FAREWELL_MS = 1000;

interface ReceiverOptions extends MembersOptions {
  readonly bufferBytes: number;
  /** How long to wait for a transmitter to come back, or for a transfer to move. */
  readonly patienceMs: number;
  readonly destinations: Destinations;
  readonly watcher?: FrameWatcher;
}

type Ending = Omit<Body<"stop">, "frames">;

export class Receiver {
  readonly processor: FrameProcessor;
  readonly dropped: Counts<DropReason> = {};
  /** Set once the run is over. */
  ending: Ending | null = null;
  /** Set once the members have left too. */
  isDone = false;
  private readonly timing: Timing;
  private readonly members: Members;
  private readonly frameSequence: FrameSequence;
  private readonly scheduler: FrameScheduler;
  private tickedAt: number | null = null;
  /** Since when it has had no frame to run, or has been saying farewell. */
  private waitingSince: number | null = null;

  constructor(
    private readonly model: Model,
    private readonly options: ReceiverOptions,
  ) {
    this.timing = timingOf(model);
    this.processor = new FrameProcessor(model, this.timing, options.destinations, options.watcher);
    this.members = new Members(model, this.timing, this.processor, options);
    this.frameSequence = new FrameSequence(model, this.processor.fragmentSink, options.patienceMs);
    this.scheduler = new FrameScheduler(
      model,
      this.timing,
      this.processor,
      this.frameSequence,
      options.bufferBytes,
    );
  }

  /** When the first frame began; null before it is announced. */
  get startedAt(): number | null {
    return this.scheduler.startedAt;
  }

  get backlog(): number {
    return this.members.backlog;
  }

  get deadline(): number {
    const { tickedAt, members } = this;
    if (tickedAt === null) {
      if (members.hasGathered) return Number.NEGATIVE_INFINITY;
      if (!members.isDeserted) return Number.POSITIVE_INFINITY;
      return (this.waitingSince ?? Number.NEGATIVE_INFINITY) + this.options.patienceMs;
    }
    if (this.ending) return members.pollers.length > 0 ? tickedAt + HEARTBEAT_MS : tickedAt;
    let deadline = Math.min(tickedAt + HEARTBEAT_MS, this.scheduler.deadline);
    for (const poller of members.pollers) deadline = Math.min(deadline, poller.deadline);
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
    if (!this.members.hasGathered && !this.ending) return void this.idle(now);
    const gapMs = now - (this.tickedAt ?? now);
    this.tickedAt = now;
    if (gapMs > STALL_MS) this.scheduler.resume(now);
    const pollers = this.ending ? [] : this.members.pollers;
    if (gapMs > STALL_MS) for (const poller of pollers) poller.forgive(gapMs, now);
    // On a busy host a member waits its turn, so lockstep counts silence only while no other makes progress.
    let movedAt = Number.NEGATIVE_INFINITY;
    if (!this.timing.realtime) for (const { aliveAt } of pollers) movedAt = Math.max(movedAt, aliveAt);
    for (const poller of pollers) {
      if (poller.isSilent(now, movedAt)) this.drop(poller, this.silence);
      else poller.probe(now);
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
    const poller = this.members.pollers.find(({ member }) => member.name === name);
    // Nobody may be left to hear the `stop`, but it shows a capture where the session ended.
    if (poller) this.drop(poller, reason.slice(0, 1000));
    return poller?.member.backlog ?? 0;
  }

  private get silence(): string {
    const limit = formatDuration(this.timing.silenceMs);
    return this.timing.realtime ? `it was silent for ${limit}` : `it sent nothing new for ${limit}`;
  }

  private drop(poller: Poller, detail: string): void {
    const frames = this.scheduler.closedFrames;
    poller.member.send("stop", { reason: "dropped", detail, frames });
    this.members.remove(poller, detail, frames);
  }

  private runFrames(now: number): void {
    const { scheduler, members, frameSequence } = this;
    // Each frame opens as soon as it may, so what its beacon says never depends on the host's speed.
    do {
      if (scheduler.deadline <= now) this.closeFrame(now);
      const hasWork = (): boolean =>
        members.pollers.length > 0 && (frameSequence.hasFramesLeft || members.backlog > 0);
      while (!this.ending && scheduler.openFrames < this.timing.feedbackDelay && hasWork()) {
        scheduler.open(members.pollers, now);
        this.waitingSince = null;
      }
    } while (!this.ending && scheduler.deadline <= now);
    if (!this.ending && scheduler.openFrames === 0) this.idle(now);
  }

  private closeFrame(now: number): void {
    const frame = this.scheduler.closeOldest();
    try {
      this.processor.fragmentSink.flush();
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      this.stop("failed", error.message, now);
    }
    const stall = this.frameSequence.stallAfter(frame, this.members.backlog, now);
    if (stall) this.stop("failed", stall, now);
  }

  /** No frame is open: the run is over, or it waits for a transmitter to come back. */
  private idle(now: number): void {
    const { patienceMs, notify } = this.options;
    const owed = Math.max(this.processor.fragmentSink.missingChunks, this.members.abandonedChunks);
    if (owed === 0 && !this.frameSequence.hasFramesLeft)
      return void this.stop("finished", "the run is over", now);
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
    const { pollers } = this.members;
    this.isDone = pollers.length === 0 || now - (this.waitingSince ?? now) >= FAREWELL_MS;
    const { reason, detail } = this.ending as Ending;
    const stop = { reason, detail: detail.slice(0, 1000), frames: this.scheduler.closedFrames };
    for (const { member } of this.isDone ? [] : pollers) member.send("stop", stop);
  }

  private route(datagram: Uint8Array, from: Peer, now: number): DropReason | undefined {
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") return envelope;
    const keyFault = checkKey(this.options.key, envelope);
    if (keyFault) return keyFault;
    if (envelope.type === "join") return this.join(envelope, from, now);
    if (envelope.run !== this.options.run) return "other-run";
    const poller = this.members.find(envelope.transmitter, from);
    if (!poller) return "not-a-member";
    // Both directions count from 0, so a reflected datagram must not reach the replay window.
    if (!TRANSMITTER_TYPES.includes(envelope.type)) return "wrong-direction";
    if (!poller.member.replays.admits(envelope)) return "replayed";
    poller.heard(now);
    if (envelope.type === "data") return this.takeData(poller, envelope, now);
    const control = decodeControl(envelope);
    return control.type === "fault" ? "malformed" : void this.takeControl(poller, control, now);
  }

  private join(envelope: Envelope, from: Peer, now: number): DropReason | undefined {
    if (envelope.bytes.length < MIN_JOIN_BYTES) return "short-join";
    const control = decodeControl(envelope);
    if (control.type !== "join") return "malformed";
    if (this.ending) return "run-over";
    const { members } = this;
    const fault = members.join(
      control.body,
      from,
      [this.scheduler.closedFrames, this.frameSequence.next.frame],
      now,
    );
    if (this.tickedAt === null && !members.isDeserted) this.waitingSince = null;
    return fault;
  }

  private takeData(poller: Poller, envelope: Envelope, now: number): DropReason | undefined {
    const data = decodeData(envelope, this.model.layout.bytes);
    if (data === "bad-size") return data;
    const fault = this.processor.data(poller.member, data, now);
    if (!fault) poller.advanced(data.frame, now);
    return fault;
  }

  private takeControl(poller: Poller, { type, body }: Control, now: number): void {
    if (type === "ping") poller.member.send("pong", { sent: body.sent, now });
    else if (type === "leave") {
      this.processor.transmitters.countFailedSends(poller.member, body.failedSends);
      const reason = this.ending ? null : `it left${body.reason ? ` (${body.reason})` : ""}`;
      this.members.remove(poller, reason, this.scheduler.closedFrames);
    } else if (type === "report") {
      this.processor.report(poller.member, body);
      if (!this.ending) poller.reported(body, now);
    }
  }
}
