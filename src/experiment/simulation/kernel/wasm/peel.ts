// Interference cancellation on the graph. No branch here depends on the data, as those are mispredicted,
// and a round is several short passes, so that the cache misses of a long frame overlap.
//
// A segment is known by its address. A slot is 64 bits: the count of its segments below and the sum of their
// addresses above, so a clean slot names its segment.
//
// A burst's rows span the codewords that are zero on all of its known segments. The segments that MAP
// decoding cannot yet rebuild are those where some row is 1, and the burst is decoded when no row is left.
import { VECTOR } from "./lanes";
import {
  cleanSlots,
  freshMasks,
  groupBytes,
  k,
  lengthAt,
  maxLength,
  nibbleOffsets,
  rebuilt,
  rowsAt,
  slotCount,
  slots,
} from "./layout";

function slotOf(segment: u32): u32 {
  return slots + 8 * load<u32>(segment);
}

function traceOf(segment: u32): u64 {
  return (u64(segment) << 32) | 1;
}

/** Puts the segments of all groups before `end` into their slots. */
export function connect(end: u32): void {
  memory.fill(slots, 0, 8 * slotCount);
  // Erased segments go to one spare slot, which is never clean.
  store<u64>(slots + 8 * slotCount, 2);
  for (let group = groupBytes; group < end; group += groupBytes) {
    for (let burst = group; burst < group + VECTOR; burst += 4) {
      const last = burst + load<u32>(burst + lengthAt) * VECTOR;
      for (let segment = burst; segment < last; segment += VECTOR) {
        const slot = slotOf(segment);
        store<u64>(slot, load<u64>(slot) + traceOf(segment));
      }
    }
  }
}

/** Puts each listed slot's segment in its place, drops slots emptied since, and returns the list's end. */
function readSlots(listEnd: u32): u32 {
  let end = cleanSlots;
  for (let entry = cleanSlots; entry < listEnd; entry += 4) {
    const segment = load<u32>(load<u32>(entry), 4);
    store<u32>(end, segment);
    end += 4 * u32(segment !== 0);
  }
  return end;
}

/** Decodes at the burst of each segment read, notes what that rebuilds, and counts the bursts completed. */
function decodeBursts(listEnd: u32): i32 {
  const positionBits = groupBytes - VECTOR;
  let decoded = 0;
  for (let entry = cleanSlots, mask = freshMasks; entry < listEnd; entry += 4, mask += 4) {
    const segment = load<u32>(entry);
    const rows = (segment & ~positionBits) + rowsAt;
    const toSign = 31 - i32((segment & positionBits) / VECTOR);
    let before = load<i32>(rows);
    let pivot = before & ((before << toSign) >> 31);
    let after = before ^ pivot;
    store<i32>(rows, after);
    for (let at = rows + VECTOR; at < rows + k * VECTOR; at += VECTOR) {
      const row = load<i32>(at);
      const hit = (row << toSign) >> 31;
      pivot |= row & hit & ~((pivot << toSign) >> 31);
      const reduced = row ^ (pivot & hit);
      store<i32>(at, reduced);
      before |= row;
      after |= reduced;
    }
    decoded += i32(before !== 0) & i32(after === 0);
    store<i32>(mask, before ^ after);
  }
  return decoded;
}

/** Lists the segments that the masks mark, four positions at a time, and returns that list's end. */
function listRebuilt(listEnd: u32): u32 {
  const burstBits = ~(groupBytes - VECTOR);
  let end = rebuilt;
  for (let position: u32 = 0; position < maxLength; position += 4) {
    for (let entry = cleanSlots, mask = freshMasks; entry < listEnd; entry += 4, mask += 4) {
      const nibble = (load<u32>(mask) >> position) & 15;
      const base = i32x4.splat((load<u32>(entry) & burstBits) + position * VECTOR);
      v128.store(end, i32x4.add(base, v128.load(nibbleOffsets + nibble * VECTOR)));
      end += 4 * popcnt(nibble);
    }
  }
  return end;
}

/** Takes the listed segments out of their slots, lists the slots so cleaned, and returns that list's end. */
function cancel(listEnd: u32): u32 {
  let end = cleanSlots;
  for (let entry = rebuilt; entry < listEnd; entry += 4) {
    const segment = load<u32>(entry);
    const slot = slotOf(segment);
    const rest = load<u64>(slot) - traceOf(segment);
    store<u64>(slot, rest);
    store<u32>(end, slot);
    end += 4 * u32(u32(rest) === 1);
  }
  return end;
}

/** Runs parallel rounds until no slot is clean, and returns the number of bursts decoded. */
export function peel(maxRounds: i32): i32 {
  let end = cleanSlots;
  for (let slot = slots; slot < slots + 8 * slotCount; slot += 8) {
    store<u32>(end, slot);
    end += 4 * u32(load<u32>(slot) === 1);
  }
  let delivered = 0;
  for (let round = 0; round < maxRounds && end > cleanSlots; round++) {
    end = readSlots(end);
    delivered += decodeBursts(end);
    end = cancel(listRebuilt(end));
  }
  return delivered;
}
