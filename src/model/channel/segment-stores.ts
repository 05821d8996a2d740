// Two ways for a channel to hold the bytes of its segments.
import { copyWords, type Memory, xorWords } from "../format/memory.js";

export interface SegmentStore {
  /** `isAlone` is true if the slot holds nothing else. */
  add(slot: number, segment: number, bytes: Memory, isAlone: boolean): void;
  /** Copies a segment that the reception rule has given up. */
  copy(slot: number, segment: number, target: Memory): void;
  /** Called only while the slot holds others too. */
  remove(slot: number, bytes: Memory): void;
}

/** For the collision rule: only each slot's XOR is kept, so there is no collided segment that could leak. */
export class Superpositions implements SegmentStore {
  /** An idle slot's is stale: the first segment to land replaces it. */
  private readonly sums: BigInt64Array;

  constructor(
    slots: number,
    private readonly words: number,
  ) {
    this.sums = new BigInt64Array(slots * words);
  }

  add(slot: number, _segment: number, bytes: Memory, isAlone: boolean): void {
    const { sums, words } = this;
    if (isAlone) copyWords(sums, slot * words, bytes.words, 0, words);
    else xorWords(sums, slot * words, bytes.words, 0, words);
  }

  copy(slot: number, _segment: number, target: Memory): void {
    copyWords(target.words, 0, this.sums, slot * this.words, this.words);
  }

  remove(slot: number, bytes: Memory): void {
    xorWords(this.sums, slot * this.words, bytes.words, 0, this.words);
  }
}

/** For any other rule, since it may give up a segment that is not alone in its slot. */
export class WholeSegments implements SegmentStore {
  private held = new BigInt64Array(0);

  constructor(private readonly words: number) {}

  add(_slot: number, segment: number, bytes: Memory): void {
    const { words } = this;
    if ((segment + 1) * words > this.held.length) {
      const larger = new BigInt64Array(2 * (segment + 1) * words);
      larger.set(this.held);
      this.held = larger;
    }
    copyWords(this.held, segment * words, bytes.words, 0, words);
  }

  copy(_slot: number, segment: number, target: Memory): void {
    copyWords(target.words, 0, this.held, segment * this.words, this.words);
  }

  remove(): void {}
}
