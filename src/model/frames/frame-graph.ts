// One frame as a graph of bursts and slots, decoded by the rules of decoder/decoder.ts but without any bytes.
// It asks the three seams and nothing else, so it takes every code, reception rule and placement.
//
// Where frames overlap, neighbours are linked as decoders are. A medium then numbers its frame's own segments 2s, and
// those of the last frame's tail 2s + 1.
import { Erasures } from "../channel/erasures.js";
import { Impairments } from "../channel/impairments.js";
import { Medium } from "../channel/medium.js";
import { IndexQueue } from "../common/index-queue.js";
import { NONE } from "../common/typed-arrays.js";
import { BurstTable } from "../decoder/burst-table.js";
import type { WindowFrame } from "../decoder/sliding-window.js";
import { Pointer } from "../format/header.js";
import { Pointers } from "../format/pointers.js";
import type { Model } from "../model.js";
import type { ScriptedBurst } from "../scenario.js";
import { drawScripted } from "../traffic/scripted-pointer.js";

export class FrameGraph implements WindowFrame {
  /** An erased segment's slot is NONE. */
  readonly table: BurstTable;
  readonly medium: Medium;
  /** For load control: the frame as it landed, with nothing cancelled. */
  readonly landed: Medium | null;
  /** Told of each burst as it becomes whole. */
  onWhole: ((burst: number) => void) | null = null;
  delivered = 0;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();
  private readonly erasures: Erasures;
  private readonly impairments: Impairments;
  private readonly isNoisy: boolean;
  /** The slots that may have something to give up, and the bursts that this round's reads advanced. */
  private readonly changed = new IndexQueue();
  private readonly advanced = new IndexQueue();
  private closedSlots = 0;
  private forgottenSlots = 0;
  private previous: FrameGraph | null = null;
  private next: FrameGraph | null = null;
  /** 1 where frames overlap, and else 0. */
  private readonly shift: number;

  constructor(private readonly model: Model) {
    this.table = new BurstTable(model.scheme);
    this.medium = new Medium(model.slots, model.receptionRule);
    this.landed = model.scenario.loadControl ? new Medium(model.slots, model.receptionRule) : null;
    this.shift = Number(model.header.hasStart);
    this.pointers = new Pointers(model, model.scenario.seed);
    this.erasures = new Erasures(model.scenario);
    this.impairments = new Impairments(model.scenario);
    this.isNoisy = model.scenario.bitErrorRate > 0;
  }

  /** Empties the frame. `frame` counts from 0 within the load `point`, and `previous` will have its tail in it. */
  start(frame: number, point: number = 0, previous: FrameGraph | null = null): void {
    this.previous = previous;
    if (previous) previous.next = this;
    this.delivered = this.closedSlots = this.forgottenSlots = 0;
    this.landed?.start(frame, point);
    this.table.clear();
    this.medium.start(frame, point);
    this.changed.clear();
    this.pointers.inFrame(frame, point);
    this.erasures.inFrame(frame);
    this.impairments.inFrame(frame);
  }

  /** Adds the burst that `user` draws in this frame. */
  send(user: number): void {
    this.pointers.draw(user, this.pointer);
    this.land();
  }

  sendScripted(burst: ScriptedBurst): void {
    drawScripted(burst, this.model.scheme, this.pointers, this.pointer);
    this.land();
  }

  private land(): void {
    const { table, erasures, pointer, model } = this;
    const { user } = pointer;
    const burst = table.add(pointer);
    const end = table.firstSegments[burst + 1];
    for (let segment = table.firstSegments[burst]; segment < end; segment++) {
      const slot = table.slots[segment];
      if (erasures.active && erasures.erases(user, slot)) {
        table.slots[segment] = NONE;
        continue;
      }
      const isDamaged = this.isNoisy && this.impairments.damages(user, slot, model.layout.bytes);
      const { medium, landed } = this.holderOf(slot);
      medium.land(this.numberOf(segment, slot), slot, user, isDamaged);
      landed?.land(this.numberOf(segment, slot), slot, user, isDamaged);
    }
  }

  /** Closes the slots before `end`, runs parallel rounds, and returns the number of bursts delivered so far. */
  decodeUpTo(end: number): number {
    const { changed, model } = this;
    while (this.closedSlots < end) this.closeSlot(this.closedSlots);
    for (let round = 0; round < model.maxIterations && changed.count > 0; round++) {
      this.readChangedSlots();
      this.decodeAdvancedBursts();
    }
    return this.delivered;
  }

  closeSlot(slot: number): void {
    this.closedSlots = slot + 1;
    if (slot < this.model.slots && this.medium.mayBeRead(slot)) this.changed.add(slot);
  }

  forgetBefore(slot: number): void {
    this.forgottenSlots = slot;
  }

  readChangedSlots(): void {
    const { changed, medium, shift } = this;
    for (let at = 0; at < changed.count; at++) {
      const slot = changed.items[at];
      if (slot < this.forgottenSlots) continue;
      for (let number = medium.read(slot); number !== NONE; number = medium.read(slot)) {
        const { table, advanced } = (number & shift) === 0 ? this : (this.previous as FrameGraph);
        const burst = table.bursts[number >> shift];
        if (table.learn(burst, number >> shift)) advanced.add(burst);
      }
    }
    changed.clear();
  }

  decodeAdvancedBursts(): boolean {
    const { advanced, table } = this;
    if (advanced.count === 0) return false;
    for (let at = 0; at < advanced.count; at++) {
      const burst = advanced.items[at];
      this.cancel(burst);
      if (!table.isWhole(burst)) continue;
      this.delivered++;
      this.onWhole?.(burst);
    }
    advanced.clear();
    return true;
  }

  /** Reads what interference has kept from being read. Returns the bursts that this makes whole, so call it last. */
  liftInterference(): number {
    const { table } = this;
    let freed = 0;
    for (let burst = 0; burst < table.count; burst++) {
      if (table.isWhole(burst)) continue;
      for (let segment = table.firstSegments[burst]; segment < table.firstSegments[burst + 1]; segment++) {
        const slot = table.slots[segment];
        if (slot !== NONE && this.holderOf(slot).medium.isAudible(this.numberOf(segment, slot)))
          table.learn(burst, segment);
      }
      freed += Number(table.isWhole(burst));
    }
    return freed;
  }

  private cancel(burst: number): void {
    const { table } = this;
    for (let at = table.rebuild(burst) - 1; at >= 0; at--) {
      const segment = table.rebuilt[at];
      const slot = table.slots[segment];
      if (slot === NONE) continue;
      const holder = this.holderOf(slot);
      const heldIn = holder === this ? slot : slot - this.model.slots;
      holder.medium.cancel(heldIn, this.numberOf(segment, slot));
      if (slot < this.closedSlots && holder.medium.mayBeRead(heldIn)) holder.changed.add(heldIn);
    }
  }

  private holderOf(slot: number): FrameGraph {
    return slot < this.model.slots ? this : (this.next as FrameGraph);
  }

  private numberOf(segment: number, slot: number): number {
    return (segment << this.shift) + (slot < this.model.slots ? 0 : 1);
  }
}
