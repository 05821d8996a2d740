import { Draws, Purpose } from "../common/draws.js";
import type { Model } from "../model.js";
import { slides } from "../modes.js";

const CACHED_FRAMES = 16;

/** Which segments the channel erases on purpose. The testbed and the simulator both use this, so they agree. */
export class Erasures {
  /** False if nothing in the current frame can be erased. */
  active = false;
  private frame = 0;
  private segmentChance = 0;
  private slotChance = 0;
  /** For the slots of this frame's tail, which are in the next frame. */
  private tailChance = 0;
  private readonly segmentDraws: Draws;
  private readonly slotDraws: Draws;
  private readonly renewals: Draws;
  /** With `fadeSlots`, the erased slots of the last few frames, because datagrams of several frames arrive mixed. */
  private readonly fades = new Map<number, Uint8Array>();

  constructor(private readonly model: Pick<Model, "scenario" | "timeline">) {
    this.segmentDraws = new Draws(model.scenario.seed, Purpose.erasure);
    this.slotDraws = new Draws(model.scenario.seed, Purpose.slotErasure);
    this.renewals = new Draws(model.scenario.seed, Purpose.slotFade);
    this.inFrame(0);
  }

  /** `frame` counts from 0 within a load. */
  inFrame(frame: number): this {
    const { timeline, scenario } = this.model;
    this.frame = frame;
    this.segmentDraws.inFrame(frame);
    this.segmentChance = timeline.at(frame).erasure;
    this.slotChance = timeline.at(frame).slotErasure;
    this.tailChance = slides(scenario) ? timeline.at(frame + 1).slotErasure : 0;
    this.active = this.segmentChance + this.slotChance + this.tailChance > 0;
    return this;
  }

  /** An erased segment never reaches its slot, so it does not interfere either. */
  erases(user: number, slot: number): boolean {
    return this.erasesSlot(slot) || this.erasesSegment(user, slot);
  }

  erasesSlot(slot: number): boolean {
    const { slots } = this.model.scenario;
    return slot < slots
      ? this.erasesIn(this.frame, slot, this.slotChance)
      : this.erasesIn(this.frame + 1, slot - slots, this.tailChance);
  }

  /** `slot` is the one that the segment was sent for, even if it arrives in another. */
  erasesSegment(user: number, slot: number): boolean {
    return this.segmentDraws.uniformAt(user, slot) < this.segmentChance;
  }

  private erasesIn(frame: number, slot: number, chance: number): boolean {
    const { fadeSlots } = this.model.scenario;
    if (chance === 0) return false;
    if (fadeSlots === null) return this.slotDraws.inFrame(frame).uniform(slot) < chance;
    return (this.fades.get(frame) ?? this.drawFades(frame, chance, fadeSlots))[slot] === 1;
  }

  /**
   * Gilbert's two-state model, in this form: a slot keeps the state of the slot before it, unless it is a renewal, which
   * draws a new state. So a frame can be computed without computing the earlier frames.
   */
  private drawFades(frame: number, chance: number, meanLength: number): Uint8Array {
    const { slotDraws, renewals, fades } = this;
    const { slots } = this.model.scenario;
    const renewalChance = 1 / (meanLength * (1 - chance));
    // A slot below 0 is in an earlier frame.
    const drawAt = (from: Draws, slot: number): number =>
      from.inFrame(frame + Math.floor(slot / slots)).uniform(((slot % slots) + slots) % slots);
    let first = 0;
    while (drawAt(renewals, first) >= renewalChance) first--;
    const erased = new Uint8Array(slots);
    for (let slot = 0, state = drawAt(slotDraws, first) < chance; slot < slots; slot++) {
      if (drawAt(renewals, slot) < renewalChance) state = drawAt(slotDraws, slot) < chance;
      erased[slot] = Number(state);
    }
    if (fades.size >= CACHED_FRAMES) fades.clear();
    fades.set(frame, erased);
    return erased;
  }
}
