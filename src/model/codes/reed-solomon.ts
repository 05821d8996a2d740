// Erasure decoding of a systematic Reed-Solomon code over GF(256), by Lagrange interpolation.
//
// Byte by byte, a burst's pieces are the values at 0 to k − 1 of one polynomial of degree below k. A segment's column
// is the point at which it evaluates that polynomial. The notes are the kept points, and then, for each, the product
// of its differences from the others.
import { divide, multiply } from "./gf256.js";
import type { LocalCode } from "./local-code.js";

export class ReedSolomonCode implements LocalCode {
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

  /** Fewer than k values say nothing of any other. */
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
