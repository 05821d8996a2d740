// The seam for local codes: given some segments of a burst, which others can be rebuilt, and how?
//
// A code names each segment by one byte, its *column*. The segments that added information are *kept*, in the
// order in which they came. Their number is the burst's rank, and at rank k the burst is whole. Any segment that can
// be rebuilt is a weighted sum of the kept ones over GF(256), so a code never touches bytes itself.

import { type Code, lowestBit } from "./code.js";
import { divide, multiply } from "./gf256.js";

/** A code's state for one burst is `notesBytes(k)` bytes of `notes`, starting at `at`. They are zeros at first. */
export interface LocalCode {
  /** The column of a segment that is information piece `row` itself. */
  informationColumn(row: number): number;
  /** Records a segment as kept segment number `rank`. Returns false, and records nothing, if it could already be rebuilt. */
  learn(notes: Uint8Array, at: number, rank: number, column: number): boolean;
  /** Called only below rank k. */
  canRebuild(notes: Uint8Array, at: number, rank: number, column: number): boolean;
  /** Fills the k `weights` of the kept segments whose sum is a segment that can be rebuilt. */
  weigh(notes: Uint8Array, at: number, rank: number, column: number, weights: Uint8Array): void;
}

export function notesBytes(k: number): number {
  return 2 * k;
}

export function localCodeOf({ k, isReedSolomon }: Code): LocalCode {
  return isReedSolomon ? new ReedSolomonCode(k) : new BinaryCode(k);
}

/** The weights of the segments at `known` whose sum is the segment at `column`, which must follow from them. */
export function weightsAmong(code: Code, known: readonly number[], column: number): Uint8Array {
  const localCode = localCodeOf(code);
  const notes = new Uint8Array(notesBytes(code.k));
  for (const [rank, kept] of known.entries()) localCode.learn(notes, 0, rank, kept);
  const weights = new Uint8Array(code.k);
  localCode.weigh(notes, 0, known.length, column, weights);
  return weights;
}

/** A column of the generator matrix: the weights of the k pieces whose sum is the segment. */
export function generatorColumn(code: Code, column: number): Uint8Array {
  const localCode = localCodeOf(code);
  const pieces = Array.from({ length: code.k }, (_, row) => localCode.informationColumn(row));
  return weightsAmong(code, pieces, column);
}

// MAP erasure decoding of a binary linear code, of which a repetition is the case k = 1.
//
// A segment can be rebuilt exactly when its column of the generator matrix lies in the span of the kept columns. The
// first k notes are that span: entry i is the basis vector whose lowest set bit is i, or 0. The next k are, for each
// basis vector, a mask of the kept segments that add up to it.

class BinaryCode implements LocalCode {
  constructor(private readonly k: number) {}

  informationColumn(row: number): number {
    return 1 << row;
  }

  learn(notes: Uint8Array, at: number, rank: number, column: number): boolean {
    const reduction = this.reduce(notes, at, column);
    const remainder = reduction & 0xff;
    if (remainder === 0) return false;
    const pivot = at + lowestBit(remainder);
    notes[pivot] = remainder;
    notes[pivot + this.k] = (1 << rank) ^ (reduction >> 8);
    return true;
  }

  canRebuild(notes: Uint8Array, at: number, _rank: number, column: number): boolean {
    return (this.reduce(notes, at, column) & 0xff) === 0;
  }

  weigh(notes: Uint8Array, at: number, _rank: number, column: number, weights: Uint8Array): void {
    const kept = this.reduce(notes, at, column) >> 8;
    for (let index = 0; index < this.k; index++) weights[index] = (kept >> index) & 1;
  }

  /**
   * Subtracts basis vectors from `column`. The result's low byte is the remainder, which is 0 if the column is in the
   * span. Its next byte is the mask of the kept segments whose sum was subtracted.
   */
  private reduce(notes: Uint8Array, at: number, column: number): number {
    let remainder = column;
    let kept = 0;
    while (remainder !== 0) {
      const pivot = at + lowestBit(remainder);
      if (notes[pivot] === 0) break;
      remainder ^= notes[pivot];
      kept ^= notes[pivot + this.k];
    }
    return (kept << 8) | remainder;
  }
}

// Erasure decoding of a systematic Reed-Solomon code over GF(256), by Lagrange interpolation.
//
// Byte by byte, a burst's pieces are the values at 0 to k − 1 of one polynomial of degree below k. A segment's column
// is the point at which it evaluates that polynomial. The notes are the kept points, and then, for each, the product
// of its differences from the others.

class ReedSolomonCode implements LocalCode {
  constructor(private readonly k: number) {}

  informationColumn(row: number): number {
    return row;
  }

  learn(notes: Uint8Array, at: number, rank: number, point: number): boolean {
    if (this.canRebuild(notes, at, rank, point)) return false;
    const products = at + this.k;
    let product = 1;
    for (let kept = 0; kept < rank; kept++) {
      const difference = notes[at + kept] ^ point;
      notes[products + kept] = multiply(notes[products + kept], difference);
      product = multiply(product, difference);
    }
    notes[at + rank] = point;
    notes[products + rank] = product;
    return true;
  }

  /** Fewer than k values determine no other value. */
  canRebuild(notes: Uint8Array, at: number, rank: number, point: number): boolean {
    for (let kept = 0; kept < rank; kept++) if (notes[at + kept] === point) return true;
    return false;
  }

  weigh(notes: Uint8Array, at: number, rank: number, point: number, weights: Uint8Array): void {
    const { k } = this;
    let product = 1;
    for (let kept = 0; kept < rank; kept++) product = multiply(product, notes[at + kept] ^ point);
    const isKept = product === 0;
    for (let kept = 0; kept < k; kept++) {
      const difference = notes[at + kept] ^ point;
      if (isKept) weights[kept] = kept < rank && difference === 0 ? 1 : 0;
      else weights[kept] = divide(product, multiply(difference, notes[at + k + kept]));
    }
  }
}
