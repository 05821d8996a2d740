// How often a segment's CRC misses bit errors. A pattern of flipped bits passes if the CRC's polynomial divides it.
import type { SegmentLayout } from "../../model/format/segment.js";

/** Counting the patterns of 4 bits takes time that grows with the square of the length. */
const MAX_BITS_FOR_FOUR = 2048;
/** A polynomial is poor if errors of up to 3 bits pass this many times as often as random bytes do. */
const POOR_RATIO = 4;

export interface Undetected {
  /** The chance that random errors pass a segment's check, and that they pass the burst's too. */
  segment: number;
  burst: number;
  /** The share of the errors of 1, 2, 3 and 4 bits that pass. A long segment has no figure for 4. */
  byFlippedBits: number[];
  /** The chance that a segment is damaged and still passes, if each bit is flipped with the chance `bitErrorRate`. */
  atBitErrorRate: number;
  bitErrorRate: number;
}

/** For 1 to `most` flipped bits among `bits`, the exact number of patterns that pass. */
function passingPatterns(width: number, poly: number, bits: number, most: number): number[] {
  // A factor x of the polynomial only protects the last bit. Without such factors, a passing pattern passes at any shift.
  if (poly % 2 === 0) return passingPatterns(width - 1, poly / 2, bits - 1, most);
  // The remainders of the powers of x, up to their period.
  const powerOf = new Map<number, number>();
  for (let rest = 1; powerOf.size < bits && !powerOf.has(rest); ) {
    powerOf.set(rest, powerOf.size);
    rest = (((rest << 1) & (-1 >>> (32 - width))) ^ (rest >>> (width - 1) ? poly : 0)) | 0;
  }
  const rests = [...powerOf.keys()];
  const period = rests.length;
  // Patterns that begin at bit 0 and have `left` more bits after `last`, each counted once for every shift that fits.
  const count = (rest: number, last: number, left: number): number => {
    let total = 0;
    for (let next = last + 1; left > 1 && next < bits; next++)
      total += count(rest ^ rests[next % period], next, left - 1);
    const power = powerOf.get(rest);
    if (left !== 1 || power === undefined) return total;
    const first = power + period * Math.ceil((last + 1 - power) / period);
    const ends = Math.max(0, Math.ceil((bits - first) / period));
    return ends * (bits - first) - (period * ends * (ends - 1)) / 2;
  };
  return Array.from({ length: most }, (_, left) => count(1, 0, left));
}

export function undetectedIn({ check, bytes, leanBytes }: SegmentLayout, bitErrorRate: number): Undetected {
  const [bits, segment] = [8 * bytes, 2 ** (-8 * check.bytes)];
  const { width, poly } = check.parameters ?? { width: 0, poly: 0 };
  let patterns = 1;
  const byFlippedBits =
    width === 0
      ? [1, 1, 1, 1]
      : passingPatterns(width, poly, bits, bits > MAX_BITS_FOR_FOUR ? 3 : 4).map((passing, at) => {
          patterns *= (bits - at) / (at + 1);
          return passing / patterns;
        });
  // A polynomial with an even number of terms catches every odd number of errors. Apart from that, many errors act like random bytes.
  const hasParity = poly.toString(2).replaceAll("0", "").length % 2 === 1;
  const heavy = (flipped: number): number => (hasParity ? 2 * (1 - (flipped % 2)) : 1) * segment;
  const rate = Math.min(bitErrorRate, 1 - Number.EPSILON);
  let [atBitErrorRate, logChance] = [0, bits * Math.log1p(-rate)];
  for (let flipped = 1; flipped <= bits; flipped++) {
    logChance += Math.log(((bits - flipped + 1) / flipped) * (rate / (1 - rate)));
    atBitErrorRate += Math.exp(logChance) * (byFlippedBits[flipped - 1] ?? heavy(flipped));
  }
  const burst = segment * 2 ** (leanBytes === null ? -32 : -16);
  return { segment, burst, byFlippedBits, atBitErrorRate, bitErrorRate };
}

/** The fewest flipped bits that a poor polynomial misses too often, or 0 if it is sound. */
export function weakAt({ byFlippedBits, segment }: Undetected): number {
  return 1 + byFlippedBits.slice(0, 3).findIndex((share) => share > POOR_RATIO * segment);
}
