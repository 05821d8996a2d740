// The delay of each delivered burst, and the age of information that follows from it. Times are in slot times.

import { Draws, Purpose } from "../common/draws.js";
import { grown } from "../common/typed-arrays.js";
import type { Model } from "../model.js";

/** A burst arrives during a slot drawn from the run's seed, and is sent in the next frame or in a window of its own. */
export class BurstDelays {
  private readonly arrivals: Draws;

  constructor(private readonly model: Pick<Model, "slots" | "scenario">) {
    this.arrivals = new Draws(model.scenario.seed, Purpose.arrivalSlot);
  }

  /**
   * The slots from a burst's arrival to its decoding. It was queued for `age` frames, and sent in `frame`, which counts
   * from 0 within its load. `start` is from its header.
   */
  of(frame: number, user: number, age: number, decodedInSlot: number, start: number = 0): number {
    const { carriers } = this.model.scenario;
    const slots = this.model.slots / carriers;
    const decodedAt = Math.floor(decodedInSlot / carriers);
    if (start > 0) return age * slots + decodedAt - (start / carriers - 1);
    const arrivedAt = Math.floor(this.arrivals.inFrame(frame - age).uniform(user) * slots);
    return (age + 1) * slots + decodedAt - arrivedAt;
  }
}

/** The age integrated over time and users, and the time that it is integrated over. Their ratio is the mean age. */
export interface AgeSums {
  area: number;
  time: number;
}

/** The bursts of frame 0 arrive before time 0, and this keeps their times above 0. */
const ORIGIN = 2 ** 32;

/** A user's age of information is the time since its newest delivered burst arrived. */
export class InformationAge {
  /** By user, when its newest delivered burst arrived, plus `ORIGIN`. It is 0 until the first one is delivered. */
  private newest = new Float64Array(0);
  private users = 0;
  /** The sum of the users' ages at `now`. */
  private total = 0;
  private now = 0;

  /** Advances the time, and adds that interval to `sums`. */
  advance(now: number, sums: AgeSums): void {
    const length = now - this.now;
    sums.area += (this.total + (this.users * length) / 2) * length;
    sums.time += this.users * length;
    this.total += this.users * length;
    this.now = now;
  }

  /** A burst of this age is delivered now. */
  deliver(user: number, age: number): void {
    if (user >= this.newest.length) this.newest = grown(this.newest, user + 1);
    const [before, arrival] = [this.newest[user], ORIGIN + this.now - age];
    if (arrival <= before) return;
    this.total += before === 0 ? age : before - arrival;
    this.users += Number(before === 0);
    this.newest[user] = arrival;
  }
}
