import { Draws, Purpose } from "../common/draws.js";
import type { Model } from "../model.js";
import { slides } from "../modes.js";

const KEPT_FRAMES = 16;

type ErasureModel = Pick<Model, "scenario" | "timeline">;

/**
 * The erased slots of one frame. With `fadeSlots` they follow Gilbert's two-state model, in this form: a slot keeps
 * the state of the slot before it, unless it is a renewal, which draws its own. So a frame needs no earlier one's result.
 */
class SlotErasures {
  chance = 0;
  private frame = 0;
  private readonly draws: Draws;
  private readonly renewals: Draws;
  /** With fades, the states of the last few frames, as datagrams of several frames come in turn. */
  private readonly states = new Map<number, Uint8Array>();

  constructor(private readonly model: ErasureModel) {
    this.draws = new Draws(model.scenario.seed, Purpose.slotErasure);
    this.renewals = new Draws(model.scenario.seed, Purpose.slotFade);
  }

  inFrame(frame: number): void {
    this.frame = frame;
    this.chance = this.model.timeline.at(frame).slotErasure;
  }

  erases(slot: number): boolean {
    const { fadeSlots } = this.model.scenario;
    if (fadeSlots === null) return this.draws.inFrame(this.frame).uniform(slot) < this.chance;
    return (this.states.get(this.frame) ?? this.drawFades(fadeSlots))[slot] === 1;
  }

  private drawFades(meanLength: number): Uint8Array {
    const { draws, renewals, chance, frame, states } = this;
    const { slots } = this.model.scenario;
    const renewalChance = 1 / (meanLength * (1 - chance));
    // A slot below 0 is one of an earlier frame.
    const drawAt = (from: Draws, slot: number): number =>
      from.inFrame(frame + Math.floor(slot / slots)).uniform(((slot % slots) + slots) % slots);
    let first = 0;
    while (drawAt(renewals, first) >= renewalChance) first--;
    const erased = new Uint8Array(slots);
    for (let slot = 0, state = drawAt(draws, first) < chance; slot < slots; slot++) {
      if (drawAt(renewals, slot) < renewalChance) state = drawAt(draws, slot) < chance;
      erased[slot] = Number(state);
    }
    if (states.size >= KEPT_FRAMES) states.clear();
    states.set(frame, erased);
    return erased;
  }
}

/** Which segments the channel erases on purpose. The testbed and the simulator both ask here, so they agree. */
export class Erasures {
  /** False if nothing of the present frame can be erased. */
  active = false;
  private segmentChance = 0;
  private readonly segmentDraws: Draws;
  private readonly own: SlotErasures;
  /** The next frame's, for the slots of this one's tail. */
  private readonly tail: SlotErasures;

  constructor(private readonly model: ErasureModel) {
    this.segmentDraws = new Draws(model.scenario.seed, Purpose.erasure);
    this.own = new SlotErasures(model);
    this.tail = new SlotErasures(model);
    this.inFrame(0);
  }

  /** `frame` counts from 0 within a load. */
  inFrame(frame: number): this {
    this.segmentChance = this.model.timeline.at(frame).erasure;
    this.segmentDraws.inFrame(frame);
    this.own.inFrame(frame);
    if (slides(this.model.scenario)) this.tail.inFrame(frame + 1);
    this.active = this.segmentChance + this.own.chance + this.tail.chance > 0;
    return this;
  }

  /** An erased segment never reaches its slot, so it does not interfere either. */
  erases(user: number, slot: number): boolean {
    return this.erasesSlot(slot) || this.erasesSegment(user, slot);
  }

  erasesSlot(slot: number): boolean {
    const { slots } = this.model.scenario;
    return slot < slots ? this.own.erases(slot) : this.tail.erases(slot - slots);
  }

  /** `slot` is the one that the segment is stamped for, wherever it arrives. */
  erasesSegment(user: number, slot: number): boolean {
    return this.segmentDraws.uniformAt(user, slot) < this.segmentChance;
  }
}
