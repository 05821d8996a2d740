// Successive interference cancellation in one frame, with bytes (decoder.ts) or without (frames/frame-graph.ts).
// It follows these rules:
//
// - A segment is cancelled as soon as it can be rebuilt, even if its burst is not whole yet.
// - A slot is neither read nor cancelled from until it is closed, since segments may still land in it.
// - An iteration is one parallel round: read every readable segment, then decode and cancel.
//
// Where frames overlap, neighbours are linked: a segment that is read here may belong to the frame before, and one
// that is rebuilt here may lie in the frame after. Slots count from this frame's start, so those of its tail are N or more.

import { grown, IndexQueue, NONE } from "../common/typed-arrays.js";
import type { AirFormat } from "../format/air-format.js";
import { BurstTable } from "./burst-table.js";

export abstract class Peeling {
  /** The rounds of this frame in which a burst advanced. */
  rounds = 0;
  protected readonly table: BurstTable;
  protected previous: this | null = null;
  private next: this | null = null;
  /** The closed slots that changed since they were last read, and the bursts that this round's reads advanced. */
  protected readonly changed = new IndexQueue();
  protected readonly advanced = new IndexQueue();
  private closedSlots = 0;
  private forgottenSlots = 0;
  /** For each slot that is not closed, a linked list of the rebuilt segments to cancel when it closes. */
  private readonly firstWaiting: Int32Array;
  private nextWaiting = new Int32Array(0);
  private waiting = 0;
  private readonly frameSlots: number;

  constructor({ scheme, slots, header }: AirFormat) {
    this.table = new BurstTable(scheme);
    this.frameSlots = slots;
    this.firstWaiting = new Int32Array(header.hasStart ? 2 * slots : slots).fill(NONE);
  }

  /** Reads every readable segment of the slot, and adds the bursts that this advances to `advanced`. */
  protected abstract readSlot(slot: number): void;
  /** Takes a rebuilt segment out of its slot. `isCopy` is true if the previous call had the same burst and column. */
  protected abstract cancel(segment: number, isCopy: boolean): void;
  protected abstract deliver(burst: number): void;
  /** Local decoding has listed `count` segments in `table.rebuilt`. */
  protected recovered(_burst: number, _count: number): void {}
  /** False if reading the slot would certainly return nothing. */
  protected mayBeRead(_slot: number): boolean {
    return true;
  }

  /** Starts a new frame, in which the tail of `previous` lies. */
  protected restart(previous: this | null): void {
    if (this.next?.previous === this) this.next.previous = null;
    this.previous = previous;
    this.next = null;
    if (previous) previous.next = this;
    if (this.waiting > 0) this.firstWaiting.fill(NONE);
    this.closedSlots = this.forgottenSlots = this.rounds = this.waiting = 0;
    this.changed.clear();
  }

  /** Closes the slots before `end`, and decodes until nothing changes or `maxRounds` is reached. Returns `rounds`. */
  decodeUpTo(end: number, maxRounds: number = Number.POSITIVE_INFINITY): number {
    this.closeUpTo(end);
    while (this.rounds < maxRounds) {
      this.readChangedSlots();
      if (!this.decodeAdvancedBursts()) break;
    }
    return this.rounds;
  }

  closeUpTo(end: number): void {
    while (this.closedSlots < end) {
      const slot = this.closedSlots++;
      for (let segment = this.firstWaiting[slot]; segment !== NONE; segment = this.nextWaiting[segment])
        this.cancel(segment, false);
      if (slot < this.frameSlots && this.mayBeRead(slot)) this.changed.add(slot);
    }
  }

  /** The slots before this one have left the receiver's memory. */
  forgetBefore(slot: number): void {
    this.forgottenSlots = slot;
  }

  /** The first half of a round. */
  readChangedSlots(): void {
    const { changed } = this;
    for (let at = 0; at < changed.count; at++)
      if (changed.items[at] >= this.forgottenSlots) this.readSlot(changed.items[at]);
    changed.clear();
  }

  /** The second half. False if no burst advanced. */
  decodeAdvancedBursts(): boolean {
    const { advanced } = this;
    if (advanced.count === 0) return false;
    for (let at = 0; at < advanced.count; at++) this.decodeBurst(advanced.items[at]);
    advanced.clear();
    this.rounds++;
    return true;
  }

  /** The frame that contains a slot of this frame's bursts. There the slot's number is taken modulo N. */
  protected holderOf(slot: number): this {
    return slot < this.frameSlots ? this : (this.next as this);
  }

  private decodeBurst(burst: number): void {
    const { table } = this;
    const count = table.rebuild(burst);
    this.recovered(burst, count);
    for (let at = 0, column = NONE; at < count; at++) {
      const segment = table.rebuilt[at];
      if (table.slots[segment] >= this.closedSlots) this.cancelLater(segment);
      else {
        this.cancel(segment, table.columns[segment] === column);
        column = table.columns[segment];
      }
    }
    if (table.isWhole(burst)) this.deliver(burst);
  }

  private cancelLater(segment: number): void {
    const slot = this.table.slots[segment];
    if (segment >= this.nextWaiting.length) this.nextWaiting = grown(this.nextWaiting, segment + 1);
    this.nextWaiting[segment] = this.firstWaiting[slot];
    this.firstWaiting[slot] = segment;
    this.waiting++;
  }
}
