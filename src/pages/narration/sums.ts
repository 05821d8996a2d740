// Which pieces or segments of a burst add up to a segment, for the page and the narration.
import type { Code } from "../../model/codes/code.js";
import { formatSum } from "../../model/codes/gf256.js";
import { generatorColumn, weightsAmong } from "../../model/codes/local-code.js";
import type { TracedBurst } from "../steps/trace.js";
import { listed, MAX_LISTED, segmentName } from "./wording.js";

/** A sum over GF(256) is several times as long to write as an XOR. */
const MAX_WEIGHTED_TERMS = 12;

function codeOf({ columns, isReedSolomon }: TracedBurst, k: number): Code {
  return { k, n: columns.length, columns, isReedSolomon };
}

/** The generator matrix by column: for each segment, the weight of each of the burst's k pieces. */
export function matrixOf(burst: TracedBurst, k: number): Uint8Array[] {
  return burst.columns.map((column) => generatorColumn(codeOf(burst, k), column));
}

/** True if the segment equals one of the burst's k pieces. */
export function isUncoded({ columns, isReedSolomon }: TracedBurst, position: number, k: number): boolean {
  return isReedSolomon ? position < k : Number.isInteger(Math.log2(columns[position]));
}

/** "s2 = s3 = s0 ⊕ s1": one equation for each distinct column among the positions. */
export function equationsFor(positions: number[], burst: TracedBurst, basis: number[], k: number): string[] {
  const { columns, isReedSolomon } = burst;
  if (isReedSolomon && positions.length * k > MAX_WEIGHTED_TERMS) return positions.map(segmentName);
  const known = basis.map((position) => columns[position]);
  return Array.from(new Set(positions.map((position) => columns[position])), (column) => {
    const equal = positions.filter((position) => columns[position] === column).map(segmentName);
    const sum = formatSum(weightsAmong(codeOf(burst, k), known, column), basis.map(segmentName));
    return equal.length > MAX_LISTED ? `${listed(equal)}, each = ${sum}` : [...equal, sum].join(" = ");
  });
}
