// What decoding a frame gave, and how that becomes the frame's counts.

import type { DelayCounts } from "../accounts/delay-counts.js";
import type { AgeSums } from "../accounts/information-age.js";
import type { FrameCounts, QueueSums, TrafficCounts } from "../accounts/loss-tally.js";
import { noTraffic, totalTraffic } from "../accounts/loss-tally.js";
import type { Reads, SlotCensus } from "../channel/medium.js";
import type { Model } from "../model.js";
import { hasClassTraffic, hasRetries } from "../modes.js";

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
  /** Only with the key `age`: what the time of this frame's slots adds. */
  readonly age: AgeSums | undefined;
  digest: number;
  /** The delivered bursts by their delay in frames and, with slot decoding, the delay of each in slots. */
  readonly delayFrames: DelayCounts;
  readonly delays: number[];
}

/** What only the senders or an onlooker can know of a frame. None of it reaches the decoder. */
interface SentCounts {
  readonly offered: number;
  readonly offeredByClass: readonly number[];
  /** By class if their traffic differs, and else in any parts. */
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
