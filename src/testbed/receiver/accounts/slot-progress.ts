// How far through a frame a member has sent. In real time it numbers its datagrams in the order of their slots,
// so one for a later slot, with none missing before it, shows that a slot has all that this member sends in it.
export class SlotProgress {
  private nextSequence = 0;
  private latestSlot = -1;
  /** A datagram that was skipped may be for any slot up to this one. */
  private gapUpTo = -1;
  private skipped = 0;

  /** Each sequence number is noted once. */
  note(sequence: number, slot: number): void {
    if (sequence < this.nextSequence) {
      this.skipped--;
      return;
    }
    if (sequence > this.nextSequence) this.gapUpTo = slot;
    this.skipped += sequence - this.nextSequence;
    this.nextSequence = sequence + 1;
    this.latestSlot = slot;
  }

  hasPassed(slot: number): boolean {
    return slot < this.latestSlot && (this.skipped === 0 || slot > this.gapUpTo);
  }
}
