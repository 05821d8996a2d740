// Draws the same bursts as model/format/pointers.ts does with TinyMT32 and seed pointers, four at a time.
// Bursts are sorted by code, which changes no count and gives every loop a fixed length.
import { below, bitsOf, mix, next, nextIn, STATE, seedAll, VECTOR } from "./lanes";
import * as layout from "./layout";

// `startFrame` sets these for the calls that follow it.
let senderCount: u32 = 0;
let seedKeyA: i32 = 0;
let seedKeyB: i32 = 0;

/** Takes the frame's keys for the random draws of codes and of seeds, and draws the 32 bits that pick each sender's code. */
export function startFrame(count: u32, codeKeyA: i32, codeKeyB: i32, keyA: i32, keyB: i32): void {
  senderCount = count;
  seedKeyA = keyA;
  seedKeyB = keyB;
  for (let at: u32 = 0; at < 4 * count; at += VECTOR)
    v128.store(layout.picks + at, bitsOf(v128.load(layout.senders + at), codeKeyA, codeKeyB));
}

/** Lists the senders whose pick is from `lowest` to `highest`, and returns where the list ends. */
function choose(count: u32, lowest: u32, highest: u32): u32 {
  let end = layout.chosen;
  for (let at: u32 = 0; at < 4 * count; at += 4) {
    store<i32>(end, load<i32>(layout.senders + at));
    end += 4 * u32(load<u32>(layout.picks + at) - lowest <= highest - lowest);
  }
  return end;
}

function repeats(slot: v128, group: u32, segment: u32): v128 {
  let lanes = i32x4.splat(0);
  for (let earlier = group; earlier < segment; earlier += VECTOR) {
    lanes = v128.or(lanes, i32x4.eq(slot, v128.load(earlier)));
  }
  return lanes;
}

function redraw(state: u32, group: u32, segment: u32): void {
  for (;;) {
    const slot = v128.load(segment);
    const lanes = repeats(slot, group, segment);
    if (!v128.any_true(lanes)) return;
    v128.store(
      segment,
      v128.bitselect(below(nextIn(state, lanes), i32x4.splat(layout.slotCount)), slot, lanes),
    );
  }
}

function drawSlots(first: u32, lastState: u32, length: u32): void {
  const limit = i32x4.splat(layout.slotCount);
  for (let offset: u32 = 0; offset < length * VECTOR; offset += VECTOR) {
    for (
      let state = layout.states, group = first;
      state < lastState;
      state += STATE, group += layout.groupBytes
    ) {
      const slot = inline.always(below(next(state), limit));
      v128.store(group + offset, slot);
      if (v128.any_true(inline.always(repeats(slot, group, group + offset))))
        redraw(state, group, group + offset);
    }
  }
}

/** The lanes whose matrix has a codeword of weight 0 or 1. */
function weakLanes(rows: u32): v128 {
  let lanes = i32x4.splat(0);
  let codeword = i32x4.splat(0);
  for (let message: u32 = 1; message < 1 << layout.k; message++) {
    codeword = v128.xor(codeword, v128.load(rows + ctz(message) * VECTOR));
    lanes = v128.or(lanes, i32x4.eq(v128.and(codeword, i32x4.sub(codeword, i32x4.splat(1))), i32x4.splat(0)));
  }
  return lanes;
}

function drawMatrix(state: u32, rows: u32, length: i32): void {
  const one = i32x4.splat(1);
  for (let lanes = i32x4.splat(-1); v128.any_true(lanes); lanes = weakLanes(rows)) {
    for (let row = rows; row < rows + layout.k * VECTOR; row += VECTOR)
      v128.store(row, v128.andnot(v128.load(row), lanes));
    for (let position = 0; position < length; position++) {
      let column = v128.and(
        i32x4.add(one, inline.always(below(next(state), i32x4.splat((1 << layout.k) - 1)))),
        lanes,
      );
      for (let row = rows; row < rows + layout.k * VECTOR; row += VECTOR) {
        v128.store(row, v128.or(v128.load(row), i32x4.shl(v128.and(column, one), position)));
        column = i32x4.shr_u(column, 1);
      }
    }
  }
}

/** Draws one code's bursts from the group `first` on, and returns the next free group. A random code's `matrix` is 0. */
export function drawBursts(first: u32, lowest: u32, highest: u32, n: i32, matrix: u32, frameKey: i32): u32 {
  const end = choose(senderCount, lowest, highest);
  let group = first;
  // A batch of generators stays in the L1 cache.
  for (let list = layout.chosen; list < end; ) {
    const batch = group;
    let lastState = layout.states;
    for (
      ;
      list < end && lastState < layout.statesEnd;
      list += VECTOR, lastState += STATE, group += layout.groupBytes
    ) {
      const users = v128.load(list);
      const seeds = v128.and(bitsOf(users, seedKeyA, seedKeyB), i32x4.splat(layout.seedMask));
      const keys = v128.and(mix(v128.xor(users, i32x4.splat(frameKey))), i32x4.splat(layout.keyMask));
      const inUse = i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(i32(end - list)));
      v128.store(lastState, v128.xor(seeds, keys));
      v128.store(group + layout.userAt, users);
      v128.store(group + layout.lengthAt, v128.and(i32x4.splat(n), inUse));
    }
    seedAll(layout.states, lastState);
    drawSlots(batch, lastState, n);
    for (
      let state = layout.states, rows = batch + layout.rowsAt;
      state < lastState;
      state += STATE, rows += layout.groupBytes
    ) {
      if (matrix === 0) drawMatrix(state, rows, n);
      else
        for (let row: u32 = 0; row < layout.k; row++)
          v128.store(rows + row * VECTOR, v128.load32_splat(matrix + 4 * row));
    }
  }
  return group;
}
