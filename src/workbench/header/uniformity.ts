// Chi-square tests of whether a format's pointers fall evenly over a burst's window, alone and in pairs.
//
// Every sampled list comes from another seed. Seeds that repeat are a fault of the field's width, which
// the loss rate shows; here a sound generator passes at any width.

import { Draws, Purpose } from "../../model/common/draws.js";
import { pairsAmong, sum } from "../../model/common/lists.js";
import type { Model } from "../../model/model.js";
import { effectiveSeedBits, longestCode, type Offsets, offsetsOf, sampleOffsets } from "./sample.js";

const MAX_LISTS = 2 ** 16;
/** With fewer to a cell, the statistic strays from the chi-square law. */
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
  /** How many standard deviations the statistic lies above what chance gives. */
  score: number;
  tests: number;
  passed: boolean;
}

export interface Uniformity {
  lists: number;
  /** Null where there are too few seeds, slots or segments to test. */
  singles: UniformityTest | null;
  pairs: UniformityTest | null;
  /** How many times as often as with ideal pointers two bursts meet in two slots: a cycle of length 4 in the graph. */
  doubleCollisions: number | null;
}

type Outcome = Pick<UniformityTest, "segments" | "chiSquare" | "degrees" | "score">;

/** The numbers below some count, sorted into cells of nearly equal size. */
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

/** For each drawn position in the longest code, the offset that each sampled list has there. */
function sampleLists(model: Model, { first }: Offsets): { lists: number; positions: Int32Array[] } {
  const { scenario, maxUsers } = model;
  const [bits, code] = [effectiveSeedBits(model), longestCode(model)];
  const key = new Draws(scenario.seed, Purpose.seed).bits(0);
  const sample = sampleOffsets(model, Math.min(MAX_LISTS, 2 ** bits), (at) => ({
    user: at % maxUsers,
    frame: Math.floor(at / maxUsers),
    code,
    seed: scatter(at, bits, key),
  }));
  const positions = sample[0].map((_, at) => new Int32Array(sample.map((list) => list[at])));
  return { lists: sample.length, positions: positions.slice(first) };
}

/** Each value in a cell of its own, or else two sortings: by its high digits and by its low ones. */
function sortings(values: number, maxCells: number): Cells[] {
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

/** Pearson's statistic for the cells that `cellOf` puts the lists in, which should fill as `weights` do. */
function chiSquareTest(
  segments: number[],
  lists: number,
  weights: readonly number[],
  cellOf: (list: number) => number,
): Outcome {
  const counts = new Int32Array(weights.length);
  for (let list = 0; list < lists; list++) counts[cellOf(list)]++;
  const share = lists / sum(weights);
  let chiSquare = 0;
  let degrees = -1;
  for (let cell = 0; cell < weights.length; cell++) {
    const weight = weights[cell];
    if (weight === 0) continue;
    chiSquare += (counts[cell] - weight * share) ** 2 / (weight * share);
    degrees++;
  }
  // Wilson and Hilferty: the cube root of a chi-square variable is nearly normal.
  const variance = 2 / (9 * degrees);
  const score = (Math.cbrt(chiSquare / degrees) - 1 + variance) / Math.sqrt(variance);
  return { segments, chiSquare, degrees, score };
}

function singleTests(positions: readonly Int32Array[], lists: number, { count }: Offsets): Outcome[] {
  return sortings(count, lists / LISTS_PER_CELL).flatMap(({ of, sizes }) =>
    positions.map((drawn, at) => chiSquareTest([at], lists, sizes, (list) => of[drawn[list]])),
  );
}

/** For each two cells, the pairs of offsets that one burst can take. */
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

/** For each cell of gaps, which count from `least`, how often one burst has them. */
function gapWeights({ of, sizes }: Cells, { count, run }: Offsets, least: number): number[] {
  const weights = [...sizes];
  for (let gap = 1; gap < run; gap++)
    for (const either of [gap, count - gap]) weights[of[either - least]] -= (run - gap) / run;
  return weights;
}

/** For pairs of segments: where they fall on a grid of the window by itself, and how far apart. */
function pairTests(positions: readonly Int32Array[], lists: number, offsets: Offsets): Outcome[] {
  const { count, run } = offsets;
  const pairs = positions.flatMap((_, second) =>
    second >= FULLY_PAIRED_SEGMENTS
      ? [[second - 1, second]]
      : Array.from({ length: second }, (_, first) => [first, second]),
  );
  const testAll = (weights: number[], cellOf: (first: number, second: number) => number): Outcome[] =>
    pairs.map((pair) => {
      const [first, second] = pair.map((at) => positions[at]);
      return chiSquareTest(pair, lists, weights, (list) => cellOf(first[list], second[list]));
    });
  const onGrid = sortings(count, Math.sqrt(lists / LISTS_PER_CELL)).flatMap((cells) =>
    testAll(
      gridWeights(cells, offsets),
      (first, second) => cells.of[first] * cells.sizes.length + cells.of[second],
    ),
  );
  const least = Math.min(run, 1);
  const byGap = sortings(count - least, lists / LISTS_PER_CELL).flatMap((cells) =>
    testAll(
      gapWeights(cells, offsets, least),
      (first, second) => cells.of[(second - first - least + count) % count],
    ),
  );
  return [...onGrid, ...byGap];
}

function doubleCollisions(
  positions: readonly Int32Array[],
  lists: number,
  { count, run }: Offsets,
): number | null {
  const some = positions.slice(0, COLLIDING_SEGMENTS);
  const ideal = (pairsAmong(lists) * pairsAmong(some.length) ** 2) / ((count * (count - run)) / 2);
  if (run === 0 || !(ideal >= MIN_DOUBLE_COLLISIONS)) return null;
  const seen = new Map<number, number>();
  for (const [at, one] of some.entries())
    for (const other of some.slice(0, at))
      for (let list = 0; list < lists; list++) {
        const both = Math.min(one[list], other[list]) * count + Math.max(one[list], other[list]);
        seen.set(both, (seen.get(both) ?? 0) + 1);
      }
  return sum([...seen.values()].map(pairsAmong)) / ideal;
}

function worstOf(outcomes: readonly Outcome[], { first }: Offsets): UniformityTest | null {
  if (outcomes.length === 0) return null;
  const worst = outcomes.reduce((found, outcome) => (outcome.score > found.score ? outcome : found));
  const segments = worst.segments.map((at) => first + at);
  return { ...worst, segments, tests: outcomes.length, passed: worst.score <= SCORE_LIMIT };
}

export function testUniformity(model: Model): Uniformity {
  const offsets = offsetsOf(model);
  const { lists, positions } = sampleLists(model, offsets);
  return {
    lists,
    singles: worstOf(singleTests(positions, lists, offsets), offsets),
    pairs: worstOf(pairTests(positions, lists, offsets), offsets),
    doubleCollisions: doubleCollisions(positions, lists, offsets),
  };
}
