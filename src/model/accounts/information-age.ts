// The age of information: for each user, the time since its newest delivered burst arrived. Times are in slot times.

import { grown } from "../common/typed-arrays.js";

/** The age integrated over time and users, and the time that it is integrated over. Their ratio is the mean age. */
export interface AgeSums {
  area: number;
  time: number;
}

/** The bursts of frame 0 arrive before time 0, and this keeps their times above 0. */
const ORIGIN = 2 ** 32;

export class InformationAge {
  /** By user, when its newest delivered burst arrived, plus `ORIGIN`. It is 0 until the first one is delivered. */
  private newest = new Float64Array(0);
  private users = 0;
  /** The sum of the users' ages at `now`. */
  private total = 0;
  private now = 0;

  /** Lets time pass, and adds that stretch to `sums`. */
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
