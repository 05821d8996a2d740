// Puts the segments of a datagram into the channel. Each segment ends as landed, erased, or rejected with a reason.
// This emulates the radio: it reads a segment's user to check and impair it, and tells the decoder nothing.

import { count, type Rejection } from "../../../experiment/results/segment-account.js";
import { Erasures } from "../../../model/channel/erasures.js";
import { Impairments } from "../../../model/channel/impairments.js";
import { type Checksum, endsWithCheck } from "../../../model/format/checksum.js";
import { Pointer } from "../../../model/format/header.js";
import { copyBytes, Memory } from "../../../model/format/memory.js";
import type { Model } from "../../../model/model.js";
import { type DataDatagram, RECORDS_AT, SLOT_BYTES } from "../../wire/datagram.js";
import { forSeat, type Timing } from "../../wire/timing.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { RecordedSegment } from "../watcher.js";
import type { OpenFrame } from "./frame.js";
import type { SeedWatch } from "./seed-watch.js";

/** Absorbs rounding, so that a delay of exactly one slot or one guard time means just that. */
const SLACK = 1e-9;

export class Ingress {
  private readonly impairments: Impairments;
  private readonly erasures: Erasures;
  private readonly segment: Memory;
  /** A copy of the segment, for bit errors to be applied to. */
  private readonly noisy: Memory;
  private readonly check: Checksum;
  private readonly isTimed: boolean;
  private readonly pointer = new Pointer();
  /** Of the present datagram: its arrival, and whether its seeds are checked. */
  private now = Number.NaN;
  private isWatched = false;

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
    private readonly seedWatch?: SeedWatch,
  ) {
    this.erasures = new Erasures(model);
    this.impairments = new Impairments(model);
    this.segment = new Memory(model.layout.bytes);
    this.noisy = new Memory(model.layout.bytes);
    this.check = model.layout.check;
    this.isTimed = timing.realtime || model.scenario.strict;
  }

  take(frame: OpenFrame, account: FrameAccount, { records, view }: DataDatagram, now: number): void {
    const { bytes } = this.model.layout;
    this.erasures.inFrame(frame.plan.index);
    this.impairments.inFrame(frame.plan.index);
    this.now = now;
    this.isWatched = this.seedWatch?.wants(frame.plan, account) ?? false;
    for (let record = 0, at = RECORDS_AT; record < records; record++, at += SLOT_BYTES + bytes) {
      copyBytes(this.segment.view, 0, view, at + SLOT_BYTES, bytes);
      const rejection = this.takeSegment(frame, account, view.getUint32(at));
      if (rejection === undefined) continue;
      account.counts.rejected++;
      count(account.rejections, rejection);
    }
  }

  private takeSegment(frame: OpenFrame, account: FrameAccount, slot: number): Rejection | undefined {
    const { segment, erasures, impairments, model } = this;
    const { bytes } = model.layout;
    if (!endsWithCheck(this.check, segment.view, 0, bytes)) return "bad-crc";
    const stampedSlots = frame.tail ? 2 * model.slots : model.slots;
    if (slot >= stampedSlots) return "bad-slot";
    const user = model.header.userOf(segment);
    if (!account.hear(user)) return "bad-user";
    if (frame.bursts?.has(user) === false && model.header.decode(segment.bytes, 0, this.pointer))
      frame.bursts.set(user, { code: this.pointer.code, delivered: false });
    if (this.isWatched) this.seedWatch?.see(frame.plan, account, segment);
    if (erasures.active && erasures.erasesSegment(user, slot)) return this.erase(frame, account, slot);
    const latenessMs = this.isTimed ? this.latenessOf(frame, account, user, slot) : 0;
    const shift = model.scenario.strict ? this.shiftOf(latenessMs) : 0;
    // A segment that moves in time stays on its carrier.
    const arrival = slot + shift * model.scenario.carriers;
    if (!Number.isInteger(shift) || arrival < 0 || arrival >= stampedSlots)
      return this.overrun(frame, user, slot, shift);
    if (erasures.active && erasures.erasesSlot(arrival)) return this.erase(frame, account, arrival);
    const isDamaged = impairments.active && this.applyBitErrors(user, slot);
    const channel = frame.tail && arrival >= model.slots ? frame.tail : frame.channel;
    if (!channel.land(arrival, segment, user, isDamaged)) return "duplicate";
    if (frame.audible && channel.isLastAudible) frame.audible.add(user, arrival, segment);
    const isDuplicated = impairments.active && impairments.duplicates(user, slot);
    if (isDuplicated && !channel.land(arrival, segment, user, isDamaged)) frame.duplicates++;
    frame.recording?.landed.push({ ...this.recorded(arrival), isDamaged });
    if (isDamaged) return "bad-crc";
    account.counts.landed++;
    if (latenessMs >= 0 && latenessMs < this.timing.slotMs) account.counts.onTime++;
    return undefined;
  }

  private erase(frame: OpenFrame, account: FrameAccount, slot: number): undefined {
    account.counts.erased++;
    frame.recording?.erased.push(this.recorded(slot));
  }

  /** True if the CRC detects the errors. Undetected errors stay in the segment. */
  private applyBitErrors(user: number, slot: number): boolean {
    const { segment, noisy } = this;
    const { bytes } = this.model.layout;
    noisy.words.set(segment.words);
    if (!this.impairments.damage(user, slot, noisy, bytes)) return false;
    if (!endsWithCheck(this.check, noisy.view, 0, bytes)) return true;
    segment.words.set(noisy.words);
    return false;
  }

  /** From the start of the stamped slot to the segment's arrival. It goes into the transmitter's account too. */
  private latenessOf(frame: OpenFrame, account: FrameAccount, user: number, slot: number): number {
    const { impairments, now } = this;
    const { start } = frame.plan;
    // Only in strict timing does the scenario's delay move a segment against its slot. Otherwise the slot waits for it.
    const delayMs = impairments.active && this.model.scenario.strict ? impairments.delayOf(user, slot) : 0;
    const intendedMs = delayMs + this.driftOf(frame, account, slot);
    const latenessMs = start === null ? intendedMs : now + delayMs - start - this.timing.startMsOf(slot);
    account.lateness.add(latenessMs);
    if (this.model.scenario.strict && this.shiftOf(latenessMs) !== this.shiftOf(intendedMs))
      account.disturbed = true;
    return latenessMs;
  }

  /** The error that the scenario gives a clock that is never corrected. A fast clock sends early. */
  private driftOf({ plan }: OpenFrame, { member }: FrameAccount, slot: number): number {
    const { resync, clockDrift } = this.model.scenario;
    if (resync) return 0;
    const elapsedMs = plan.frame * this.timing.frameMs + this.timing.startMsOf(slot);
    return (-(forSeat(clockDrift, member.seat) ?? 0) * elapsedMs) / 1e6;
  }

  /** By how many slots a segment is moved; a half more if it starts past the guard time and straddles two. */
  private shiftOf(latenessMs: number): number {
    const { slotMs, guardMs } = this.timing;
    const whole = Math.floor(latenessMs / slotMs + SLACK);
    return latenessMs - whole * slotMs <= guardMs + SLACK ? whole : whole + 0.5;
  }

  private overrun(frame: OpenFrame, user: number, stamped: number, shift: number): Rejection {
    for (const times of [Math.floor(shift), Math.ceil(shift)]) {
      const slot = stamped + times * this.model.scenario.carriers;
      if (slot < 0 || slot >= this.model.slots || this.erasures.erasesSlot(slot)) continue;
      frame.channel.medium.jam(slot, user);
      frame.recording?.jammed.push({ slot, user });
    }
    return "overrun";
  }

  private recorded(slot: number): RecordedSegment {
    return { slot, bytes: this.segment.bytes.slice(0, this.model.layout.bytes) };
  }
}
