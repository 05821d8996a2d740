// Local decoding at each burst, on any channel. A segment is identified by its address in its group.
//
// A binary burst's rows span the codewords that are zero on all of its known segments. The segments that MAP
// decoding cannot yet rebuild are those where some row is 1, and the burst is decoded when no row is left.
// An MDS burst has the mask of those segments in both of its first two rows, which independent rows never do.
import { mix, sumOf, VECTOR } from "./lanes";
import * as layout from "./layout";

/** Marks the segment at `position` as known, and returns the mask of the segments that this rebuilds. */
function learnBinary(rows: u32, position: i32): i32 {
  const toSign = 31 - position;
  let before = load<i32>(rows);
  let pivot = before & ((before << toSign) >> 31);
  let after = before ^ pivot;
  store<i32>(rows, after);
  for (let at = rows + VECTOR; at < rows + layout.k * VECTOR; at += VECTOR) {
    const row = load<i32>(at);
    const hit = (row << toSign) >> 31;
    pivot |= row & hit & ~((pivot << toSign) >> 31);
    const reduced = row ^ (pivot & hit);
    store<i32>(at, reduced);
    before |= row;
    after |= reduced;
  }
  return before ^ after;
}

function learnMds(rows: u32, position: i32, length: i32): i32 {
  const before = load<i32>(rows);
  const unread = before & ~(1 << position);
  const after = unread & ((length - popcnt(unread) - i32(layout.k)) >> 31);
  store<i32>(rows, after);
  store<i32>(rows, after, VECTOR);
  return before ^ after;
}

/** Replaces each segment in `reads` by its burst, decodes there, and notes in `freshMasks` what that rebuilds. */
export function decodeBursts(listEnd: u32): void {
  const positionBits = layout.groupBytes - VECTOR;
  for (let entry = layout.reads, mask = layout.freshMasks; entry < listEnd; entry += 4, mask += 4) {
    const burst = load<u32>(entry) & ~positionBits;
    const position = i32((load<u32>(entry) & positionBits) / VECTOR);
    const rows = burst + layout.rowsAt;
    store<u32>(entry, burst);
    if (layout.hasMds && load<i32>(rows) !== 0 && load<i32>(rows) === load<i32>(rows, VECTOR))
      store<i32>(mask, inline.always(learnMds(rows, position, load<i32>(burst + layout.lengthAt))));
    else store<i32>(mask, inline.always(learnBinary(rows, position)));
  }
}

/** Lists the segments that the masks mark, four positions at a time, and returns that list's end. */
export function listRebuilt(listEnd: u32): u32 {
  let end = layout.rebuilt;
  // Each pass keeps only the entries that mark later positions, and those are few.
  for (let left = listEnd - layout.reads, kept: u32 = 0; left > 0; left = kept, kept = 0) {
    for (let at: u32 = 0; at < left; at += 4) {
      const first = load<u32>(layout.reads + at);
      const mask = load<u32>(layout.freshMasks + at);
      v128.store(end, i32x4.add(i32x4.splat(first), v128.load(layout.nibbleOffsets + (mask & 15) * VECTOR)));
      end += 4 * popcnt(mask & 15);
      store<u32>(layout.reads + kept, first + 4 * VECTOR);
      store<u32>(layout.freshMasks + kept, mask >> 4);
      kept += 4 * u32(mask > 15);
    }
  }
  return end;
}

/** Returns the number of decoded bursts in the groups before `end`, and puts their digest first in `counts`. */
export function countDecoded(end: u32, frameKey: i32): i32 {
  const zero = i32x4.splat(0);
  let decoded = zero;
  let digest = zero;
  for (let group = layout.groupBytes; group < end; group += layout.groupBytes) {
    let missing = i32x4.eq(v128.load(group + layout.lengthAt), zero);
    for (let row: u32 = 0; row < layout.k; row++)
      missing = v128.or(missing, v128.load(group + layout.rowsAt + row * VECTOR));
    const lanes = i32x4.eq(missing, zero);
    const shares = inline.always(mix(v128.xor(v128.load(group + layout.userAt), i32x4.splat(frameKey))));
    decoded = i32x4.sub(decoded, lanes);
    digest = i32x4.add(digest, v128.and(shares, lanes));
  }
  store<i32>(layout.counts, sumOf(digest));
  return sumOf(decoded);
}
