// Interference cancellation on a radio channel. This mirrors channel/sinr-rule.ts and channel/medium.ts bit for
// bit, with powers counted in the medium's steps.
import { decodeBursts, listRebuilt } from "./decode";
import { VECTOR } from "./lanes";
import * as layout from "./layout";

const STEPS_IN_UNIT: f64 = 65_536;
const MAX_POWER: f64 = 134_217_728;
const SLACK: f64 = 1 + 1e-12;
const NEVER: i64 = -1;

// Slots and segments are records of 32 bytes. A list ends with the address 0.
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
const IN_GROUP = 24;
// Until `land` has computed a segment's power and limit, their fields contain these.
const EXACT_POWER = POWER;
const FADE_DRAW = LIMIT;

let segmentsEnd: u32 = 0;

function mix(value: u32): u32 {
  const once = (value ^ (value >> 16)) * 0x85ebca6b;
  const twice = (once ^ (once >> 13)) * 0xc2b2ae35;
  return twice ^ (twice >> 16);
}

function steps(power: f64): i64 {
  return i64(power * STEPS_IN_UNIT + 0.5);
}

/** Gives each segment a record, whose address takes the place of its slot in its group. */
function link(end: u32, keyA: u32, keyB: u32): void {
  memory.fill(layout.radioSlots, 0, (layout.slotCount + 1) * RECORD);
  let segment = layout.radioSegments;
  for (let group = layout.groupBytes; group < end; group += layout.groupBytes) {
    for (let lane = group; lane < group + VECTOR; lane += 4) {
      const user = load<u32>(lane + layout.userAt);
      const bits = mix(user ^ keyA) + mix(user * 0x9e3779b1 + keyB);
      const last = lane + load<u32>(lane + layout.lengthAt) * VECTOR;
      for (let at = lane; at < last; at += VECTOR, segment += RECORD) {
        const number = load<u32>(at);
        const slot = layout.radioSlots + number * RECORD;
        store<u32>(at, segment);
        store<f64>(segment, load<f64>(layout.burstPowers + 8 * user), EXACT_POWER);
        store<f64>(segment, (f64(mix(bits ^ mix(number + keyA))) + 0.5) / 4_294_967_296, FADE_DRAW);
        store<u32>(segment, load<u32>(slot, NEWEST), OLDER);
        store<u32>(segment, slot, SLOT);
        store<u32>(segment, at, IN_GROUP);
        store<u32>(slot, segment, NEWEST);
        store<u32>(slot, load<u32>(slot, COUNT) + 1, COUNT);
      }
    }
  }
  segmentsEnd = segment;
}

/** A segment tolerates interference up to its power / `ratio` − `noise`. Erased segments are in the spare slot, without power. */
export function land(end: u32, ratio: f64, noise: f64, fades: bool, keyA: u32, keyB: u32): void {
  link(end, keyA, keyB);
  // The logarithm has a loop of its own, because a call makes the caller save its registers.
  for (let at = layout.radioSegments; fades && at < segmentsEnd; at += RECORD)
    store<f64>(at, -layout.log(load<f64>(at, FADE_DRAW)) * load<f64>(at, EXACT_POWER), EXACT_POWER);
  const spare = layout.radioSlots + layout.slotCount * RECORD;
  for (let at = layout.radioSegments; at < segmentsEnd; at += RECORD) {
    const slot = load<u32>(at, SLOT);
    let exact = slot === spare ? 0 : load<f64>(at, EXACT_POWER);
    if (exact > MAX_POWER) exact = MAX_POWER;
    const power = steps(exact);
    const tolerance = (SLACK * exact) / ratio - noise;
    const limit = select<i64>(NEVER, power + steps(tolerance), slot === spare || tolerance < 0);
    store<i64>(at, power, POWER);
    store<i64>(at, limit, LIMIT);
    store<i64>(slot, load<i64>(slot, TOTAL) + power, TOTAL);
    store<i64>(slot, max(load<i64>(slot, HIGHEST_LIMIT), limit), HIGHEST_LIMIT);
  }
}

/** Adds the slot to the queue that ends at `end`, if a segment in it may be readable. Returns the queue's new end. */
function enqueue(slot: u32, end: u32): u32 {
  const mayBeRead = u32(load<i64>(slot, TOTAL) <= load<i64>(slot, HIGHEST_LIMIT));
  const isNew = mayBeRead & u32(load<u32>(slot, COUNT) > 0) & (load<u32>(slot, IS_QUEUED) ^ 1);
  store<u32>(end, slot);
  store<u32>(slot, load<u32>(slot, IS_QUEUED) | isNew, IS_QUEUED);
  return end + 4 * isNew;
}

/** Adds the slot's readable segments to the list that ends at `end`. Returns the list's new end. */
function read(slot: u32, end: u32): u32 {
  const total = load<i64>(slot, TOTAL);
  let next = end;
  let highest = NEVER;
  for (let segment = load<u32>(slot, NEWEST); segment !== 0; segment = load<u32>(segment, OLDER)) {
    const limit = load<i64>(segment, LIMIT);
    store<u32>(next, load<u32>(segment, IN_GROUP));
    next += 4 * u32(total <= limit);
    highest = max(highest, select<i64>(NEVER, limit, total <= limit));
  }
  const counter = layout.counts + 4 + 4 * u32(load<u32>(slot, COUNT) > 1);
  store<u32>(counter, load<u32>(counter) + (next - end) / 4);
  store<i64>(slot, highest, HIGHEST_LIMIT);
  store<u32>(slot, 0, IS_QUEUED);
  return next;
}

/** Runs parallel rounds. `counts` gets the clean reads and the captured ones, after the digest. */
export function capture(maxRounds: i32, residual: f64): void {
  store<u64>(layout.counts, 0, 4);
  let queued = layout.radioQueue;
  for (let slot = layout.radioSlots; slot < layout.radioSlots + layout.slotCount * RECORD; slot += RECORD)
    queued = inline.always(enqueue(slot, queued));
  for (let round = 0; round < maxRounds && queued > layout.radioQueue; round++) {
    let end = layout.reads;
    for (let at = layout.radioQueue; at < queued; at += 4) end = inline.always(read(load<u32>(at), end));
    decodeBursts(end);
    end = listRebuilt(end);
    queued = layout.radioQueue;
    for (let at = layout.rebuilt; at < end; at += 4) {
      const segment = load<u32>(load<u32>(at));
      const slot = load<u32>(segment, SLOT);
      const power = load<i64>(segment, POWER);
      store<i64>(segment, NEVER, LIMIT);
      store<u32>(slot, load<u32>(slot, COUNT) - 1, COUNT);
      store<i64>(slot, load<i64>(slot, TOTAL) - power + i64(f64(power) * residual + 0.5), TOTAL);
      queued = inline.always(enqueue(slot, queued));
    }
  }
}

/** Decodes again as if there were no interference, to find the bursts that were lost to noise. */
export function liftInterference(): void {
  let end = layout.reads;
  for (let segment = layout.radioSegments; segment < segmentsEnd; segment += RECORD) {
    store<u32>(end, load<u32>(segment, IN_GROUP));
    end += 4 * u32(load<i64>(segment, LIMIT) !== NEVER);
  }
  decodeBursts(end);
}
