// Fills, decodes and counts the frames of a run. It has no socket or deadline, so a replay drives it just as
// the receiver does.
//
// A frame is open, then closed, then settled. While it is open, segments land in its channel. Closing decodes
// it, and a datagram that comes afterwards is counted as late. Settling adds its accounts to the run's sums. A
// frame that closed with datagrams missing stays unsettled for a while, so that they can still be counted.

import { RESULT_FORMAT } from "../../../experiment/results/result.js";
import type { RunResult } from "../../../experiment/results/run-result.js";
import { Channel } from "../../../model/channel/channel.js";
import type { Burst } from "../../../model/format/burst.js";
import { FrameLoop } from "../../../model/frames/frame-loop.js";
import type { Model } from "../../../model/model.js";
import { hasRadio, slides } from "../../../model/modes.js";
import type { AccessPolicy } from "../../../model/traffic/policy.js";
import { type ForwarderTotals, type GatewayTotals, liveTotals } from "../../live/gateway.js";
import type { TerminalPlaces } from "../../live/terminal-places.js";
import { type Destinations, FragmentSink } from "../../transfer/fragment-sink.js";
import type { Body } from "../../wire/control.js";
import { type DataDatagram, earliestSlotIn } from "../../wire/datagram.js";
import type { Timing } from "../../wire/timing.js";
import { AudibleSegments } from "../accounts/audible-segments.js";
import { FrameAccount, type MemberIdentity } from "../accounts/frame-account.js";
import { burstRowsOf, FrameRows } from "../accounts/frame-rows.js";
import { GapAccount } from "../accounts/gap-account.js";
import { PointAccount } from "../accounts/point-account.js";
import { TransmitterAccounts } from "../accounts/transmitter-accounts.js";
import type { FrameWatcher } from "../watcher.js";
import type { ClosedFrame, FramePlan, OpenFrame } from "./frame.js";
import { FrameDecoding } from "./frame-decoding.js";
import { Ingress } from "./ingress.js";
import type { SeedWatch } from "./seed-watch.js";

/** Past this many, the oldest is settled, and what it still lacks is counted as missing. */
const MAX_UNSETTLED_FRAMES = 256;

/** Why a member's datagram was ignored. */
type FrameFault = "duplicate" | "bad-sequence" | "no-such-frame";

/** The parts of a result that do not come from the frames. */
export type RunFacts = Pick<RunResult, "seconds" | "interrupted" | "dropped" | "files" | "failure"> &
  Partial<Pick<RunResult, "failedSends">> & { gateway?: GatewayTotals; forwarder?: ForwarderTotals };

/** What a receiver has and a replay does not. */
interface LiveParts {
  readonly destinations?: Destinations;
  readonly seedWatch?: SeedWatch;
  readonly policy?: AccessPolicy | null;
  readonly terminals?: TerminalPlaces | undefined;
}

