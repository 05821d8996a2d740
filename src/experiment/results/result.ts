// The document that run, receiver, simulate, replay and merge print with --json. Fields are only ever added.

import { type Delay, delayOf } from "../../model/accounts/delay-counts.js";
import {
  backlogGrowth,
  type LossTally,
  type Reception,
  type TrafficCounts,
} from "../../model/accounts/loss-tally.js";
import { remembered } from "../../model/common/lists.js";
import { tidy } from "../../model/common/numbers.js";
import type { LoadPoint, Model } from "../../model/model.js";
import { hasTimeline } from "../../model/modes.js";
import type { Scenario, Swept } from "../../model/scenario.js";
import type { History } from "../../model/timeline/history.js";
import { Evolution, hasAnalysis } from "../../theory/density-evolution.js";
import { theoryConditions } from "../scenario/conditions.js";
import { sweptField } from "../scenario/sweep.js";
import { hasSettled } from "./statistics/batch-means.js";
import { type FrameTheory, lossInterval } from "./statistics/interval.js";

export const RESULT_FORMAT = "csa-result/1";

/** What was measured for one scheme at one load. */
export interface Point {
  /** The scheme. With classes, the mixture of their schemes. */
  scheme: string;
  /** The number of slots in a frame. */
  slots: number;
  /** The offered load. With a script, events or a trace, its mean. */
  load: number;
  /** The number of users. With open traffic, the number of available user ids. */
  users: number;
  /** The number of completed frames. */
  frames: number;
  /** The bursts that were sent, including retries. */
  offered: number;
  /** The bursts that were decoded. */
  delivered: number;
  /** The useful segments per slot: k · delivered / (frames · slots). */
  throughput: number;
  /** The loss rate: the share of sent bursts that were not decoded. */
  plr: number;
  /** The lower end of the loss rate's 95% confidence interval. Null with events or a trace. */
  plrLow: number;
  /** The upper end of the loss rate's 95% confidence interval. Null with events or a trace. */
  plrHigh: number;
  /** With open traffic: the mean number of users that send in a frame. */
  meanUsers?: number;
  /** The framing, unless it is `sync`. */
  framing?: Scenario["framing"];
  /** The number of carriers, if there are several. */
  carriers?: number;
  /** With dependent frames: false if the run shows no steady state, so that the interval may be wrong. */
  settled?: boolean;
  /** With slot decoding: the delay in slots, as `mean`, `p50`, `p90`, `p99` and `max`. Null if nothing was delivered. */
  delaySlots?: Delay | null;
  /** On a radio channel: how segments were read, and why bursts were lost. */
  reception?: Reception;
  /** With classes: the `name` of each. With queues and its own activation or retries, also its `traffic` and `delay`. */
  classes?: ClassPoint[];
  /** With load control: the load that it aimed for. */
  targetLoad?: number;
  /** A hash that is equal for runs that delivered the same bursts in the same frames. Old result files may lack it. */
  digest?: string;
  /** The name of your own policy, if there is one. */
  policy?: string;
  /** With `--age`: the `mean` over time and users of the slots since a user's newest delivered burst arrived, or null. */
  ageSlots?: { mean: number | null };
  /** With events or a trace: how the run developed over time. */
  timeline?: History;
  /** The rows of the trace that lie after the last frame, if there are any. A replay lacks it. */
  unusedTraceRows?: number;
  /** In a sweep: the value of each swept key. */
  swept?: Swept;
}

/** What became of the bursts that arrived at the users. */
export interface ArrivalCounts {
  /** What became of new bursts. Those still `waiting` at the end are arrived − delivered − overflowed − abandoned. */
  traffic: TrafficCounts & { waiting: number };
  /**
   * The frames from a burst's arrival to its delivery, as `mean`, `p50`, `p90`, `p99` and `max`.
   * 1 means the same frame. Null if nothing was delivered.
   */
  delay: Delay | null;
  /** The mean access probability. */
  meanAccess: number;
}

