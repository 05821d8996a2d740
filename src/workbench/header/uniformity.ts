// Chi-square tests of whether a burst's slots are uniform over its window, alone and in pairs.
//
// No seed or state is sampled twice, so a good generator passes at any seed width. The repeated seeds of a
// narrow field show in the loss rate instead.

import { Draws, Purpose } from "../../model/common/draws.js";
import { groupsOf, pairsAmong, range, sum } from "../../model/common/lists.js";
import type { Model } from "../../model/model.js";
import { effectiveSeedBits, longestCode, type Offsets, offsetsOf, sampleOffsets } from "./sample.js";

const MAX_LISTS = 2 ** 16;
/** With this many bits, too few of the lists repeat to matter. */
const WIDE_SEED_BITS = 21;
/** One seed is tried with this many users and frames. */
const PROBES = 4096;
/** With fewer lists per cell, the statistic does not follow the chi-square distribution. */
const LISTS_PER_CELL = 12;
/** Pairs grow with the square of a code's length, so a later segment is paired only with the one before it. */
const FULLY_PAIRED_SEGMENTS = 32;
/** Double collisions are counted among a burst's first segments, and only if ideal pointers would have enough of them. */
const [COLLIDING_SEGMENTS, MIN_DOUBLE_COLLISIONS] = [4, 100];
/** In standard deviations. A sound generator passes thousands of tests at this limit. */
export const SCORE_LIMIT = 6;

/** The worst of a family of tests. */
export interface UniformityTest {
  /** Which of a burst's segments it looked at, from 0. */
  segments: number[];
  chiSquare: number;
  degrees: number;
  /** The number of standard deviations by which the statistic exceeds its expected value. */
  score: number;
  tests: number;
  passed: boolean;
}

export interface Uniformity {
  lists: number;
  /** Null where there are too few seeds, slots or segments to test. */
  singles: UniformityTest | null;
  pairs: UniformityTest | null;
  /** How often two bursts meet in two slots (a cycle of length 4 in the graph), relative to ideal pointers. */
  doubleCollisions: number | null;
}

/** Counts the lists in each cell. Each test has its own loop, because a call per list is several times slower. */
type Tally = (counts: Int32Array, ...positions: Int32Array[]) => void;
type Outcome = Pick<UniformityTest, "segments" | "chiSquare" | "degrees" | "score">;

interface Sample extends Offsets {
  readonly lists: number;
  /** For each drawn position in the longest code, the offset that each list has there. */
  readonly positions: readonly Int32Array[];
}

/** A partition of the numbers below some count into cells of nearly equal size. */
interface Cells {
  readonly of: Int32Array;
  readonly sizes: readonly number[];
}

/** A bijection on `bits` bits, which spreads 0, 1, 2 and so on over all of them. */
function scatter(index: number, bits: number, key: number): number {
  const mask = (2 ** bits - 1) | 0;
  let value = (index + key) & mask;
  for (const odd of [0x9e3779b1, 0x85ebca6b, 0xc2b2ae35]) {
    value = Math.imul(value, odd) & mask;
    value ^= value >>> Math.ceil(bits / 2 + 0.1);
  }
  return value;
}

const distinct = (lists: number[][]): number[][] => groupsOf(lists, String).map(([first]) => first);

function sampleOf(model: Model): Sample {
  const { scenario, maxUsers } = model;
  const [bits, code, offsets] = [effectiveSeedBits(model), longestCode(model), offsetsOf(model)];
  const key = new Draws(scenario.seed, Purpose.seed).bits(0);
  const listsOf = (count: number, seedOf: (at: number) => number): number[][] =>
    sampleOffsets(model, count, (at) => ({
      user: at % maxUsers,
      frame: Math.floor(at / maxUsers),
      code,
      seed: seedOf(at),
    }));
  // A slot rule may mix in the user or the frame, and then different seeds can give one list, and one seed many.
  const isMixed = scenario.slotRule && bits < WIDE_SEED_BITS && distinct(listsOf(PROBES, () => 1)).length > 1;
  // Distinct lists look uniform once they are a large share of all the possible ones.
  const most = offsets.count ** (model.scheme.maxLength - offsets.first) / 4 + 1;
  const sample = isMixed
    ? distinct(listsOf(MAX_LISTS, (at) => scatter(at, 32, key) >>> (32 - bits))).slice(0, most)
    : listsOf(Math.min(MAX_LISTS, 2 ** bits), (at) => scatter(at, bits, key));
  const positions = sample[0].map((_, at) => new Int32Array(sample.map((list) => list[at])));
  return { ...offsets, lists: sample.length, positions: positions.slice(offsets.first) };
}

/** One cell per value if `maxCells` allows it. Otherwise two partitions: by the high digits, and by the low ones. */
function partitions(values: number, maxCells: number): Cells[] {
  const count = Math.min(values, Math.floor(maxCells));
  if (count < 2) return [];
  // A power of two keeps a pattern in the low bits from being averaged away.
  const modulus = 2 ** Math.floor(Math.log2(count));
  const high = (value: number): number => Math.floor((value * count) / values);
  const low = (value: number): number => value % modulus;
  return (count === values ? [high] : [high, low]).map((cellOf) => {
    const of = new Int32Array(values).map((_, value) => cellOf(value));
    const sizes: number[] = [];
    for (const cell of of) sizes[cell] = (sizes[cell] ?? 0) + 1;
    return { of, sizes };
  });
}

