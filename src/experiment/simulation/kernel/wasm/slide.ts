// Asynchronous repetition on the collision channel. Slots lie in a ring whose length is a power of two, and each
// has a count and the XOR of its bursts' addresses. Times are positions in that ring.
import { bitsOf, mix, VECTOR } from "./lanes";
import * as layout from "./layout";

const SLOT: u32 = 8;
const COUNT = 0;
const BURSTS = 4;
// A burst's record: its frame's list of delays, the time of its arrival, its own end, its share of the digest, its slots.
const DELAYS = 0;
const ARRIVAL = 4;
const END = 8;
const SHARE = 12;
const SLOTS: u32 = 16;

/**
 * Places the drawn bursts of the frame that begins at `time`, and writes their records from `records` on.
 * `delays` becomes an empty list: its end, the digest, and its entries. `keyA` and `keyB` draw the arrivals,
 * and `key` is the frame's key for the digest.
 */
export function place(end: u32, time: u32, records: u32, delays: u32, keyA: i32, keyB: i32, key: i32): void {
  const slots = u32(layout.slotCount);
  for (let slot = slots; slot < 2 * slots; slot++)
    store<u64>(layout.ring + ((time + slot) & layout.ringMask) * SLOT, 0);
  store<u64>(delays, u64(delays + 8));
  let record = records;
  for (let group = layout.groupBytes; group < end; group += layout.groupBytes) {
    // The rows and the users' ids are not needed again, so the digest shares and the draws overwrite them.
    v128.store(group + layout.rowsAt, mix(v128.xor(v128.load(group + layout.userAt), i32x4.splat(key))));
    v128.store(group + layout.userAt, bitsOf(v128.load(group + layout.userAt), keyA, keyB));
    for (let lane = group; lane < group + VECTOR; lane += 4) {
      const last = lane + load<u32>(lane + layout.lengthAt) * VECTOR;
      if (last === lane) break;
      const arrival = time + u32((u64(load<u32>(lane + layout.userAt)) * u64(slots)) >> 32);
      const turn = select<i32>(load<i32>(lane), 0, layout.sendsFirst !== 0);
      let to = record + SLOTS;
      for (let at = lane; at < last; at += VECTOR, to += 4) {
        const offset = load<i32>(at) - turn;
        const position = (arrival + 1 + u32(offset + ((offset >> 31) & layout.slotCount))) & layout.ringMask;
        const slot = layout.ring + position * SLOT;
        store<u32>(to, position);
        store<u32>(slot, load<u32>(slot, COUNT) + 1, COUNT);
        store<u32>(slot, load<u32>(slot, BURSTS) ^ record, BURSTS);
      }
      store<u32>(record, delays, DELAYS);
      store<u32>(record, arrival, ARRIVAL);
      store<u32>(record, to, END);
      store<u32>(record, load<u32>(lane + layout.rowsAt), SHARE);
      record = to;
    }
  }
}

/** Closes the slots of the frame that begins at `time`. A slot can be read for `kept` slots after that. */
export function slide(time: u32, kept: u32): void {
  for (let now = time; now < time + u32(layout.slotCount); now++) {
    store<u32>(layout.ringStack, now & layout.ringMask);
    for (let top = layout.ringStack + 4; top > layout.ringStack; ) {
      top -= 4;
      const clean = layout.ring + load<u32>(top) * SLOT;
      if (load<u32>(clean, COUNT) !== 1) continue;
      const record = load<u32>(clean, BURSTS);
      const delays = load<u32>(record, DELAYS);
      store<u32>(load<u32>(delays), (now - load<u32>(record, ARRIVAL)) & layout.ringMask);
      store<u32>(delays, load<u32>(delays) + 4);
      store<u32>(delays, load<u32>(delays, 4) + load<u32>(record, SHARE), 4);
      for (let at = record + SLOTS, end = load<u32>(record, END); at < end; at += 4) {
        const position = load<u32>(at);
        const slot = layout.ring + position * SLOT;
        const count = load<u32>(slot, COUNT) - 1;
        store<u32>(slot, count, COUNT);
        store<u32>(slot, load<u32>(slot, BURSTS) ^ record, BURSTS);
        store<u32>(top, position);
        top += 4 * (u32(count === 1) & u32(((now - position) & layout.ringMask) < kept));
      }
    }
  }
}
