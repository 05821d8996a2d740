// The users' half of the frame loop: bursts arrive from the traffic source, wait in queues, are sent when the policy
// says so, and are placed in slots. A transmitter and the simulator both drive it.
//
// Only users with a burst have a queue, so an idle user costs no more than its source's draw.

import type { TrafficCounts } from "../accounts/loss-tally.js";
import { noTraffic } from "../accounts/loss-tally.js";
import { IntList } from "../common/typed-arrays.js";
import { Pointer } from "../format/header.js";
import { Pointers } from "../format/pointers.js";
import type { Model } from "../model.js";
import { hasQueues } from "../modes.js";
import type { SenderPolicy } from "./policy.js";
import { exponentialBackoff } from "./policy.js";
import { NO_BURST, Queues } from "./queues.js";
import { drawScripted } from "./scripted-pointer.js";
import type { FrameGrant, TrafficSource } from "./sources.js";
import { sourceOf } from "./sources.js";

/** The bursts of one frame. Each list has an entry for each burst, in the order of their users or of the script. */
export interface SentBursts {
  readonly grant: FrameGrant;
  readonly users: number[];
  /** The frames that each had waited. */
  readonly ages: number[];
  /** Empty without retries. Otherwise each burst's address in `queues`. */
  readonly awaited: number[];
  readonly queues: Queues;
  /** What has happened since the frame before. */
  readonly traffic: TrafficCounts;
}

export class Senders {
  private readonly source: TrafficSource;
  private readonly policy: SenderPolicy;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();

  private counts = noTraffic();
  private point = 0;
  private queues = new Queues();
  /** In order, the users that hold a burst, and some that did until lately. */
  private holders = new IntList();
  private merged = new IntList();

  constructor(private readonly model: Model) {
    this.source = sourceOf(model);
    this.policy = exponentialBackoff(model.scenario);
    this.pointers = new Pointers(model, model.scenario.seed);
  }

  /** Decides who sends in a frame. */
  sendFrame(grant: FrameGrant): SentBursts {
    // Each load starts with empty queues.
    if (grant.point !== this.point)
      [this.point, this.queues, this.holders.count] = [grant.point, new Queues(), 0];
    const sent: SentBursts = {
      grant,
      users: [],
      ages: [],
      awaited: [],
      queues: this.queues,
      traffic: this.counts,
    };
    const sendAtOnce = (user: number): void => {
      sent.traffic.arrived++;
      sent.users.push(user);
      sent.ages.push(0);
    };
    if (grant.script) for (const { user } of grant.script) sendAtOnce(user);
    else if (!hasQueues(this.model.scenario)) this.source(grant, sendAtOnce);
    else {
      this.takeArrivals(grant);
      this.serve(sent);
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
  acknowledge(sent: SentBursts, wasDelivered: (position: number) => boolean, grant: FrameGrant): void {
    const { users, awaited, queues } = sent;
    if (queues !== this.queues || grant.point !== this.point) return;
    for (let position = 0; position < awaited.length; position++) {
      const user = users[position];
      const burst = awaited[position];
      const isLost = !wasDelivered(position);
      const losses = queues.losses(burst) + 1;
      if (isLost && losses <= this.model.scenario.retries)
        queues.retry(user, burst, grant.index + this.policy.backoff(user, losses, grant));
      else {
        this.counts.abandoned += Number(isLost);
        queues.release(user, burst);
      }
    }
  }

  /** Arrivals come in the order of the users, so their users and the holders are merged in one pass. */
  private takeArrivals(grant: FrameGrant): void {
    const { counts, queues, holders, merged } = this;
    const { queueLimit } = this.model.scenario;
    let next = 0;
    merged.count = 0;
    this.source(grant, (user, ifIdle) => {
      const first = next;
      while (next < holders.count && holders.items[next] <= user) next++;
      merged.append(holders, first, next);
      if (merged.count === 0 || merged.items[merged.count - 1] !== user) merged.push(user);
      queues.makeRoomFor(user);
      if (ifIdle && !queues.isIdle(user, grant.index)) return;
      counts.arrived++;
      if (queues.queued(user) >= queueLimit) counts.overflowed++;
      else queues.arrive(user, grant.index);
    });
    merged.append(holders, next, holders.count);
    [this.holders, this.merged] = [merged, holders];
  }

  /** Lets each user send its next burst if it may, and lists the users that still hold one. */
  private serve(sent: SentBursts): void {
    const { queues, policy } = this;
    const { items, count } = this.holders;
    const { grant } = sent;
    const { firstUser } = grant;
    const end = firstUser + grant.users;
    const sends = policy.sendersIn(grant, queues);
    let kept = 0;
    for (let at = 0; at < count; at++) {
      const user = items[at];
      // A user that moves to another transmitter leaves its queue behind.
      if (user < firstUser || user >= end) this.counts.abandoned += queues.clear(user);
      else if (sends(user)) this.send(user, sent);
      // Under load control most users stop here, and their queue is not even read.
      else {
        items[kept++] = user;
        continue;
      }
      if (queues.holdsAny(user)) items[kept++] = user;
    }
    this.holders.count = kept;
  }

  private send(user: number, sent: SentBursts): void {
    const { queues } = this;
    const burst = queues.firstReady(user, sent.grant.index);
    if (burst === NO_BURST) return;
    const { retries, backoffBy } = this.model.scenario;
    queues.take(user, burst, backoffBy === "user");
    sent.users.push(user);
    sent.ages.push(Math.max(0, sent.grant.index - queues.arrivedIn(burst)));
    if (queues.losses(burst) > 0) this.counts.resent++;
    if (retries > 0) sent.awaited.push(burst);
    else queues.release(user, burst);
  }
}
