// Which segments are in each slot, by fingerprint: a segment's first four bytes, which contain its user, and a CRC-32.
// They model the paper's ideal channel estimation: only a segment that is really in the slot can be cancelled.
import { grown, NONE } from "../common/typed-arrays.js";
import type { Memory } from "../format/memory.js";
import { fingerprintOf, type SegmentLayout } from "../format/segment.js";

const OPENING = 0;
const CRC = 1;
const OLDER = 2;
const FIELDS = 3;

export function fingerprintBytes(slots: number, segments: number): number {
  return 4 * slots + 8 * FIELDS * segments;
}

export class Fingerprints {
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
