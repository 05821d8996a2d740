// One frame of the shared medium. For each slot it keeps the XOR of the segments that landed there, their
// count, and a fingerprint of each. It keeps no segment whole, so it has none to leak.
import { CRC_BYTES } from "../wire/crc32.js";
import { copyWords, type Memory, xorWords } from "../wire/memory.js";
import type { SegmentLayout } from "../wire/segment.js";
import type { Slots } from "./slots.js";

export interface SlotCensus {
  idle: number;
  clean: number;
  collided: number;
}

/** A slot is its count, the link to its newest fingerprint, and its XOR. */
const COUNT = 0;
const NEWEST = 1;
const SUM = 2;
/** A fingerprint is a segment's first word, which holds its user, and its CRC. Link 0 ends a list. */
const OPENING = 0;
const CRC = 1;
const OLDER = 2;
const PRINT_WORDS = 3;
/** No decoder clears such a slot. Further segments only jam it, which bounds the search for a fingerprint. */
const MAX_PRINTS_IN_SLOT = 1024;

export function channelBytes(slots: number, layout: SegmentLayout, segments: number): number {
  return 4 * (slots * (SUM + layout.words) + 2 * segments * PRINT_WORDS);
}

export class Channel {
  /** The only part that a decoder is given. */
  readonly wall: Slots = {
    read: (slot, target) => this.read(slot, target),
    cancel: (slot, segment) => this.cancel(slot, segment),
  };
  private readonly words: number;
  private readonly stride: number;
  private readonly crcAt: number;
  private readonly cells: Int32Array;
  private prints = new Int32Array(1024 * PRINT_WORDS);
  private printsEnd = PRINT_WORDS;

  constructor(slots: number, layout: SegmentLayout) {
    this.words = layout.words;
    this.stride = SUM + layout.words;
    this.crcAt = layout.bytes - CRC_BYTES;
    this.cells = new Int32Array(slots * this.stride);
  }

  clear(): void {
    this.cells.fill(0);
    this.printsEnd = PRINT_WORDS;
  }

  /** Superposes a segment. False if the slot holds it already. */
  land(slot: number, segment: Memory): boolean {
    const { cells } = this;
    const cell = slot * this.stride;
    if (cells[cell + COUNT] < MAX_PRINTS_IN_SLOT) {
      if (this.findPrint(cell, segment) !== 0) return false;
      this.addPrint(cell, segment);
    }
    cells[cell + COUNT]++;
    xorWords(cells, cell + SUM, segment.words, 0, this.words);
    return true;
  }

  /** Adds interference that is no whole segment, so that it can be neither read nor cancelled. */
  jam(slot: number): void {
    this.cells[slot * this.stride + COUNT] += 2;
  }

  census(): SlotCensus {
    const { cells, stride } = this;
    let idle = 0;
    let clean = 0;
    for (let cell = 0; cell < cells.length; cell += stride) {
      idle += Number(cells[cell + COUNT] === 0);
      clean += Number(cells[cell + COUNT] === 1);
    }
    return { idle, clean, collided: cells.length / stride - idle - clean };
  }

  /** A copy of a slot's XOR, padded to whole words. It is for onlookers; a decoder cannot reach it. */
  superposition(slot: number): Uint8Array {
    const sum = slot * this.stride + SUM;
    return new Uint8Array(this.cells.slice(sum, sum + this.words).buffer);
  }

  private read(slot: number, target: Memory): boolean {
    const cell = slot * this.stride;
    if (this.cells[cell + COUNT] !== 1) return false;
    copyWords(target.words, 0, this.cells, cell + SUM, this.words);
    return true;
  }

  private cancel(slot: number, segment: Memory): boolean {
    const { cells, prints } = this;
    const cell = slot * this.stride;
    const print = this.findPrint(cell, segment);
    if (print === 0) return false;
    // The newest fingerprint takes the place of the one that goes.
    const newest = cells[cell + NEWEST];
    prints[print + OPENING] = prints[newest + OPENING];
    prints[print + CRC] = prints[newest + CRC];
    cells[cell + NEWEST] = prints[newest + OLDER];
    cells[cell + COUNT]--;
    xorWords(cells, cell + SUM, segment.words, 0, this.words);
    return true;
  }

  private findPrint(cell: number, segment: Memory): number {
    const { prints } = this;
    const opening = segment.words[0];
    const crc = segment.view.getInt32(this.crcAt);
    let print = this.cells[cell + NEWEST];
    while (print !== 0 && (prints[print + CRC] !== crc || prints[print + OPENING] !== opening)) {
      print = prints[print + OLDER];
    }
    return print;
  }

  private addPrint(cell: number, segment: Memory): void {
    if (this.printsEnd === this.prints.length) {
      const larger = new Int32Array(2 * this.prints.length);
      larger.set(this.prints);
      this.prints = larger;
    }
    const { prints, printsEnd: print } = this;
    prints[print + OPENING] = segment.words[0];
    prints[print + CRC] = segment.view.getInt32(this.crcAt);
    prints[print + OLDER] = this.cells[cell + NEWEST];
    this.cells[cell + NEWEST] = print;
    this.printsEnd += PRINT_WORDS;
  }
}
