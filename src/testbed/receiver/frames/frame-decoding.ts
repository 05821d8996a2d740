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
import type { ClosedFrame, FramePlan, OpenFrame } from "./frame.js";
import { type DeliveryObserver, WindowRecorder } from "./window-recorder.js";

/** Takes a burst with a part of a file or datagram, and returns whether to acknowledge it. */
type TakeFragment = (burst: Burst, sender: MemberIdentity, terminal: number) => boolean;

/** A decoder, and the destination of its bursts. It serves one frame at a time. */
class Delivery implements BurstSink {
  readonly decoder: Decoder;
  frame!: OpenFrame;
  private readonly seeded: SeededMessages;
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

  /** `previous` has its tail in these slots. With `isTail` they contain nothing else. */
  begin(frame: OpenFrame, isTail: boolean, previous?: Delivery, observer?: DeliveryObserver): this {
    const { wall, medium } = isTail ? (frame.tail as Channel) : frame.channel;
    const index = frame.plan.index + Number(isTail);
    this.frame = frame;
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
    if (!account || (isSeeded && !this.seeded.matches(user, burst))) return void this.discard();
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
    this.frame.corrupt++;
    this.observer?.discarded();
  }

  fault(slot: number, fault: SlotFault): void {
    count(this.frame.slotFaults, fault);
    this.observer?.fault(slot, fault);
  }

  /** Undefined only if bit errors changed the user id and still passed both CRCs. */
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
  private readonly held: Delivery[] = [];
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

  /** Continues decoding up to slot `end`. Frames come in order, and `end` exceeds N only if no frame follows. */
  decodeUpTo(frame: OpenFrame, end: number): void {
    const { held, loop, model } = this;
    const { slots } = model;
    while (frame.closedSlots + loop.step <= end) {
      const isTail = frame.closedSlots >= slots;
      if (frame.closedSlots % slots === 0) {
        const observer = frame.recording ? this.recorder?.observerOf(frame, isTail) : undefined;
        // An event from outside can add users, whom an earlier decoder would not know.
        const spare = this.spare.pop();
        const fits = spare?.decoder.users === model.maxUsers;
        const delivery = fits ? spare : new Delivery(model, loop, this.takeFragment);
        held.push(delivery.begin(frame, isTail, held.at(-1), observer));
      }
      const first = isTail ? slots : 0;
      const closed = Math.min(end - (end % loop.step) - first, slots);
      frame.closedSlots = first + closed;
      if (frame.tail && held.length > 1) held[held.length - 2].frame.closedSlots = slots + closed;
      loop.closeSlots(closed);
    }
  }

  /** Ends the oldest frame. Where frames overlap, all slots that can affect it must have closed. */
  finish(frame: OpenFrame): ClosedFrame {
    this.decodeUpTo(frame, this.model.slots);
    const { plan, accounts, duplicates, slotFaults, corrupt, audible } = frame;
    while (this.held[0]?.frame === frame) this.spare.push(this.held.shift() as Delivery);
    const collided = new Set(audible?.wholeUsers(plan.index));
    const isDisturbed = accounts.some(({ disturbed, isComplete }) => disturbed || !isComplete);
    const otherCause = isDisturbed ? "host" : "erasure";
    const causeOf = (user: number): LossCause => (collided.has(user) ? "collision" : otherCause);
    const lostTerminals = accounts
      .flatMap(({ heardTerminals }) => heardTerminals.filter((user) => !audible?.delivered.has(user)))
      .map((user): [number, LossCause] => [numberIn(plan.groups, "terminals", user), causeOf(user)]);
    const lostToInterference = hasRadio(this.model.scenario) ? collided.size : undefined;
    const outcome = this.loop.finish();
    return { ...outcome, plan, accounts, duplicates, slotFaults, corrupt, lostToInterference, lostTerminals };
  }
}
