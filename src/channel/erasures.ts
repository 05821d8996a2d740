import { Draws, Purpose } from "../common/draws.js";

interface ErasureKeys {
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

  constructor({ seed, erasure, slotErasure }: ErasureKeys) {
    this.active = erasure > 0 || slotErasure > 0;
    this.segmentChance = erasure;
    this.slotChance = slotErasure;
    this.segmentDraws = new Draws(seed, Purpose.erasure);
    this.slotDraws = new Draws(seed, Purpose.slotErasure);
  }

  /** `frame` counts from 0 within a load. */
  inFrame(frame: number): this {
    this.segmentDraws.inFrame(frame);
    this.slotDraws.inFrame(frame);
    return this;
  }

  /** An erased segment never reaches its slot, so it does not interfere either. */
  erases(user: number, slot: number): boolean {
    return this.erasesSlot(slot) || this.erasesSegment(user, slot);
  }

  erasesSlot(slot: number): boolean {
    return this.slotDraws.uniform(slot) < this.slotChance;
  }

  /** `slot` is the one that the segment is stamped for, wherever it arrives. */
  erasesSegment(user: number, slot: number): boolean {
    return this.segmentDraws.uniformAt(user, slot) < this.segmentChance;
  }
}
