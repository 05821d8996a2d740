// Drives the frame loop with real bytes. Each frame gets a decoder when its first slot closes, and the bursts that
// it decodes are checked, counted, reassembled and acknowledged.

import type { LossCause } from "../../../experiment/results/run-result.js";
import { count } from "../../../experiment/results/segment-account.js";
import type { Channel } from "../../../model/channel/channel.js";
import { Decoder } from "../../../model/decoder/decoder.js";
import type { BurstSink, SlotFault } from "../../../model/decoder/events.js";
import { type Burst, BurstKind } from "../../../model/format/burst.js";
import { setBit } from "../../../model/format/memory.js";
import { SeededMessages } from "../../../model/format/seeded.js";
import type { FrameLoop, FrameOutcome } from "../../../model/frames/frame-loop.js";
import type { Model } from "../../../model/model.js";
import { hasRadio, slides } from "../../../model/modes.js";
import { bitOf, numberIn } from "../../../model/traffic/user-groups.js";
import type { FrameAccount, MemberIdentity } from "../accounts/frame-account.js";
import type { FrameWatcher } from "../watcher.js";
import type { ClosedFrame, DecodingFaults, FramePlan, OpenFrame } from "./frame.js";
import { type DeliveryObserver, WindowRecorder } from "./window-recorder.js";

/** Takes a burst with a part of a file or datagram, and returns whether to acknowledge it. */
type TakeFragment = (burst: Burst, sender: MemberIdentity, terminal: number) => boolean;

/** A decoder, and the destination of its bursts. It serves one frame at a time. */
class Delivery implements BurstSink {
  readonly decoder: Decoder;
  faults: DecodingFaults = { slotFaults: {}, corrupt: 0 };
  private readonly seeded: SeededMessages;
  private frame!: OpenFrame;
  private outcome!: FrameOutcome;
  private observer: DeliveryObserver | undefined;

  constructor(
    model: Model,
    private readonly loop: FrameLoop,
    private readonly takeFragment: TakeFragment,
  ) {
    this.decoder = new Decoder(model, model.maxUsers, this);
    this.seeded = new SeededMessages(model.scenario.seed, model.scenario.burstBytes);
  }

  /** `previous` has its tail in these slots. With `isTail` they contain nothing else, and their faults count for it. */
  begin(frame: OpenFrame, isTail: boolean, previous?: Delivery, observer?: DeliveryObserver): this {
    const { wall, medium } = isTail ? (frame.tail as Channel) : frame.channel;
    const index = frame.plan.index + Number(isTail);
    this.frame = frame;
    this.faults = isTail && previous ? previous.faults : { slotFaults: {}, corrupt: 0 };
    this.seeded.inFrame(index);
    this.observer = this.decoder.observer = observer;
    this.decoder.start(observer?.watch(wall) ?? wall, index, previous?.decoder);
    this.outcome = this.loop.begin(frame.plan, medium, this.decoder, isTail);
    return this;
  }

  deliver(user: number, burst: Burst, start: number): void {
    const { outcome } = this;
    const account = this.hostOf(user);
    const isSeeded = burst.kind === BurstKind.seeded;
    if (!account || (isSeeded && !this.seeded.matches(user, burst))) {
      this.discard();
      return;
    }
    account.delivered++;
    this.loop.deliver(outcome, user, burst.age, start);
    this.frame.audible?.delivered.add(user);
    const listed = this.frame.bursts?.get(user);
    if (listed) listed.delivered = true;
    this.observer?.delivered(burst, outcome.delays[outcome.delays.length - 1]);
    if (isSeeded || this.takeFragment(burst, account.member, numberIn(account.groups, "terminals", user)))
      setBit(account.decoded, bitOf(account, user));
  }

  discard(): void {
    this.faults.corrupt++;
    this.observer?.discarded();
  }

  fault(slot: number, fault: SlotFault): void {
    count(this.faults.slotFaults, fault);
    this.observer?.fault(slot, fault);
  }

  /** Undefined only if bit errors made a user out of another and still passed both CRCs. */
  private hostOf(user: number): FrameAccount | undefined {
    for (const account of this.frame.accounts) {
      if (account.hasHeard(user)) return account;
    }
    return undefined;
  }
}

export class FrameDecoding {
  /** Only where frames overlap and something watches them. */
  readonly recorder: WindowRecorder | undefined;
  /** The frames in the loop, oldest first. A frame whose tail closes alone is here twice. */
  private readonly held: { frame: OpenFrame; delivery: Delivery }[] = [];
  private readonly spare: Delivery[] = [];

  constructor(
    private readonly model: Model,
    private readonly loop: FrameLoop,
    private readonly takeFragment: TakeFragment,
    watcher?: FrameWatcher,
  ) {
    if (watcher && slides(model.scenario)) this.recorder = new WindowRecorder(model, watcher, loop);
  }

  /** The frame whose slots are closing. */
  get newest(): FramePlan {
    return this.held[this.held.length - 1].frame.plan;
  }

  /** Decodes on up to slot `end`. Frames go in order, and `end` passes N only for one that no other follows. */
  decodeUpTo(frame: OpenFrame, end: number): void {
    const { held, loop } = this;
    const { slots } = this.model;
    while (frame.closedSlots + loop.step <= end) {
      const isTail = frame.closedSlots >= slots;
      if (frame.closedSlots % slots === 0) {
        const observer = frame.recording ? this.recorder?.observerOf(frame, isTail) : undefined;
        // An event from outside can add users, whom an earlier decoder would not know.
        const spare = this.spare.pop();
        const delivery =
          spare?.decoder.users === this.model.maxUsers
            ? spare
            : new Delivery(this.model, loop, this.takeFragment);
        held.push({ frame, delivery: delivery.begin(frame, isTail, held.at(-1)?.delivery, observer) });
      }
      const first = isTail ? slots : 0;
      const closed = Math.min(end - (end % loop.step) - first, slots);
      frame.closedSlots = first + closed;
      if (frame.tail && held.length > 1) held[held.length - 2].frame.closedSlots = slots + closed;
      loop.closeSlots(closed);
    }
  }

  /** Ends the oldest frame. Where frames overlap, the slots that its fate depends on must have closed. */
  finish(frame: OpenFrame): ClosedFrame {
    const { plan, accounts, duplicates, audible } = frame;
    this.decodeUpTo(frame, this.model.slots);
    const { faults } = this.held[0].delivery;
    while (this.held[0]?.frame === frame) this.spare.push(this.held.splice(0, 1)[0].delivery);
    const collided = new Set(audible?.wholeUsers(plan.index));
    const isDisturbed = accounts.some(({ disturbed, isComplete }) => disturbed || !isComplete);
    const causeOf = (user: number): LossCause =>
      collided.has(user) ? "collision" : isDisturbed ? "host" : "erasure";
    const lostTerminals = accounts
      .flatMap(({ heardTerminals }) => heardTerminals.filter((user) => !audible?.delivered.has(user)))
      .map((user): [number, LossCause] => [numberIn(plan.groups, "terminals", user), causeOf(user)]);
    const lostToInterference = hasRadio(this.model.scenario) ? collided.size : undefined;
    const outcome = this.loop.finish();
    return { ...outcome, ...faults, plan, accounts, duplicates, lostToInterference, lostTerminals };
  }
}
