// The receiver's half of the frame loop: slots close, the decoder runs, the frame is counted, and the access policy
// observes it. A run, a replay and the simulator all use it, with or without bytes. traffic/senders.ts is the other half.
//
// Where frames overlap, a slot can be read from when it closes until `memory` frames later. So a frame can be finished
// once the frame of its tail and `memory` more have closed. The last frame's tail needs one more frame, with no bursts.

import { type AgeSums, BurstDelays, InformationAge } from "../accounts/burst-delays.js";
import { countDelay, type DelayCounts } from "../accounts/delay-counts.js";
import {
  digestOf,
  type FrameCounts,
  noTraffic,
  type QueueSums,
  type TrafficCounts,
  totalTraffic,
} from "../accounts/loss-tally.js";
import type { Medium, Reads, SlotCensus } from "../channel/medium.js";
import type { Peeling } from "../decoder/peeling.js";
import { classOf } from "../format/air-format.js";
import type { Model } from "../model.js";
import { feedbackDelayOf, hasClassTraffic, hasRetries, memoryOf } from "../modes.js";
import type { AccessPolicy } from "../traffic/policy.js";

/** `frame` counts over the whole run, `point` picks one of the scenario's loads, and `index` counts that load's frames. */
export interface LoopPlan {
  readonly frame: number;
  readonly point: number;
  readonly index: number;
  readonly access: number;
}

export interface FrameOutcome {
  readonly plan: LoopPlan;
  /** Before cancellation. */
  readonly census: SlotCensus;
  readonly reads: Reads;
  /** Only for an access policy: see `ObservedFrame`. */
  energy: number;
  residue: number;
  iterations: number;
  delivered: number;
  /** Empty without classes. */
  readonly classes: { delivered: number; readonly delayFrames: DelayCounts }[];
  /** Only with the key `age`: the sums over the duration of this frame. */
  readonly age: AgeSums | undefined;
  digest: number;
  /** The delivered bursts by their delay in frames and, with slot decoding, the delay of each in slots. */
  readonly delayFrames: DelayCounts;
  readonly delays: number[];
}

/** What only the senders or an observer can know of a frame. None of it reaches the decoder. */
interface SentCounts {
  readonly offered: number;
  readonly offeredByClass: readonly number[];
  /** By class if their traffic differs, and otherwise split in any way. */
  readonly traffic: readonly TrafficCounts[];
  /** Only on a radio channel: the lost bursts that would have been delivered with no other user. */
  readonly lostToInterference?: number;
}

export function emptyOutcome({ classes, scenario }: Model, plan: LoopPlan): FrameOutcome {
  return {
    plan,
    census: { idle: 0, clean: 0, collided: 0 },
    reads: { clean: 0, captured: 0 },
    energy: 0,
    residue: 0,
    iterations: 0,
    delivered: 0,
    classes: classes.map(() => ({ delivered: 0, delayFrames: {} })),
    age: scenario.age ? { area: 0, time: 0 } : undefined,
    digest: 0,
    delayFrames: {},
    delays: [],
  };
}

export function countsOf({ scenario }: Model, outcome: FrameOutcome, sent: SentCounts): FrameCounts {
  const { plan, reads, delivered, digest, delays, age } = outcome;
  const { offered, offeredByClass, traffic, lostToInterference } = sent;
  const lost = offered - delivered;
  const queuesOf = (counts: TrafficCounts, lostBursts: number, delayFrames: DelayCounts): QueueSums => {
    const { arrived, overflowed, resent } = counts;
    // Without retries the senders do not follow their bursts, so they report no loss.
    const abandoned = counts.abandoned + (hasRetries(scenario) ? 0 : lostBursts);
    return { arrived, overflowed, resent, abandoned, access: plan.access, delays: delayFrames };
  };
  return {
    offered,
    delivered,
    digest: digest >>> 0,
    delays,
    age,
    queues: queuesOf(totalTraffic(traffic), lost, outcome.delayFrames),
    classes: outcome.classes.map((own, at) => ({
      offered: offeredByClass[at],
      delivered: own.delivered,
      queues: hasClassTraffic(scenario)
        ? queuesOf(traffic[at] ?? noTraffic(), offeredByClass[at] - own.delivered, own.delayFrames)
        : undefined,
    })),
    reception:
      lostToInterference === undefined
        ? undefined
        : { ...reads, lostToNoise: lost - lostToInterference, lostToInterference },
  };
}

export type LoopMedium = Pick<Medium, "census" | "energy" | "reads">;
/** Where frames overlap, it must be a complete `Peeling`. */
export type LoopDecoder = Pick<Peeling, "decodeUpTo">;

interface HeldFrame<Decoder = LoopDecoder> {
  readonly outcome: FrameOutcome;
  readonly medium: LoopMedium;
  readonly decoder: Decoder;
  readonly isTail: boolean;
}

export class FrameLoop {
  /** The slots that close together. */
  readonly step: number;
  /** The frames that have begun and are not finished, the oldest first. */
  private readonly held: HeldFrame[] = [];
  /** The finished frames that no beacon has acknowledged yet. */
  private readonly unacknowledged: FrameOutcome[] = [];
  private readonly delays: BurstDelays;
  private age: InformationAge | null = null;
  /** The newest frame's number within its load, and how many of its slots have closed. */
  private index = 0;
  private closedSlots = 0;