/** Pearson's test of the `counts` of the cells against their `expected` values. */
function chiSquareTest(segments: number[], counts: Int32Array, expected: readonly number[]): Outcome {
  let chiSquare = 0;
  let degrees = -1;
  for (let cell = 0; cell < expected.length; cell++) {
    if (expected[cell] === 0) continue;
    chiSquare += (counts[cell] - expected[cell]) ** 2 / expected[cell];
    degrees++;
  }
  // Wilson and Hilferty: the cube root of a chi-square variable is nearly normal.
  const variance = 2 / (9 * degrees);
  const score = (Math.cbrt(chiSquare / degrees) - 1 + variance) / Math.sqrt(variance);
  return { segments, chiSquare, degrees, score };
}

/** Tests each group of `segments` against the cells' `weights`. */
function testAll(sample: Sample, segments: number[][], weights: readonly number[], tally: Tally): Outcome[] {
  const share = sample.lists / sum(weights);
  const expected = weights.map((weight) => weight * share);
  return segments.map((group) => {
    const counts = new Int32Array(weights.length);
    tally(counts, ...group.map((at) => sample.positions[at]));
    return chiSquareTest(group, counts, expected);
  });
}

function singleTests(sample: Sample): Outcome[] {
  const { count, lists, positions } = sample;
  const singles = positions.map((_, at) => [at]);
  return partitions(count, lists / LISTS_PER_CELL).flatMap(({ of, sizes }) =>
    testAll(sample, singles, sizes, (counts, only) => {
      for (let list = 0; list < lists; list++) counts[of[only[list]]]++;
    }),
  );
}

/** For each pair of cells, the number of pairs of offsets that one burst can take. */
function gridWeights({ of, sizes }: Cells, { count, run }: Offsets): number[] {
  const weights = sizes.flatMap((height) => sizes.map((width) => height * width));
  for (let from = 0; run > 0 && from < count; from += run) {
    const inRun = new Map<number, number>();
    for (let at = from; at < from + run; at++) inRun.set(of[at], (inRun.get(of[at]) ?? 0) + 1);
    for (const [row, height] of inRun)
      for (const [column, width] of inRun) weights[row * sizes.length + column] -= height * width;
  }
  return weights;
}

/** The relative frequency of each cell of gaps. Gaps start at `least`. */
function gapWeights({ of, sizes }: Cells, { count, run }: Offsets, least: number): number[] {
  const weights = [...sizes];
  for (let gap = 1; gap < run; gap++)
    for (const either of [gap, count - gap]) weights[of[either - least]] -= (run - gap) / run;
  return weights;
}

/** Tests pairs of segments in two ways: their joint position on a two-dimensional grid, and the gap between them. */
function pairTests(sample: Sample): Outcome[] {
  const { count, run, lists, positions } = sample;
  const pairs = positions.flatMap((_, second) =>
    (second < FULLY_PAIRED_SEGMENTS ? range(second) : [second - 1]).map((first) => [first, second]),
  );
  const onGrid = partitions(count, Math.sqrt(lists / LISTS_PER_CELL)).flatMap(({ of, sizes }) =>
    testAll(sample, pairs, gridWeights({ of, sizes }, sample), (counts, first, second) => {
      for (let list = 0; list < lists; list++) counts[of[first[list]] * sizes.length + of[second[list]]]++;
    }),
  );
  const least = Math.min(run, 1);
  const byGap = partitions(count - least, lists / LISTS_PER_CELL).flatMap((cells) =>
    testAll(sample, pairs, gapWeights(cells, sample, least), (counts, first, second) => {
      for (let list = 0; list < lists; list++)
        counts[cells.of[(second[list] - first[list] - least + count) % count]]++;
    }),
  );
  return [...onGrid, ...byGap];
}

function doubleCollisions({ count, run, lists, positions }: Sample): number | null {
  const some = positions.slice(0, COLLIDING_SEGMENTS);
  const ideal = (pairsAmong(lists) * pairsAmong(some.length) ** 2) / ((count * (count - run)) / 2);
  if (run === 0 || !(ideal >= MIN_DOUBLE_COLLISIONS)) return null;
  // Each number encodes two slots of one burst. The test above keeps count² below 2³¹.
  const slotPairs = new Int32Array(lists * pairsAmong(some.length));
  let filled = 0;
  for (const [at, one] of some.entries())
    for (const other of some.slice(0, at))
      for (let list = 0; list < lists; list++)
        slotPairs[filled++] = Math.min(one[list], other[list]) * count + Math.max(one[list], other[list]);
  slotPairs.sort();
  let collisions = 0;
  for (let at = 1, equalBefore = 0; at < filled; at++) {
    equalBefore = slotPairs[at] === slotPairs[at - 1] ? equalBefore + 1 : 0;
    collisions += equalBefore;
  }
  return collisions / ideal;
}

function worstOf(outcomes: readonly Outcome[], { first }: Offsets): UniformityTest | null {
  if (outcomes.length === 0) return null;
  const worst = outcomes.reduce((found, outcome) => (outcome.score > found.score ? outcome : found));
  const segments = worst.segments.map((at) => first + at);
  return { ...worst, segments, tests: outcomes.length, passed: worst.score <= SCORE_LIMIT };
}

export function testUniformity(model: Model): Uniformity {
  const sample = sampleOf(model);
  const [singles, pairs] = [singleTests, pairTests].map((tests) => worstOf(tests(sample), sample));
  return { lists: sample.lists, singles, pairs, doubleCollisions: doubleCollisions(sample) };
}
