// MAP erasure decoding of a binary linear code: a segment can be rebuilt exactly when its column lies in
// the span of the known segments' columns.
//
// A span is k bytes of a Uint8Array. Entry i is the basis vector whose lowest set bit is i, or 0.
import { lowestBit } from "./code.js";

/**
 * Reduces `column` by the span at `at`. The low byte of the result is what remains, which is 0 if the
 * column is in the span. The next byte marks the basis vectors that were used.
 */
export function reduceBySpan(spans: Uint8Array, at: number, column: number): number {
  let rest = column;
  let used = 0;
  while (rest !== 0) {
    const pivot = lowestBit(rest);
    if (spans[at + pivot] === 0) break;
    rest ^= spans[at + pivot];
    used |= 1 << pivot;
  }
  return (used << 8) | rest;
}

export function remainderOf(reduction: number): number {
  return reduction & 0xff;
}

export function vectorsUsedIn(reduction: number): number {
  return reduction >> 8;
}