  /** The census of the slots takes time, so the simulator asks for it only where it is used. */
  constructor(
    private readonly model: Model,
    private readonly policy: AccessPolicy | null = null,
    private readonly takesCensus: boolean = true,
  ) {
    this.step = model.decodesSlots ? model.scenario.carriers : model.slots;
    this.delays = new BurstDelays(model);
  }

  /** The access probability for a frame's beacon. The policy has then seen only the frames that are acknowledged. */
  accessFor(plan: Omit<LoopPlan, "access">): number {
    const { unacknowledged, policy } = this;
    if (!policy) return 1;
    const acknowledged = plan.frame - feedbackDelayOf(this.model.scenario);
    while (unacknowledged[0]?.plan.frame <= acknowledged)
      policy.observe(unacknowledged.shift() as FrameOutcome);
    return policy.accessFor(plan);
  }

  /** Begins the frame whose slots close next. With `isTail`, it contains only the tail of the frame of `plan`. */
  begin(plan: LoopPlan, medium: LoopMedium, decoder: LoopDecoder, isTail: boolean = false): FrameOutcome {
    const outcome = emptyOutcome(this.model, plan);
    if (this.model.scenario.age && (!this.age || (plan.index === 0 && !isTail)))
      this.age = new InformationAge();
    this.held.push({ outcome, medium, decoder, isTail });
    this.index = plan.index + Number(isTail);
    this.closedSlots = 0;
    return outcome;
  }

  /** Closes the newest frame's slots before `end`, and decodes after each step. */
  closeSlots(end: number): void {
    const { model, step } = this;
    const { outcome, medium, decoder } = this.held[this.held.length - 1];
    while (this.closedSlots + step <= end) {
      const first = this.closedSlots;
      this.closedSlots += step;
      const time = (this.index * model.slots + this.closedSlots) / model.scenario.carriers;
      if (outcome.age) this.age?.advance(time, outcome.age);
      // Nothing is cancelled from a slot before it closes, so this is the census before cancellation.
      if (this.takesCensus) medium.census(first, first + step, outcome.census);
      if (this.policy) outcome.energy = medium.energy(first, first + step, outcome.energy);
      if (model.header.hasStart) outcome.iterations += this.slideWindow();
      else outcome.iterations = decoder.decodeUpTo(first + step, model.maxIterations);
    }
  }

  /** The slot that closed last, counted from the start of the frame `index`. */
  presentSlot(index: number): number {
    return (this.index - index) * this.model.slots + this.closedSlots - 1;
  }

  /** Counts a burst that was decoded just now. `age` is the frames that it waited, and `start` is from its header. */
  deliver(outcome: FrameOutcome, user: number, age: number, start: number): void {
    const { index, point } = outcome.plan;
    outcome.delivered++;
    outcome.digest = (outcome.digest + digestOf(user, index)) | 0;
    countDelay(outcome.delayFrames, age + 1);
    if (outcome.classes.length > 0) {
      const own = outcome.classes[classOf(this.model.points[point].classEnds, user)];
      own.delivered++;
      countDelay(own.delayFrames, age + 1);
    }
    if (!this.model.decodesSlots && !this.age) return;
    const delay = this.delays.of(index, user, age, this.presentSlot(index), start);
    if (this.model.decodesSlots) outcome.delays.push(delay);
    // On average a burst arrives in the middle of its slot, and it is decoded at the end of one.
    this.age?.deliver(user, delay + 0.5);
  }

  /** Ends the oldest frame, and the next frame too if that contains only its tail. */
  finish(): FrameOutcome {
    const { outcome, medium } = this.held.shift() as HeldFrame;
    const tail = this.held[0]?.isTail ? this.held.shift()?.medium.reads : undefined;
    outcome.reads.clean = medium.reads.clean + (tail?.clean ?? 0);
    outcome.reads.captured = medium.reads.captured + (tail?.captured ?? 0);
    if (!this.policy) return outcome;
    outcome.residue = this.model.slots - medium.census().idle;
    this.unacknowledged.push(outcome);
    return outcome;
  }

  /** Runs the rounds of all unfinished frames together, until nothing changes. Returns the number of rounds with progress. */
  private slideWindow(): number {
    const { closedSlots, model } = this;
    const held = this.held as HeldFrame<Peeling>[];
    const newest = held.length - 1;
    const oldest = newest - memoryOf(model.scenario);
    if (newest > 0) held[newest - 1].decoder.closeUpTo(model.slots + closedSlots);
    held[newest].decoder.closeUpTo(closedSlots);
    if (oldest >= 0) held[oldest].decoder.forgetBefore(closedSlots);
    let rounds = -1;
    for (let hasAdvanced = true; hasAdvanced; rounds++) {
      for (const { decoder } of held) decoder.readChangedSlots();
      hasAdvanced = false;
      for (const { decoder } of held) if (decoder.decodeAdvancedBursts()) hasAdvanced = true;
    }
    return rounds;
  }
}
