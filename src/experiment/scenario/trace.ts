// A trace's rows as the arrivals of each frame. The order of the rows changes nothing.

import { InputError } from "../../model/common/errors.js";
import { sum, sumOver } from "../../model/common/lists.js";
import { tidy } from "../../model/common/numbers.js";
import { grouped, quoted, suggestion } from "../../model/common/text.js";
import { classOf } from "../../model/format/air-format.js";
import { MAX_FRAMES } from "../../model/limits.js";
import type { ResolvedClass } from "../../model/model.js";
import type { TraceArrivals } from "../../model/traffic/user-groups.js";
import type { TraceRows } from "../input/trace-file.js";

const RADIX = 2 ** 11;
/** A time that rounding puts just after the start of a frame still belongs to that frame. */
const ROUNDING_MARGIN = 1 - 1e-13;

/** A stable radix sort by `keys`, in linear time. It overwrites its arguments. */
function sorted(keys: Uint32Array, values: Int32Array): [keys: Uint32Array, values: Int32Array] {
  let nextKeys: Uint32Array = new Uint32Array(keys.length);
  let nextValues: Int32Array = new Int32Array(keys.length);
  for (let shift = 0; shift < 32; shift += Math.log2(RADIX)) {
    const starts = new Int32Array(RADIX + 1);
    for (let at = 0; at < keys.length; at++) starts[((keys[at] >>> shift) % RADIX) + 1]++;
    for (let digit = 0; digit < RADIX; digit++) starts[digit + 1] += starts[digit];
    for (let at = 0; at < keys.length; at++) {
      const to = starts[(keys[at] >>> shift) % RADIX]++;
      nextKeys[to] = keys[at];
      nextValues[to] = values[at];
    }
    [keys, values, nextKeys, nextValues] = [nextKeys, nextValues, keys, values];
  }
  return [keys, values];
}

/** The numbers of the names in the order of their hashes, and of the names themselves where hashes are equal. */
function byHash({ names, users }: TraceRows): Int32Array {
  const numbers = new Int32Array(users).map((_, user) => user);
  const [hashes, order] = sorted(new Uint32Array(names.hashes.subarray(0, users)), numbers);
  for (let first = 0, end = 1; first < users; first = end++) {
    while (end < users && hashes[end] === hashes[first]) end++;
    if (end > first + 1)
      order.subarray(first, end).sort((a, b) => (names.nameOf(a) < names.nameOf(b) ? -1 : 1));
  }
  return order;
}

/** `order` has each user's number in `names`, and `classUsers` the number of users in each class. */
type Users = { order: Int32Array; classUsers: number[] };

function byClass(rows: TraceRows, classes: readonly ResolvedClass[]): Users {
  const order = byHash(rows);
  if (rows.classes.length === 0) {
    const endOf = (_: unknown, at: number): number =>
      Math.round(tidy(rows.users * sumOver(classes.slice(0, at + 1), ({ share }) => share)));
    const ends = classes.length > 0 ? classes.map(endOf) : [rows.users];
    return { order, classUsers: ends.map((end, at) => end - (ends[at - 1] ?? 0)) };
  }
  const known = classes.map(({ name }) => name);
  const indices = rows.classes.map(({ name, line }) => {
    if (known.includes(name)) return known.indexOf(name);
    const hint =
      known.length > 0 ? suggestion(name, known) : ": list the classes there, or rename the column";
    throw new InputError(`line ${line}: the scenario has no class ${quoted(name)}${hint}`);
  });
  const keys = new Uint32Array(order).map((user) => indices[rows.userClasses[user]]);
  const classUsers = classes.map(() => 0);
  for (const index of keys) classUsers[index]++;
  return { order: sorted(keys, order)[1], classUsers };
}

function framesOf({ times, countsFrames }: TraceRows, frameMs: number): Uint32Array {
  return new Uint32Array(times.length).map((_, row) => {
    const frame = countsFrames ? times[row] : Math.ceil((times[row] / frameMs) * ROUNDING_MARGIN);
    if (frame < MAX_FRAMES) return frame;
    throw new InputError(
      `an arrival after ${grouped(times[row] / 1e3)} s is past the limit of ${grouped(MAX_FRAMES)} frames`,
    );
  });
}

/** Adds `senders`, which has each row's user. */
function withSenders(rows: TraceRows, users: Users, terminals: number): Users & { senders: Int32Array } {
  const { order, classUsers } = users;
  const ids = new Int32Array(rows.users);
  for (let id = 0; id < ids.length; id++) ids[order[id]] = id;
  const senders = rows.senders.subarray(0, rows.rows).map((name) => ids[name]);
  if (rows.places.length === 0) return { senders, order, classUsers };
  // Recorded terminals get the ids that they had, and with them the same codes and slots.
  const size = rows.places.reduce((most, place) => Math.max(most, place + 1), terminals);
  const ends = classUsers.map((_, at) => sum(classUsers.slice(0, at + 1)));
  const placed = senders.map((user, row) => classOf(ends, user) * size + rows.places[row]);
  const names = new Int32Array(size * ends.length);
  for (const [row, user] of placed.entries()) names[user] = rows.senders[row];
  return { senders: placed, order: names, classUsers: ends.map(() => size) };
}

export function traceArrivals(
  rows: TraceRows,
  frameMs: number,
  classes: readonly ResolvedClass[],
  terminals: number = 0,
): TraceArrivals {
  const { senders, order, classUsers } = withSenders(rows, byClass(rows, classes), terminals);
  const [frames, users] = sorted(framesOf(rows, frameMs), senders);
  const firstRowFrom = (frame: number): number => {
    let [low, high] = [0, frames.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (frames[middle] < frame) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  let mostInFrame = 0;
  for (let first = 0, end = 1; first < frames.length; first = end++) {
    while (end < frames.length && frames[end] === frames[first]) end++;
    if (end > first + 1) users.subarray(first, end).sort();
    mostInFrame = Math.max(mostInFrame, end - first);
  }
  return {
    classUsers,
    frames: frames[frames.length - 1] + 1,
    mostInFrame,
    isOfTerminals: rows.places.length > 0,
    usersIn: (frame) => users.subarray(firstRowFrom(frame), firstRowFrom(frame + 1)),
    rowsFrom: (frame) => frames.length - firstRowFrom(frame),
    nameOf: (user) => rows.names.nameOf(order[user]),
  };
}
