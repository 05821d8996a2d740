// Delays as exact counts, so that frames, threads and shards add up in any order.
import { InputError } from "../common/errors.js";
import { sumOver } from "../common/lists.js";

/** The number of bursts, by their delay. */
export type DelayCounts = Record<number, number>;

export interface Delay {
  mean: number;
  p50: number;
  p90: number;
  p99: number;
  max: number;
}

function pairsOf(counts: DelayCounts): [delay: number, bursts: number][] {
  return Object.entries(counts)
    .map(([delay, bursts]): [number, number] => [Number(delay), bursts])
    .sort(([a], [b]) => a - b);
}

export function countDelay(counts: DelayCounts, delay: number, bursts: number = 1): void {
  counts[delay] = (counts[delay] ?? 0) + bursts;
}

export function addDelays(counts: DelayCounts, other: DelayCounts): void {
  for (const delay in other) countDelay(counts, Number(delay), other[delay]);
}

export function burstsIn(counts: DelayCounts): number {
  return sumOver(Object.values(counts), Number);
}

/** Null if there is no burst. */
export function delayOf(counts: DelayCounts): Delay | null {
  const pairs = pairsOf(counts);
  const total = burstsIn(counts);
  if (total === 0) return null;
  const percentile = (fraction: number): number => {
    let at = 0;
    for (let below = pairs[0][1]; below < fraction * total; ) below += pairs[++at][1];
    return pairs[at][0];
  };
  const mean = sumOver(pairs, ([delay, bursts]) => delay * bursts) / total;
  return { mean, p50: percentile(0.5), p90: percentile(0.9), p99: percentile(0.99), max: percentile(1) };
}

/** As "3:120 4:87". A single string keeps a shard of long frames within the limit on a file's entries. */
export function formatDelays(counts: DelayCounts): string {
  return pairsOf(counts)
    .map((pair) => pair.join(":"))
    .join(" ");
}

export function parseDelays(text: string): DelayCounts {
  const counts: DelayCounts = {};
  for (const pair of text.split(/\s+/).filter(Boolean)) {
    const [, delay, bursts] = /^(\d{1,15}):(\d{1,15})$/.exec(pair) ?? [];
    if (delay === undefined) throw new InputError("expected pairs such as 3:120, of a delay and its bursts");
    countDelay(counts, Number(delay), Number(bursts));
  }
  return counts;
}
