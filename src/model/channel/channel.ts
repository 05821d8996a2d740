// One frame of the shared medium, with real bytes. The medium decides what can be read, fingerprints decide what can
// be cancelled, and a store holds the bytes. A decoder is given only the wall.
import { NONE } from "../common/typed-arrays.js";
import { type Memory, WORD_BYTES } from "../format/memory.js";
import type { SegmentLayout } from "../format/segment.js";
import { Fingerprints, fingerprintBytes } from "./fingerprints.js";
import { Medium, mediumBytes, type SlotCensus } from "./medium.js";
import { COLLISION, type ReceptionRule } from "./reception-rule.js";
import { type SegmentStore, Superpositions, WholeSegments } from "./segment-stores.js";
import type { Slots } from "./slots.js";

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
  /** For onlookers. It numbers the segments from 0, in the order in which they landed. */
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
   * Adds a segment whose CRC holds. False if the slot has it already. One that bit errors have damaged is given as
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
