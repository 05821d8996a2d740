// The receiver: it waits for transmitters to join, runs the frames, and tells the transmitters when it is over.
//
// It touches no socket and no clock. Its owner calls `receive` for each datagram, and `tick` once `deadline`
// has come. A datagram only records what arrived, and may bring the deadline forward. Frames open and close,
// and silent members are dropped, in `tick` alone.
//
// This file says what the receiver does in each state. The states and their transitions are in lifecycle.ts.

import type { RunResult } from "../../experiment/results/run-result.js";
import type { Counts } from "../../experiment/results/segment-account.js";
import { addOutsideEvent } from "../../experiment/scenario/outside-events.js";
import { accessPolicyFor } from "../../experiment/simulation/target-load.js";
import { RunError } from "../../model/common/errors.js";
import { HookError, type HookLimit } from "../../model/common/hook-watch.js";
import { formatDuration } from "../../model/common/numbers.js";
import { plural, printable } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { ScenarioEvent } from "../../model/scenario.js";
import { Gateway, type Outlet } from "../live/gateway.js";
import { TerminalPlaces } from "../live/terminal-places.js";
import type { Destinations, WholeDatagram } from "../transfer/fragment-sink.js";
import { type Body, type Control, MAX_ACKNOWLEDGED_USERS } from "../wire/control.js";
import type { DataDatagram } from "../wire/datagram.js";
import type { Peer } from "../wire/peer.js";
import { type Timing, timingOf } from "../wire/timing.js";
import { FrameProcessor, type RunFacts } from "./frames/frame-processor.js";
import { FrameScheduler, type SchedulerOptions } from "./frames/frame-scheduler.js";
import { longestRoundTripMs, Path } from "./frames/path.js";
import { SeedWatch } from "./frames/seed-watch.js";
import { TransferWatchdog } from "./frames/transfer-watchdog.js";
import { type Ending, Lifecycle } from "./lifecycle.js";
import type { Member } from "./membership/member.js";
import { Members, type MembersOptions } from "./membership/members.js";
import { type DropReason, Router } from "./router.js";
import { allOf, frameLog } from "./watcher.js";

/** Once the run has begun it ticks at least this often, so a gap of PAUSE_MS means that its own process was paused. */
const HEARTBEAT_MS = 100;
const PAUSE_MS = 200;
/** `stop` is repeated until each member has left, for this long and a round trip at most. */
const STOPPING_MS = 1000;

interface ReceiverOptions extends MembersOptions, SchedulerOptions {
  /** How long to wait for a transmitter to come back, or for a transfer to move. */
  readonly patienceMs: number;
  readonly destinations: Pick<Destinations, "file"> & Outlet;
  readonly limitHooks?: HookLimit;
}

export class Receiver {
  readonly processor: FrameProcessor;
  readonly gateway: Gateway;
  readonly terminals: TerminalPlaces | undefined;
  /** Why the run ended; null until it has. */
  ending: Ending | null = null;
  private readonly timing: Timing;
  private readonly path: Path;
  private readonly lifecycle: Lifecycle;
  private readonly members: Members;
  private readonly router: Router;
  private readonly scheduler: FrameScheduler;
  private readonly watchdog: TransferWatchdog;
  private tickedAt = 0;
  private wasLastFrameSent = true;

  constructor(
    private readonly model: Model,
    private readonly options: ReceiverOptions,
  ) {
    const { destinations, watcher, debug } = options;
    this.timing = timingOf(model);
    this.path = new Path(this.timing);
    this.lifecycle = new Lifecycle((state) => debug?.(`the receiver is ${state}`, { event: "state", state }));
    if (model.scenario.terminals > 0)
      this.terminals = new TerminalPlaces(model, () => this.path.feedbackDelay);
    const delayMs = (): number => model.timeline.at(this.scheduler.closedFrames).delay;
    this.gateway = new Gateway(delayMs, destinations, model.scenario.terminals);
    const forward = (whole: WholeDatagram): void =>
      this.gateway.forward(whole, this.tickedAt, this.terminals?.whole(whole.terminal));
    this.processor = new FrameProcessor(
      model,
      this.timing,
      debug ? allOf([watcher, frameLog(debug)]) : watcher,
      {
        destinations: { file: destinations.file, live: destinations.live && forward },
        seedWatch: new SeedWatch(model, options.notify),
        policy: accessPolicyFor(model),
        terminals: this.terminals,
      },
    );
    this.members = new Members(model, this.timing, this.path, this.processor.transmitters, options);
    this.scheduler = new FrameScheduler(model, this.timing, this.path, this.processor, options);
    this.watchdog = new TransferWatchdog(model, this.processor.fragmentSink, options.patienceMs);
    this.router = new Router(model.layout.bytes, this.members, options, {
      join: this.takeJoin.bind(this),
      data: this.takeData.bind(this),
      control: this.takeControl.bind(this),
    });
  }

