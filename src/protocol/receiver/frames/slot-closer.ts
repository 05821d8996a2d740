// When the slots of a frame close, under slot decoding in real time.
//
// A slot closes once it has ended and every member has sent past it. If a member has not, the slot is held for
// `slotHold` at most, as the member may be late or may just have nothing to send.
import type { Timing } from "../../timing.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { Member } from "../membership/member.js";
import type { FramePlan } from "./frame.js";
import type { FrameProcessor } from "./frame-processor.js";

export interface AnnouncedFrame {
  readonly plan: FramePlan;
  readonly parts: readonly { member: Member; account: FrameAccount }[];
}

/** It is given the oldest open frame, and goes on to the next at `nextFrame`. */
export class SlotCloser {
  /** The first slot that is still open. */
  private slot = 0;
  private graceEndsAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly slots: number,
    private readonly timing: Timing,
    private readonly processor: FrameProcessor,
  ) {}

  get hasClosedAll(): boolean {
    return this.slot === this.slots;
  }

  deadline(frame: AnnouncedFrame): number {
    const end = this.endOf(frame);
    return this.hasAll(frame) ? end : Math.max(end + this.timing.slotHoldMs, this.graceEndsAt);
  }

  /** Closes and decodes the slots that are due. */
  tick(frame: AnnouncedFrame, now: number): void {
    const { slotHoldMs } = this.timing;
    const first = this.slot;
    for (; !this.hasClosedAll && this.deadline(frame) <= now; this.slot++) {
      const heldUntil = this.endOf(frame) + slotHoldMs;
      if (this.hasAll(frame) || heldUntil <= this.graceEndsAt || now - heldUntil <= slotHoldMs / 4) continue;
      // This process woke late, so what the slot lacks may be waiting in its own socket.
      this.graceEndsAt = now + slotHoldMs / 2;
      break;
    }
    if (this.slot > first) this.processor.closeSlots(frame.plan.frame, this.slot);
  }

  nextFrame(): void {
    this.slot = 0;
  }

  private endOf({ plan }: AnnouncedFrame): number {
    return (plan.start ?? 0) + this.processor.closingMs(this.slot);
  }

  private hasAll({ parts }: AnnouncedFrame): boolean {
    return parts.every(
      ({ member, account }) =>
        account.isComplete || account.progress.hasPassed(this.slot) || !member.isPresent,
    );
  }
}
