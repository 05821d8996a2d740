// The users' half of the frame loop: bursts arrive from the traffic source, wait in queues, are sent when the policy
// says so, and are placed in slots. A transmitter and the simulator both use it.
//
// Only users with a burst have a queue, so an idle user costs no more than its source's draw.

import { noTraffic, type TrafficCounts } from "../accounts/loss-tally.js";
import { grown, IntList, NONE } from "../common/typed-arrays.js";
import { classOf } from "../format/air-format.js";
import { Pointer } from "../format/header.js";
import { drawScripted, Pointers } from "../format/pointers.js";
import type { Model } from "../model.js";
import { countsBursts, hasClassTraffic, hasQueues, hasRetries } from "../modes.js";
import { exponentialBackoff, type SenderPolicy } from "./policy.js";
import { senderHooks } from "./policy-hooks.js";
import { NO_BURST, Queues } from "./queues.js";
import { type FrameGrant, type GroupSource, sourceOf, type TrafficSource } from "./sources.js";
import { numberIn } from "./user-groups.js";

/** The bursts of one frame. Each list has an entry for each burst, in the order of their users or of the script. */
export interface SentBursts {
  readonly grant: FrameGrant;
  readonly users: number[];
  /** The frames that each had waited. */
  readonly ages: number[];
  /** Empty unless the policy picks them. */
  readonly codes: number[];
  /** Empty unless the users count their bursts for their seeds. */
  readonly seeds: number[];
  /** Empty without retries. Otherwise each burst's address in `queues`, and its losses so far. */
  readonly awaited: number[];
  readonly losses: number[];
  readonly queues: Queues;
  /** By position, for the bursts that came with one. `isLastTry` is true if a loss abandons the burst. */
  readonly payloads: Map<number, { payload: object; isLastTry: boolean }>;
  /** What has happened since the frame before: by class if their traffic differs, and else in one entry. */
  readonly traffic: TrafficCounts[];
}

export class Senders {
  private readonly source: TrafficSource;
  private policy!: SenderPolicy;
  private readonly hasRetries: boolean;
  /** Empty unless the classes' traffic differs. */
  private classEnds: readonly number[] = [];
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();

  private counts: TrafficCounts[] = [];
  private point = NONE;
  private queues = new Queues();
  /** In order, the users that have a burst, and some that had one recently. */
  private holders = new IntList();
  private merged = new IntList();

  /** By the burst's address in `queues`. */
  private readonly payloads = new Map<number, object>();
  /** By user, the number of bursts sent at this load. Null unless these counts are the seeds. */
  private burstCounts: Uint32Array | null = null;

  constructor(
    private readonly model: Model,
    terminals?: GroupSource,
  ) {
    this.source = sourceOf(model, terminals);
    this.hasRetries = hasRetries(model.scenario);
    this.pointers = new Pointers(model, model.scenario.seed);
  }

  /** How many more bursts fit in the user's queue. */
  roomAt(user: number): number {
    this.queues.makeRoomFor(user);
    return this.model.scenario.queueLimit - this.queues.queued(user);
  }

  sendFrame(grant: FrameGrant): SentBursts {
    if (grant.point !== this.point) this.beginLoad(grant.point);
    const { queues, counts: traffic } = this;
    const sent: SentBursts = {
      grant,
      users: [],
      ages: [],
      codes: [],
      seeds: [],
      awaited: [],
      losses: [],
      queues,
      payloads: new Map(),
      traffic,
    };
    const sendAtOnce = (user: number): void => {
      this.countsOf(user).arrived++;
      sent.users.push(user);
      sent.ages.push(0);
    };
    if (grant.script) for (const { user } of grant.script) sendAtOnce(user);
    else if (!hasQueues(this.model.scenario)) this.source(grant, sendAtOnce);
    else {
      this.takeArrivals(grant);
      this.serve(sent);
    }
    this.counts = traffic.map(noTraffic);
    if (this.burstCounts)
      for (const user of sent.users) {
        if (user >= this.burstCounts.length) this.burstCounts = grown(this.burstCounts, user + 1);
        sent.seeds.push(this.burstCounts[user]++);
      }
    return sent;
  }

  /** Draws the code, the seed and the slots of a sent burst. The pointer is reused. */
  place({ grant, users, codes, seeds }: SentBursts, position: number): Pointer {
    const { pointers, pointer } = this;
    pointers.inFrame(grant.index, grant.point);
    const seed = seeds.length > 0 ? seeds[position] : undefined;
    if (grant.script) drawScripted(grant.script[position], this.model, pointers, pointer, seed);
    else pointers.draw(users[position], pointer, codes.length > 0 ? codes[position] : NONE, seed);
    return pointer;
  }

