// One frame of the shared medium, with real bytes. The medium decides what can be read, fingerprints decide what can
// be cancelled, and a store keeps the bytes. A decoder is given only the wall.

import { grown, NONE } from "../common/typed-arrays.js";
import { copyWords, type Memory, WORD_BYTES, xorWords } from "../format/memory.js";
import type { SegmentLayout } from "../format/segment.js";
import { Fingerprints, fingerprintBytes } from "./fingerprints.js";
import { Medium, mediumBytes, type SlotCensus } from "./medium.js";
import { COLLISION, type ReceptionRule } from "./reception-rule.js";
import type { Slots } from "./slots.js";

/** The two ways for a channel to keep the bytes of its segments. */
interface SegmentStore {
  /** `isAlone` is true if the slot contains nothing else. */
  add(slot: number, segment: number, bytes: Memory, isAlone: boolean): void;
  /** Copies a segment that the reception rule allows to be read. */
  copy(slot: number, segment: number, target: Memory): void;
  /** Called only while the slot contains others too. */
  remove(slot: number, bytes: Memory): void;
}

/** For the collision rule: only each slot's XOR is kept, so there is no collided segment that could leak. */
class Superpositions implements SegmentStore {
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

/** For any other rule, since it may allow reading a segment that is not alone in its slot. */
class WholeSegments implements SegmentStore {
  private held = new BigInt64Array(0);

  constructor(private readonly words: number) {}

  add(_slot: number, segment: number, bytes: Memory): void {
    const { words } = this;
    if ((segment + 1) * words > this.held.length) this.held = grown(this.held, 2 * (segment + 1) * words);
    copyWords(this.held, segment * words, bytes.words, 0, words);
  }

  copy(_slot: number, segment: number, target: Memory): void {
    copyWords(target.words, 0, this.held, segment * this.words, this.words);
  }

  remove(): void {}
}

export type { SlotCensus };

/** Further segments in a slot get no fingerprint, which bounds the search for one. They cannot be cancelled. */
const MAX_PRINTS_IN_SLOT = 1024;

export function channelBytes(
  slots: number,
  layout: SegmentLayout,
  segments: number,
  rule: ReceptionRule,
): number {
  // The store of whole segments doubles as it grows.
  const held = rule === COLLISION ? slots : 2 * segments;
  return held * layout.words * WORD_BYTES + fingerprintBytes(slots, segments) + mediumBytes(slots, segments);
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
  private readonly store: SegmentStore;
  private landed = 0;

  constructor(slots: number, layout: SegmentLayout, rule: ReceptionRule) {
    this.medium = new Medium(slots, rule);
    this.fingerprints = new Fingerprints(slots, layout);
    this.store =
      rule === COLLISION ? new Superpositions(slots, layout.words) : new WholeSegments(layout.words);
  }

  /** Empties every slot. `frame` counts from 0 within the load `point`. */
  start(frame: number, point: number = 0): this {
    this.medium.start(frame, point);
    this.fingerprints.clear();
    this.landed = 0;
    return this;
  }

  /**
   * Adds a segment whose CRC is valid. False if the slot has it already. One that bit errors have damaged is given as
   * it was sent: it can never be read, but it interferes until it is cancelled. One from the last frame's tail has N added to its slot.
   */
  land(stampedSlot: number, bytes: Memory, user: number, isDamaged: boolean = false): boolean {
    const slots = this.medium.counts.length;
    const slot = stampedSlot < slots ? stampedSlot : stampedSlot - slots;
    const count = this.medium.counts[slot];
    if (count < MAX_PRINTS_IN_SLOT && !this.fingerprints.add(slot, this.landed, bytes)) return false;
    this.store.add(slot, this.landed, bytes, count === 0);
    this.medium.land(this.landed++, stampedSlot, user, isDamaged);
    return true;
  }

  /** Whether the segment that landed last could be read if nothing interfered. */
  get isLastAudible(): boolean {
    return this.medium.isAudible(this.landed - 1);
  }

  /** Adds interference that is no whole segment, so that it can be neither read nor cancelled. */
  jam(slot: number, user: number): void {
    this.medium.jam(slot, user);
  }

  census(): SlotCensus {
    return this.medium.census();
  }

  private read(slot: number, target: Memory): boolean {
    const segment = this.medium.read(slot);
    if (segment === NONE) return false;
    this.store.copy(slot, segment, target);
    return true;
  }

  private cancel(slot: number, bytes: Memory): boolean {
    const segment = this.fingerprints.remove(slot, bytes);
    if (segment === NONE) return false;
    this.medium.cancel(slot, segment);
    if (this.medium.counts[slot] > 0) this.store.remove(slot, bytes);
    return true;
  }
}
