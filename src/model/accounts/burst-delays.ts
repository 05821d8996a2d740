// A burst arrives during some slot of a frame, drawn from the run's seed, and goes out in the frame after, or
// in a window of its own. On several carriers, delays count slot times.
import { Draws, Purpose } from "../common/draws.js";
import type { Model } from "../model.js";

export class BurstDelays {
  private readonly slots: number;
  private readonly carriers: number;
  private readonly arrivals: Draws;
  private frame = 0;

  constructor({ slots, scenario }: Pick<Model, "slots" | "scenario">) {
    this.carriers = scenario.carriers;
    this.slots = slots / scenario.carriers;
    this.arrivals = new Draws(scenario.seed, Purpose.arrivalSlot);
  }

  /** The frame in which the bursts are sent, from 0 within its load. */
  inFrame(frame: number): this {
    this.frame = frame;
    return this;
  }

  /** The slots from a burst's arrival to its decoding. `age` is the frames that it spent in a queue, and `start` its header's. */
  of(user: number, age: number, decodedInSlot: number, start: number = 0): number {
    const { slots, arrivals } = this;
    const decodedAt = Math.floor(decodedInSlot / this.carriers);
    if (start > 0) return age * slots + decodedAt - (start / this.carriers - 1);
    arrivals.inFrame(this.frame - age);
    return (age + 1) * slots + decodedAt - Math.floor(arrivals.uniform(user) * slots);
  }
}
