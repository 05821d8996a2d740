// The bytes of what the decoder has learned of each burst in a frame. format/segment.ts explains blanks and differences.

import { NONE } from "../common/typed-arrays.js";
import type { AirFormat } from "../format/air-format.js";
import type { Burst } from "../format/burst.js";
import type { Pointer } from "../format/header.js";
import { copyBytes, copyWords, Memory, WORD_BYTES } from "../format/memory.js";
import { combine, makeBlank, type SegmentLayout } from "../format/segment.js";
import type { BurstTable } from "./burst-table.js";

/** Room for this many bursts is taken at the start, and more only if a frame needs it. */
function usualBursts({ slots }: AirFormat, users: number): number {
  return Math.max(1, Math.min(users, slots));
}

export function knownBurstsBytes(format: AirFormat, users: number): number {
  const { layout, scheme } = format;
  return (
    4 * users +
    usualBursts(format, users) * ((layout.k + 1) * layout.words * WORD_BYTES + 5 * scheme.maxLength)
  );
}

export class KnownBursts {
  private readonly layout: SegmentLayout;
  private readonly burstOfUser: Int32Array;
  private readonly weights: Uint8Array;
  /** For each burst its blank, and then the difference of each segment that its code has kept. */
  private parts: Memory;
  /** The words of one burst's parts. */
  private readonly stride: number;

  constructor(
    private readonly table: BurstTable,
    format: AirFormat,
    users: number,
  ) {
    this.layout = format.layout;
    this.burstOfUser = new Int32Array(users).fill(NONE);
    this.weights = new Uint8Array(format.layout.k);
    this.stride = (format.layout.k + 1) * format.layout.words;
    this.parts = new Memory(usualBursts(format, users) * this.stride * WORD_BYTES);
  }

  clear(): void {
    const { table } = this;
    for (let burst = 0; burst < table.count; burst++) this.burstOfUser[table.users[burst]] = NONE;
    table.clear();
  }

  /** NONE if no header of this user has been read. */
  of(user: number): number {
    return this.burstOfUser[user];
  }

  /** Adds a burst from its expanded pointer and the segment that this was read from. */
  add(pointer: Pointer, bytes: Memory): number {
    const burst = this.table.add(pointer);
    this.burstOfUser[pointer.user] = burst;
    if (burst * this.stride === this.parts.words.length) {
      const larger = new Memory(2 * this.parts.bytes.length);
      larger.words.set(this.parts.words);
      this.parts = larger;
    }
    copyWords(this.parts.words, burst * this.stride, bytes.words, 0, this.layout.words);
    makeBlank(this.parts, burst * this.stride, this.layout);
    return burst;
  }

  hasHeaderOf(burst: number, { bytes }: Memory): boolean {
    const blank = burst * this.stride * WORD_BYTES;
    for (let at = 0; at < this.layout.headerBytes; at++) {
      if (this.parts.bytes[blank + at] !== bytes[at]) return false;
    }
    return true;
  }

  /** The segment that the burst sends in `slot`, or NONE if it sends none there. */
  segmentIn(burst: number, slot: number): number {
    const { firstSegments, slots } = this.table;
    for (let segment = firstSegments[burst]; segment < firstSegments[burst + 1]; segment++) {
      if (slots[segment] === slot) return segment;
    }
    return NONE;
  }

  /** Takes in a segment that was read. False if it could be rebuilt already. */
  learn(burst: number, segment: number, bytes: Memory): boolean {
    if (!this.table.learn(burst, segment)) return false;
    const { words } = this.layout;
    const held = this.parts.words;
    const blank = burst * this.stride;
    const difference = blank + this.table.ranks[burst] * words;
    for (let word = 0; word < words; word++) held[difference + word] = bytes.words[word] ^ held[blank + word];
    return true;
  }

  /** Writes the segment of a column that can be rebuilt, byte for byte as it was sent. */
  rebuild(burst: number, column: number, target: Memory): void {
    this.table.weigh(burst, column, this.weights);
    combine(target, this.parts, burst * this.stride, this.weights, this.layout);
  }

  /** Joins the information segments of a whole burst. `scratch` is overwritten. */
  assemble(burst: number, target: Burst, scratch: Memory): void {
    const { k, headerBytes, payloadBytes } = this.layout;
    for (let row = 0; row < k; row++) {
      this.rebuild(burst, this.table.codeOf(burst).informationColumn(row), scratch);
      copyBytes(target.view, row * payloadBytes, scratch.view, headerBytes, payloadBytes);
    }
  }
}
