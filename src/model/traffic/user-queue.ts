// The bursts that wait at one user.

import { NONE } from "../common/typed-arrays.js";
import type { WaitingBurst, WaitingUser } from "./policy.js";

export interface QueuedBurst extends WaitingBurst {
  readonly queue: UserQueue;
  losses: number;
  notBefore: number;
}

export class UserQueue implements WaitingUser {
  /** The first frame in which it has a burst to send, or NONE. Most queues are only asked this, so it is stored. */
  private readyAt = NONE;
  /** Its bursts that await their acknowledgement. They are not among `bursts`. */
  awaited = 0;
  /** In the order of arrival. */
  private bursts: QueuedBurst[] = [];
  /** With back-off by user, the one burst that it may send until that is delivered or abandoned. */
  private underWay: QueuedBurst | null = null;

  constructor(
    readonly user: number,
    readonly point: number,
  ) {}

  get queued(): number {
    return this.bursts.length;
  }

  get isEmpty(): boolean {
    return this.readyAt === NONE && this.awaited === 0 && this.bursts.length === 0;
  }

  isReady(frame: number): boolean {
    return this.readyAt !== NONE && this.readyAt <= frame;
  }

  isIdle(frame: number): boolean {
    return this.underWay === null && !this.isReady(frame);
  }

  firstReady(frame: number): QueuedBurst {
    return this.underWay ?? (this.bursts.find(({ notBefore }) => notBefore <= frame) as QueuedBurst);
  }

  /** Adds a burst that has arrived, or puts back one that was lost. */
  add(burst: QueuedBurst): void {
    const { bursts } = this;
    // A literal takes room for one burst, where `push` would take it for 17.
    if (bursts.length === 0) this.bursts = [burst];
    else {
      let at = bursts.length;
      for (; at > 0 && bursts[at - 1].arrivedIn > burst.arrivedIn; at--) bursts[at] = bursts[at - 1];
      bursts[at] = burst;
    }
    if ((this.underWay ?? burst) === burst) this.noteReady(burst);
  }

  /** With `holdsUser`, no other burst is ready until this one is released. */
  take(frame: number, holdsUser: boolean): QueuedBurst {
    const { bursts } = this;
    const burst = this.firstReady(frame);
    for (let at = bursts.indexOf(burst) + 1; at < bursts.length; at++) bursts[at - 1] = bursts[at];
    bursts.pop();
    if (holdsUser) this.underWay = burst;
    this.findReadyAt();
    return burst;
  }

  /** The burst is delivered or abandoned. */
  release(burst: QueuedBurst): void {
    if (this.underWay !== burst) return;
    this.underWay = null;
    this.findReadyAt();
  }

  /** Returns the bursts that it drops. */
  clear(): number {
    this.underWay = null;
    this.readyAt = NONE;
    return this.bursts.splice(0).length;
  }

  private findReadyAt(): void {
    this.readyAt = NONE;
    if (this.underWay === null) for (const burst of this.bursts) this.noteReady(burst);
  }

  private noteReady({ notBefore }: QueuedBurst): void {
    if (!this.isReady(notBefore)) this.readyAt = notBefore;
  }
}