export interface ClassPoint
  extends Pick<Point, "offered" | "delivered" | "plr" | "plrLow" | "plrHigh">,
    Partial<Pick<ArrivalCounts, "traffic" | "delay">> {
  name: string;
}

export interface Result<EachPoint extends Point = Point> {
  /** Always `csa-result/1`. */
  format: typeof RESULT_FORMAT;
  /** The value of every scenario key, including the seed. */
  scenario: Scenario;
  /** The time from the start of the first frame until the last was decoded. A merge adds up its shards' times. */
  seconds: number;
  /** True if frames are missing. A point without any frame is left out. */
  interrupted: boolean;
  /** One entry for each scheme, load and combination of a sweep. */
  points: EachPoint[];
}

/** Undefined on a channel that has no analysis. */
const theoryOf = remembered(({ scenario, scheme, slots }: Model): FrameTheory | undefined => {
  const conditions = theoryConditions(scenario, scheme);
  if (!hasAnalysis(conditions)) return undefined;
  return { evolution: new Evolution(scheme, conditions), burstLoad: scheme.k / slots };
});

/** An interval describes a steady state, which a run with events or a trace does not have. */
export const NO_INTERVAL = { plrLow: null, plrHigh: null } as unknown as Pick<Point, "plrLow" | "plrHigh">;

type LossRate = Pick<Point, "plr" | "plrLow" | "plrHigh">;

function lossRateOf(tally: LossTally, isSteady: boolean, theory?: FrameTheory): LossRate {
  const plr = tally.offered > 0 ? tally.lost / tally.offered : 0;
  if (!isSteady) return { plr, ...NO_INTERVAL };
  const [plrLow, plrHigh] = lossInterval(tally, theory);
  return { plr, plrLow, plrHigh };
}

function classPointOf(name: string, tally: LossTally, isSteady: boolean): ClassPoint {
  const { offered, lost, queues } = tally;
  const { traffic, delay } = arrivalsOf(tally);
  const counts = { name, offered, delivered: offered - lost };
  return { ...counts, ...lossRateOf(tally, isSteady), ...(queues && { traffic, delay }) };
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
  const { scheme, slots, scenario, trace } = model;
  const { framing, carriers } = scenario;
  const { frames, offered, lost } = tally;
  const isSteady = !hasTimeline(scenario);
  const perSlot = (bursts: number): number => (scheme.k * bursts) / (frames * slots);
  const arrived = isSteady ? offered : (tally.queues?.arrived ?? offered);
  return {
    scheme: scheme.name,
    slots,
    // With a script or events, the load is what arrived on average.
    load: isScripted || !isSteady ? tidy(perSlot(arrived)) : load,
    users,
    frames,
    offered,
    delivered: offered - lost,
    throughput: frames > 0 ? perSlot(offered - lost) : 0,
    ...lossRateOf(tally, isSteady, isSteady ? theoryOf(model) : undefined),
    ...(framing !== "sync" && { framing }),
    ...(carriers > 1 && { carriers }),
    ...(scenario.policy && { policy: scenario.policy.name }),
    ...(trace && trace.frames > frames && { unusedTraceRows: trace.rowsFrom(frames) }),
    ...(tally.age && { ageSlots: { mean: tally.age.area / tally.age.time || null } }),
    ...(tally.series && isSteady && { settled: hasSettled(tally.series) && !tally.queues?.overflowed }),
    ...(tally.delays && { delaySlots: delayOf(tally.delays) }),
    ...(tally.reception && { reception: { ...tally.reception } }),
    ...(tally.classes && {
      classes: tally.classes.map((own, at) => classPointOf(model.classes[at].name, own, isSteady)),
    }),
    ...(scenario.traffic === "open" && { meanUsers: offered / frames }),
    ...sweptField(scenario),
  };
}