  /** Applies the acknowledgement of a frame's bursts, which came in the beacon `grant`. */
  acknowledge(sent: SentBursts, wasDelivered: (position: number) => boolean, grant: FrameGrant): void {
    const { users, awaited, queues } = sent;
    if (queues !== this.queues || grant.point !== this.point) return;
    for (let position = 0; position < awaited.length; position++) {
      const user = users[position];
      const burst = awaited[position];
      const isLost = !wasDelivered(position);
      const losses = queues.losses(burst) + 1;
      if (isLost && losses <= this.retriesOf(user))
        queues.retry(user, burst, grant.index + this.policy.backoff(user, losses, grant));
      else {
        if (isLost) this.countsOf(user).abandoned++;
        this.release(user, burst);
      }
    }
  }

  /** Each load starts with empty queues and a new policy. */
  private beginLoad(point: number): void {
    const { model } = this;
    const builtIn = exponentialBackoff(model.scenario);
    this.policy = model.policy ? senderHooks(model, model.policy, builtIn) : builtIn;
    this.point = point;
    this.queues = new Queues();
    this.holders.count = 0;
    this.burstCounts = countsBursts(model.scenario) ? new Uint32Array(0) : null;
    this.classEnds = hasClassTraffic(model.scenario) ? model.points[point].classEnds : [];
    this.counts = Array.from({ length: Math.max(1, this.classEnds.length) }, noTraffic);
  }

  private release(user: number, burst: number): void {
    this.queues.release(user, burst);
    if (this.payloads.size > 0) this.payloads.delete(burst);
  }

  private countsOf(user: number): TrafficCounts {
    return this.counts[classOf(this.classEnds, user)];
  }

  private retriesOf(user: number): number {
    const { classes, scenario } = this.model;
    return this.classEnds.length > 0 ? classes[classOf(this.classEnds, user)].retries : scenario.retries;
  }

  /** Arrivals come in the order of the users, so their users and the holders are merged in one pass. */
  private takeArrivals(grant: FrameGrant): void {
    const { queues, holders, merged } = this;
    const { queueLimit } = this.model.scenario;
    let next = 0;
    merged.count = 0;
    this.source(grant, (user, ifIdle, payload) => {
      const first = next;
      while (next < holders.count && holders.items[next] <= user) next++;
      merged.append(holders, first, next);
      if (merged.count === 0 || merged.items[merged.count - 1] !== user) merged.push(user);
      queues.makeRoomFor(user);
      if (ifIdle && !queues.isIdle(user, grant.index)) return;
      const counts = this.countsOf(user);
      counts.arrived++;
      if (queues.queued(user) >= queueLimit) counts.overflowed++;
      else if (payload) this.payloads.set(queues.arrive(user, grant.index), payload);
      else queues.arrive(user, grant.index);
    });
    merged.append(holders, next, holders.count);
    [this.holders, this.merged] = [merged, holders];
  }

  /** Lets each user send its next burst if it may, and lists the users that still have one. */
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
      // A user that moves to another transmitter loses its queue.
      const hasLeft = (user < firstUser || user >= end) && numberIn(grant.groups, "terminals", user) === NONE;
      const isWaiting = !hasLeft && !sends(user);
      if (hasLeft) this.countsOf(user).abandoned += queues.clear(user);
      else if (!isWaiting) this.send(user, sent);
      // Under load control most users wait, and their queue is not even read.
      if (isWaiting || queues.holdsAny(user)) items[kept++] = user;
    }
    this.holders.count = kept;
  }

  private send(user: number, sent: SentBursts): void {
    const { queues } = this;
    const burst = queues.firstReady(user, sent.grant.index);
    if (burst === NO_BURST) return;
    const losses = queues.losses(burst);
    queues.take(user, burst, this.model.scenario.backoffBy === "user");
    const payload = this.payloads.size > 0 ? this.payloads.get(burst) : undefined;
    if (payload) sent.payloads.set(sent.users.length, { payload, isLastTry: losses >= this.retriesOf(user) });
    sent.users.push(user);
    sent.ages.push(Math.max(0, sent.grant.index - queues.arrivedIn(burst)));
    if (this.policy.code) sent.codes.push(this.policy.code(user, losses, sent.grant));
    if (losses > 0) this.countsOf(user).resent++;
    if (this.hasRetries) {
      sent.awaited.push(burst);
      sent.losses.push(losses);
    } else this.release(user, burst);
  }
}
