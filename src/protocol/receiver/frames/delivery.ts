// What becomes of the bursts that the decoder gives: they are checked, counted, reassembled and acknowledged.
import { mix32 } from "../../../common/draws.js";
import { Decoder } from "../../../decoder/decoder.js";
import type { BurstSink, SlotFault } from "../../../decoder/events.js";
import { countDelay } from "../../../results/delay-counts.js";
import { count } from "../../../results/segment-account.js";
import type { Model } from "../../../scenario/model.js";
import { hasRadio } from "../../../scenario/radio.js";
import { BurstDelays } from "../../../traffic/delay.js";
import { hasBit, setBit } from "../../../wire/bitmap.js";
import { type Burst, BurstKind } from "../../../wire/burst.js";
import { SeededMessages } from "../../../wire/seeded.js";
import type { FragmentSink } from "../../transfer/fragment-sink.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { Decoding, OpenFrame } from "./frame.js";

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

export class Delivery implements BurstSink {
  private readonly decoder: Decoder;
  private readonly seeded: SeededMessages;
  private decoding = startDecoding();
  private accounts: readonly FrameAccount[] = [];
  private frameKey = 0;
  private readonly listsUsers: boolean;
  private readonly delays: BurstDelays;
  /** The last slot that has closed, and when the protocol has it close. */
  private slot = 0;
  private dueAt: number | null = null;

  /** `originOf` numbers a transmitter's name. `closingMs` is the time from a frame's start until a slot can close. */
  constructor(
    private readonly model: Model,
    private readonly fragmentSink: FragmentSink,
    private readonly originOf: (name: string) => number,
    private readonly closingMs: (slot: number) => number,
  ) {
    this.listsUsers = hasRadio(model.scenario) || model.classes.length > 0;
    this.delays = new BurstDelays(model);
    this.decoder = new Decoder(model, model.maxUsers, this);
    this.seeded = new SeededMessages(model.scenario.seed, model.scenario.burstBytes);
  }

  /** Decodes on up to slot `end`. A frame must be finished before the next is begun. */
  decodeUpTo(frame: OpenFrame, end: number): void {
    if (frame.closedSlots === 0) this.begin(frame);
    const { decoder, decoding, model } = this;
    const { channel, plan } = frame;
    while (frame.closedSlots < end) {
      const first = frame.closedSlots;
      frame.closedSlots = model.decodesSlots ? first + 1 : end;
      this.slot = frame.closedSlots - 1;
      this.dueAt = plan.start === null ? null : plan.start + this.closingMs(this.slot);
      // Nothing is cancelled from a slot before it closes, so this is the census before cancellation.
      channel.medium.census(first, frame.closedSlots, decoding.census);
      if (model.scenario.loadControl)
        decoding.energy = channel.medium.energy(first, frame.closedSlots, decoding.energy);
      decoding.iterations = decoder.decodeUpTo(frame.closedSlots, model.maxIterations);
    }
  }

  finish(frame: OpenFrame): Decoding {
    const { slots } = this.model;
    this.decodeUpTo(frame, slots);
    this.decoding.residue = slots - frame.channel.census().idle;
    if (frame.audible) {
      const lostToInterference = frame.audible.wholeBursts(frame.plan.index, this.decoding.deliveredUsers);
      this.decoding.reception = { ...frame.channel.medium.reads, lostToInterference };
    }
    return this.decoding;
  }

  private begin({ plan, channel, accounts }: OpenFrame): void {
    this.decoding = startDecoding();
    this.accounts = accounts;
    this.frameKey = mix32(plan.index + 1);
    this.seeded.inFrame(plan.index);
    this.delays.inFrame(plan.index);
    this.decoder.start(channel.wall, plan.index);
  }

  deliver(user: number, burst: Burst): void {
    const { decoding } = this;
    const account = this.hostOf(user);
    const isSeeded = burst.kind === BurstKind.seeded;
    if (!account || (isSeeded && !this.seeded.matches(user, burst))) {
      this.discard();
      return;
    }
    account.delivered++;
    decoding.delivered++;
    if (this.listsUsers) decoding.deliveredUsers.add(user);
    decoding.digest = (decoding.digest + mix32(user ^ this.frameKey)) | 0;
    countDelay(decoding.delayFrames, burst.age + 1);
    if (this.model.decodesSlots) decoding.delays.push(this.delays.of(user, burst.age, this.slot));
    if (
      isSeeded ||
      this.fragmentSink.take(burst, this.originOf(account.member.name), this.dueAt, account.member)
    ) {
      setBit(account.decoded, user - account.firstUser);
    }
  }

  discard(): void {
    this.decoding.corrupt++;
  }

  fault(_slot: number, fault: SlotFault): void {
    count(this.decoding.slotFaults, fault);
  }

  /** Undefined only if bit errors made a user out of another and still passed both CRCs. */
  private hostOf(user: number): FrameAccount | undefined {
    for (const account of this.accounts) {
      if (user >= account.firstUser && hasBit(account.heard, user - account.firstUser)) return account;
    }
    return undefined;
  }
}
