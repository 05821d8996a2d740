import { TWO_TO_32 } from "../common/draws.js";
import { InputError } from "../common/errors.js";
import { sumOver } from "../common/lists.js";
import { tidy } from "../common/numbers.js";
import { type Code, distanceOf, rowsOf } from "./code.js";

export const MAX_CODES = 255;
export const FIRST_RELEASE_LIMITS = { length: 32, codes: 64 };
export const WEIGHT_TOLERANCE = 1e-3;

export interface WeightedCode {
  readonly weight: number;
  readonly code: Code;
}

interface ListedCode {
  weight: number;
  n: number;
  /** Null for a random code and an MDS code. */
  rows: string[] | null;
  mds?: boolean;
}

/** The codes that users draw from. A code's position is its index on the wire. */
export interface Scheme {
  /** The preset's name, or else the scheme in canonical notation. */
  readonly name: string;
  readonly k: number;
  /** The weights add up to 1. */
  readonly codes: readonly WeightedCode[];
  /** k divided by the mean length. */
  readonly rate: number;
  readonly maxLength: number;
  /** A limit on iterations that is part of the scheme itself: 1 for DSA, else null. */
  readonly maxIterations: number | null;
}

export function formatCode({ k, n, columns, isReedSolomon }: Code): string {
  if (isReedSolomon) return `mds(${n},${k})`;
  if (columns === null) return `random(${n},${k})`;
  return k === 1 ? `x^${n}` : `[${rowsOf(columns, k).join(",")}]`;
}

export function formatCodes(codes: readonly WeightedCode[]): string {
  if (codes.length === 1 && codes[0].weight === 1) return formatCode(codes[0].code);
  const term = ({ weight, code }: WeightedCode): string => `${weight}*${formatCode(code)}`.replace("*x", "x");
  return codes.map(term).join(" + ");
}

export function checkSameK([first, ...rest]: readonly Code[]): void {
  const other = rest.find(({ k }) => k !== first.k);
  if (!other) return;
  throw new InputError(
    `mixed k: ${formatCode(first)} has k = ${first.k} and ${formatCode(other)} has k = ${other.k}`,
  );
}

export function schemeOf(terms: readonly WeightedCode[]): Scheme {
  const negative = terms.find(({ weight }) => weight < 0);
  if (negative) throw new InputError(`the weight ${negative.weight} is negative`);
  const used = terms.filter(({ weight }) => weight > 0);
  const total = sumOver(used, ({ weight }) => weight);
  if (used.length > MAX_CODES)
    throw new InputError(`${used.length} codes are more than the limit of ${MAX_CODES}`);
  checkSameK(used.map(({ code }) => code));
  if (tidy(Math.abs(total - 1)) > WEIGHT_TOLERANCE)
    throw new InputError(`the weights add up to ${tidy(total)}, not 1`);
  const { k } = used[0].code;
  const codes = used.map(({ weight, code }) => ({ weight: weight / total, code }));
  return {
    name: formatCodes(used),
    k,
    codes,
    rate: k / sumOver(codes, ({ weight, code }) => weight * code.n),
    maxLength: Math.max(...codes.map(({ code }) => code.n)),
    maxIterations: null,
  };
}

export function hasRandomCodes(scheme: Scheme): boolean {
  return scheme.codes.some(({ code }) => code.columns === null);
}

export function hasReedSolomonCodes(scheme: Scheme): boolean {
  return scheme.codes.some(({ code }) => code.isReedSolomon);
}

/** Whether the scheme has a longer code, or more codes, than the first release allows. */
export function isLarge({ maxLength, codes }: Scheme): boolean {
  return maxLength > FIRST_RELEASE_LIMITS.length || codes.length > FIRST_RELEASE_LIMITS.codes;
}

/** The codes as a welcome lists them. */
export function listCodes({ codes }: Scheme): ListedCode[] {
  return codes.map(({ weight, code: { k, n, columns, isReedSolomon } }) =>
    isReedSolomon ? { weight, n, rows: null, mds: true } : { weight, n, rows: columns && rowsOf(columns, k) },
  );
}

/** True if the code has minimum distance 1, which makes the threshold of any scheme that uses it 0. */
export function isUnprotected(code: Code): boolean {
  return distanceOf(code) === 1;
}

export function hasUnprotectedSegment(scheme: Scheme): boolean {
  return scheme.codes.some(({ code }) => isUnprotected(code));
}

/** An unsigned 32-bit draw picks the first code whose bound is above it. */
export function boundsOf(weights: readonly number[]): Float64Array {
  let cumulative = 0;
  const bounds = Float64Array.from(weights, (weight) => {
    cumulative += weight;
    return Math.floor(cumulative * TWO_TO_32);
  });
  return bounds.fill(TWO_TO_32, weights.findLastIndex(Boolean));
}

export function codeBounds(scheme: Scheme): Float64Array {
  return boundsOf(scheme.codes.map(({ weight }) => weight));
}

export function pickCode(bounds: Float64Array, bits: number): number {
  let index = 0;
  while (bits >>> 0 >= bounds[index]) index++;
  return index;
}
