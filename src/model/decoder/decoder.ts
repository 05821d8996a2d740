// Successive interference cancellation with local decoding. The rules that it keeps:
//
// - It knows the format and the frame's number, and all else comes through `Slots`. It never sees a segment that
//   the channel has not given up, a power, a sender's address, or what transmitters say that they sent.
// - A segment is cancelled as soon as it can be rebuilt, even if its burst is not whole yet.
// - A slot is neither read nor cancelled from until it is closed, since segments may still land in it.
// - An iteration is one parallel round: read all that can be read, then decode and cancel.
// - A burst is delivered only if its own length and CRC hold.
//
// One decoder holds one frame's bursts and slots. Where frames overlap, neighbours are linked: a segment that is read
// here may be of the frame before, and one that is rebuilt here may lie in the frame after (sliding-window.ts).
import type { Slots } from "../channel/slots.js";
import { IndexQueue } from "../common/index-queue.js";
import { grown, NONE } from "../common/typed-arrays.js";
import type { AirFormat } from "../format/air-format.js";
import type { Burst } from "../format/burst.js";
import { Pointer } from "../format/header.js";
import { Memory } from "../format/memory.js";
import { Pointers } from "../format/pointers.js";
import { burstFor } from "../format/segment.js";
import type { BurstSink, DecoderObserver, SlotFault } from "./events.js";
import { KnownBursts } from "./known-bursts.js";
import type { WindowFrame } from "./sliding-window.js";

const NO_SLOTS: Slots = { read: () => false, cancel: () => false };

export class Decoder implements WindowFrame {
  private readonly bursts: KnownBursts;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();
  private readonly bytes: Memory;
  private readonly burst: Burst;
  private slots = NO_SLOTS;
  private closedSlots = 0;
  private forgottenSlots = 0;
  private previous: Decoder | null = null;
  private next: Decoder | null = null;
  /** The closed slots that changed since they were last read, and the bursts that this round's reads advanced. */
  private readonly changed = new IndexQueue();
  private readonly advanced = new IndexQueue();
  /** For each slot that is not closed, a linked list of the rebuilt segments to cancel when it closes. */
  private readonly firstWaiting: Int32Array;
  private nextWaiting = new Int32Array(0);
  /** The rounds of this frame that learned something. */
  private rounds = 0;

  /** User ids run from 0 to `users` − 1. */
  constructor(
    private readonly format: AirFormat,
    private readonly users: number,
    private readonly sink: BurstSink,
    public observer?: DecoderObserver,
  ) {
    this.bursts = new KnownBursts(format, users);
    this.pointers = new Pointers(format);
    this.bytes = new Memory(format.layout.bytes);
    this.burst = burstFor(format.layout);
    this.firstWaiting = new Int32Array(format.header.hasStart ? 2 * format.slots : format.slots);
  }

  /** Forgets the last frame. `frame` counts from 0 within its load, and `previous` has its tail in it. */
  start(slots: Slots, frame: number, previous: Decoder | null = null): this {
    if (this.next?.previous === this) this.next.previous = null;
    this.previous = previous;
    this.next = null;
    if (previous) previous.next = this;
    this.slots = slots;
    this.closedSlots = this.forgottenSlots = this.rounds = 0;
    this.bursts.clear();
    this.changed.clear();
    this.firstWaiting.fill(NONE);
    this.pointers.inFrame(frame);
    return this;
  }

  /**
   * Closes the slots before `end`, and decodes on from what it knows until nothing changes, or until the frame has
   * taken `maxRounds`. Returns the frame's rounds so far that learned something.
   */
  decodeUpTo(end: number, maxRounds: number = Number.POSITIVE_INFINITY): number {
    while (this.closedSlots < end) this.closeSlot(this.closedSlots);
    while (this.rounds < maxRounds) {
      this.readChangedSlots();
      if (!this.decodeAdvancedBursts()) break;
    }
    return this.rounds;
  }

