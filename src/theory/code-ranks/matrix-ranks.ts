// The ranks of all 2ⁿ sets of a matrix's columns, without visiting them. A set has rank at most k − r
// exactly when some subcode of dimension r is zero on it, and a code has far fewer subcodes than column sets.
import { bitCount, rowMask } from "../../model/codes/code.js";
import { sum } from "../../model/common/sum.js";
import { binomial, subspaceCount, upTo } from "./counting.js";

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
export function rankCounts(supports: readonly (readonly number[])[]): number[][] {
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

// The paper's counts J and K for random codes, in exact integers. docs/theory.md has the formulas.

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
