// The receiver's decoder: the rounds of peeling.ts on real bytes. The rules that it adds:
//
// - It knows the format and the frame's number, and everything else comes through `Slots`. It never sees an
//   unreadable segment, a power, a sender's address or a transmitter's report.
// - A burst is delivered only if its own length and CRC are right.

import type { Slots } from "../channel/slots.js";
import { NONE } from "../common/typed-arrays.js";
import type { AirFormat } from "../format/air-format.js";
import type { Burst } from "../format/burst.js";
import { Pointer } from "../format/header.js";
import { copyBytes, copyWords, Memory, WORD_BYTES, xorWords } from "../format/memory.js";
import { Pointers } from "../format/pointers.js";
import { burstFor, combine, indexMasks, makeBlank } from "../format/segment.js";
import type { BurstSink, DecoderObserver, SlotFault } from "./events.js";
import { Peeling } from "./peeling.js";

const NO_SLOTS: Slots = { read: () => false, cancel: () => false };

/** Memory for this many bursts is allocated at the start, and more only if a frame needs it. */
function usualBursts({ slots }: AirFormat, users: number): number {
  return Math.max(1, Math.min(users, slots));
}

export function knownBurstsBytes(format: AirFormat, users: number): number {
  const { layout, scheme } = format;
  const burstBytes = (layout.k + 1) * layout.words * WORD_BYTES + 5 * scheme.maxLength;
  return 4 * users + usualBursts(format, users) * burstBytes;
}

export class Decoder extends Peeling {
  /** NONE if no header of this user has been read. */
  private readonly burstOfUser: Int32Array;
  /** `stride` words for each burst: its blank, then each kept segment's difference. See format/segment.ts. */
  private parts: Memory;
  private readonly stride: number;
  private readonly weights: Uint8Array;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();
  private readonly bytes: Memory;
  private readonly burst: Burst;
  private readonly masks: Memory[];
  private slots = NO_SLOTS;

  /** User ids run from 0 to `users` − 1. */
  constructor(
    private readonly format: AirFormat,
    readonly users: number,
    private readonly sink: BurstSink,
    public observer?: DecoderObserver,
  ) {
    super(format);
    this.burstOfUser = new Int32Array(users).fill(NONE);
    this.stride = (format.layout.k + 1) * format.layout.words;
    this.parts = new Memory(usualBursts(format, users) * this.stride * WORD_BYTES);
    this.weights = new Uint8Array(format.layout.k);
    this.pointers = new Pointers(format);
    this.bytes = new Memory(format.layout.bytes);
    this.burst = burstFor(format.layout);
    this.masks = indexMasks(format);
  }

  /** Starts a new frame. `frame` counts from 0 within its load. The tail of `previous` lies in this frame. */
  start(slots: Slots, frame: number, previous: this | null = null): this {
    this.restart(previous);
    this.slots = slots;
    for (let burst = 0; burst < this.table.count; burst++) this.burstOfUser[this.table.users[burst]] = NONE;
    this.table.clear();
    this.pointers.inFrame(frame);
    return this;
  }

  protected readSlot(slot: number): void {
    while (this.slots.read(slot, this.bytes)) {
      const fault = this.takeRead(slot);
      if (fault) this.sink.fault(slot, fault);
    }
  }

  private takeRead(slot: number): SlotFault | undefined {
    const { pointer, bytes, format, previous } = this;
    if (!format.header.decode(bytes.bytes, 0, pointer) || pointer.user >= this.users) return "unreadable";
    if (pointer.index >= format.scheme.maxLength) return "wrong-slot";
    this.toggleIndex(pointer.index);
    // A window is N slots long, so a slot before its start can only be in the next frame.
    if (slot >= format.placement.windowOf(pointer)) return this.takeSegment(slot, pointer, bytes);
    return previous ? previous.takeSegment(format.slots + slot, pointer, bytes) : "wrong-slot";
  }

