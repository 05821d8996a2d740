// The bursts that wait at the users, as linked lists in typed arrays. A burst is identified by its address in the pool.
// Address 0 is no burst, so the memory of a user that never had one is never touched.

import { grown } from "../common/typed-arrays.js";
import { MAX_FRAMES } from "../limits.js";

/** The fields of a burst. */
const NEXT = 0;
const NOT_BEFORE = 1;
const ARRIVED_IN = 2;
const LOSSES = 3;
const BURST_FIELDS = 4;

/** The fields of a user. HELD counts its queued bursts and those that await their acknowledgement. */
const FIRST = 0;
const LAST = 1;
const QUEUED = 2;
const HELD = 3;
/** With back-off by user, the one burst that the user may send until it is delivered or abandoned. */
const UNDER_WAY = 4;
const USER_FIELDS = 5;

export const NO_BURST = 0;

export class Queues {
  /** The bursts of all users, queued or awaiting their acknowledgement. */
  held = 0;
  private pool = new Uint32Array(64 * BURST_FIELDS);
  private users = new Uint32Array(0);
  private poolEnd = BURST_FIELDS;
  private firstFree = NO_BURST;

  /** Call it before anything else for a user. */
  makeRoomFor(user: number): void {
    if (user * USER_FIELDS >= this.users.length) this.users = grown(this.users, (user + 1) * USER_FIELDS);
  }

  queued(user: number): number {
    return this.users[user * USER_FIELDS + QUEUED];
  }

  holdsAny(user: number): boolean {
    return this.users[user * USER_FIELDS + HELD] > 0;
  }

  isIdle(user: number, frame: number): boolean {
    const underWay = this.users[user * USER_FIELDS + UNDER_WAY];
    return underWay === NO_BURST && this.firstReady(user, frame) === NO_BURST;
  }

  arrivedIn(burst: number): number {
    return this.pool[burst + ARRIVED_IN];
  }

  losses(burst: number): number {
    return this.pool[burst + LOSSES];
  }

  /** The oldest burst that is not backing off. */
  firstReady(user: number, frame: number): number {
    const { pool, users } = this;
    const underWay = users[user * USER_FIELDS + UNDER_WAY];
    for (let burst = users[user * USER_FIELDS + FIRST]; burst !== NO_BURST; burst = pool[burst + NEXT])
      if (pool[burst + NOT_BEFORE] <= frame && (underWay === NO_BURST || underWay === burst)) return burst;
    return NO_BURST;
  }

  /** Returns the new burst. */
  arrive(user: number, frame: number): number {
    let burst = this.firstFree;
    if (burst !== NO_BURST) this.firstFree = this.pool[burst + NEXT];
    else {
      burst = this.poolEnd;
      this.poolEnd += BURST_FIELDS;
      if (this.poolEnd > this.pool.length) this.pool = grown(this.pool, this.poolEnd);
    }
    this.pool[burst + NOT_BEFORE] = this.pool[burst + ARRIVED_IN] = frame;
    this.pool[burst + LOSSES] = 0;
    this.users[user * USER_FIELDS + HELD]++;
    this.held++;
    this.link(user, burst, this.users[user * USER_FIELDS + LAST]);
    return burst;
  }

  /** Takes a burst out of the queue, to be sent. With `blocksUser`, the user's other bursts wait until it is released. */
  take(user: number, burst: number, blocksUser: boolean): void {
    const { pool, users } = this;
    const at = user * USER_FIELDS;
    let before = NO_BURST;
    for (let other = users[at + FIRST]; other !== burst; other = pool[other + NEXT]) before = other;
    if (before === NO_BURST) users[at + FIRST] = pool[burst + NEXT];
    else pool[before + NEXT] = pool[burst + NEXT];
    if (users[at + LAST] === burst) users[at + LAST] = before;
    users[at + QUEUED]--;
    if (blocksUser) users[at + UNDER_WAY] = burst;
  }

  /** Puts a lost burst back, in the order of arrival. */
  retry(user: number, burst: number, notBefore: number): void {
    const { pool } = this;
    pool[burst + LOSSES]++;
    pool[burst + NOT_BEFORE] = Math.min(notBefore, MAX_FRAMES);
    let before = NO_BURST;
    for (let other = this.users[user * USER_FIELDS + FIRST]; other !== NO_BURST; other = pool[other + NEXT])
      if (pool[other + ARRIVED_IN] <= pool[burst + ARRIVED_IN]) before = other;
    this.link(user, burst, before);
  }

  /** Frees a burst that was taken, once it is delivered or abandoned. */
  release(user: number, burst: number): void {
    const at = user * USER_FIELDS;
    if (this.users[at + UNDER_WAY] === burst) this.users[at + UNDER_WAY] = NO_BURST;
    this.users[at + HELD]--;
    this.held--;
    this.pool[burst + NEXT] = this.firstFree;
    this.firstFree = burst;
  }

  /** Drops the user's queued bursts, and returns their number. */
  clear(user: number): number {
    const queued = this.queued(user);
    for (let left = queued; left > 0; left--) {
      const burst = this.users[user * USER_FIELDS + FIRST];
      this.take(user, burst, false);
      this.release(user, burst);
    }
    this.users[user * USER_FIELDS + UNDER_WAY] = NO_BURST;
    return queued;
  }

  private link(user: number, burst: number, before: number): void {
    const { pool, users } = this;
    const at = user * USER_FIELDS;
    pool[burst + NEXT] = before === NO_BURST ? users[at + FIRST] : pool[before + NEXT];
    if (before === NO_BURST) users[at + FIRST] = burst;
    else pool[before + NEXT] = burst;
    if (users[at + LAST] === before) users[at + LAST] = burst;
    users[at + QUEUED]++;
  }
}
