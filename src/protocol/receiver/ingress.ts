// The way from a datagram into the channel. Each segment ends as landed, erased, or rejected with a reason.
// This stands in for the radio: it reads a segment's user to check and impair it, and tells the decoder nothing.
import { Erasures } from "../../channel/erasures.js";
import { Impairments } from "../../channel/impairments.js";
import { count, type Rejection } from "../../results/segment-account.js";
import type { Model } from "../../scenario/model.js";
import { endsWithCrc } from "../../wire/crc32.js";
import { type DataDatagram, RECORDS_AT, SLOT_BYTES } from "../../wire/datagram.js";
import { copyBytes, Memory } from "../../wire/memory.js";
import { forSeat, type Timing } from "../timing.js";
import type { RecordedSegment } from "../watcher.js";
import type { OpenFrame } from "./frame.js";
import type { Share } from "./share.js";

/** Absorbs rounding, so that a delay of exactly one slot or one guard time means just that. */
const SLACK = 1e-9;

export class Ingress {
  readonly impairments: Impairments;
  private readonly erasures: Erasures;
  private readonly segment: Memory;
  private readonly isTimed: boolean;

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
  ) {
    this.erasures = new Erasures(model.scenario);
    this.impairments = new Impairments(model.scenario);
    this.segment = new Memory(model.layout.bytes);
    this.isTimed = timing.realtime || model.scenario.strict;
  }

  take(frame: OpenFrame, share: Share, { records, view }: DataDatagram, now: number): void {
    const { bytes } = this.model.layout;
    if (this.erasures.active) this.erasures.inFrame(frame.plan.index);
    if (this.impairments.active) this.impairments.inFrame(frame.plan.index);
    for (let record = 0, at = RECORDS_AT; record < records; record++, at += SLOT_BYTES + bytes) {
      copyBytes(this.segment.view, 0, view, at + SLOT_BYTES, bytes);
      const rejection = this.takeSegment(frame, share, view.getUint32(at), now);
      if (rejection === undefined) continue;
      share.counts.rejected++;
      count(share.rejections, rejection);
    }
  }

  private takeSegment(frame: OpenFrame, share: Share, slot: number, now: number): Rejection | undefined {
    const { segment, impairments, model } = this;
    const { bytes } = model.layout;
    if (!endsWithCrc(segment.view, 0, bytes)) return "bad-crc";
    if (slot >= model.slots) return "bad-slot";
    const user = model.header.userOf(segment);
    if (!share.hear(user)) return "bad-user";
    if (this.erasures.active && this.erasures.erases(user, slot)) {
      share.counts.erased++;
      frame.recording?.erased.push(this.recorded(slot));
      return undefined;
    }
    if (!impairments.active) return this.arrive(frame, share, slot, now, 0);
    if (impairments.damage(user, slot, segment, bytes) && !endsWithCrc(segment.view, 0, bytes))
      return "bad-crc";
    return this.arrive(
      frame,
      share,
      slot,
      now,
      impairments.delayOf(user, slot),
      impairments.duplicates(user, slot),
    );
  }

  private arrive(
    frame: OpenFrame,
    share: Share,
    stamped: number,
    now: number,
    delayMs: number,
    twice: boolean = false,
  ): Rejection | undefined {
    const { slotMs } = this.timing;
    const { start } = frame.plan;
    let latenessMs = delayMs;
    let slot = stamped;
    if (this.isTimed) {
      const intendedMs = delayMs + this.driftOf(frame, share, stamped);
      latenessMs = start === null ? intendedMs : now + delayMs - start - stamped * slotMs;
      share.time(latenessMs);
      if (this.model.scenario.strict) slot += this.shiftOf(latenessMs);
      if (this.model.scenario.strict && slot !== stamped + this.shiftOf(intendedMs)) share.disturbed = true;
    }
    if (!Number.isInteger(slot) || slot < 0 || slot >= this.model.slots) return this.overrun(frame, slot);
    if (!frame.channel.land(slot, this.segment)) return "duplicate";
    if (twice && !frame.channel.land(slot, this.segment)) frame.duplicates++;
    share.counts.landed++;
    if (latenessMs >= 0 && latenessMs < slotMs) share.counts.onTime++;
    frame.recording?.landed.push(this.recorded(slot));
    return undefined;
  }

  /** The error that the scenario gives a clock that is never corrected. A fast clock sends early. */
  private driftOf({ plan }: OpenFrame, { sender }: Share, slot: number): number {
    const { resync, clockDrift } = this.model.scenario;
    if (resync) return 0;
    const elapsedMs = plan.frame * this.timing.frameMs + slot * this.timing.slotMs;
    return (-(forSeat(clockDrift, sender.seat) ?? 0) * elapsedMs) / 1e6;
  }

  /** By how many slots a segment is moved; a half more if it starts past the guard time and straddles two. */
  private shiftOf(latenessMs: number): number {
    const { slotMs, guardMs } = this.timing;
    const whole = Math.floor(latenessMs / slotMs + SLACK);
    return latenessMs - whole * slotMs <= guardMs + SLACK ? whole : whole + 0.5;
  }

  private overrun({ channel, recording }: OpenFrame, position: number): Rejection {
    for (const slot of [Math.floor(position), Math.ceil(position)]) {
      if (slot < 0 || slot >= this.model.slots) continue;
      channel.jam(slot);
      recording?.jammed.push(slot);
    }
    return "overrun";
  }

  private recorded(slot: number): RecordedSegment {
    return { slot, bytes: this.segment.bytes.slice(0, this.model.layout.bytes) };
  }
}
