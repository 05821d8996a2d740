// Successive interference cancellation with local decoding. The rules that it keeps:
//
// - It knows the format and the frame's number, and all else comes through `Slots`. It never sees a segment that
//   the channel has not given up, a power, a sender's address, or what transmitters say that they sent.
// - A segment is cancelled as soon as it can be rebuilt, even if its burst is not whole yet.
// - A slot is neither read nor cancelled from until it is closed, since segments may still land in it.
// - An iteration is one parallel round: read all that can be read, then decode and cancel.
// - A burst is delivered only if its own length and CRC hold.
import type { Slots } from "../channel/slots.js";
import { IndexQueue } from "../common/index-queue.js";
import { grown, NONE } from "../common/typed-arrays.js";
import type { AirFormat } from "../wire/air-format.js";
import { Burst } from "../wire/burst.js";
import { Pointer } from "../wire/header.js";
import { Memory } from "../wire/memory.js";
import { Pointers } from "../wire/pointers.js";
import type { BurstSink, DecoderObserver, SlotFault } from "./events.js";
import { KnownBursts } from "./known-bursts.js";

const NO_SLOTS: Slots = { read: () => false, cancel: () => false };

export class Decoder {
  private readonly bursts: KnownBursts;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();
  private readonly bytes: Memory;
  private readonly burst: Burst;
  private slots = NO_SLOTS;
  private closedSlots = 0;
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
    private readonly observer?: DecoderObserver,
  ) {
    this.bursts = new KnownBursts(format, users);
    this.pointers = new Pointers(format);
    this.bytes = new Memory(format.layout.bytes);
    this.burst = new Burst(format.layout.burstSize);
    this.firstWaiting = new Int32Array(format.slots);
  }

  /** Forgets the last frame. `frame` counts from 0 within its load. */
  start(slots: Slots, frame: number): this {
    this.slots = slots;
    this.closedSlots = this.rounds = 0;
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
    const { advanced } = this;
    while (this.closedSlots < end) this.close(this.closedSlots++);
    while (this.rounds < maxRounds) {
      this.readChangedSlots();
      if (advanced.count === 0) break;
      for (let at = 0; at < advanced.count; at++) this.decodeBurst(advanced.items[at]);
      advanced.clear();
      this.rounds++;
    }
    return this.rounds;
  }

  private close(slot: number): void {
    const { table } = this.bursts;
    for (let segment = this.firstWaiting[slot]; segment !== NONE; segment = this.nextWaiting[segment]) {
      this.bursts.rebuild(table.bursts[segment], table.columns[segment], this.bytes);
      this.cancel(table.bursts[segment], segment);
    }
    this.changed.add(slot);
  }

  private readChangedSlots(): void {
    const { changed, slots, bytes } = this;
    for (let at = 0; at < changed.count; at++) {
      const slot = changed.items[at];
      while (slots.read(slot, bytes)) {
        const fault = this.takeSegment(slot);
        if (fault) this.sink.fault(slot, fault);
      }
    }
    changed.clear();
  }

  private takeSegment(slot: number): SlotFault | undefined {
    const { bursts, pointer, bytes, format } = this;
    if (!format.header.decode(bytes.bytes, 0, pointer) || pointer.user >= this.users) return "unreadable";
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
    if (this.burst.isIntact()) this.sink.deliver(user, this.burst);
    else this.sink.discard(user);
  }

  /** The segment's rebuilt bytes must be in `bytes`. */
  private cancel(burst: number, segment: number): void {
    const { table } = this.bursts;
    const slot = table.slots[segment];
    const wasThere = this.slots.cancel(slot, this.bytes);
    this.observer?.cancelled(table.users[burst], this.positionOf(segment), slot, this.bytes, wasThere);
    if (wasThere) this.changed.add(slot);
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
