// One frame of the shared medium. For each slot it keeps the XOR of the segments that landed there, their
// count, and a fingerprint of each. It keeps no segment whole, so it has none to leak.
import { CRC_BYTES } from "../wire/crc32.js";
import { copyWords, type Memory, WORD_BYTES, xorWords } from "../wire/memory.js";
import type { SegmentLayout } from "../wire/segment.js";
import type { Slots } from "./slots.js";

export interface SlotCensus {
  idle: number;
  clean: number;
  collided: number;
}

/** A fingerprint is a segment's first four bytes, which holds its user, and its CRC. Link 0 ends a list. */
const OPENING = 0;
const CRC = 1;
const IS_DAMAGED = 2;
const OLDER = 3;
const PRINT_FIELDS = 4;
/** No decoder clears such a slot. Further segments only jam it, which bounds the search for a fingerprint. */
const MAX_PRINTS_IN_SLOT = 1024;

export function channelBytes(slots: number, layout: SegmentLayout, segments: number): number {
  return slots * (8 + layout.words * WORD_BYTES) + 8 * segments * PRINT_FIELDS;
}

export class Channel {
  /** The only part that a decoder is given. */
  readonly wall: Slots = {
    read: (slot, target) => this.read(slot, target),
    cancel: (slot, segment) => this.cancel(slot, segment),
  };
  private readonly words: number;
  private readonly crcAt: number;
  private readonly counts: Int32Array;
  /** An idle slot's is stale: the first segment to land replaces it. */
  private readonly sums: BigInt64Array;
  private readonly newestPrints: Int32Array;
  private prints = new Int32Array(1024 * PRINT_FIELDS);
  private printsEnd = PRINT_FIELDS;

  constructor(slots: number, layout: SegmentLayout) {
    this.words = layout.words;
    this.crcAt = layout.bytes - CRC_BYTES;
    this.counts = new Int32Array(slots);
    this.sums = new BigInt64Array(slots * layout.words);
    this.newestPrints = new Int32Array(slots);
  }

  clear(): void {
    this.counts.fill(0);
    this.newestPrints.fill(0);
    this.printsEnd = PRINT_FIELDS;
  }

  /**
   * Superposes a segment whose CRC holds. False if the slot has it already. One that bit errors have damaged
   * is given as it was sent: it can never be read, but it interferes until it is cancelled.
   */
  land(slot: number, segment: Memory, isDamaged: boolean = false): boolean {
    const { counts, words } = this;
    if (counts[slot] < MAX_PRINTS_IN_SLOT) {
      if (this.findPrint(slot, segment) !== 0) return false;
      this.addPrint(slot, segment, isDamaged);
    }
    if (counts[slot]++ === 0) copyWords(this.sums, slot * words, segment.words, 0, words);
    else xorWords(this.sums, slot * words, segment.words, 0, words);
    return true;
  }

  /** Adds interference that is no whole segment, so that it can be neither read nor cancelled. */
  jam(slot: number): void {
    if (this.counts[slot] === 0) this.sums.fill(0n, slot * this.words, (slot + 1) * this.words);
    this.counts[slot] += 2;
  }

  census(): SlotCensus {
    const { counts } = this;
    let idle = 0;
    let clean = 0;
    for (let slot = 0; slot < counts.length; slot++) {
      idle += Number(counts[slot] === 0);
      clean += Number(counts[slot] === 1);
    }
    return { idle, clean, collided: counts.length - idle - clean };
  }

  /** A copy of a slot's XOR, padded to whole words. It is for onlookers; a decoder cannot reach it. */
  superposition(slot: number): Uint8Array {
    const sum = new Uint8Array(this.sums.slice(slot * this.words, (slot + 1) * this.words).buffer);
    return this.counts[slot] === 0 ? sum.fill(0) : sum;
  }

  private read(slot: number, target: Memory): boolean {
    if (this.counts[slot] !== 1 || this.prints[this.newestPrints[slot] + IS_DAMAGED] === 1) return false;
    copyWords(target.words, 0, this.sums, slot * this.words, this.words);
    return true;
  }

  private cancel(slot: number, segment: Memory): boolean {
    const { newestPrints, prints, words } = this;
    const print = this.findPrint(slot, segment);
    if (print === 0) return false;
    // The newest fingerprint takes the place of the one that goes.
    const newest = newestPrints[slot];
    prints[print + OPENING] = prints[newest + OPENING];
    prints[print + CRC] = prints[newest + CRC];
    prints[print + IS_DAMAGED] = prints[newest + IS_DAMAGED];
    newestPrints[slot] = prints[newest + OLDER];
    if (--this.counts[slot] > 0) xorWords(this.sums, slot * words, segment.words, 0, words);
    return true;
  }

  private findPrint(slot: number, { view }: Memory): number {
    const { prints } = this;
    const opening = view.getInt32(0);
    const crc = view.getInt32(this.crcAt);
    let print = this.newestPrints[slot];
    while (print !== 0 && (prints[print + CRC] !== crc || prints[print + OPENING] !== opening)) {
      print = prints[print + OLDER];
    }
    return print;
  }

  private addPrint(slot: number, { view }: Memory, isDamaged: boolean): void {
    if (this.printsEnd === this.prints.length) {
      const larger = new Int32Array(2 * this.prints.length);
      larger.set(this.prints);
      this.prints = larger;
    }
    const { prints, printsEnd: print } = this;
    prints[print + OPENING] = view.getInt32(0);
    prints[print + CRC] = view.getInt32(this.crcAt);
    prints[print + IS_DAMAGED] = Number(isDamaged);
    prints[print + OLDER] = this.newestPrints[slot];
    this.newestPrints[slot] = print;
    this.printsEnd += PRINT_FIELDS;
  }
}
