// What the decoder has learned of each burst in a frame, and the local decoding that follows from it.
// A burst is a record number. wire/segment.ts explains blanks and differences.
import { lowestBit } from "../coding/code.js";
import { reduceBySpan, remainderOf, vectorsUsedIn } from "../coding/span.js";
import type { AirFormat } from "../wire/air-format.js";
import type { Burst } from "../wire/burst.js";
import type { Pointer } from "../wire/header.js";
import { copyBytes, copyWords, Memory, WORD_BYTES, xorWords } from "../wire/memory.js";
import { combine, makeBlank, type SegmentLayout } from "../wire/segment.js";

export const NO_BURST = -1;

/** Each burst is first met in a slot of its own, so a frame has no more records than slots. */
function capacityFor({ slots }: AirFormat, users: number): number {
  return Math.min(users, slots);
}

export function knownBurstsBytes(format: AirFormat, users: number): number {
  const { layout, scheme } = format;
  return (
    4 * users +
    capacityFor(format, users) * ((layout.k + 1) * layout.words * WORD_BYTES + 5 * scheme.maxLength)
  );
}

export class KnownBursts {
  readonly users: Int32Array;
  readonly ranks: Uint8Array;
  private count = 0;
  private readonly layout: SegmentLayout;
  private readonly maxLength: number;
  private readonly burstOfUser: Int32Array;
  private readonly slots: Int32Array;
  private readonly columns: Uint8Array;
  private readonly spans: Uint8Array;
  /** Masks of the segments that cannot be rebuilt yet. */
  private readonly unknown: Int32Array;
  private readonly lengths: Uint8Array;
  /** For each burst its blank, then the difference of each basis vector in its span. */
  private readonly segments: Memory;
  private readonly stride: number;

  constructor(format: AirFormat, users: number) {
    const capacity = capacityFor(format, users);
    this.layout = format.layout;
    this.maxLength = format.scheme.maxLength;
    this.stride = (format.layout.k + 1) * format.layout.words;
    this.burstOfUser = new Int32Array(users).fill(NO_BURST);
    this.users = new Int32Array(capacity);
    this.ranks = new Uint8Array(capacity);
    this.lengths = new Uint8Array(capacity);
    this.unknown = new Int32Array(capacity);
    this.slots = new Int32Array(capacity * this.maxLength);
    this.columns = new Uint8Array(capacity * this.maxLength);
    this.spans = new Uint8Array(capacity * format.layout.k);
    this.segments = new Memory(capacity * this.stride * WORD_BYTES);
  }

  clear(): void {
    for (let burst = 0; burst < this.count; burst++) this.burstOfUser[this.users[burst]] = NO_BURST;
    this.spans.fill(0, 0, this.count * this.layout.k);
    this.count = 0;
  }

  of(user: number): number {
    return this.burstOfUser[user];
  }

  /** Opens a record from an expanded pointer and the segment that it was read from. */
  add({ user, length, slots, columns }: Pointer, segment: Memory): number {
    const burst = this.count++;
    this.burstOfUser[user] = burst;
    this.users[burst] = user;
    this.ranks[burst] = 0;
    this.lengths[burst] = length;
    this.unknown[burst] = -1 >>> (32 - length);
    for (let position = 0, at = burst * this.maxLength; position < length; position++, at++) {
      this.slots[at] = slots[position];
      this.columns[at] = columns[position];
    }
    copyWords(this.segments.words, burst * this.stride, segment.words, 0, this.layout.words);
    makeBlank(this.segments, burst * this.stride, this.layout);
    return burst;
  }

  hasHeaderOf(burst: number, segment: Memory): boolean {
    const blank = burst * this.stride * WORD_BYTES;
    for (let at = 0; at < this.layout.headerBytes; at++) {
      if (this.segments.bytes[blank + at] !== segment.bytes[at]) return false;
    }
    return true;
  }

  slotAt(burst: number, position: number): number {
    return this.slots[burst * this.maxLength + position];
  }

  columnAt(burst: number, position: number): number {
    return this.columns[burst * this.maxLength + position];
  }

  /** The index of the segment that the burst sends in `slot`, or -1 if it sends none there. */
  positionOf(burst: number, slot: number): number {
    let position = this.lengths[burst] - 1;
    while (position >= 0 && this.slotAt(burst, position) !== slot) position--;
    return position;
  }

  /** Takes in a segment that was read. False if it could be rebuilt already. */
  learn(burst: number, position: number, segment: Memory): boolean {
    const { k, words } = this.layout;
    const reduction = reduceBySpan(this.spans, burst * k, this.columnAt(burst, position));
    if (remainderOf(reduction) === 0) return false;
    const pivot = lowestBit(remainderOf(reduction));
    const held = this.segments.words;
    const blank = burst * this.stride;
    const difference = blank + (1 + pivot) * words;
    const read = segment.words;
    for (let word = 0; word < words; word++) held[difference + word] = read[word] ^ held[blank + word];
    for (let used = vectorsUsedIn(reduction); used !== 0; used &= used - 1) {
      xorWords(held, difference, held, blank + (1 + lowestBit(used)) * words, words);
    }
    this.spans[burst * k + pivot] = remainderOf(reduction);
    this.ranks[burst]++;
    return true;
  }

  /** MAP decoding: the mask of segments that have come into the span since the last call. */
  recover(burst: number): number {
    const { k } = this.layout;
    let recovered = this.unknown[burst];
    for (let rest = this.ranks[burst] < k ? recovered : 0; rest !== 0; rest &= rest - 1) {
      const column = this.columnAt(burst, lowestBit(rest));
      if (remainderOf(reduceBySpan(this.spans, burst * k, column)) !== 0) recovered ^= rest & -rest;
    }
    this.unknown[burst] ^= recovered;
    return recovered;
  }

  /** Writes the segment of a column in the burst's span, byte for byte as it was sent. */
  rebuild(burst: number, column: number, target: Memory): void {
    const { k, words } = this.layout;
    const used = vectorsUsedIn(reduceBySpan(this.spans, burst * k, column));
    combine(target.words, this.segments.words, burst * this.stride, used, words);
  }

  /** Joins the information segments of a burst of rank k. `scratch` is overwritten. */
  assemble(burst: number, target: Burst, scratch: Memory): void {
    const { k, headerBytes, payloadBytes } = this.layout;
    for (let row = 0; row < k; row++) {
      this.rebuild(burst, 1 << row, scratch);
      copyBytes(target.view, row * payloadBytes, scratch.view, headerBytes, payloadBytes);
    }
  }
}