  closeSlot(slot: number): void {
    const { table } = this.bursts;
    this.closedSlots = slot + 1;
    for (let segment = this.firstWaiting[slot]; segment !== NONE; segment = this.nextWaiting[segment]) {
      this.bursts.rebuild(table.bursts[segment], table.columns[segment], this.bytes);
      this.cancel(table.bursts[segment], segment);
    }
    if (slot < this.format.slots) this.changed.add(slot);
  }

  forgetBefore(slot: number): void {
    this.forgottenSlots = slot;
  }

  readChangedSlots(): void {
    const { changed, slots, bytes } = this;
    for (let at = 0; at < changed.count; at++) {
      const slot = changed.items[at];
      while (slot >= this.forgottenSlots && slots.read(slot, bytes)) {
        const fault = this.takeRead(slot);
        if (fault) this.sink.fault(slot, fault);
      }
    }
    changed.clear();
  }

  decodeAdvancedBursts(): boolean {
    const { advanced } = this;
    if (advanced.count === 0) return false;
    for (let at = 0; at < advanced.count; at++) this.decodeBurst(advanced.items[at]);
    advanced.clear();
    this.rounds++;
    return true;
  }

  private takeRead(slot: number): SlotFault | undefined {
    const { pointer, bytes, format, previous } = this;
    if (!format.header.decode(bytes.bytes, 0, pointer) || pointer.user >= this.users) return "unreadable";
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
    if (segment === NONE) return "wrong-slot";
    const isNew = bursts.learn(burst, segment, bytes);
    if (isNew) this.advanced.add(burst);
    this.observer?.read(this.rounds + 1, slot, pointer.user, this.positionOf(segment), isNew);
    return undefined;
  }

  private decodeBurst(burst: number): void {
    const { bursts, bytes } = this;
    const { table } = bursts;
    const count = table.rebuild(burst);
    const user = table.users[burst];
    this.observer?.recovered(
      this.rounds + 1,
      user,
      Array.from(table.rebuilt.subarray(0, count), (segment) => this.positionOf(segment)),
      table.ranks[burst],
    );
    // Matrices often repeat a column, whose bytes are then in place already.
    for (let at = 0, column = NONE; at < count; at++) {
      const segment = table.rebuilt[at];
      if (table.slots[segment] >= this.closedSlots) {
        this.cancelLater(segment);
        continue;
      }
      if (table.columns[segment] !== column) bursts.rebuild(burst, table.columns[segment], bytes);
      column = table.columns[segment];
      this.cancel(burst, segment);
    }
    if (!table.isWhole(burst)) return;
    bursts.assemble(burst, this.burst, bytes);
    if (this.burst.isIntact()) this.sink.deliver(user, this.burst, table.starts[burst]);
    else this.sink.discard(user);
  }

  /** The segment's rebuilt bytes must be in `bytes`. */
  private cancel(burst: number, segment: number): void {
    const { table } = this.bursts;
    const slot = table.slots[segment];
    const holder = slot < this.format.slots ? this : (this.next as Decoder);
    const heldIn = holder === this ? slot : slot - this.format.slots;
    const wasThere = holder.slots.cancel(heldIn, this.bytes);
    this.observer?.cancelled(table.users[burst], this.positionOf(segment), slot, this.bytes, wasThere);
    if (wasThere) holder.changed.add(heldIn);
  }

  private cancelLater(segment: number): void {
    const slot = this.bursts.table.slots[segment];
    if (segment >= this.nextWaiting.length) this.nextWaiting = grown(this.nextWaiting, segment + 1);
    this.nextWaiting[segment] = this.firstWaiting[slot];
    this.firstWaiting[slot] = segment;
  }

  /** A segment's index within its burst. */
  private positionOf(segment: number): number {
    const { bursts, firstSegments } = this.bursts.table;
    return segment - firstSegments[bursts[segment]];
  }
}
