// The receiver: it waits for transmitters to join, runs the frames, and tells the transmitters when it is over.
//
// It touches no socket and no clock. Its owner calls `receive` for each datagram, and `tick` once `deadline`
// has come. A datagram only records what arrived, and may bring the deadline forward. Frames open and close,
// and silent members are dropped, in `tick` alone.
//
// This file says what the receiver does in each state. lifecycle.ts has the states, and router.ts handles datagrams.

import type { RunResult } from "../../experiment/results/run-result.js";
import { addOutsideEvent } from "../../experiment/scenario/outside-events.js";
import { accessPolicyFor } from "../../experiment/simulation/target-load.js";
import type { HookLimit } from "../../model/common/hook-watch.js";
import { formatDuration } from "../../model/common/numbers.js";
import { plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { ScenarioEvent } from "../../model/scenario.js";
import { Gateway, type Outlet } from "../live/gateway.js";
import { TerminalPlaces } from "../live/terminal-places.js";
import type { Destinations, WholeDatagram } from "../transfer/fragment-sink.js";
import { MAX_ACKNOWLEDGED_USERS } from "../wire/control.js";
import type { Peer } from "../wire/peer.js";
import { timingOf } from "../wire/timing.js";
import { FrameProcessor, type RunFacts } from "./frames/frame-processor.js";
import { FrameScheduler, type SchedulerOptions } from "./frames/frame-scheduler.js";
import { Path } from "./frames/path.js";
import { SeedWatch } from "./frames/seed-watch.js";
import { TransferWatchdog } from "./frames/transfer-watchdog.js";
import { Lifecycle } from "./lifecycle.js";
import type { Ending } from "./membership/member.js";
import { Members, type MembersOptions } from "./membership/members.js";
import { Router } from "./router.js";
import { allOf, frameLog } from "./watcher.js";

/** Once the run has begun it ticks at least this often, so a gap of PAUSE_MS means that its own process was paused. */
const HEARTBEAT_MS = 100;
const PAUSE_MS = 200;

export interface ReceiverOptions extends MembersOptions, SchedulerOptions {
  /** How long to wait for a transmitter to come back, or for a transfer to make progress. */
  readonly patienceMs: number;
  readonly destinations: Pick<Destinations, "file"> & Outlet;
  readonly limitHooks?: HookLimit;
}

export class Receiver {
  readonly processor: FrameProcessor;
  readonly gateway: Gateway;
  readonly terminals: TerminalPlaces | undefined;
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
    const { destinations, watcher, debug, limitHooks = (_, work) => work() } = options;
    const timing = timingOf(model);
    this.path = new Path(timing);
    if (model.scenario.terminals > 0)
      this.terminals = new TerminalPlaces(model, () => this.path.feedbackDelay);
    const delayMs = (): number => model.timeline.at(this.processor.closedFrames).delay;
    this.gateway = new Gateway(delayMs, destinations, model.scenario.terminals);
    const forward = (whole: WholeDatagram): void =>
      this.gateway.forward(whole, this.tickedAt, this.terminals?.whole(whole.terminal));
    const watchers = debug ? allOf([watcher, frameLog(debug)]) : watcher;
    this.processor = new FrameProcessor(model, timing, watchers, {
      destinations: { file: destinations.file, live: destinations.live && forward },
      seedWatch: new SeedWatch(model, options.notify),
      policy: accessPolicyFor(model),
      terminals: this.terminals,
    });
    this.members = new Members(model, timing, this.path, this.processor, options);
    this.lifecycle = new Lifecycle(this.members, (work) => limitHooks(model.watches, work), debug);
    const { lifecycle, members, processor, gateway, terminals } = this;
    this.scheduler = new FrameScheduler(model, timing, this.path, processor, options);
    this.watchdog = new TransferWatchdog(model, processor.fragmentSink, options.patienceMs);
    this.router = new Router(model, { lifecycle, members, processor, gateway, terminals }, options);
  }

  get ending(): Ending | null {
    return this.lifecycle.ending;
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

  get startedAt(): number | null {
    return this.scheduler.startedAt;
  }

  /** The chunks of files that transmitters have not delivered yet. */
  get backlog(): number {
    return this.members.backlog;
  }

  get deadline(): number {
    const { lifecycle, members, scheduler, gateway } = this;
    const beatAt = Math.max(this.tickedAt, lifecycle.since) + HEARTBEAT_MS;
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
          beatAt,
          scheduler.deadline,
          scheduler.slotDeadline,
          members.deadline,
          gateway.deadline,
        );
      default:
        return members.present.length > 0 ? beatAt : this.tickedAt;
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
        members.poll(now);
        lifecycle.guard(() => this.runFrames(now), now);
        break;
      case "stopping":
        lifecycle.repeatStop(now);
    }
  }

  /** Ends the run. Frames that are still open are left out of the result. */
  stop(reason: "finished" | "interrupted" | "failed", detail: string, now: number): void {
    this.lifecycle.stop(reason, detail, now);
  }

  /** Adds an event to the next frame that it can still change. If it throws, nothing has changed. */
  addEvent(written: unknown): ScenarioEvent {
    return addOutsideEvent(this.model, written, {
      nextFrame: this.scheduler.next.index,
      hasFrame: (index) => !this.ending && this.scheduler.runLength.hasFrame(index),
      mostUsers: MAX_ACKNOWLEDGED_USERS,
      check: (changed) => this.members.checkCanFollow(changed),
    });
  }

  /** The run's result, with the facts that only the receiver's owner knows. */
  result(facts: Omit<RunFacts, "interrupted" | "failure" | "dropped">, isFinal?: boolean): RunResult {
    const { ending } = this;
    const interrupted = ending?.reason === "interrupted";
    const failure = ending?.reason === "failed" ? ending.detail : null;
    const { dropped } = this.router;
    const gateway = this.gateway.totals;
    return this.processor.result({ ...facts, interrupted, failure, dropped, gateway }, isFinal);
  }

  /** Drops a member that the caller knows to be gone, without waiting for its silence. Returns its backlog. */
  lose(name: string, reason: string): number {
    // After the run it stays a member, so that datagrams still on their way are not counted as not-a-member.
    if (this.ending) return 0;
    const member = this.members.present.find((each) => each.name === name);
    if (member) this.members.drop(member, reason);
    return member?.backlog ?? 0;
  }

  private runFrames(now: number): void {
    const { scheduler, members, lifecycle } = this;
    const hasWork = (): boolean =>
      members.present.length > 0 && (scheduler.hasFramesLeft || members.backlog > 0);
    // Each frame opens as soon as it may, so what its beacon says never depends on the host's speed.
    do {
      scheduler.slotCloser?.tick(now);
      const closed = scheduler.deadline <= now ? scheduler.closeOldest() : undefined;
      this.processor.fragmentSink.flush();
      if (closed) {
        this.wasLastFrameSent = closed.accounts.some(({ isComplete }) => isComplete);
        this.watchdog.check(closed, members.backlog, now);
      }
      if (lifecycle.ending) return;
      while (scheduler.openFrames < this.path.feedbackDelay && hasWork()) {
        lifecycle.raise("frame-opened", now);
        scheduler.open(members.present, now);
      }
    } while (scheduler.deadline <= now || scheduler.slotDeadline < now);
    if (scheduler.openFrames === 0) this.finishOrWait(now);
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
      const frame = this.processor.closedFrames;
      notify("warn", `${reason}; waiting ${patience} for one to join`, { event: "waiting", frame, reason });
    }
    if (now >= this.lifecycle.since + patienceMs)
      this.stop("failed", `${reason}, and none came back within ${patience}`, now);
  }
}
