import { Draws, Purpose } from "../common/draws.js";

interface ErasureKeys {
  readonly slots: number;
  readonly seed: number;
  readonly erasure: number;
  readonly slotErasure: number;
}

/** Which segments the channel erases on purpose. The testbed and the simulator both ask here, so they agree. */
export class Erasures {
  readonly active: boolean;
  private readonly segmentChance: number;
  private readonly slotChance: number;
  private readonly segmentDraws: Draws;
  private readonly slotDraws: Draws;
  /** The next frame's, for the slots of this one's tail. */
  private readonly tailDraws: Draws;
  private readonly slots: number;

  constructor({ slots, seed, erasure, slotErasure }: ErasureKeys) {
    this.active = erasure > 0 || slotErasure > 0;
    this.segmentChance = erasure;
    this.slotChance = slotErasure;
    this.segmentDraws = new Draws(seed, Purpose.erasure);
    this.slotDraws = new Draws(seed, Purpose.slotErasure);
    this.tailDraws = new Draws(seed, Purpose.slotErasure);
    this.slots = slots;
  }

  /** `frame` counts from 0 within a load. */
  inFrame(frame: number): this {
    this.segmentDraws.inFrame(frame);
    this.slotDraws.inFrame(frame);
    this.tailDraws.inFrame(frame + 1);
    return this;
  }

  /** An erased segment never reaches its slot, so it does not interfere either. */
  erases(user: number, slot: number): boolean {
    return this.erasesSlot(slot) || this.erasesSegment(user, slot);
  }

  erasesSlot(slot: number): boolean {
    const draw = slot < this.slots ? this.slotDraws.uniform(slot) : this.tailDraws.uniform(slot - this.slots);
    return draw < this.slotChance;
  }

  /** `slot` is the one that the segment is stamped for, wherever it arrives. */
  erasesSegment(user: number, slot: number): boolean {
    return this.segmentDraws.uniformAt(user, slot) < this.segmentChance;
  }
}
