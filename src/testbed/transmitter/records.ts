import type { Pointer } from "../../model/format/header.js";
import { copyBytes, viewOf } from "../../model/format/memory.js";
import type { SegmentEncoder } from "../../model/format/segment.js";
import { SLOT_BYTES } from "../wire/datagram.js";

/** The records of one transmitter in one frame, each a slot and a segment, and how datagrams group them. */
export class Records {
  count = 0;
  private readonly size: number;
  private bytes: Uint8Array = new Uint8Array(0);
  private view = viewOf(this.bytes);
  /** The first record of each datagram, and then `count`. */
  private starts: number[] = [];
  private bySlot = new Float64Array(0);
  /** Where `groupBySlot` put each record. */
  private movedTo = new Int32Array(0);

  constructor(segmentBytes: number) {
    this.size = SLOT_BYTES + segmentBytes;
  }

  get datagrams(): number {
    return this.starts.length - 1;
  }

  clear(): this {
    this.count = 0;
    this.starts = [];
    return this;
  }

  /** Adds every segment of the burst that `encoder` has loaded. */
  add({ length, slots, columns }: Pointer, encoder: SegmentEncoder): void {
    if ((this.count + length) * this.size > this.bytes.length) this.grow(this.count + length);
    for (let position = 0; position < length; position++) {
      const at = this.count++ * this.size;
      this.view.setUint32(at, slots[position]);
      encoder.write(columns[position], this.view, at + SLOT_BYTES, position);
    }
  }

  /** After `groupBySlot`, gives other bytes to the burst that was added when `count` was `first`. */
  replace(first: number, { length, columns }: Pointer, encoder: SegmentEncoder): void {
    for (let position = 0; position < length; position++) {
      const at = this.movedTo[first + position] * this.size;
      encoder.write(columns[position], this.view, at + SLOT_BYTES, position);
    }
  }

  groupInOrder(perDatagram: number): void {
    for (let record = 0; record < this.count; record += perDatagram) this.starts.push(record);
    this.starts.push(this.count);
  }

  /** Gives each slot its own datagrams, in the order of the slots. `scratch` is overwritten. */
  groupBySlot(perDatagram: number, scratch: Records): void {
    const { count, size, starts } = this;
    if (this.bySlot.length < count) this.bySlot = new Float64Array(2 * count);
    if (this.movedTo.length < count) this.movedTo = new Int32Array(2 * count);
    const keys = this.bySlot.subarray(0, count);
    for (let record = 0; record < count; record++)
      keys[record] = this.view.getUint32(record * size) * count + record;
    keys.sort();
    if (scratch.bytes.length < this.bytes.length) scratch.grow(count);
    [this.bytes, scratch.bytes] = [scratch.bytes, this.bytes];
    [this.view, scratch.view] = [scratch.view, this.view];
    for (let record = 0; record < count; record++) {
      copyBytes(this.view, record * size, scratch.view, (keys[record] % count) * size, size);
      this.movedTo[keys[record] % count] = record;
      const last = starts.length - 1;
      const fits = last >= 0 && record - starts[last] < perDatagram;
      if (!fits || this.view.getUint32(record * size) !== this.slotOf(last)) starts.push(record);
    }
    starts.push(count);
  }

  /** The slot of a datagram's first record. */
  slotOf(sequence: number): number {
    return this.view.getUint32(this.starts[sequence] * this.size);
  }

  /** Shares memory with the records. */
  bytesOf(sequence: number): Uint8Array {
    return this.bytes.subarray(this.starts[sequence] * this.size, this.starts[sequence + 1] * this.size);
  }

  private grow(records: number): void {
    const larger = new Uint8Array(Math.ceil(1.5 * records) * this.size);
    larger.set(this.bytes.subarray(0, this.count * this.size));
    this.bytes = larger;
    this.view = viewOf(larger);
  }
}
