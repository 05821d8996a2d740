// MAP erasure decoding of a binary linear code, of which a repetition is the case k = 1.
//
// A segment's column is its column of the generator matrix. The notes are the span of the kept columns, and then,
// for each basis vector of that span, a mask of the kept segments that add up to it.
import { lowestBit } from "./code.js";
import type { LocalCode } from "./local-code.js";
import { reduceBySpan, remainderOf, vectorsUsedIn } from "./span.js";

export class BinaryCode implements LocalCode {
  constructor(private readonly k: number) {}

  informationColumn(row: number): number {
    return 1 << row;
  }

  learn(notes: Uint8Array, at: number, rank: number, column: number): boolean {
    const reduction = reduceBySpan(notes, at, column);
    const vector = remainderOf(reduction);
    if (vector === 0) return false;
    const pivot = at + lowestBit(vector);
    notes[pivot] = vector;
    notes[pivot + this.k] = (1 << rank) ^ this.keptIn(notes, at, reduction);
    return true;
  }

  canRebuild(notes: Uint8Array, at: number, _rank: number, column: number): boolean {
    return remainderOf(reduceBySpan(notes, at, column)) === 0;
  }

  weigh(notes: Uint8Array, at: number, _rank: number, column: number, weights: Uint8Array): void {
    const kept = this.keptIn(notes, at, reduceBySpan(notes, at, column));
    for (let index = 0; index < this.k; index++) weights[index] = (kept >> index) & 1;
  }

  /** The mask of the kept segments that add up to the basis vectors which a reduction used. */
  private keptIn(notes: Uint8Array, at: number, reduction: number): number {
    let kept = 0;
    for (let used = vectorsUsedIn(reduction); used !== 0; used &= used - 1)
      kept ^= notes[at + this.k + lowestBit(used)];
    return kept;
  }
}
