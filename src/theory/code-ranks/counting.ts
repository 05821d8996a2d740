// Exact counts of subsets and subspaces.
import { MAX_DIMENSION, MAX_LENGTH } from "../../model/codes/code.js";

function pascalTriangle(rows: number, base: number): number[][] {
  const triangle = [[1]];
  for (let row = 1; row <= rows; row++) {
    const above = triangle[row - 1];
    triangle.push(
      Array.from({ length: row + 1 }, (_, at) => (above[at - 1] ?? 0) + base ** at * (above[at] ?? 0)),
    );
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

/** The list of `item(0)` to `item(last)`. */
export function upTo<T>(last: number, item: (index: number) => T): T[] {
  return Array.from({ length: last + 1 }, (_, index) => item(index));
}
