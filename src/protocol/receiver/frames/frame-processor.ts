// The frames of a run: opened, filled, decoded and counted. It knows no session, socket or deadline, so a
// capture can drive it just as the receiver does.
import { Channel } from "../../../channel/channel.js";
import { sumOver } from "../../../common/sum.js";
import { RESULT_FORMAT } from "../../../results/result.js";
import type { RunResult } from "../../../results/run-result.js";
import { addCounts, emptyAccount } from "../../../results/segment-account.js";
import type { Model } from "../../../scenario/model.js";
import type { Body } from "../../../wire/control.js";
import type { DataDatagram } from "../../../wire/datagram.js";
import type { Timing } from "../../timing.js";
import { type Destinations, FragmentSink } from "../../transfer/fragment-sink.js";
import type { FrameSummary, FrameWatcher } from "../../watcher.js";
import { FrameAccount, type Sender } from "../accounts/frame-account.js";
import { PointAccount } from "../accounts/point-account.js";
import { summaryOf, TransmitterAccounts } from "../accounts/transmitter-accounts.js";
import { Delivery } from "./delivery.js";
import type { ClosedFrame, FramePlan, OpenFrame } from "./frame.js";
import { Ingress } from "./ingress.js";

/** Frames that closed incomplete wait for their stragglers, which are then counted late and not missing. */
const MAX_UNSETTLED_FRAMES = 256;

/** Why a member's datagram changed nothing. */
type FrameFault = "duplicate" | "bad-sequence" | "no-such-frame";

/** The parts of a result that lie outside the frames. */
type Surroundings = Pick<RunResult, "seconds" | "interrupted" | "dropped" | "files" | "failure"> &
  Pick<RunResult["live"], "forwarded" | "unforwarded"> &
  Partial<Pick<RunResult, "failedSends"> & Pick<RunResult["live"], "unsent">>;

function summaryOfFrame({ plan, shares, delivered, iterations, census }: ClosedFrame): FrameSummary {
  const { frame, point, index, access } = plan;
  const transmitters = shares.map(summaryOf);
  const segments = emptyAccount();
  for (const transmitter of transmitters) addCounts(segments, transmitter.segments);
  const offered = sumOver(shares, (share) => share.offered);
  const disturbed = shares.some((share) => share.disturbed);
  return {
    frame,
    point,
    index,
    offered,
    delivered,
    iterations,
    access,
    disturbed,
    slots: census,
    segments,
    transmitters,
  };
}

export class FrameProcessor {
  readonly transmitters = new TransmitterAccounts();
  readonly fragmentSink: FragmentSink;
  /** How long after its end a frame's last segment may still be on its way, by the scenario's delay. */
  readonly holdMs: number;
  private readonly ingress: Ingress;
  private readonly delivery: Delivery;
  private readonly opened = new Map<number, OpenFrame>();
  private readonly unsettled = new Map<number, ClosedFrame>();
  private readonly spareChannels: Channel[] = [];
  private readonly ledgers: PointAccount[] = [];

  constructor(
    private readonly model: Model,
    timing: Timing,
    destinations: Destinations = {},
    private readonly watcher?: FrameWatcher,
  ) {
    this.ingress = new Ingress(model, timing);
    this.holdMs = this.ingress.impairments.maxDelayMs;
    this.fragmentSink = new FragmentSink(model.scenario.burstBytes, destinations);
    this.delivery = new Delivery(model, this.fragmentSink, (name) => this.transmitters.numberOf(name));
  }

  /** Gives `sender` its users in a frame, and opens the frame if it is new. Its point must be in the model. */
  open(plan: FramePlan, sender: Sender, firstUser: number, users: number): FrameAccount {
    const { slots, layout, scheme } = this.model;
    const frame = this.opened.get(plan.frame) ?? {
      plan,
      channel: (this.spareChannels.pop() ?? new Channel(slots, layout, this.model.receptionRule)).start(
        plan.index,
      ),
      shares: [],
      recording: this.watcher?.wantsRecording(plan.frame) ? { landed: [], erased: [], jammed: [] } : null,
      duplicates: 0,
    };
    this.opened.set(plan.frame, frame);
    const share = new FrameAccount(sender, firstUser, users, scheme.maxLength);
    frame.shares.push(share);
    return share;
  }

  /** `now` is the arrival on the clock of the frame's `start`. */
  data(sender: Sender, datagram: DataDatagram, now: number): FrameFault | undefined {
    const share = this.shareOf(sender, datagram.frame);
    const fault = share ? share.takeSequence(datagram.sequence) : "no-such-frame";
    if (!share || fault) return fault;
    const frame = this.opened.get(datagram.frame);
    if (frame) this.ingress.take(frame, share, datagram, now);
    else share.counts.late += datagram.records;
    return undefined;
  }

  report(sender: Sender, report: Body<"report">): void {
    if (report.live) this.transmitters.countLive(sender, report.live);
    this.transmitters.countFailedSends(sender, report.failedSends);
    this.shareOf(sender, report.frame)?.takeReport(report);
  }

  /** Decodes an open frame; the oldest must go first. Files and datagrams stay in `fragmentSink` until that is flushed. */
  close(number: number): ClosedFrame {
    const frame = this.opened.get(number);
    if (!frame) throw new RangeError(`frame ${number} is not open`);
    const { plan, shares, duplicates, channel, recording } = frame;
    const closed: ClosedFrame = { plan, shares, duplicates, ...this.delivery.decode(frame) };
    this.opened.delete(number);
    this.spareChannels.push(channel);
    for (const share of shares) {
      share.disturbed ||= !share.isComplete;
      if (share.disturbed) this.transmitters.disturbed(share.sender, number);
    }
    if (shares.every((share) => share.isComplete)) this.settle(closed);
    else this.unsettled.set(number, closed);
    this.settleDownTo(MAX_UNSETTLED_FRAMES);
    this.watcher?.frameClosed(summaryOfFrame(closed), recording);
    return closed;
  }

  /** It has the loads with a closed frame. No straggler is counted after this. */
  result(surroundings: Surroundings): RunResult {
    const { seconds, interrupted, dropped, failedSends = {}, files, failure } = surroundings;
    const { forwarded, unforwarded, unsent = 0 } = surroundings;
    const { model, transmitters } = this;
    this.settleDownTo(0);
    return {
      format: RESULT_FORMAT,
      scenario: model.scenario,
      seconds,
      interrupted,
      points: this.ledgers.flatMap((ledger, point) => ledger.point(model.points[point])),
      transmitters: transmitters.rows(),
      dropped,
      failedSends,
      files,
      live: { ...transmitters.live, forwarded, unforwarded, unsent },
      failure,
    };
  }

  private shareOf(sender: Sender, frame: number): FrameAccount | undefined {
    return (this.opened.get(frame) ?? this.unsettled.get(frame))?.shares.find(
      (share) => share.sender === sender,
    );
  }

  private settleDownTo(left: number): void {
    for (const [number, frame] of this.unsettled) {
      if (this.unsettled.size <= left) return;
      this.unsettled.delete(number);
      this.settle(frame);
    }
  }

  private settle(frame: ClosedFrame): void {
    this.ledgers[frame.plan.point] ??= new PointAccount(this.model);
    this.ledgers[frame.plan.point].add(frame);
    for (const share of frame.shares) this.transmitters.add(share);
  }
}
