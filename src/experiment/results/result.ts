// The document that run, receiver, simulate, replay and merge print with --json. Fields are only ever added.

import { type Delay, delayOf } from "../../model/accounts/delay-counts.js";
import type { LossTally, Reception, TrafficCounts } from "../../model/accounts/loss-tally.js";
import { backlogGrowth } from "../../model/accounts/loss-tally.js";
import { tidy } from "../../model/common/numbers.js";
import { remembered } from "../../model/common/remembered.js";
import type { LoadPoint, Model } from "../../model/model.js";
import { hasTimeline } from "../../model/modes.js";
import type { Scenario, Swept } from "../../model/scenario.js";
import type { History } from "../../model/timeline/history.js";
import { Evolution, hasAnalysis } from "../../theory/density-evolution/evolution.js";
import { theoryConditions } from "../scenario/conditions.js";
import { sweptField } from "../scenario/sweep.js";
import { hasSettled } from "./statistics/batch-means.js";
import { lossInterval } from "./statistics/interval.js";

export const RESULT_FORMAT = "csa-result/1";

/** What was measured for one scheme at one load. */
export interface Point {
  scheme: string;
  slots: number;
  load: number;
  users: number;
  frames: number;
  /** Bursts sent, and bursts decoded. */
  offered: number;
  delivered: number;
  /** k · delivered / (frames · slots). */
  throughput: number;
  /** The loss rate, and its 95% interval over frames. With events or a trace there is no interval, and both ends are null. */
  plr: number;
  plrLow: number;
  plrHigh: number;
  /** Only with open traffic, where `users` counts the ids in use: the mean number of users that send in a frame. */
  meanUsers?: number;
  /** Only if it is not "sync". */
  framing?: Scenario["framing"];
  /** Only if there are several. */
  carriers?: number;
  /** Only where frames are dependent. False if the run shows no steady state, so that the interval may not hold. */
  settled?: boolean;
  /** Only with slot decoding: the slots from a burst's arrival to its decoding. Null if nothing was delivered. */
  delaySlots?: Delay | null;
  /** Only on a radio channel. */
  reception?: Reception;
  /** Only if the scenario has classes. */
  classes?: ClassPoint[];
  /** Only with load control: the load that it steered to. */
  targetLoad?: number;
  /** A checksum of which bursts were delivered. Merged or resumed from files of earlier releases, a simulation lacks it. */
  digest?: string;
  /** Only with a policy of your own: its name. */
  policy?: string;
  /** Only with `age`: the age of information in slots, on average over time and users. Null if nothing was delivered. */
  ageSlots?: { mean: number | null };
  /** Only with events or a trace. */
  timeline?: History;
  /** Only if the trace has rows after the last frame: how many. A replay does not know. */
  unusedTraceRows?: number;
  /** Only in a sweep: each swept key's value. */
  swept?: Swept;
}

/** What became of the bursts that arrived at the users. */
export interface ArrivalCounts {
  /** `arrived` is the sum of the point's `delivered` and of `overflowed`, `abandoned` and `waiting`. */
  traffic: TrafficCounts & { waiting: number };
  /**
   * In frames, from the start of the one in which a burst arrived to the end of the one that delivered it.
   * Null if nothing was delivered.
   */
  delay: Delay | null;
  meanAccess: number;
}

export interface ClassPoint
  extends Pick<Point, "offered" | "delivered" | "plr" | "plrLow" | "plrHigh">,
    Partial<Pick<ArrivalCounts, "traffic" | "delay">> {
  name: string;
}

export interface Result<EachPoint extends Point = Point> {
  format: typeof RESULT_FORMAT;
  scenario: Scenario;
  /** From the first frame's start to the last one's decoding. */
  seconds: number;
  /** True if it was stopped before its last frame. */
  interrupted: boolean;
  points: EachPoint[];
}

/** Null on a channel that has no analysis. */
const evolutionOf = remembered(({ scenario, scheme }: Model): Evolution | null => {
  const conditions = theoryConditions(scenario, scheme);
  return hasAnalysis(conditions) ? new Evolution(scheme, conditions) : null;
});

/** A run that changes has no steady state, which an interval would be about. */
export const NO_INTERVAL = [null, null] as unknown as [number, number];

function classPointOf(name: string, tally: LossTally, isSteady: boolean): ClassPoint {
  const { offered, lost, queues } = tally;
  const [plrLow, plrHigh] = isSteady ? lossInterval(tally) : NO_INTERVAL;
  const { traffic, delay } = arrivalsOf(tally);
  const plr = offered > 0 ? lost / offered : 0;
  return {
    name,
    offered,
    delivered: offered - lost,
    plr,
    plrLow,
    plrHigh,
    ...(queues && { traffic, delay }),
  };
}

export function arrivalsOf({ frames, offered, lost, queues }: LossTally): ArrivalCounts {
  const delivered = offered - lost;
  // Without queues a burst is sent once, in the frame in which it arrives.
  const { access, delays, ...counts } = queues ?? {
    ...{ arrived: offered, overflowed: 0, resent: 0, abandoned: lost },
    ...{ access: frames, delays: { 1: delivered } },
  };
  return {
    delay: delayOf(delays),
    // A burst whose acknowledgement the network lost can be delivered twice.
    traffic: { ...counts, waiting: Math.max(0, backlogGrowth(counts, delivered)) },
    meanAccess: access / frames,
  };
}

export function pointOf(
  model: Model,
  { load, users }: Pick<LoadPoint, "load" | "users">,
  tally: LossTally,
  isScripted: boolean = Boolean(model.scenario.script),
): Point {
  const { scheme, slots } = model;
  const { framing, carriers } = model.scenario;
  const { frames, offered, lost } = tally;
  const isSteady = !model.scenario || !hasTimeline(model.scenario);
  const evolution = isSteady ? evolutionOf(model) : null;
  const [plrLow, plrHigh] = isSteady
    ? lossInterval(tally, evolution ? { evolution, burstLoad: scheme.k / slots } : undefined)
    : NO_INTERVAL;
  const arrived = tally.queues?.arrived ?? offered;
  const delivered = offered - lost;
  const throughput = frames > 0 ? (scheme.k * delivered) / (frames * slots) : 0;
  const plr = offered > 0 ? lost / offered : 0;
  return {
    scheme: scheme.name,
    slots,
    // With a script or events, the load is what arrived on average.
    load:
      isScripted || !isSteady ? tidy((scheme.k * (isSteady ? offered : arrived)) / (frames * slots)) : load,
    users,
    frames,
    offered,
    delivered,
    throughput,
    plr,
    plrLow,
    plrHigh,
    ...(framing !== "sync" && { framing }),
    ...(carriers > 1 && { carriers }),
    ...(model.scenario?.policy && { policy: model.scenario.policy.name }),
    ...(model.trace && model.trace.frames > frames && { unusedTraceRows: model.trace.rowsFrom(frames) }),
    ...(tally.age && { ageSlots: { mean: tally.age.area / tally.age.time || null } }),
    ...(tally.series && isSteady && { settled: hasSettled(tally.series) && !tally.queues?.overflowed }),
    ...(tally.delays && { delaySlots: delayOf(tally.delays) }),
    ...(tally.reception && { reception: { ...tally.reception } }),
    ...(tally.classes && {
      classes: tally.classes.map((own, at) => classPointOf(model.classes[at].name, own, isSteady)),
    }),
    ...(model.scenario.traffic === "open" && { meanUsers: offered / frames }),
    ...sweptField(model.scenario),
  };
}
