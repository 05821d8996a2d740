// What becomes of the bursts that the decoder gives: they are checked, counted, reassembled and acknowledged.
import { mix32 } from "../../../common/draws.js";
import { Decoder } from "../../../decoder/decoder.js";
import type { BurstSink, SlotFault } from "../../../decoder/events.js";
import { count } from "../../../results/segment-account.js";
import type { Model } from "../../../scenario/model.js";
import { hasBit, setBit } from "../../../wire/bitmap.js";
import { type Burst, BurstKind } from "../../../wire/burst.js";
import { SeededMessages } from "../../../wire/seeded.js";
import type { FragmentSink } from "../../transfer/fragment-sink.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { Decoding, OpenFrame } from "./frame.js";

function startDecoding(census: Decoding["census"]): Decoding {
  return { census, slotFaults: {}, residue: 0, iterations: 0, delivered: 0, corrupt: 0, digest: 0, ages: [] };
}

export class Delivery implements BurstSink {
  private readonly decoder: Decoder;
  private readonly seeded: SeededMessages;
  private decoding = startDecoding({ idle: 0, clean: 0, collided: 0 });
  private accounts: readonly FrameAccount[] = [];
  private frameKey = 0;

  /** `originOf` numbers a transmitter's name. */
  constructor(
    private readonly model: Model,
    private readonly fragmentSink: FragmentSink,
    private readonly originOf: (name: string) => number,
  ) {
    this.decoder = new Decoder(model, model.maxUsers, this);
    this.seeded = new SeededMessages(model.scenario.seed, model.scenario.burstBytes);
  }

  decode({ plan, channel, accounts }: OpenFrame): Decoding {
    this.decoding = startDecoding(channel.census());
    this.accounts = accounts;
    this.frameKey = mix32(plan.index + 1);
    this.seeded.inFrame(plan.index);
    this.decoding.iterations = this.decoder
      .start(channel.wall, plan.index)
      .decodeUpTo(this.model.slots, this.model.maxIterations);
    this.decoding.residue = this.model.slots - channel.census().idle;
    return this.decoding;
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
    decoding.digest = (decoding.digest + mix32(user ^ this.frameKey)) | 0;
    decoding.ages[burst.age] = (decoding.ages[burst.age] ?? 0) + 1;
    if (isSeeded || this.fragmentSink.take(burst, this.originOf(account.member.name))) {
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