  private takeSegment(slot: number, pointer: Pointer, bytes: Memory): SlotFault | undefined {
    let burst = this.burstOfUser[pointer.user];
    if (burst === NONE) {
      if (!this.pointers.expand(pointer)) return "unreadable";
      burst = this.addBurst(pointer, bytes);
    } else if (!this.hasHeaderOf(burst, bytes)) return "second-header";
    const segment = this.table.segmentIn(burst, slot);
    if (segment === NONE || (this.masks.length > 0 && pointer.index !== this.positionOf(segment)))
      return "wrong-slot";
    const isNew = this.table.learn(burst, segment);
    if (isNew) this.keep(burst, bytes);
    this.observer?.read(this.rounds + 1, slot, pointer.user, this.positionOf(segment), isNew);
    return undefined;
  }

  /** Adds a burst from its expanded pointer and the segment that the pointer was read from. */
  private addBurst(pointer: Pointer, bytes: Memory): number {
    const { layout } = this.format;
    const burst = this.table.add(pointer);
    this.burstOfUser[pointer.user] = burst;
    if (burst * this.stride === this.parts.words.length) {
      const larger = new Memory(2 * this.parts.bytes.length);
      larger.words.set(this.parts.words);
      this.parts = larger;
    }
    copyWords(this.parts.words, burst * this.stride, bytes.words, 0, layout.words);
    makeBlank(this.parts, burst * this.stride, layout);
    return burst;
  }

  private hasHeaderOf(burst: number, { bytes }: Memory): boolean {
    const blank = burst * this.stride * WORD_BYTES;
    for (let at = 0; at < this.format.layout.headerBytes; at++)
      if (this.parts.bytes[blank + at] !== bytes[at]) return false;
    return true;
  }

  /** Stores a segment that has just raised its burst's rank. */
  private keep(burst: number, bytes: Memory): void {
    const { words } = this.format.layout;
    const parts = this.parts.words;
    const blank = burst * this.stride;
    const difference = blank + this.table.ranks[burst] * words;
    for (let word = 0; word < words; word++)
      parts[difference + word] = bytes.words[word] ^ parts[blank + word];
    this.advanced.add(burst);
  }

  /** Sets `bytes` to the segment of a column that can be rebuilt. */
  private rebuild(burst: number, column: number): void {
    this.table.weigh(burst, column, this.weights);
    combine(this.bytes, this.parts, burst * this.stride, this.weights, this.format.layout);
  }

  protected override recovered(burst: number, count: number): void {
    const { table } = this;
    this.observer?.recovered(
      this.rounds + 1,
      table.users[burst],
      Array.from(table.rebuilt.subarray(0, count), (segment) => this.positionOf(segment)),
      table.ranks[burst],
    );
  }

  protected cancel(segment: number, isCopy: boolean): void {
    const { table, bytes } = this;
    const burst = table.bursts[segment];
    const slot = table.slots[segment];
    if (!isCopy) this.rebuild(burst, table.columns[segment]);
    const holder = this.holderOf(slot);
    const heldIn = holder === this ? slot : slot - this.format.slots;
    this.toggleIndex(this.positionOf(segment));
    const wasThere = holder.slots.cancel(heldIn, bytes);
    this.observer?.cancelled(table.users[burst], this.positionOf(segment), slot, bytes, wasThere);
    this.toggleIndex(this.positionOf(segment));
    if (wasThere) holder.changed.add(heldIn);
  }

  /** Switches `bytes` between index 0, in which bursts are kept, and the index that the segment has on the air. */
  private toggleIndex(index: number): void {
    if (this.masks.length > 0)
      xorWords(this.bytes.words, 0, this.masks[index].words, 0, this.format.layout.words);
  }

  protected deliver(burst: number): void {
    const { users, starts } = this.table;
    const { k, headerBytes, payloadBytes } = this.format.layout;
    for (let row = 0; row < k; row++) {
      this.rebuild(burst, this.table.codeOf(burst).informationColumn(row));
      copyBytes(this.burst.view, row * payloadBytes, this.bytes.view, headerBytes, payloadBytes);
    }
    if (this.burst.isIntact()) this.sink.deliver(users[burst], this.burst, starts[burst]);
    else this.sink.discard(users[burst]);
  }

  /** A segment's index within its burst. */
  private positionOf(segment: number): number {
    const { bursts, firstSegments } = this.table;
    return segment - firstSegments[bursts[segment]];
  }
}
