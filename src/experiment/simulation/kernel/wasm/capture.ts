// Repetition codes on a radio channel. This mirrors channel/sinr-rule.ts and channel/medium.ts bit for bit, with
// powers counted in the medium's steps.
import { log } from "./host";
import { VECTOR } from "./lanes";
import {
  burstPowers,
  cleanSlots,
  groupBytes,
  lengthAt,
  radioBursts,
  radioCounts,
  radioSegments,
  radioSlots,
  rebuilt,
  slotCount,
  userAt,
} from "./layout";

const STEPS_IN_UNIT: f64 = 65_536;
const MAX_POWER: f64 = 134_217_728;
const SLACK: f64 = 1 + 1e-12;
const NEVER: i64 = -1;

// Slots and segments are records of 32 bytes, and a burst of 16. A list ends with the address 0.
const RECORD: u32 = 32;
const TOTAL = 0;
const HIGHEST_LIMIT = 8;
const NEWEST = 16;
const COUNT = 20;
const IS_QUEUED = 24;
const POWER = 0;
const LIMIT = 8;
const OLDER = 16;
const SLOT = 20;
const BURST = 24;
const BURST_RECORD: u32 = 16;
const FIRST = 0;
const END = 4;
const IS_WHOLE = 8;

let burstsEnd: u32 = 0;

function mix(value: u32): u32 {
  const once = (value ^ (value >> 16)) * 0x85ebca6b;
  const twice = (once ^ (once >> 13)) * 0xc2b2ae35;
  return twice ^ (twice >> 16);
}

function steps(power: f64): i64 {
  return i64(power * STEPS_IN_UNIT + 0.5);
}

/** Gives each segment its power and its limit. A segment tolerates its power over `ratio`, less `noise`. */
export function land(end: u32, ratio: f64, noise: f64, fades: bool, keyA: u32, keyB: u32): void {
  memory.fill(radioSlots, 0, slotCount * RECORD);
  let segment = radioSegments;
  let burst = radioBursts;
  for (let group = groupBytes; group < end; group += groupBytes) {
    for (let lane = group; lane < group + VECTOR; lane += 4, burst += BURST_RECORD) {
      const user = load<u32>(lane + userAt);
      const bits = mix(user ^ keyA) + mix(user * 0x9e3779b1 + keyB);
      const last = lane + load<u32>(lane + lengthAt) * VECTOR;
      store<u32>(burst, segment, FIRST);
      for (let at = lane; at < last; at += VECTOR) {
        const number = load<u32>(at);
        if (number === u32(slotCount)) continue;
        let exact = load<f64>(burstPowers + 8 * user);
        if (fades) exact = -exact * log((f64(mix(bits ^ mix(number + keyA))) + 0.5) / 4_294_967_296);
        if (exact > MAX_POWER) exact = MAX_POWER;
        const power = steps(exact);
        const tolerance = (SLACK * exact) / ratio - noise;
        const limit = select<i64>(NEVER, power + steps(tolerance), tolerance < 0);
        const slot = radioSlots + number * RECORD;
        store<i64>(segment, power, POWER);
        store<i64>(segment, limit, LIMIT);
        store<u32>(segment, load<u32>(slot, NEWEST), OLDER);
        store<u32>(segment, slot, SLOT);
        store<u32>(segment, burst, BURST);
        store<u32>(slot, segment, NEWEST);
        store<u32>(slot, load<u32>(slot, COUNT) + 1, COUNT);
        store<i64>(slot, load<i64>(slot, TOTAL) + power, TOTAL);
        store<i64>(slot, max(load<i64>(slot, HIGHEST_LIMIT), limit), HIGHEST_LIMIT);
        segment += RECORD;
      }
      store<u32>(burst, segment, END);
      store<u32>(burst, 0, IS_WHOLE);
    }
  }
  burstsEnd = burst;
}

/** Adds the slot to the queue that ends at `end`, if it may give up something. Returns the queue's new end. */
function enqueue(slot: u32, end: u32): u32 {
  const mayBeRead = u32(load<i64>(slot, TOTAL) <= load<i64>(slot, HIGHEST_LIMIT));
  const isNew = mayBeRead & u32(load<u32>(slot, COUNT) > 0) & (load<u32>(slot, IS_QUEUED) ^ 1);
  store<u32>(end, slot);
  store<u32>(slot, load<u32>(slot, IS_QUEUED) | isNew, IS_QUEUED);
  return end + 4 * isNew;
}

/** Adds the bursts that the slot makes whole to the list that ends at `end`. Returns the list's new end. */
function read(slot: u32, end: u32): u32 {
  const total = load<i64>(slot, TOTAL);
  const counter = radioCounts + 4 * u32(load<u32>(slot, COUNT) > 1);
  let next = end;
  let highest = NEVER;
  for (let segment = load<u32>(slot, NEWEST); segment !== 0; segment = load<u32>(segment, OLDER)) {
    const limit = load<i64>(segment, LIMIT);
    const burst = load<u32>(segment, BURST);
    const isRead = u32(total <= limit);
    const isWhole = load<u32>(burst, IS_WHOLE);
    store<u32>(counter, load<u32>(counter) + isRead);
    store<u32>(next, burst);
    next += 4 * (isRead & (isWhole ^ 1));
    store<u32>(burst, isWhole | isRead, IS_WHOLE);
    highest = max(highest, select<i64>(NEVER, limit, isRead));
  }
  store<i64>(slot, highest, HIGHEST_LIMIT);
  store<u32>(slot, 0, IS_QUEUED);
  return next;
}

/** The lost bursts that have a segment which could be read alone. */
function lostToInterference(): u32 {
  let count: u32 = 0;
  for (let burst = radioBursts; burst < burstsEnd; burst += BURST_RECORD) {
    if (load<u32>(burst, IS_WHOLE)) continue;
    let segment = load<u32>(burst, FIRST);
    while (segment < load<u32>(burst, END) && load<i64>(segment, LIMIT) === NEVER) segment += RECORD;
    count += u32(segment < load<u32>(burst, END));
  }
  return count;
}

/** Returns the bursts delivered. `radioCounts` gets the clean reads, the captured ones and the bursts lost to interference. */
export function capture(maxRounds: i32, residual: f64): u32 {
  store<u64>(radioCounts, 0);
  let delivered: u32 = 0;
  let queued = cleanSlots;
  for (let slot = radioSlots; slot < radioSlots + slotCount * RECORD; slot += RECORD)
    queued = inline.always(enqueue(slot, queued));
  for (let round = 0; round < maxRounds && queued > cleanSlots; round++) {
    let whole = rebuilt;
    for (let at = cleanSlots; at < queued; at += 4) whole = inline.always(read(load<u32>(at), whole));
    delivered += (whole - rebuilt) / 4;
    queued = cleanSlots;
    for (let at = rebuilt; at < whole; at += 4) {
      const burst = load<u32>(at);
      for (let segment = load<u32>(burst, FIRST); segment < load<u32>(burst, END); segment += RECORD) {
        const slot = load<u32>(segment, SLOT);
        const power = load<i64>(segment, POWER);
        store<i64>(segment, NEVER, LIMIT);
        store<u32>(slot, load<u32>(slot, COUNT) - 1, COUNT);
        store<i64>(slot, load<i64>(slot, TOTAL) - power + i64(f64(power) * residual + 0.5), TOTAL);
        queued = inline.always(enqueue(slot, queued));
      }
    }
  }
  store<u32>(radioCounts, lostToInterference(), 8);
  return delivered;
}
