// The seam for local codes: given some segments of a burst, which others can be rebuilt, and how?
//
// A code names each segment by one byte, its *column*. The segments that told something new are *kept*, in the
// order in which they came. Their number is the burst's rank, and at rank k the burst is whole. Any segment that can
// be rebuilt is a weighted sum of the kept ones over GF(256), so a code never touches bytes itself.
import { BinaryCode } from "./binary-code.js";
import type { Code } from "./code.js";
import { ReedSolomonCode } from "./reed-solomon.js";

/** What a code notes of a burst is `notesBytes(k)` bytes of `notes` from `at` on. They start as zeros. */
export interface LocalCode {
  /** The column of a segment that is information piece `row` itself. */
  informationColumn(row: number): number;
  /** Notes a segment as kept number `rank`. False, and nothing noted, if it could be rebuilt already. */
  learn(notes: Uint8Array, at: number, rank: number, column: number): boolean;
  /** Asked only below rank k. */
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
