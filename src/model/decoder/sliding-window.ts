// Decoding when bursts' windows run on into the next frame. Each frame that the receiver still holds is decoded by
// its own `WindowFrame`, and this runs their rounds together. The byte-level decoder and the plain simulator share it.
//
// A slot can be read from when it closes until `memory` frames later. So the bursts of a frame are settled once the
// frame of its tail and `memory` more have closed.

export interface WindowFrame {
  /** Slots count from this frame's start, so those of its tail are N and up. */
  closeSlot(slot: number): void;
  /** The slots before this one have left the memory. */
  forgetBefore(slot: number): void;
  /** The two halves of a round. The second tells whether anything was learned. */
  readChangedSlots(): void;
  decodeAdvancedBursts(): boolean;
}

export class SlidingWindow<Frame extends WindowFrame> {
  /** The oldest first. The last is the one whose slots are closing. */
  readonly frames: Frame[] = [];

  constructor(
    private readonly slots: number,
    private readonly memory: number,
  ) {}

  /** Closes a slot of the newest frame, and decodes until nothing changes. Returns the rounds that learned something. */
  closeSlot(slot: number): number {
    const { frames, slots } = this;
    const newest = frames.length - 1;
    if (newest > 0) frames[newest - 1].closeSlot(slots + slot);
    frames[newest].closeSlot(slot);
    if (newest >= this.memory) frames[newest - this.memory].forgetBefore(slot + 1);
    let rounds = -1;
    for (let hasLearned = true; hasLearned; rounds++) {
      for (const frame of frames) frame.readChangedSlots();
      hasLearned = false;
      for (const frame of frames) if (frame.decodeAdvancedBursts()) hasLearned = true;
    }
    return rounds;
  }
}
