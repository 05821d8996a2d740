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
