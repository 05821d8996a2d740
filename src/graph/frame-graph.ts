// One frame as a graph of bursts and slots, decoded by the rules of decoder/decoder.ts but without any bytes.
// It asks the three seams and nothing else, so it takes every code, reception rule and placement.
import { Erasures } from "../channel/erasures.js";
import { Impairments } from "../channel/impairments.js";
import { Medium } from "../channel/medium.js";
import { BurstTable } from "../coding/burst-table.js";
import { IndexQueue } from "../common/index-queue.js";
import { NONE } from "../common/typed-arrays.js";
import type { Model } from "../scenario/model.js";
import type { ScriptedBurst } from "../scenario/scenario.js";
import { drawScripted } from "../scenario/scripted-pointer.js";
import { Pointer } from "../wire/header.js";
import { Pointers } from "../wire/pointers.js";

export class FrameGraph {
  /** The medium numbers segments as the table does. An erased segment's slot is NONE. */
  readonly table: BurstTable;
  readonly medium: Medium;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();
  private readonly erasures: Erasures;
  private readonly impairments: Impairments;
  private readonly isNoisy: boolean;
  /** The slots that may have something to give up, and the bursts that this round's reads advanced. */
  private readonly changed = new IndexQueue();
  private readonly advanced = new IndexQueue();
  private closedSlots = 0;

  constructor(private readonly model: Model) {
    this.table = new BurstTable(model.scheme);
    this.medium = new Medium(model.slots, model.receptionRule);
    this.pointers = new Pointers(model, model.scenario.seed);
    this.erasures = new Erasures(model.scenario);
    this.impairments = new Impairments(model.scenario);
    this.isNoisy = model.scenario.bitErrorRate > 0;
  }

  /** Empties the frame. `frame` counts from 0 within the load `point`. */
  start(frame: number, point: number = 0): void {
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
    const { table, medium, erasures, pointer } = this;
    const { user } = pointer;
    const burst = table.add(pointer);
    const end = table.firstSegments[burst + 1];
    for (let segment = table.firstSegments[burst]; segment < end; segment++) {
      const slot = table.slots[segment];
      if (erasures.active && erasures.erases(user, slot)) table.slots[segment] = NONE;
      else
        medium.land(
          segment,
          slot,
          user,
          this.isNoisy && this.impairments.damages(user, slot, this.model.layout.bytes),
        );
    }
  }

  /** Decodes the whole frame, and returns the number of bursts delivered. */
  decode(): number {
    const { changed, medium, model } = this;
    this.closedSlots = model.slots;
    for (let slot = 0; slot < model.slots; slot++) if (medium.mayBeRead(slot)) changed.add(slot);
    return this.runRounds();
  }

  /** Delivers the same bursts, each as soon as the slots so far allow. */
  decodeBySlot(deliver: (burst: number, slot: number) => void): number {
    let delivered = 0;
    for (let slot = 0; slot < this.model.slots; slot++) {
      if (!this.medium.mayBeRead(slot)) continue;
      this.closedSlots = slot + 1;
      this.changed.add(slot);
      delivered += this.runRounds(deliver);
    }
    return delivered;
  }

  /** Reads what interference has kept from being read. Returns the bursts that this makes whole, so call it last. */
  liftInterference(): number {
    const { table, medium } = this;
    let freed = 0;
    for (let burst = 0; burst < table.count; burst++) {
      if (table.isWhole(burst)) continue;
      for (let segment = table.firstSegments[burst]; segment < table.firstSegments[burst + 1]; segment++)
        if (table.slots[segment] !== NONE && medium.isAudible(segment)) table.learn(burst, segment);
      freed += Number(table.isWhole(burst));
    }
    return freed;
  }

  /** Runs parallel rounds until nothing changes or the limit is met. */
  private runRounds(deliver?: (burst: number, slot: number) => void): number {
    const { changed, advanced, table, model } = this;
    let delivered = 0;
    for (let round = 0; round < model.maxIterations && changed.count > 0; round++) {
      for (let at = 0; at < changed.count; at++) this.read(changed.items[at]);
      changed.clear();
      for (let at = 0; at < advanced.count; at++) {
        const burst = advanced.items[at];
        this.cancel(burst);
        if (!table.isWhole(burst)) continue;
        delivered++;
        deliver?.(burst, this.closedSlots - 1);
      }
      advanced.clear();
    }
    return delivered;
  }

  private read(slot: number): void {
    const { medium, table } = this;
    for (let segment = medium.read(slot); segment !== NONE; segment = medium.read(slot)) {
      const burst = table.bursts[segment];
      if (table.learn(burst, segment)) this.advanced.add(burst);
    }
  }

  private cancel(burst: number): void {
    const { medium, table } = this;
    for (let at = table.rebuild(burst) - 1; at >= 0; at--) {
      const segment = table.rebuilt[at];
      const slot = table.slots[segment];
      if (slot === NONE) continue;
      medium.cancel(slot, segment);
      if (slot < this.closedSlots && medium.mayBeRead(slot)) this.changed.add(slot);
    }
  }
}
