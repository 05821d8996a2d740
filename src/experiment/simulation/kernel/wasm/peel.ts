// Interference cancellation on the graph. No branch here depends on the data, as those are mispredicted,
// and a round is several short passes, so that the cache misses of a long frame overlap.
//
// A segment is identified by its address. A slot is 64 bits: the low half counts its segments, and the high half is
// the sum of their addresses, which in a clean slot is its segment.
import { decodeBursts, listRebuilt } from "./decode";
import { VECTOR } from "./lanes";
import * as layout from "./layout";

function slotOf(segment: u32): u32 {
  return layout.slots + 8 * load<u32>(segment);
}

function traceOf(segment: u32): u64 {
  return (u64(segment) << 32) | 1;
}

/** Puts the segments of all groups before `end` into their slots. */
export function connect(end: u32): void {
  memory.fill(layout.slots, 0, 8 * layout.slotCount);
  // Erased segments go to one spare slot, which is never clean.
  store<u64>(layout.slots + 8 * layout.slotCount, 2);
  for (let group = layout.groupBytes; group < end; group += layout.groupBytes) {
    for (let burst = group; burst < group + VECTOR; burst += 4) {
      const last = burst + load<u32>(burst + layout.lengthAt) * VECTOR;
      for (let segment = burst; segment < last; segment += VECTOR) {
        const slot = slotOf(segment);
        store<u64>(slot, load<u64>(slot) + traceOf(segment));
      }
    }
  }
}

/** Replaces each listed slot by its segment, drops slots that are now empty, and returns the list's end. */
function readSlots(listEnd: u32): u32 {
  let end = layout.reads;
  for (let entry = layout.reads; entry < listEnd; entry += 4) {
    const segment = load<u32>(load<u32>(entry), 4);
    store<u32>(end, segment);
    end += 4 * u32(segment !== 0);
  }
  return end;
}

/** Takes the listed segments out of their slots, lists the slots that become clean, and returns that list's end. */
function cancel(listEnd: u32): u32 {
  let end = layout.reads;
  for (let entry = layout.rebuilt; entry < listEnd; entry += 4) {
    const segment = load<u32>(entry);
    const slot = slotOf(segment);
    const rest = load<u64>(slot) - traceOf(segment);
    store<u64>(slot, rest);
    store<u32>(end, slot);
    end += 4 * u32(u32(rest) === 1);
  }
  return end;
}

/** Runs parallel rounds until no slot is clean. */
export function peel(maxRounds: i32): void {
  let end = layout.reads;
  for (let slot = layout.slots; slot < layout.slots + 8 * layout.slotCount; slot += 8) {
    store<u32>(end, slot);
    end += 4 * u32(load<u32>(slot) === 1);
  }
  for (let round = 0; round < maxRounds && end > layout.reads; round++) {
    end = readSlots(end);
    inline.always(decodeBursts(end));
    end = inline.always(cancel(listRebuilt(end)));
  }
}
