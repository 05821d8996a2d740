// The users' half of the frame loop: bursts arrive from the traffic source, wait in queues, are sent when the policy
// says so, and are placed in slots. A transmitter and the simulator both drive it.
//
// Only users with a burst have a queue, so an idle user costs no more than its source's draw.

import type { TrafficCounts } from "../accounts/loss-tally.js";
import { noTraffic } from "../accounts/loss-tally.js";
import { Pointer } from "../format/header.js";
import { Pointers } from "../format/pointers.js";
import type { Model } from "../model.js";
import { hasQueues } from "../modes.js";
import type { SenderPolicy } from "./policy.js";
import { exponentialBackoff } from "./policy.js";
import { drawScripted } from "./scripted-pointer.js";
import type { FrameGrant, TrafficSource } from "./sources.js";
import { sourceOf } from "./sources.js";
import type { QueuedBurst } from "./user-queue.js";
import { UserQueue } from "./user-queue.js";

/** The bursts of one frame. Each list has an entry for each burst, in the order of their users or of the script. */
export interface SentBursts {
  readonly grant: FrameGrant;
  readonly users: number[];
  /** The frames that each had waited. */
  readonly ages: number[];
  /** Empty without retries. */
  readonly awaited: QueuedBurst[];
  /** What has happened since the frame before. */
  readonly traffic: TrafficCounts;
}

export class Senders {
  private readonly source: TrafficSource;
  private readonly policy: SenderPolicy;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();

  private counts = noTraffic();
  /** In the order of their users. */
  private queues: UserQueue[] = [];

  constructor(private readonly model: Model) {
    this.source = sourceOf(model);
    this.policy = exponentialBackoff(model.scenario);
    this.pointers = new Pointers(model, model.scenario.seed);
  }

  /** Decides who sends in a frame. */
  sendFrame(grant: FrameGrant): SentBursts {
    const sent: SentBursts = { grant, users: [], ages: [], awaited: [], traffic: this.counts };
    const sendAtOnce = (user: number): void => {
      sent.traffic.arrived++;
      sent.users.push(user);
      sent.ages.push(0);
    };
    if (grant.script) for (const { user } of grant.script) sendAtOnce(user);
    else if (!hasQueues(this.model.scenario)) this.source(grant, sendAtOnce);
    else {
      this.takeArrivals(grant);
      const { queues } = this;
      let kept = 0;
      for (const queue of queues) if (this.serve(queue, sent)) queues[kept++] = queue;
      queues.length = kept;
    }
    this.counts = noTraffic();
    return sent;
  }

  /** Draws the code, the seed and the slots of a sent burst. The pointer is reused. */
  place({ grant, users }: SentBursts, position: number): Pointer {
    const { pointers, pointer } = this;
    pointers.inFrame(grant.index, grant.point);
    if (grant.script) drawScripted(grant.script[position], this.model, pointers, pointer);
    else pointers.draw(users[position], pointer);
    return pointer;
  }

  /** Takes in the fate of a frame's bursts, which the beacon `grant` has told. */
  acknowledge({ awaited }: SentBursts, wasDelivered: (position: number) => boolean, grant: FrameGrant): void {
    for (let position = 0; position < awaited.length; position++) {
      const burst = awaited[position];
      const { queue } = burst;
      queue.awaited--;
      if (queue.point !== grant.point) continue;
      const isLost = !wasDelivered(position);
      if (isLost && burst.losses++ < this.model.scenario.retries) {
        burst.notBefore = grant.index + this.policy.backoff(queue.user, burst, grant);
        queue.add(burst);
      } else {
        this.counts.abandoned += Number(isLost);
        queue.release(burst);
      }
    }
  }

  /** Arrivals come in the order of the queues, so the two are merged in one pass. */
  private takeArrivals(grant: FrameGrant): void {
    const { point, index } = grant;
    const { counts } = this;
    const { queueLimit } = this.model.scenario;
    // Each load starts with empty queues.
    const earlier = this.queues[0]?.point === point ? this.queues : [];
    const merged: UserQueue[] = [];
    let next = 0;
    this.source(grant, (user, ifIdle) => {
      while (next < earlier.length && earlier[next].user <= user) merged.push(earlier[next++]);
      if (merged.length === 0 || merged[merged.length - 1].user !== user)
        merged.push(new UserQueue(user, point));
      const queue = merged[merged.length - 1];
      if (ifIdle && !queue.isIdle(index)) return;
      counts.arrived++;
      if (queue.queued >= queueLimit) counts.overflowed++;
      else queue.add({ arrivedIn: index, losses: 0, queue, notBefore: index });
    });
    while (next < earlier.length) merged.push(earlier[next++]);
    this.queues = merged;
  }

  /** Sends the user's next burst, if it may. False if the queue is no longer needed. */
  private serve(queue: UserQueue, sent: SentBursts): boolean {
    const { user } = queue;
    const { grant } = sent;
    // A user that moves to another transmitter leaves its queue behind.
    if (user < grant.firstUser || user >= grant.firstUser + grant.users)
      this.counts.abandoned += queue.clear();
    if (queue.isReady(grant.index) && this.policy.sends(queue, grant)) {
      const { retries, backoffBy } = this.model.scenario;
      const burst = queue.take(grant.index, retries > 0 && backoffBy === "user");
      sent.users.push(user);
      sent.ages.push(Math.max(0, grant.index - burst.arrivedIn));
      if (burst.losses > 0) this.counts.resent++;
      if (retries > 0) {
        sent.awaited.push(burst);
        queue.awaited++;
      }
    }
    return !queue.isEmpty;
  }
}