  get isDone(): boolean {
    return this.lifecycle.state === "done";
  }

  /** The state as the control port reports it. */
  get status(): "gathering" | "running" | "waiting" | "ended" {
    if (this.ending) return "ended";
    if (this.lifecycle.state === "waiting") return "waiting";
    return this.startedAt === null ? "gathering" : "running";
  }

  get dropped(): Counts<DropReason> {
    return this.router.dropped;
  }

  /** When the first frame began; null before it is announced. */
  get startedAt(): number | null {
    return this.scheduler.startedAt;
  }

  /** The chunks of files that transmitters have not delivered yet. */
  get backlog(): number {
    return this.members.backlog;
  }

  get deadline(): number {
    const { lifecycle, members, tickedAt } = this;
    switch (lifecycle.state) {
      case "gathering":
        return members.hasGathered || members.isDeserted
          ? Number.NEGATIVE_INFINITY
          : Number.POSITIVE_INFINITY;
      case "deserted":
        return lifecycle.since + this.options.patienceMs;
      case "running":
      case "waiting":
        return Math.min(
          tickedAt + HEARTBEAT_MS,
          this.scheduler.deadline,
          this.scheduler.slotDeadline,
          members.deadline,
          this.gateway.deadline,
        );
      default:
        return members.present.length > 0 ? tickedAt + HEARTBEAT_MS : tickedAt;
    }
  }

  receive(datagram: Uint8Array, from: Peer, now: number): void {
    this.router.receive(datagram, from, now);
  }

  tick(now: number): void {
    const { lifecycle, members } = this;
    if (members.hasGathered && lifecycle.raise("all-joined", now)) this.tickedAt = now;
    const gapMs = now - this.tickedAt;
    this.tickedAt = now;
    switch (lifecycle.state) {
      case "gathering":
      case "deserted":
        if (members.isDeserted) this.finishOrWait(now);
        break;
      case "running":
      case "waiting":
        if (gapMs > PAUSE_MS) {
          this.scheduler.resumeAfterPause(now);
          for (const member of members.present) member.resumeAfterPause(gapMs, now);
        }
        this.gateway.tick(now);
        members.poll(this.scheduler.closedFrames, now);
        this.withHooks(() => this.runFrames(now), now);
        break;
      case "stopping":
        this.repeatStop(now);
    }
  }

  /** Ends the run. Frames that are still open are left out of the result. */
  stop(reason: "finished" | "interrupted" | "failed", detail: string, now: number): void {
    if (!this.lifecycle.raise("run-ended", now)) return;
    this.ending = { reason, detail };
    this.tickedAt = now;
    this.repeatStop(now);
  }

  /** Adds an event to the next frame that it can still change. If it throws, nothing has changed. */
  addEvent(written: unknown): ScenarioEvent {
    return addOutsideEvent(this.model, written, {
      nextFrame: this.scheduler.next.index,
      hasFrame: (index) => !this.lifecycle.isOver && this.scheduler.runLength.hasFrame(index),
      mostUsers: MAX_ACKNOWLEDGED_USERS,
      check: (changed) => this.members.checkCanFollow(changed),
    });
  }

  /** The run's result, given what only the receiver's owner knows. */
  result(
    facts: Pick<RunFacts, "seconds" | "files" | "failedSends" | "forwarder">,
    isFinal?: boolean,
  ): RunResult {
    const { ending, dropped, gateway } = this;
    const interrupted = ending?.reason === "interrupted";
    const failure = ending?.reason === "failed" ? ending.detail : null;
    return this.processor.result(
      { ...facts, interrupted, failure, dropped, gateway: gateway.totals },
      isFinal,
    );
  }

  /** Drops a member that the caller knows to be gone, without waiting for its silence. Returns its backlog. */
  lose(name: string, reason: string): number {
    // After the run it stays a member, so that datagrams still on their way are not counted as a stranger's.
    if (this.lifecycle.isOver) return 0;
    const member = this.members.present.find((each) => each.name === name);
    if (member) this.members.drop(member, reason, this.scheduler.closedFrames);
    return member?.backlog ?? 0;
  }

  /** Ends the run if the user's policy or rule fails in `work`. */
  private withHooks<Value>(work: () => Value, now: number): Value | undefined {
    try {
      return this.options.limitHooks ? this.options.limitHooks(this.model.watches, work) : work();
    } catch (error) {
      if (!(error instanceof HookError)) throw error;
      return void this.stop("failed", error.message, now);
    }
  }

