// The receiver's decoder: the rounds of peeling.ts on real bytes. The rules that it adds:
//
// - It knows the format and the frame's number, and all else comes through `Slots`. It never sees a segment that
//   the channel has not yielded, a power, a sender's address, or what transmitters say that they sent.
// - A burst is delivered only if its own length and CRC are right.

import type { Slots } from "../channel/slots.js";
import { NONE } from "../common/typed-arrays.js";
import type { AirFormat } from "../format/air-format.js";
import type { Burst } from "../format/burst.js";
import { Pointer } from "../format/header.js";
import { Memory, xorWords } from "../format/memory.js";
import { Pointers } from "../format/pointers.js";
import { burstFor, indexMasks } from "../format/segment.js";
import { BurstTable } from "./burst-table.js";
import type { BurstSink, DecoderObserver, SlotFault } from "./events.js";
import { KnownBursts } from "./known-bursts.js";
import { Peeling } from "./peeling.js";

const NO_SLOTS: Slots = { read: () => false, cancel: () => false };

export class Decoder extends Peeling {
  private readonly bursts: KnownBursts;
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
    super(new BurstTable(format.scheme), format);
    this.bursts = new KnownBursts(this.table, format, users);
    this.pointers = new Pointers(format);
    this.bytes = new Memory(format.layout.bytes);
    this.burst = burstFor(format.layout);
    this.masks = indexMasks(format);
  }

  /** Forgets the last frame. `frame` counts from 0 within its load, and `previous` has its tail in it. */
  start(slots: Slots, frame: number, previous: this | null = null): this {
    this.restart(previous);
    this.slots = slots;
    this.bursts.clear();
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
    const { bursts } = this;
    let burst = bursts.of(pointer.user);
    if (burst === NONE) {
      if (!this.pointers.expand(pointer)) return "unreadable";
      burst = bursts.add(pointer, bytes);
    } else if (!bursts.hasHeaderOf(burst, bytes)) return "second-header";
    const segment = bursts.segmentIn(burst, slot);
    if (segment === NONE || (this.masks.length > 0 && pointer.index !== this.positionOf(segment)))
      return "wrong-slot";
    const isNew = bursts.learn(burst, segment, bytes);
    if (isNew) this.advanced.add(burst);
    this.observer?.read(this.rounds + 1, slot, pointer.user, this.positionOf(segment), isNew);
    return undefined;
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
    if (!isCopy) this.bursts.rebuild(burst, table.columns[segment], bytes);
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
    this.bursts.assemble(burst, this.burst, this.bytes);
    if (this.burst.isIntact()) this.sink.deliver(users[burst], this.burst, starts[burst]);
    else this.sink.discard(users[burst]);
  }

  /** A segment's index within its burst. */
  private positionOf(segment: number): number {
    const { bursts, firstSegments } = this.table;
    return segment - firstSegments[bursts[segment]];
  }
}
