// One frame of the shared medium, with real bytes. The medium decides what can be read, and fingerprints decide what
// can be cancelled. A decoder gets only `wall`.

import { grown, NONE } from "../common/typed-arrays.js";
import { copyWords, type Memory, WORD_BYTES, xorWords } from "../format/memory.js";
import { fingerprintOf, type SegmentLayout } from "../format/segment.js";
import { Medium, mediumBytes } from "./medium.js";
import { COLLISION, type ReceptionRule } from "./reception-rule.js";
import type { Slots } from "./slots.js";

/** The fields of a fingerprint: the segment's first four bytes, which contain its user, a CRC-32, and a link. */
const OPENING = 0;
const CRC = 1;
const OLDER = 2;
const FIELDS = 3;
/** Further segments in a slot get no fingerprint, which bounds the search for one. They cannot be cancelled. */
const MAX_PRINTS_IN_SLOT = 1024;

/** They model the paper's ideal channel estimation: only a segment that is really in the slot can be cancelled. */
class Fingerprints {
  /** Each slot has a list of segments, linked from the newest to the oldest. */
  private readonly newest: Int32Array;
  private prints = new Int32Array(1024 * FIELDS);

  constructor(
    slots: number,
    private readonly layout: SegmentLayout,
  ) {
    this.newest = new Int32Array(slots).fill(NONE);
  }

  clear(): void {
    this.newest.fill(NONE);
  }

  /** Returns false, and adds nothing, if the slot already has these bytes. */
  add(slot: number, segment: number, { view }: Memory): boolean {
    const opening = view.getInt32(0);
    const crc = fingerprintOf(view, this.layout);
    for (let other = this.newest[slot]; other !== NONE; other = this.prints[other * FIELDS + OLDER]) {
      if (this.matches(other, opening, crc)) return false;
    }
    const at = segment * FIELDS;
    if (at >= this.prints.length) this.prints = grown(this.prints, at + FIELDS);
    this.prints[at + OPENING] = opening;
    this.prints[at + CRC] = crc;
    this.prints[at + OLDER] = this.newest[slot];
    this.newest[slot] = segment;
    return true;
  }

  /** Takes the segment with these bytes out of the slot, and returns its number. NONE if it is not there. */
  remove(slot: number, { view }: Memory): number {
    const { prints } = this;
    const opening = view.getInt32(0);
    const crc = fingerprintOf(view, this.layout);
    for (let segment = this.newest[slot], newer = NONE; segment !== NONE; ) {
      const older = prints[segment * FIELDS + OLDER];
      if (this.matches(segment, opening, crc)) {
        if (newer === NONE) this.newest[slot] = older;
        else prints[newer * FIELDS + OLDER] = older;
        return segment;
      }
      newer = segment;
      segment = older;
    }
    return NONE;
  }

  private matches(segment: number, opening: number, crc: number): boolean {
    return this.prints[segment * FIELDS + CRC] === crc && this.prints[segment * FIELDS + OPENING] === opening;
  }
}

export function channelBytes(
  slots: number,
  layout: SegmentLayout,
  segments: number,
  rule: ReceptionRule,
): number {
  // The memory for separate segments doubles as it grows.
  const stored = rule === COLLISION ? slots : 2 * segments;
  const fingerprintBytes = 4 * slots + 8 * FIELDS * segments;
  return stored * layout.words * WORD_BYTES + fingerprintBytes + mediumBytes(slots, segments);
}

export class Channel {
  /** For observers. It numbers the segments from 0, in the order in which they landed. */
  readonly medium: Medium;
  private readonly fingerprints: Fingerprints;
  /**
   * Under the collision rule, `stored` has only each slot's XOR, so no collided segment can leak. Any other rule may
   * allow reading a segment that is not alone in its slot, so `stored` then has each segment.
   */
  private readonly storesSums: boolean;
  private stored: BigInt64Array;
  private readonly words: number;
  private landed = 0;

  /** The only part that a decoder is given. */
  readonly wall: Slots = {
    read: (slot, target) => {
      const segment = this.medium.read(slot);
      if (segment === NONE) return false;
      copyWords(target.words, 0, this.stored, (this.storesSums ? slot : segment) * this.words, this.words);
      return true;
    },
    cancel: (slot, bytes) => {
      const segment = this.fingerprints.remove(slot, bytes);
      if (segment === NONE) return false;
      this.medium.cancel(slot, segment);
      if (this.storesSums && this.medium.counts[slot] > 0)
        xorWords(this.stored, slot * this.words, bytes.words, 0, this.words);
      return true;
    },
  };

  constructor(slots: number, layout: SegmentLayout, rule: ReceptionRule) {
    this.medium = new Medium(slots, rule);
    this.fingerprints = new Fingerprints(slots, layout);
    this.storesSums = rule === COLLISION;
    this.words = layout.words;
    this.stored = new BigInt64Array(this.storesSums ? slots * layout.words : 0);
  }

  /** Empties every slot. `frame` counts from 0 within the load `point`. */
  start(frame: number, point: number = 0): this {
    this.medium.start(frame, point);
    this.fingerprints.clear();
    this.landed = 0;
    return this;
  }

  /**
   * Adds a segment whose CRC is valid. Returns false if the slot already has it. Pass a damaged segment as it was sent,
   * without its bit errors. See `Medium.land` for `stampedSlot` and `isDamaged`.
   */
  land(stampedSlot: number, bytes: Memory, user: number, isDamaged: boolean = false): boolean {
    const slots = this.medium.counts.length;
    const slot = stampedSlot < slots ? stampedSlot : stampedSlot - slots;
    const count = this.medium.counts[slot];
    if (count < MAX_PRINTS_IN_SLOT && !this.fingerprints.add(slot, this.landed, bytes)) return false;
    const { storesSums, words } = this;
    const at = (storesSums ? slot : this.landed) * words;
    if (at >= this.stored.length) this.stored = grown(this.stored, at + words);
    // The XOR of an idle slot is out of date, so its first segment replaces it.
    if (storesSums && count > 0) xorWords(this.stored, at, bytes.words, 0, words);
    else copyWords(this.stored, at, bytes.words, 0, words);
    this.medium.land(this.landed++, stampedSlot, user, isDamaged);
    return true;
  }

  /** Whether the segment that landed last could be read if nothing interfered. */
  get isLastAudible(): boolean {
    return this.medium.isAudible(this.landed - 1);
  }
}
