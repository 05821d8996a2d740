// Which users send in a frame. Every choice is drawn from (run seed, frame, user), so it is the same
// whichever transmitter hosts the user.

import type { TrafficCounts } from "../accounts/loss-tally.js";
import { noTraffic } from "../accounts/loss-tally.js";
import { Draws, Purpose } from "../common/draws.js";
import type { Model } from "../model.js";
import { hasQueues } from "../modes.js";
import { backoffFrames } from "./backoff.js";
import { largePoisson, poisson } from "./poisson.js";

/** The part of a beacon that traffic goes by. */
interface FrameGrant {
  readonly point: number;
  readonly index: number;
  readonly access: number;
  readonly firstUser: number;
  readonly users: number;
}

export interface QueuedBurst {
  readonly user: number;
  readonly point: number;
  readonly arrivedIn: number;
  losses: number;
  notBefore: number;
}

/** `queued` is given if the burst's fate must be told to `Traffic.delivered` or `Traffic.lost`. */
type Offer = (user: number, age: number, queued?: QueuedBurst) => void;

export class Traffic {
  private counts = noTraffic();
  private point = 0;
  /** Only users with a burst waiting. A burst that awaits its acknowledgement is in no queue. */
  private readonly queues = new Map<number, QueuedBurst[]>();
  /** With back-off by user, each user's one burst under way. It is in the queue only while it backs off. */
  private readonly underWay = new Map<number, QueuedBurst>();
  private readonly holdsUsers: boolean;
  private readonly hasQueues: boolean;
  private readonly chanceOfNone: number;
  private readonly arrivals: Draws;
  private readonly access: Draws;
  private readonly backoff: Draws;
  private readonly open: Draws;

  constructor(private readonly model: Model) {
    const { seed, retries, backoffBy } = model.scenario;
    this.holdsUsers = backoffBy === "user" && retries > 0;
    this.hasQueues = hasQueues(model.scenario);
    this.chanceOfNone = Math.exp(-model.activation);
    this.arrivals = new Draws(seed, Purpose.arrival);
    this.access = new Draws(seed, Purpose.access);
    this.backoff = new Draws(seed, Purpose.backoff);
    this.open = new Draws(seed, Purpose.openTraffic);
  }

  /** What has happened since the last call. */
  takeCounts(): TrafficCounts {
    const { counts } = this;
    this.counts = noTraffic();
    return counts;
  }

  delivered(burst: QueuedBurst): void {
    this.release(burst);
  }

  /** `beacon` is the one that told of the loss. */
  lost(burst: QueuedBurst, { point, index }: FrameGrant): void {
    const { retries, backoff } = this.model.scenario;
    if (burst.point !== point) return;
    if (burst.losses++ >= retries) {
      this.counts.abandoned++;
      this.release(burst);
      return;
    }
    burst.notBefore =
      index + backoffFrames(backoff, burst.losses, this.backoff.inFrame(index).uniform(burst.user));
    const queue = this.queueOf(burst.user);
    queue.splice(queue.findLastIndex(({ arrivedIn }) => arrivedIn <= burst.arrivedIn) + 1, 0, burst);
  }

  offer(beacon: FrameGrant, offer: Offer): void {
    if (this.model.scenario.traffic === "open") return void this.offerOpen(beacon, offer);
    const { index, firstUser, users } = beacon;
    this.arrivals.inFrame(index);
    this.access.inFrame(index);
    this.forgetOthers(beacon);
    const { activation } = this.model;
    for (let user = firstUser; user < firstUser + users; user++) {
      if (this.hasQueues) this.serve(user, beacon, offer);
      else if (activation === 1 || this.arrivals.uniform(user) < activation) {
        this.counts.arrived++;
        offer(user, 0);
      }
    }
  }

  /** Every transmitter draws the whole frame's count. The senders are spread evenly over the ids, and so over the hosts. */
  private offerOpen({ point, index, firstUser, users }: FrameGrant, offer: Offer): void {
    const { slots, scheme, points } = this.model;
    const { load, users: ids } = points[point];
    const draws = this.open.inFrame(index);
    const bursts = Math.min(
      ids,
      largePoisson((load * slots) / scheme.k, (part) => draws.uniform(part + 1)),
    );
    const offset = Math.floor(draws.uniform(0) * ids);
    // Burst b goes to the user ⌊(b · ids + offset) / bursts⌋, worked out step by step, which saves the divisions.
    const [step, stepRest] = [Math.floor(ids / bursts) | 0, (ids % bursts) | 0];
    let [next, rest] = [Math.floor(offset / bursts) | 0, (offset % bursts) | 0];
    for (let burst = 0; burst < bursts; burst++) {
      const user = next;
      const carry = Number(rest + stepRest >= bursts);
      next += step + carry;
      rest += stepRest - carry * bursts;
      if (user < firstUser || user >= firstUser + users) continue;
      this.counts.arrived++;
      offer(user, 0);
    }
  }

  /** Each load starts with empty queues, and a user that moves to another transmitter leaves its queue behind. */
  private forgetOthers({ point, firstUser, users }: FrameGrant): void {
    if (point !== this.point) {
      this.queues.clear();
      this.underWay.clear();
    }
    this.point = point;
    const isHosted = (user: number): boolean => user >= firstUser && user < firstUser + users;
    for (const user of this.underWay.keys()) if (!isHosted(user)) this.underWay.delete(user);
    for (const [user, queue] of this.queues) {
      if (isHosted(user)) continue;
      this.counts.abandoned += queue.length;
      this.queues.delete(user);
    }
  }

  private release(burst: QueuedBurst): void {
    if (this.underWay.get(burst.user) === burst) this.underWay.delete(burst.user);
  }

  private queueOf(user: number): QueuedBurst[] {
    const queue = this.queues.get(user) ?? [];
    this.queues.set(user, queue);
    return queue;
  }

  private arrivalsAt(user: number, index: number): number {
    const { activation, scenario } = this.model;
    // A user of fixed traffic always has a burst to send, and makes no more than that takes.
    if (scenario.traffic === "fixed")
      return Number(
        !this.underWay.has(user) && !this.queues.get(user)?.some((each) => each.notBefore <= index),
      );
    const uniform = this.arrivals.uniform(user);
    return scenario.traffic === "poisson"
      ? poisson(activation, this.chanceOfNone, uniform)
      : Number(uniform < activation);
  }

  private serve(user: number, { point, index, access }: FrameGrant, offer: Offer): void {
    const { queueLimit, retries } = this.model.scenario;
    for (let left = this.arrivalsAt(user, index); left > 0; left--) {
      const queue = this.queueOf(user);
      this.counts.arrived++;
      if (queue.length >= queueLimit) this.counts.overflowed++;
      else queue.push({ user, point, arrivedIn: index, losses: 0, notBefore: index });
    }
    if (this.access.uniform(user) >= access) return;
    const queue = this.queues.get(user);
    const held = this.underWay.get(user);
    const ready = queue?.findIndex((each) => each.notBefore <= index && each === (held ?? each)) ?? -1;
    if (!queue || ready < 0) return;
    const [burst] = queue.splice(ready, 1);
    if (queue.length === 0) this.queues.delete(user);
    if (this.holdsUsers) this.underWay.set(user, burst);
    if (burst.losses > 0) this.counts.resent++;
    offer(user, Math.max(0, index - burst.arrivedIn), retries > 0 ? burst : undefined);
  }
}