  private runFrames(now: number): void {
    const { scheduler, members, lifecycle } = this;
    const hasWork = (): boolean =>
      members.present.length > 0 && (scheduler.hasFramesLeft || members.backlog > 0);
    // Each frame opens as soon as it may, so what its beacon says never depends on the host's speed.
    do {
      scheduler.closeSlots(now);
      if (scheduler.deadline <= now) this.closeFrame(now);
      else this.handOver(now);
      if (lifecycle.isOver) return;
      while (scheduler.openFrames < this.path.feedbackDelay && hasWork()) {
        lifecycle.raise("frame-opened", now);
        scheduler.open(members.present, now);
      }
    } while (scheduler.deadline <= now || scheduler.slotDeadline < now);
    if (scheduler.openFrames === 0) this.finishOrWait(now);
  }

  private closeFrame(now: number): void {
    const frame = this.scheduler.closeOldest();
    this.wasLastFrameSent = frame.accounts.some(({ isComplete }) => isComplete);
    this.handOver(now);
    const stall = this.watchdog.stallAfter(frame, this.members.backlog, now);
    if (stall) this.stop("failed", stall, now);
  }

  /** Passes on the files and live datagrams that decoding has completed. */
  private handOver(now: number): void {
    try {
      this.processor.fragmentSink.flush();
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      this.stop("failed", error.message, now);
    }
  }

  /** No frame is open: either the run is complete, or it waits for a transmitter to come back. */
  private finishOrWait(now: number): void {
    const { patienceMs, notify } = this.options;
    const chunks = Math.max(this.processor.fragmentSink.missingChunks, this.members.abandonedChunks);
    if (chunks === 0 && !this.scheduler.hasFramesLeft) {
      // Its last frames were announced already, so a transmitter that came back would have nothing to send.
      if (this.members.isDeserted && !this.wasLastFrameSent)
        return void this.stop("failed", "every transmitter is gone, before the last frames were sent", now);
      return void this.stop("finished", "the run is over", now);
    }
    const reason =
      chunks > 0
        ? `a transmitter is gone with ${plural(chunks, "chunk")} undelivered`
        : "every transmitter is gone";
    const patience = formatDuration(patienceMs);
    if (this.lifecycle.raise("no-one-to-send", now)) {
      const frame = this.scheduler.closedFrames;
      notify("warn", `${reason}; waiting ${patience} for one to join`, { event: "waiting", frame, reason });
    }
    if (now >= this.lifecycle.since + patienceMs)
      this.stop("failed", `${reason}, and none came back within ${patience}`, now);
  }

  private repeatStop(now: number): void {
    const { members, lifecycle } = this;
    const limitMs = STOPPING_MS + longestRoundTripMs(members.present);
    if (members.present.length === 0 || now - lifecycle.since >= limitMs) lifecycle.raise("all-left", now);
    else
      for (const member of members.present)
        member.sendStop(this.ending as Ending, this.scheduler.closedFrames);
  }

  private takeJoin(join: Body<"join">, from: Peer, now: number): DropReason | undefined {
    const { members, lifecycle } = this;
    if (lifecycle.isOver) return "run-over";
    const fault = members.join(join, from, this.scheduler, now);
    if (!members.isDeserted) lifecycle.raise("one-joined", now);
    return fault;
  }

  private takeData(member: Member, data: DataDatagram, now: number): DropReason | undefined {
    // Only a reception rule is called as a segment lands. A slot rule is called by the decoder, in `tick`.
    if (!this.model.scenario.rule) return this.land(member, data, now);
    // A rule that has failed or hung must not be called again.
    return this.ending?.reason === "failed"
      ? undefined
      : this.withHooks(() => this.land(member, data, now), now);
  }

  private land(member: Member, data: DataDatagram, now: number): DropReason | undefined {
    const fault = this.processor.data(member, data, now);
    if (!fault) member.gotData(data.frame, now);
    return fault;
  }

  private takeControl(member: Member, { type, body }: Control, now: number): void {
    const { isOver } = this.lifecycle;
    if (type === "ping") {
      member.send("pong", { sent: body.sent, now });
      member.toldRoundTrip(body.roundTripMs ?? 0);
    } else if (type === "arrivals") this.gateway.latency.arrived(member, body);
    else if (type === "claim" && !isOver)
      member.send("grant", {
        id: body.id,
        terminal: this.terminals?.claim(member, body, this.scheduler.nextFrame) ?? null,
      });
    else if (type === "leave") {
      this.terminals?.count(member, body.terminals, this.scheduler.nextFrame - 1);
      this.processor.transmitters.takeTotals(member, body);
      if (body.failed)
        this.stop("failed", `${member.name}: ${printable(body.reason ?? "it failed", 900)}`, now);
      const reason = isOver ? null : `it left${body.reason ? ` (${body.reason})` : ""}`;
      this.members.remove(member, reason, this.scheduler.closedFrames);
    } else if (type === "report") {
      this.processor.report(member, body);
      this.terminals?.count(member, body.terminals, body.frame);
      if (!isOver) member.gotReport(body, now);
    }
  }
}
