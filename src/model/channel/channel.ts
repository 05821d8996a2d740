// One frame of the shared medium, with real bytes. The medium decides what can be read, and fingerprints decide what
// can be cancelled. A decoder gets only `wall`.

import { grown, NONE } from "../common/typed-arrays.js";
import { copyWords, type Memory, WORD_BYTES, xorWords } from "../format/memory.js";
import type { SegmentLayout } from "../format/segment.js";
import { Fingerprints, fingerprintBytes } from "./fingerprints.js";
import { Medium, mediumBytes } from "./medium.js";
import { COLLISION, type ReceptionRule } from "./reception-rule.js";
import type { Slots } from "./slots.js";

/** Further segments in a slot get no fingerprint, which bounds the search for one. They cannot be cancelled. */
const MAX_PRINTS_IN_SLOT = 1024;

export function channelBytes(
  slots: number,
  layout: SegmentLayout,
  segments: number,
  rule: ReceptionRule,
): number {
  // The memory for separate segments doubles as it grows.
  const stored = rule === COLLISION ? slots : 2 * segments;
  return (
    stored * layout.words * WORD_BYTES + fingerprintBytes(slots, segments) + mediumBytes(slots, segments)
  );
}

export class Channel {
  /** The only part that a decoder is given. */
  readonly wall: Slots = {
    read: (slot, target) => this.read(slot, target),
    cancel: (slot, segment) => this.cancel(slot, segment),
  };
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

  private read(slot: number, target: Memory): boolean {
    const segment = this.medium.read(slot);
    if (segment === NONE) return false;
    copyWords(target.words, 0, this.stored, (this.storesSums ? slot : segment) * this.words, this.words);
    return true;
  }

  private cancel(slot: number, bytes: Memory): boolean {
    const segment = this.fingerprints.remove(slot, bytes);
    if (segment === NONE) return false;
    this.medium.cancel(slot, segment);
    if (this.storesSums && this.medium.counts[slot] > 0)
      xorWords(this.stored, slot * this.words, bytes.words, 0, this.words);
    return true;
  }
}
