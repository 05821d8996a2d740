// One frame as a graph of bursts and slots: the channel and the decoder's rounds, without any bytes.
// It uses only the seams, so it supports every code, reception rule and placement.
//
// Where frames overlap, a medium numbers its frame's own segments 2s, and those of the previous frame's tail 2s + 1.

import { Erasures } from "../channel/erasures.js";
import { Impairments } from "../channel/impairments.js";
import { Medium } from "../channel/medium.js";
import { NONE } from "../common/typed-arrays.js";
import { Peeling } from "../decoder/peeling.js";
import type { Pointer } from "../format/header.js";
import type { Model } from "../model.js";
import type { Senders, SentBursts } from "../traffic/senders.js";
import type { LoopDecoder, LoopMedium } from "./frame-loop.js";

/** Called for each decoded burst, with its position among the sent bursts and the field `start` of its header. */
export type OnWhole = (position: number, start: number) => void;

/** A frame's channel and decoder without bytes. The WebAssembly kernel has a faster one for common cases. */
export interface SimulatedFrame extends LoopDecoder {
  readonly medium: LoopMedium;
  /** Empties the frame. `frame` counts from 0 within the load `point`, and the tail of `previous` will lie in it. */
  start(frame: number, point: number, previous?: SimulatedFrame): void;
  land(sent: SentBursts, senders: Senders): void;
  /** Counts the lost bursts that could be decoded without interference. It changes the frame, so call it last. */
  liftInterference?(): number;
}

export class FrameGraph extends Peeling implements SimulatedFrame {
  readonly medium: Medium;
  private readonly erasures: Erasures;
  private readonly impairments: Impairments;

  /** 1 where frames overlap, and else 0. */
  private readonly shift: number;

  constructor(
    private readonly model: Model,
    private readonly onWhole: OnWhole,
  ) {
    super(model);
    this.medium = new Medium(model.slots, model.receptionRule);
    this.shift = Number(model.header.hasStart);
    this.erasures = new Erasures(model);
    this.impairments = new Impairments(model);
  }

  start(frame: number, point: number, previous: SimulatedFrame | null = null): void {
    this.restart(previous as this | null);
    this.table.clear();
    this.medium.start(frame, point);
    this.erasures.inFrame(frame);
    this.impairments.inFrame(frame);
  }

  land(sent: SentBursts, senders: Senders): void {
    for (let position = 0; position < sent.users.length; position++)
      this.landBurst(senders.place(sent, position));
  }

  /** In the table, the slot of an erased segment becomes NONE. */
  private landBurst(pointer: Pointer): void {
    const { table, erasures, model } = this;
    const { user } = pointer;
    const burst = table.add(pointer);
    const end = table.firstSegments[burst + 1];
    for (let segment = table.firstSegments[burst]; segment < end; segment++) {
      const slot = table.slots[segment];
      if (erasures.active && erasures.erases(user, slot)) {
        table.slots[segment] = NONE;
        continue;
      }
      const isDamaged = this.impairments.active && this.impairments.damages(user, slot, model.layout.bytes);
      this.holderOf(slot).medium.land(this.numberOf(segment, slot), slot, user, isDamaged);
    }
  }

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

  protected override mayBeRead(slot: number): boolean {
    return this.medium.mayBeRead(slot);
  }

  protected readSlot(slot: number): void {
    const { medium, shift } = this;
    for (let number = medium.read(slot); number !== NONE; number = medium.read(slot)) {
      const { table, advanced } = (number & shift) === 0 ? this : (this.previous as this);
      const burst = table.bursts[number >> shift];
      if (table.learn(burst, number >> shift)) advanced.add(burst);
    }
  }

  protected cancel(segment: number): void {
    const slot = this.table.slots[segment];
    if (slot === NONE) return;
    const { medium, changed } = this.holderOf(slot);
    const heldIn = slot < this.model.slots ? slot : slot - this.model.slots;
    medium.cancel(heldIn, this.numberOf(segment, slot));
    if (medium.mayBeRead(heldIn)) changed.add(heldIn);
  }

  protected deliver(burst: number): void {
    this.onWhole(burst, this.table.starts[burst]);
  }

  private numberOf(segment: number, slot: number): number {
    return (segment << this.shift) + (slot < this.model.slots ? 0 : 1);
  }
}
