// What becomes of the bursts that the decoder gives: they are checked, counted, reassembled and acknowledged.

import { count } from "../../../experiment/results/segment-account.js";
import type { Channel } from "../../../model/channel/channel.js";
import type { Slots } from "../../../model/channel/slots.js";
import { Decoder } from "../../../model/decoder/decoder.js";
import type { BurstSink, DecoderObserver, SlotFault } from "../../../model/decoder/events.js";
import { setBit } from "../../../model/format/bitmap.js";
import { type Burst, BurstKind } from "../../../model/format/burst.js";
import { SeededMessages } from "../../../model/format/seeded.js";
import type { FrameLoop } from "../../../model/frames/frame-loop.js";
import type { FrameOutcome } from "../../../model/frames/frame-outcome.js";
import type { Model } from "../../../model/model.js";
import { bitOf, numberIn } from "../../../model/traffic/user-groups.js";
import type { FrameAccount, MemberIdentity } from "../accounts/frame-account.js";
import type { DecodingFaults, OpenFrame } from "./frame.js";

/** Looks on as one frame is decoded. */
export interface DeliveryObserver extends DecoderObserver, Pick<BurstSink, "fault"> {
  /** The same wall, with the observer looking on. */
  watch(wall: Slots): Slots;
  delivered(burst: Burst, delay: number): void;
  discarded(): void;
}

/** It serves one frame at a time. */
export class Delivery implements BurstSink {
  readonly decoder: Decoder;
  faults: DecodingFaults = { slotFaults: {}, corrupt: 0 };
  private readonly seeded: SeededMessages;
  private frame!: OpenFrame;
  private outcome!: FrameOutcome;
  private observer: DeliveryObserver | undefined;

  /** `takeFragment` is given each burst with a part of a file or datagram. It returns whether to acknowledge it. */
  constructor(
    model: Model,
    private readonly loop: FrameLoop,
    private readonly takeFragment: (burst: Burst, sender: MemberIdentity, terminal: number) => boolean,
  ) {
    this.decoder = new Decoder(model, model.maxUsers, this);
    this.seeded = new SeededMessages(model.scenario.seed, model.scenario.burstBytes);
  }

  /** `previous` has its tail in these slots. With `isTail` they hold nothing else, and their faults count as its. */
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