export class FrameProcessor {
  readonly transmitters = new TransmitterAccounts();
  readonly fragmentSink: FragmentSink;
  readonly loop: FrameLoop;
  /** How many frames have closed, and the number of the frame after the last one that opened. */
  closedFrames = 0;
  nextFrame = 0;
  private readonly ingress: Ingress;
  private readonly gaps: GapAccount;
  private readonly rows: FrameRows;
  private readonly decoding: FrameDecoding;
  private readonly opened = new Map<number, OpenFrame>();
  private readonly unsettled = new Map<number, ClosedFrame>();
  private readonly spareChannels: Channel[] = [];
  private readonly points: PointAccount[] = [];

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
    private readonly watcher?: FrameWatcher,
    private readonly live: LiveParts = {},
  ) {
    this.gaps = new GapAccount(model, timing);
    this.ingress = new Ingress(model, timing, live.seedWatch);
    this.rows = new FrameRows(model);
    this.fragmentSink = new FragmentSink(model.scenario.burstBytes, live.destinations ?? {});
    this.loop = new FrameLoop(model, live.policy);
    this.decoding = new FrameDecoding(model, this.loop, this.takeFragment.bind(this), watcher);
  }

  /** How long after its end a frame's last segment may still be on its way, by the scenario's delay. */
  holdMs(index: number): number {
    const { delay, jitter } = this.model.timeline.at(index);
    return delay + jitter;
  }

  /** The time from a frame's start until a slot can close. In strict timing it does not wait for delayed segments. */
  closingMs(index: number, slot: number): number {
    const { decodesSlots, scenario } = this.model;
    const holdMs = decodesSlots && scenario.strict ? 0 : this.holdMs(index);
    return this.timing.startMsOf(slot) + this.timing.slotMs + holdMs;
  }

  /** Gives `member` its users in a frame, and opens the frame if it is new. Its point must be in the model. */
  open(plan: FramePlan, member: MemberIdentity, firstUser: number, users: number): FrameAccount {
    const frame = this.opened.get(plan.frame) ?? this.newFrame(plan);
    this.opened.set(plan.frame, frame);
    this.nextFrame = plan.frame + 1;
    const account = new FrameAccount(member, firstUser, users, this.model.scheme.maxLength, plan.groups);
    frame.accounts.push(account);
    return account;
  }

  /** `now` is the arrival on the clock of the frame's `start`. */
  data(member: MemberIdentity, datagram: DataDatagram, now: number): FrameFault | undefined {
    const account = this.accountOf(member, datagram.frame);
    const fault = account ? account.takeSequence(datagram.sequence) : "no-such-frame";
    if (!account || fault) return fault;
    const frame = this.opened.get(datagram.frame);
    if (!frame) account.counts.late += datagram.records;
    else if (!this.model.decodesSlots || this.isInTime(frame, account, datagram))
      this.ingress.take(frame, account, datagram, now);
    return undefined;
  }

  report(member: MemberIdentity, report: Body<"report">): void {
    this.transmitters.takeTotals(member, report);
    this.accountOf(member, report.frame)?.takeReport(report);
  }

  /** With slot decoding, closes and decodes the slots before `end` of an open frame: see `FrameDecoding.decodeUpTo`. */
  closeSlots(number: number, end: number): void {
    this.decoding.decodeUpTo(this.opened.get(number) as OpenFrame, end);
  }

  /** Decodes an open frame; the oldest must go first. Files and datagrams stay in `fragmentSink` until that is flushed. */
  close(number: number): ClosedFrame {
    const frame = this.opened.get(number) as OpenFrame;
    const { accounts, channel, recording } = frame;
    const closed = this.decoding.finish(frame);
    this.opened.delete(number);
    this.gaps.add(closed);
    this.spareChannels.push(channel);
    for (const account of accounts) {
      account.disturbed ||= !account.isComplete;
      if (account.disturbed) this.transmitters.disturbed(account.member, number);
    }
    if (accounts.every((account) => account.isComplete)) this.settle(closed);
    else this.unsettled.set(number, closed);
    this.settleDownTo(MAX_UNSETTLED_FRAMES);
    const { recorder } = this.decoding;
    const terminalArrivals = this.live.terminals?.frameClosed(closed);
    const summary = {
      ...this.rows.add(closed),
      ...(frame.bursts && { bursts: burstRowsOf(frame) }),
      ...(terminalArrivals && { terminalArrivals }),
    };
    this.watcher?.frameClosed(summary, recorder ? recorder.close(frame) : recording);
    this.closedFrames++;
    return closed;
  }

  /** The result of the settled frames. The final one first settles them all, so nothing late counts after it. */
  result(facts: RunFacts, isFinal: boolean = true): RunResult {
    const { seconds, interrupted, dropped, failedSends = {}, files, failure } = facts;
    const { model, transmitters } = this;
    if (isFinal) this.settleDownTo(0);
    return {
      format: RESULT_FORMAT,
      scenario: model.scenario,
      seconds,
      interrupted,
      points: this.points.flatMap((account, point) =>
        this.gaps.withGoodput({ ...account.point(model.points[point]), ...this.rows.timelineField }, point),
      ),
      transmitters: transmitters.rows(),
      dropped,
      failedSends,
      files,
      live: liveTotals(transmitters.live, facts.gateway, facts.forwarder),
      ...(this.live.terminals && { terminals: this.live.terminals.rows(isFinal) }),
      failure,
      ...this.gaps.totals,
    };
  }

  private takeFragment(burst: Burst, sender: MemberIdentity, terminal: number): boolean {
    const { start, index } = this.decoding.newest;
    // The time at which the present slot is due to close, however late the host is.
    const dueAt = start === null ? null : start + this.closingMs(index, this.loop.presentSlot(index));
    return this.fragmentSink.take(burst, this.transmitters.numberOf(sender.name), dueAt, sender, terminal);
  }

  private newFrame(plan: FramePlan): OpenFrame {
    const { model } = this;
    const { slots, layout, receptionRule } = model;
    const channelFor = (index: number): Channel =>
      (this.spareChannels.pop() ?? new Channel(slots, layout, receptionRule)).start(index, plan.point);
    const previous = plan.restarts ? undefined : this.opened.get(plan.frame - 1);
    const { recorder } = this.decoding;
    const isWanted = !recorder && this.watcher?.wantsRecording?.(plan.frame);
    return {
      plan,
      channel: previous?.tail ?? channelFor(plan.index),
      tail: slides(model.scenario) ? channelFor(plan.index + 1) : null,
      audible: hasRadio(model.scenario) || model.scenario.terminals > 0 ? new AudibleSegments(model) : null,
      accounts: [],
      bursts: this.watcher?.wantsBursts ? new Map() : null,
      recording: isWanted
        ? { landed: [], erased: [], jammed: [] }
        : (recorder?.open(plan.frame, previous) ?? null),
      duplicates: 0,
      slotFaults: {},
      corrupt: 0,
      closedSlots: 0,
    };
  }

  /** False, and counted as late, if the datagram is for a slot that has closed. */
  private isInTime({ closedSlots }: OpenFrame, account: FrameAccount, datagram: DataDatagram): boolean {
    const slot = earliestSlotIn(datagram, this.model.layout.bytes);
    account.progress.note(datagram.sequence, slot);
    if (slot >= closedSlots || this.model.scenario.strict) return true;
    account.countLate(datagram.sequence, datagram.records);
    return false;
  }

  private accountOf(member: MemberIdentity, frame: number): FrameAccount | undefined {
    const known = this.opened.get(frame) ?? this.unsettled.get(frame);
    return known?.accounts.find((account) => account.member === member);
  }

  private settleDownTo(left: number): void {
    for (const [number, frame] of this.unsettled) {
      if (this.unsettled.size <= left) return;
      this.unsettled.delete(number);
      this.settle(frame);
    }
  }

  private settle(frame: ClosedFrame): void {
    this.points[frame.plan.point] ??= new PointAccount(this.model);
    this.points[frame.plan.point].add(frame);
    for (const account of frame.accounts) this.transmitters.add(account);
  }
}
