// What becomes of the bursts that the decoder gives: they are checked, counted, reassembled and acknowledged.

import { count } from "../../../experiment/results/segment-account.js";
import { countDelay } from "../../../model/accounts/delay-counts.js";
import { digestOf } from "../../../model/accounts/loss-tally.js";
import type { Slots } from "../../../model/channel/slots.js";
import { Decoder } from "../../../model/decoder/decoder.js";
import type { BurstSink, DecoderObserver, SlotFault } from "../../../model/decoder/events.js";
import { hasBit, setBit } from "../../../model/format/bitmap.js";
import { type Burst, BurstKind } from "../../../model/format/burst.js";
import { SeededMessages } from "../../../model/format/seeded.js";
import type { Model } from "../../../model/model.js";
import { hasRadio } from "../../../model/modes.js";
import { BurstDelays } from "../../../model/traffic/delay.js";
import type { FragmentSink } from "../../transfer/fragment-sink.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { Decoding } from "./frame.js";

function startDecoding(): Decoding {
  return {
    census: { idle: 0, clean: 0, collided: 0 },
    slotFaults: {},
    residue: 0,
    energy: 0,
    iterations: 0,
    delivered: 0,
    corrupt: 0,
    digest: 0,
    delayFrames: {},
    delays: [],
    deliveredUsers: new Set(),
  };
}

/** Where decoding has got to. All frames that are being decoded share it. */
export interface Progress {
  /** The slot that closed last, and its frame's number within the load. */
  index: number;
  slot: number;
  /** When the protocol has that slot close. Null in lockstep. */
  dueAt: number | null;
}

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
  decoding = startDecoding();
  private readonly seeded: SeededMessages;
  private accounts: readonly FrameAccount[] = [];
  private index = 0;
  private observer: DeliveryObserver | undefined;
  private readonly listsUsers: boolean;
  private readonly delays: BurstDelays;

  /** `originOf` numbers a transmitter's name. */
  constructor(
    private readonly model: Model,
    private readonly fragmentSink: FragmentSink,
    private readonly originOf: (name: string) => number,
    private readonly progress: Progress,
  ) {
    this.listsUsers = hasRadio(model.scenario) || model.classes.length > 0;
    this.delays = new BurstDelays(model);
    this.decoder = new Decoder(model, model.maxUsers, this);
    this.seeded = new SeededMessages(model.scenario.seed, model.scenario.burstBytes);
  }

  /** `previous` serves the frame that has its tail in this one. */
  begin(
    index: number,
    wall: Slots,
    accounts: readonly FrameAccount[],
    previous?: Delivery,
    observer?: DeliveryObserver,
  ): this {
    this.decoding = startDecoding();
    this.accounts = accounts;
    this.index = index;
    this.seeded.inFrame(index);
    this.delays.inFrame(index);
    this.observer = this.decoder.observer = observer;
    this.decoder.start(observer?.watch(wall) ?? wall, index, previous?.decoder);
    return this;
  }

  deliver(user: number, burst: Burst, start: number): void {
    const { decoding, progress, model } = this;
    const account = this.hostOf(user);
    const isSeeded = burst.kind === BurstKind.seeded;
    if (!account || (isSeeded && !this.seeded.matches(user, burst))) {
      this.discard();
      return;
    }
    account.delivered++;
    decoding.delivered++;
    if (this.listsUsers) decoding.deliveredUsers.add(user);
    decoding.digest = (decoding.digest + digestOf(user, this.index)) | 0;
    countDelay(decoding.delayFrames, burst.age + 1);
    const slot = (progress.index - this.index) * model.slots + progress.slot;
    if (model.decodesSlots) {
      const delay = this.delays.of(user, burst.age, slot, start);
      decoding.delays.push(delay);
      this.observer?.delivered(burst, delay);
    }
    if (
      isSeeded ||
      this.fragmentSink.take(burst, this.originOf(account.member.name), progress.dueAt, account.member)
    ) {
      setBit(account.decoded, user - account.firstUser);
    }
  }

  discard(): void {
    this.decoding.corrupt++;
    this.observer?.discarded();
  }

  fault(slot: number, fault: SlotFault): void {
    count(this.decoding.slotFaults, fault);
    this.observer?.fault(slot, fault);
  }

  /** Undefined only if bit errors made a user out of another and still passed both CRCs. */
  private hostOf(user: number): FrameAccount | undefined {
    for (const account of this.accounts) {
      if (user >= account.firstUser && hasBit(account.heard, user - account.firstUser)) return account;
    }
    return undefined;
  }
}
