// What decoding a frame gave, and how that becomes the frame's counts.

import type { DelayCounts } from "../accounts/delay-counts.js";
import type { FrameCounts, TrafficCounts } from "../accounts/loss-tally.js";
import type { Reads, SlotCensus } from "../channel/medium.js";
import type { Model } from "../model.js";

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
  readonly deliveredByClass: number[];
  digest: number;
  /** The delivered bursts by their delay in frames and, with slot decoding, the delay of each in slots. */
  readonly delayFrames: DelayCounts;
  readonly delays: number[];
}

/** What only the senders or an onlooker can know of a frame. None of it reaches the decoder. */
interface SentCounts {
  readonly offered: number;
  readonly offeredByClass: readonly number[];
  readonly traffic: TrafficCounts;
  /** Only on a radio channel: the lost bursts that would have been delivered with no other user. */
  readonly lostToInterference?: number;
}

export function emptyOutcome({ classes }: Model, plan: LoopPlan): FrameOutcome {
  return {
    plan,
    census: { idle: 0, clean: 0, collided: 0 },
    reads: { clean: 0, captured: 0 },
    energy: 0,
    residue: 0,
    iterations: 0,
    delivered: 0,
    deliveredByClass: classes.map(() => 0),
    digest: 0,
    delayFrames: {},
    delays: [],
  };
}

export function countsOf({ scenario }: Model, outcome: FrameOutcome, sent: SentCounts): FrameCounts {
  const { plan, reads, delivered, deliveredByClass, digest, delays, delayFrames } = outcome;
  const { offered, offeredByClass, traffic, lostToInterference } = sent;
  const lost = offered - delivered;
  const { arrived, overflowed, resent } = traffic;
  // Without retries the senders do not follow their bursts, so they report no loss.
  const abandoned = traffic.abandoned + (scenario.retries === 0 ? lost : 0);
  return {
    offered,
    delivered,
    digest: digest >>> 0,
    delays,
    queues: { arrived, overflowed, resent, abandoned, access: plan.access, delays: delayFrames },
    classes: offeredByClass.map((own, at) => ({ offered: own, delivered: deliveredByClass[at] })),
    reception:
      lostToInterference === undefined
        ? undefined
        : { ...reads, lostToNoise: lost - lostToInterference, lostToInterference },
  };
}
