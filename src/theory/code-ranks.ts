// The ranks of a code's sets of columns, which are all that density evolution needs to know of the code.
//
// The 2ⁿ sets are never visited. A set has rank at most k − r exactly when some subcode of dimension r is zero on it,
// and a code has far fewer subcodes than column sets. For a random code, each figure is the exact mean.

import {
  bitCount,
  type Code,
  isMdsFamily,
  MAX_DIMENSION,
  MAX_LENGTH,
  MAX_MATRIX_LENGTH,
  rowMask,
} from "../model/codes/code.js";
import { remembered, sum, upTo } from "../model/common/lists.js";

function pascalTriangle(rows: number, base: number): number[][] {
  const triangle = [[1]];
  for (let row = 1; row <= rows; row++) {
    const above = triangle[row - 1];
    triangle.push(upTo(row, (at) => (above[at - 1] ?? 0) + base ** at * (above[at] ?? 0)));
  }
  return triangle;
}

const SUBSETS = pascalTriangle(MAX_LENGTH, 1);
const SUBSPACES = pascalTriangle(MAX_DIMENSION, 2);

export function binomial(items: number, chosen: number): number {
  return SUBSETS[items][chosen] ?? 0;
}

/** The Gaussian binomial: how many subspaces of dimension `inner` a binary space of dimension `outer` has. */
export function subspaceCount(outer: number, inner: number): number {
  return SUBSPACES[outer][inner] ?? 0;
}

/** Entry [r][w] counts the subcodes of dimension r that are non-zero in w positions. */
export function subcodeSupports(columns: readonly number[], k: number): number[][] {
  const codewords = [0];
  for (let row = 0; row < k; row++) {
    const mask = rowMask(columns, columns.length, row);
    codewords.push(...codewords.map((codeword) => codeword ^ mask));
  }
  const counts = upTo(k, () => Array<number>(columns.length + 1).fill(0));
  // Each subcode has one basis in reduced echelon form: rising top bits, each clear in the other messages.
  const extend = (dimension: number, firstTop: number, tops: number, support: number): void => {
    counts[dimension][bitCount(support)]++;
    for (let top = firstTop; top < 1 << k; top <<= 1) {
      const free = (top - 1) & ~tops;
      for (let low = free; ; low = (low - 1) & free) {
        extend(dimension + 1, top << 1, tops | top, support | codewords[top | low]);
        if (low === 0) break;
      }
    }
  };
  extend(0, 1, 0, 0);
  return counts;
}

/** Entry [g][u] counts the sets of g columns that have rank u. Every step is exact in a double. */
function rankCounts(supports: readonly (readonly number[])[]): number[][] {
  const [k, n] = [supports.length - 1, supports[0].length - 1];
  return upTo(n, (size) => {
    const counts: number[] = [];
    for (let rank = 0; rank <= k; rank++) {
      const vanishing = sum(
        supports[k - rank].map((subcodes, width) => subcodes * binomial(n - width, size)),
      );
      const ofLowerRank = sum(counts.map((sets, lower) => sets * subspaceCount(k - lower, k - rank)));
      counts.push(vanishing - ofLowerRank);
    }
    return counts;
  });
}

// The paper's counts J and K for random codes, in exact integers. docs/explanation/theory.md has the formulas.

const knownGrowths = new Map<string, bigint>();

/** In how many ways `columns` non-zero columns of height k take the rank from `from` to `to`. */
function growths(k: number, columns: number, from: number, to: number): bigint {
  if (from < 0 || to < from || to > k || to - from > columns) return 0n;
  if (columns === 0) return 1n;
  const key = `${k} ${columns} ${from} ${to}`;
  const ways =
    knownGrowths.get(key) ??
    BigInt(2 ** from - 1) * growths(k, columns - 1, from, to) +
      BigInt(2 ** k - 2 ** from) * growths(k, columns - 1, from + 1, to);
  knownGrowths.set(key, ways);
  return ways;
}

/** In how many ways `count` given columns can each be independent of all the others. */
function independentColumns(k: number, count: number): bigint {
  let ways = BigInt(subspaceCount(k, count));
  for (let column = 0; column < count; column++) ways *= BigInt(2 ** k - 2 ** (k - count + column));
  return ways;
}

/** K: the k × n matrices of the ensemble whose first `size` columns have this rank. J is K at size 0. @internal */
export function ensembleCount(k: number, n: number, size: number, rank: number): bigint {
  let total = 0n;
  // Inclusion and exclusion over the independent columns, inside the first `size` and outside them.
  for (let inside = 0; inside <= Math.min(size, rank); inside++) {
    for (let outside = 0; outside <= Math.min(n - size, k - inside); outside++) {
      const removed = inside + outside;
      const [height, rankLeft] = [k - removed, rank - inside];
      const term =
        BigInt(binomial(size, inside)) *
        BigInt(binomial(n - size, outside)) *
        independentColumns(k, removed) *
        growths(height, size - inside, 0, rankLeft) *
        growths(height, n - size - outside, rankLeft, height);
      total += removed % 2 === 0 ? term : -term;
    }
  }
  return total;
}

/** Entry [g][u] is the mean number of sets of g columns that have rank u. */
export function meanRankCounts(k: number, n: number): number[][] {
  const matrices = Number(ensembleCount(k, n, 0, 0));
  return upTo(n, (size) =>
    upTo(k, (rank) => binomial(n, size) * (Number(ensembleCount(k, n, size, rank)) / matrices)),
  );
}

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
  // Using the missing rank keeps a_0 exactly 0, whereas ẽ would leave a rounding error.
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

/** Σ patterns[t] · pᵗ · (1 − p)ᵐ⁻ᵗ, where m is the last index. No term is negative, so no precision is lost. */
function weighPatterns({ k, n }: Code, patterns: readonly number[], p: number): number {
  // Only MDS codes are this long. Their first n − k terms are 0, and skipping them keeps a scheme of many such codes fast.
  const first = n > MAX_MATRIX_LENGTH ? n - k : 0;
  let total = 0;
  let power = first === 0 ? 1 : p ** first;
  for (let t = first; t < patterns.length; t++) {
    total = total * (1 - p) + patterns[t] * power;
    power *= p;
  }
  return total;
}

/** φ(p) of one code: the segments that stay unknown, for each information segment, if a share p is unreadable. */
export function unknownSegments(code: Code, p: number): number {
  return weighPatterns(code, profileOf(code).unknownPatterns, p) / code.k;
}

/** The probability that a burst is lost if each of its segments is unreadable with probability p. */
export function burstLoss(code: Code, p: number): number {
  return weighPatterns(code, profileOf(code).fatalPatterns, p);
}
