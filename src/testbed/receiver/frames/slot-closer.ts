// With slot decoding, decides when slots close, and with them their frames.
//
// In real time a slot closes once it has ended and every member has sent past it. If a member has not, the slot is
// held for `slotHold` at most, as the member may be late or may just have nothing to send. In lockstep a frame's slots
// close together, once all of its datagrams are in.
//
// Where frames overlap, a slot also contains the last frame's tail, and a frame closes `settlingFrames` after its own
// slots. If no frame follows, its tail closes alone, and then every frame can close.
import type { Timing } from "../../wire/timing.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { Member } from "../membership/member.js";
import type { FramePlan } from "./frame.js";
import type { FrameProcessor } from "./frame-processor.js";

export interface AnnouncedFrame {
  readonly plan: FramePlan;
  readonly parts: readonly { member: Member; account: FrameAccount }[];
}

/** Whether every member that is present has sent everything up to `slot`. By default, the whole frame. */
export function hasPassed({ parts }: AnnouncedFrame, slot: number = Number.POSITIVE_INFINITY): boolean {
  return parts.every(
    ({ member, account }) => account.isComplete || !member.isPresent || account.progress.hasPassed(slot),
  );
}

export class SlotCloser {
  /** How many of the oldest frames may close. No slot closes before they have. */
  dueFrames = 0;
  /** The last frame whose tail has begun to close alone, so that no frame can follow it any more. */
  endedFrame = -1;
  /** The first slot that is still open, and its frame's place in `announced`. */
  private slot = 0;
  private place = 0;
  private graceEndsAt = Number.NEGATIVE_INFINITY;

  /** `announced` is the scheduler's list of open frames. */
  constructor(
    private readonly slots: number,
    private readonly timing: Timing,
    private readonly processor: FrameProcessor,
    private readonly announced: readonly AnnouncedFrame[],
  ) {}

  get deadline(): number {
    const frame = this.announced[this.place];
    if (!frame || this.dueFrames > 0) return Number.POSITIVE_INFINITY;
    // With all of its members gone, nothing more can come.
    if (!frame.parts.some(({ member }) => member.isPresent)) return Number.NEGATIVE_INFINITY;
    if (frame.plan.start === null)
      return hasPassed(frame) ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
    const end = this.endOf(frame);
    return this.hasAll(frame) ? end : Math.max(end + this.timing.slotHoldMs, this.graceEndsAt);
  }

  /** Closes and decodes the slots that are due. */
  tick(now: number): void {
    while (this.deadline <= now && !this.waitsForSocket(now)) {
      const { plan } = this.announced[this.place];
      this.slot += plan.start === null ? this.slots : 1;
      this.processor.closeSlots(plan.frame, this.slot);
      if (this.slot % this.slots === 0) this.leaveFrame(plan.frame);
    }
  }

  /** The scheduler has taken the oldest frame off its list. */
  frameClosed(): void {
    this.dueFrames--;
    this.place--;
  }

  private leaveFrame(number: number): void {
    const { settlingFrames } = this.timing;
    const next = this.announced[this.place + 1];
    const hasClosedTail = this.slot > this.slots;
    this.dueFrames = Math.max(0, this.place + 1 - (hasClosedTail ? 0 : settlingFrames));
    if (settlingFrames > 0 && !hasClosedTail && (!next || next.plan.restarts)) this.endedFrame = number;
    else [this.place, this.slot] = [this.place + 1, 0];
  }

  /** If this process woke late, what the slot lacks may be waiting in its own socket. */
  private waitsForSocket(now: number): boolean {
    const { slotHoldMs } = this.timing;
    const frame = this.announced[this.place];
    const heldUntil = this.endOf(frame) + slotHoldMs;
    if (this.deadline === Number.NEGATIVE_INFINITY || this.hasAll(frame)) return false;
    if (heldUntil <= this.graceEndsAt || now - heldUntil <= slotHoldMs / 4) return false;
    this.graceEndsAt = now + slotHoldMs / 2;
    return true;
  }

  private endOf({ plan }: AnnouncedFrame): number {
    return (plan.start ?? 0) + this.processor.closingMs(plan.index, this.slot);
  }

  private hasAll(frame: AnnouncedFrame): boolean {
    const { place, slot } = this;
    return hasPassed(frame, slot) && (place === 0 || hasPassed(this.announced[place - 1], this.slots + slot));
  }
}
