// All that density evolution needs to know of one code. For a random code, each figure is the exact mean.

import { type Code, isMdsFamily, MAX_MATRIX_LENGTH } from "../../model/codes/code.js";
import { remembered } from "../../model/common/remembered.js";
import { sum } from "../../model/common/sum.js";
import { binomial, upTo } from "./counting.js";
import { meanRankCounts, rankCounts, subcodeSupports } from "./matrix-ranks.js";

interface CodeProfile {
  /** Entry g is the paper's ẽ_g: the sum of the ranks of all sets of g columns. */
  readonly informationFunction: readonly number[];
  readonly weightTwoCodewords: number;
  /** Entry t is the paper's a_t: pairs of a segment and t other, unknown ones that leave it unknown. */
  readonly unknownPatterns: readonly number[];
  /** Entry t counts the sets of t unknown segments that lose the burst. */
  readonly fatalPatterns: readonly number[];
}

/** Any g segments have rank min(g, k). */
function mdsProfile({ k, n }: Code): CodeProfile {
  return {
    informationFunction: upTo(n, (size) => binomial(n, size) * Math.min(size, k)),
    weightTwoCodewords: n === k + 1 ? binomial(n, 2) : 0,
    unknownPatterns: upTo(n - 1, (t) => (t < n - k ? 0 : n * binomial(n - 1, t))),
    fatalPatterns: upTo(n, (unknown) => (unknown > n - k ? binomial(n, unknown) : 0)),
  };
}

function binaryProfile({ k, n, columns }: Code): CodeProfile {
  const supports = columns && subcodeSupports(columns, k);
  const ranks = supports ? rankCounts(supports) : meanRankCounts(k, n);
  // Working with the rank that is missing keeps a_0 exactly 0, where ẽ would leave rounding noise.
  const missing = upTo(n, (unknown) => sum(ranks[n - unknown].map((sets, rank) => sets * (k - rank))));
  return {
    informationFunction: ranks.map((counts) => sum(counts.map((sets, rank) => sets * rank))),
    weightTwoCodewords: supports ? (supports[1][2] ?? 0) : missing[2],
    unknownPatterns: upTo(n - 1, (t) => (t + 1) * missing[t + 1] - (n - t) * missing[t]),
    fatalPatterns: upTo(n, (unknown) => sum(ranks[n - unknown].slice(0, k))),
  };
}

export const profileOf: (code: Code) => CodeProfile = remembered((code) =>
  isMdsFamily(code) ? mdsProfile(code) : binaryProfile(code),
);

/** Fewer unknown segments than this never matter. Skipping them keeps a scheme of many long codes quick. */
function harmlessSegments({ k, n }: Code): number {
  // Only MDS families are this long.
  return n > MAX_MATRIX_LENGTH ? n - k : 0;
}

/** Σ patterns[t] · pᵗ · (1 − p)ᵐ⁻ᵗ, where m is the last index. No term is negative, so nothing cancels. */
function weighPatterns(patterns: readonly number[], p: number, first: number): number {
  let total = 0;
  let power = first === 0 ? 1 : p ** first;
  for (let t = first; t < patterns.length; t++) {
    total = total * (1 - p) + patterns[t] * power;
    power *= p;
  }
  return total;
}

/** φ(p) of one code: the segments that stay unknown, for each information segment, if slots hide a share p. */
export function unknownSegments(code: Code, p: number): number {
  return weighPatterns(profileOf(code).unknownPatterns, p, harmlessSegments(code)) / code.k;
}

/** The chance that a burst is lost if each of its segments is hidden with chance p. */
export function burstLoss(code: Code, p: number): number {
  return weighPatterns(profileOf(code).fatalPatterns, p, harmlessSegments(code));
}
