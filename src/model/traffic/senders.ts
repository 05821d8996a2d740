// The users' half of the frame loop: bursts arrive from the traffic source, wait in queues, are sent when the policy
// says so, and are placed in slots. A transmitter and the simulator both drive it.
//
// Only users with a burst have a queue, so an idle user costs no more than its source's draw.

import type { TrafficCounts } from "../accounts/loss-tally.js";
import { noTraffic } from "../accounts/loss-tally.js";
import { NONE } from "../common/typed-arrays.js";
import { Pointer } from "../format/header.js";
import { Pointers } from "../format/pointers.js";
import type { Model } from "../model.js";
import { hasQueues } from "../modes.js";
import type { ScriptedBurst } from "../scenario.js";
import type { SenderPolicy, WaitingBurst } from "./policy.js";
import { exponentialBackoff } from "./policy.js";
import { drawScripted } from "./scripted-pointer.js";
import type { FrameGrant, TrafficSource } from "./sources.js";
import { sourceOf } from "./sources.js";

export interface QueuedBurst extends WaitingBurst {
  readonly queue: Queue;
  losses: number;
  notBefore: number;
}

interface Queue {
  readonly user: number;
  readonly point: number;
  /** In the order of arrival. A burst that awaits its acknowledgement is not in here. */
  bursts: QueuedBurst[];
  awaited: number;
  /** With back-off by user, the one burst that the user may send until it is delivered or abandoned. */
  underWay: QueuedBurst | null;
}

/** Takes each burst that is sent. `pointer` is reused. If `awaited` is given, `settle` must be told its fate. */
export type Send = (pointer: Pointer, age: number, awaited?: QueuedBurst, scripted?: ScriptedBurst) => void;

/** The position of the first burst that the user may send, or NONE. */
function firstReady({ bursts, underWay }: Queue, index: number): number {
  for (let at = 0; at < bursts.length; at++)
    if (bursts[at].notBefore <= index && (underWay === null || bursts[at] === underWay)) return at;
  return NONE;
}

export class Senders {
  private readonly source: TrafficSource;
  private readonly policy: SenderPolicy;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();
  private counts = noTraffic();
  /** In the order of their users. */
  private queues: Queue[] = [];

  constructor(private readonly model: Model) {
    this.source = sourceOf(model);
    this.policy = exponentialBackoff(model.scenario);
    this.pointers = new Pointers(model, model.scenario.seed);
  }

  /** Sends a frame's bursts, and returns what has happened since the last frame. */
  sendFrame(grant: FrameGrant, send: Send): TrafficCounts {
    const { pointers, pointer, counts, model } = this;
    pointers.inFrame(grant.index, grant.point);
    if (grant.script) {
      counts.arrived += grant.script.length;
      for (const scripted of grant.script) {
        drawScripted(scripted, model, pointers, pointer);
        send(pointer, 0, undefined, scripted);
      }
    } else if (hasQueues(model.scenario)) {
      this.takeArrivals(grant);
      this.queues = this.queues.filter((queue) => this.serve(queue, grant, send));
    } else {
      this.source(grant, (user) => {
        counts.arrived++;
        pointers.draw(user, pointer);
        send(pointer, 0);
      });
    }
    this.counts = noTraffic();
    return counts;
  }

  /** `grant` is the beacon that told the burst's fate. */
  settle(burst: QueuedBurst, wasDelivered: boolean, grant: FrameGrant): void {
    const { queue } = burst;
    queue.awaited--;
    if (queue.point !== grant.point) return;
    if (!wasDelivered && burst.losses++ < this.model.scenario.retries) {
      burst.notBefore = grant.index + this.policy.backoff(burst, grant);
      const before = queue.bursts.findLastIndex(({ arrivedIn }) => arrivedIn <= burst.arrivedIn);
      queue.bursts.splice(before + 1, 0, burst);
      return;
    }
    if (!wasDelivered) this.counts.abandoned++;
    if (queue.underWay === burst) queue.underWay = null;
  }

  /** Arrivals come in the order of the queues, so the two are merged in one pass. */
  private takeArrivals(grant: FrameGrant): void {
    const { point, index } = grant;
    const { counts } = this;
    const { queueLimit } = this.model.scenario;
    // Each load starts with empty queues.
    const earlier = this.queues[0]?.point === point ? this.queues : [];
    const merged: Queue[] = [];
    let next = 0;
    this.source(grant, (user, ifIdle) => {
      while (next < earlier.length && earlier[next].user <= user) merged.push(earlier[next++]);
      if (merged.length === 0 || merged[merged.length - 1].user !== user)
        merged.push({ user, point, bursts: [], awaited: 0, underWay: null });
      const queue = merged[merged.length - 1];
      if (ifIdle && (queue.underWay !== null || firstReady(queue, index) !== NONE)) return;
      counts.arrived++;
      const burst = { user, arrivedIn: index, losses: 0, queue, notBefore: index };
      if (queue.bursts.length >= queueLimit) counts.overflowed++;
      // A literal takes room for one burst, where `push` would take it for 17.
      else if (queue.bursts.length === 0) queue.bursts = [burst];
      else queue.bursts.push(burst);
    });
    while (next < earlier.length) merged.push(earlier[next++]);
    this.queues = merged;
  }

  /** Sends the user's next burst, if it may. False if the queue is no longer needed. */
  private serve(queue: Queue, grant: FrameGrant, send: Send): boolean {
    const { user, bursts } = queue;
    // A user that moves to another transmitter leaves its queue behind.
    if (user < grant.firstUser || user >= grant.firstUser + grant.users) {
      this.counts.abandoned += bursts.splice(0).length;
      queue.underWay = null;
    }
    const ready = firstReady(queue, grant.index);
    if (ready !== NONE && this.policy.sends(bursts[ready], grant, bursts.length)) {
      const { retries, backoffBy } = this.model.scenario;
      const burst = ready === 0 ? (bursts.shift() as QueuedBurst) : bursts.splice(ready, 1)[0];
      if (retries > 0) queue.awaited++;
      if (retries > 0 && backoffBy === "user") queue.underWay = burst;
      if (burst.losses > 0) this.counts.resent++;
      this.pointers.draw(user, this.pointer);
      send(this.pointer, Math.max(0, grant.index - burst.arrivedIn), retries > 0 ? burst : undefined);
    }
    return bursts.length + queue.awaited > 0;
  }
}
