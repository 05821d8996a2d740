// The bursts of a frame, and local decoding at each, without any bytes. The decoder and the plain simulator both
// keep one. Bursts and segments are numbered in the order in which they are added, and the arrays grow as needed.

import { type LocalCode, localCodeOf, notesBytes } from "../codes/local-code.js";
import type { Scheme } from "../codes/scheme.js";
import { grown, NONE } from "../common/typed-arrays.js";
import type { Pointer } from "../format/header.js";

const FIRST_CAPACITY = 64;

export class BurstTable {
  count = 0;
  /** By burst. Its segments run from its entry in `firstSegments` up to the next burst's. */
  users = new Int32Array(FIRST_CAPACITY);
  starts = new Int32Array(FIRST_CAPACITY);
  ranks = new Uint8Array(FIRST_CAPACITY);
  firstSegments = new Int32Array(FIRST_CAPACITY);
  private codes = new Uint8Array(FIRST_CAPACITY);
  private notes: Uint8Array;
  /** By segment. */
  bursts = new Int32Array(FIRST_CAPACITY);
  slots = new Int32Array(FIRST_CAPACITY);
  columns = new Uint8Array(FIRST_CAPACITY);
  private isRebuilt = new Uint8Array(FIRST_CAPACITY);
  /** The segments that the last call of `rebuild` found. */
  readonly rebuilt: Int32Array;
  private readonly k: number;
  private readonly notesBytes: number;
  private readonly localCodes: LocalCode[];

  constructor({ k, codes, maxLength }: Scheme) {
    this.k = k;
    this.notesBytes = notesBytes(k);
    this.localCodes = codes.map(({ code }) => localCodeOf(code));
    this.notes = new Uint8Array(FIRST_CAPACITY * this.notesBytes);
    this.rebuilt = new Int32Array(maxLength);
  }

  clear(): void {
    this.ranks.fill(0, 0, this.count);
    this.notes.fill(0, 0, this.count * this.notesBytes);
    this.isRebuilt.fill(0, 0, this.firstSegments[this.count]);
    this.count = 0;
  }

  add({ user, code, start, length, slots, columns }: Pointer): number {
    const burst = this.count++;
    const first = this.firstSegments[burst];
    if (this.count === this.users.length) this.growBursts();
    if (first + length > this.slots.length) this.growSegments(first + length);
    this.users[burst] = user;
    this.codes[burst] = code;
    this.starts[burst] = start;
    this.firstSegments[burst + 1] = first + length;
    for (let position = 0; position < length; position++) {
      this.bursts[first + position] = burst;
      this.slots[first + position] = slots[position];
      this.columns[first + position] = columns[position];
    }
    return burst;
  }

  codeOf(burst: number): LocalCode {
    return this.localCodes[this.codes[burst]];
  }

  /** The segment that the burst sends in `slot`, or NONE if it sends none there. */
  segmentIn(burst: number, slot: number): number {
    for (let segment = this.firstSegments[burst]; segment < this.firstSegments[burst + 1]; segment++)
      if (this.slots[segment] === slot) return segment;
    return NONE;
  }

  isWhole(burst: number): boolean {
    return this.ranks[burst] === this.k;
  }

  /** Records a segment that was read. Returns false if it could already be rebuilt. */
  learn(burst: number, segment: number): boolean {
    const rank = this.ranks[burst];
    if (rank === this.k) return false;
    if (!this.codeOf(burst).learn(this.notes, burst * this.notesBytes, rank, this.columns[segment]))
      return false;
    this.ranks[burst] = rank + 1;
    return true;
  }

  /** Lists in `rebuilt` the segments that can be rebuilt and were not listed before, and returns their number. */
  rebuild(burst: number): number {
    const { isRebuilt, rebuilt, notes } = this;
    const at = burst * this.notesBytes;
    const rank = this.ranks[burst];
    const end = this.firstSegments[burst + 1];
    let count = 0;
    for (let segment = this.firstSegments[burst]; segment < end; segment++) {
      if (isRebuilt[segment] === 1) continue;
      if (rank < this.k && !this.codeOf(burst).canRebuild(notes, at, rank, this.columns[segment])) continue;
      isRebuilt[segment] = 1;
      rebuilt[count++] = segment;
    }
    return count;
  }

  weigh(burst: number, column: number, weights: Uint8Array): void {
    this.codeOf(burst).weigh(this.notes, burst * this.notesBytes, this.ranks[burst], column, weights);
  }

  private growBursts(): void {
    const capacity = 2 * this.users.length;
    this.users = grown(this.users, capacity);
    this.starts = grown(this.starts, capacity);
    this.ranks = grown(this.ranks, capacity);
    this.firstSegments = grown(this.firstSegments, capacity);
    this.codes = grown(this.codes, capacity);
    this.notes = grown(this.notes, capacity * this.notesBytes);
  }

  private growSegments(length: number): void {
    this.bursts = grown(this.bursts, length);
    this.slots = grown(this.slots, length);
    this.columns = grown(this.columns, length);
    this.isRebuilt = grown(this.isRebuilt, length);
  }
}
