import type { Reads } from "../channel/medium.js";
import { mix32 } from "../common/draws.js";
import type { Model } from "../model.js";
import { decodesSlots, hasDependentFrames } from "../modes.js";
import type { AgeSums } from "./burst-delays.js";
import { addDelays, countDelay, type DelayCounts } from "./delay-counts.js";
import { addSeries, addToSeries, emptySeries, type FrameSeries } from "./frame-series.js";

export const TALLY_SUMS = [
  "frames",
  "framesWithLoss",
  "offered",
  "lost",
  "offeredSquared",
  "lostSquared",
  "lostTimesOffered",
] as const;
type TallySum = (typeof TALLY_SUMS)[number];

/** Sums over frames, from which the loss rate and its interval follow. Tallies of disjoint frames add up. */
export interface LossTally extends Record<TallySum, number> {
  /** Only where frames are dependent. */
  series?: FrameSeries;
  /** In slots, and only with slot decoding. */
  delays?: DelayCounts;
  /** Only on a radio channel. */
  reception?: Reception;
  /** Only with classes: one for each, without delays or reception. */
  classes?: LossTally[];
  /** Only where bursts may wait at their users. Tallies that earlier releases stored lack it. */
  queues?: QueueSums;
  /** The sum of the frames' digests. Tallies that earlier releases stored lack it, and so does a sum with one of them. */
  digest?: number;
  /** Only with the key `age`. */
  age?: AgeSums;
}

/** What users did with their bursts in some frames. */
export interface TrafficCounts {
  /** The new bursts at the users. */
  arrived: number;
  /** The bursts that found their user's queue full. */
  overflowed: number;
  /** The number of retries. */
  resent: number;
  /** The bursts that were lost on their last attempt, or dropped when their user moved or their transmitter left. */
  abandoned: number;
}

export const TRAFFIC_COUNTS = ["arrived", "overflowed", "resent", "abandoned"] as const;

export function noTraffic(): TrafficCounts {
  return { arrived: 0, overflowed: 0, resent: 0, abandoned: 0 };
}

export function totalTraffic(parts: readonly TrafficCounts[]): TrafficCounts {
  const total = noTraffic();
  for (const part of parts) for (const name of TRAFFIC_COUNTS) total[name] += part[name];
  return total;
}

export interface QueueSums extends TrafficCounts {
  /** The sum of the frames' access probabilities. */
  access: number;
  /** The delivered bursts, by their delay in frames. */
  delays: DelayCounts;
}

/** By how many bursts the backlog grew in frames with these counts. */
export function backlogGrowth({ arrived, overflowed, abandoned }: TrafficCounts, delivered: number): number {
  return arrived - delivered - overflowed - abandoned;
}

/** How segments were read, and why bursts were lost. */
export interface Reception extends Reads {
  /** The bursts that would have been lost even without other users. Disturbed frames add none. */
  lostToNoise: number;
  /** The other lost bursts. */
  lostToInterference: number;
}

export const RECEPTION_COUNTS = ["clean", "captured", "lostToNoise", "lostToInterference"] as const;

/** The counts of one frame's bursts. */
export interface FrameCounts {
  readonly offered: number;
  readonly delivered: number;
  /** With slot decoding, the delay of each delivered burst in slots. */
  readonly delays?: ArrayLike<number>;
  readonly reception?: Reception;
  readonly classes?: readonly FrameCounts[];
  readonly queues?: QueueSums;
  readonly age?: AgeSums;
  /** The sum of `digestOf` over the delivered bursts, modulo 2³². */
  readonly digest?: number;
}

export function emptyTally(): LossTally {
  return Object.fromEntries(TALLY_SUMS.map((name) => [name, 0])) as Record<TallySum, number>;
}

/** An empty tally with all the parts that a point of this scenario needs. */
export function emptyTallyFor({ scenario, classes }: Model): LossTally {
  const losses = (): LossTally => ({
    ...emptyTally(),
    ...(hasDependentFrames(scenario) && { series: emptySeries() }),
  });
  return {
    ...losses(),
    ...(classes.length > 0 && { classes: classes.map(losses) }),
    ...(decodesSlots(scenario) && { delays: {} }),
  };
}

function addReception(tally: LossTally, reception: Reception): void {
  tally.reception ??= { clean: 0, captured: 0, lostToNoise: 0, lostToInterference: 0 };
  for (const name of RECEPTION_COUNTS) tally.reception[name] += reception[name];
}

/** Call it before the frames are added. */
function addDigest(tally: LossTally, digest: number | undefined): void {
  const before = tally.frames === 0 ? 0 : tally.digest;
  if (before !== undefined && digest !== undefined) tally.digest = (before + digest) >>> 0;
  else if (tally.digest !== undefined) tally.digest = undefined;
}

function addAge(tally: LossTally, { area, time }: AgeSums): void {
  tally.age = { area: area + (tally.age?.area ?? 0), time: time + (tally.age?.time ?? 0) };
}

function addQueues(tally: LossTally, queues: QueueSums): void {
  tally.queues ??= { ...noTraffic(), access: 0, delays: {} };
  for (const name of [...TRAFFIC_COUNTS, "access"] as const) tally.queues[name] += queues[name];
  addDelays(tally.queues.delays, queues.delays);
}

/** Give the frame's `index` within its load unless frames come in order from the first, with none left out. */
export function tallyFrame(
  tally: LossTally,
  { offered, delivered, delays = [], reception, classes, queues, digest, age }: FrameCounts,
  index: number = tally.frames,
): void {
  const lost = offered - delivered;
  const growth = queues && { growth: backlogGrowth(queues, delivered) };
  if (tally.series) addToSeries(tally.series, index, { frames: 1, offered, lost, ...growth });
  if (queues) addQueues(tally, queues);
  if (age) addAge(tally, age);
  if (tally.delays) for (let at = 0; at < delays.length; at++) countDelay(tally.delays, delays[at]);
  if (reception) addReception(tally, reception);
  if (classes) for (const [at, own] of tally.classes?.entries() ?? []) tallyFrame(own, classes[at], index);
  addDigest(tally, digest);
  tally.frames++;
  if (lost > 0) tally.framesWithLoss++;
  tally.offered += offered;
  tally.lost += lost;
  tally.offeredSquared += offered * offered;
  tally.lostSquared += lost * lost;
  tally.lostTimesOffered += lost * offered;
}

export function addTally(tally: LossTally, other: LossTally): void {
  if (other.frames > 0) addDigest(tally, other.digest);
  for (const name of TALLY_SUMS) tally[name] += other[name];
  if (other.delays) {
    tally.delays ??= {};
    addDelays(tally.delays, other.delays);
  }
  if (other.reception) addReception(tally, other.reception);
  if (other.queues) addQueues(tally, other.queues);
  if (other.age) addAge(tally, other.age);
  if (other.classes) {
    tally.classes ??= other.classes.map(emptyTally);
    for (const [at, own] of tally.classes.entries()) addTally(own, other.classes[at]);
  }
  if (!other.series) return;
  tally.series ??= emptySeries();
  addSeries(tally.series, other.series);
}

/** A delivered burst's share of the digest. `frame` counts from 0 within its load. */
export function digestOf(user: number, frame: number): number {
  return mix32(user ^ mix32(frame + 1));
}

export function digestText(digest: number): string {
  return digest.toString(16).padStart(8, "0");
}
