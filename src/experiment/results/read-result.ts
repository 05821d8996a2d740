// Reads a stored result, as tolerantly as a scenario. Unknown fields are ignored.

import { RECEPTION_COUNTS, type Reception } from "../../model/accounts/loss-tally.js";
import { InputError, within } from "../../model/common/errors.js";
import { parseBetween } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { MAX_JSON_ENTRIES } from "../../model/limits.js";
import type { Scenario, Swept, Variant } from "../../model/scenario.js";
import type { History } from "../../model/timeline/history.js";
import {
  boolean,
  fieldOf,
  folded,
  integer,
  isEmpty,
  listOf,
  mapOf,
  orUnlimited,
  probability,
  type Reader,
  text,
} from "../input/values.js";
import { KEYS } from "../scenario/keys.js";
import { readLayer, resolveScenario } from "../scenario/resolve.js";
import { NUMERIC_KEYS } from "../scenario/sweep.js";
import { type ClassPoint, NO_INTERVAL, type Point, RESULT_FORMAT, type Result } from "./result.js";

export interface StoredPoint extends Point {
  maxIterations: number | null;
  /** True if it was measured over UDP, and not by simulation. */
  overUdp: boolean;
}

export const wholeCount: Reader<number> = integer(0, Number.MAX_VALUE);
export const amount: Reader<number> = (value) => parseBetween(value, 0, Number.MAX_VALUE);

/** Reads one field of `record`. Without a `fallback`, the field must be there. */
export function readField<T>(record: unknown, name: string, read: Reader<T>, fallback?: T): T {
  const value = fieldOf(record, name);
  if (!isEmpty(value)) return within(name, () => read(value));
  if (fallback === undefined) throw new InputError(`the field ${name} is missing`);
  return fallback;
}

/** A list whose errors name the entry, counted from 1. */
export function numberedListOf<T>(read: Reader<T>): Reader<T[]> {
  const items = listOf((item) => item, MAX_JSON_ENTRIES);
  return (value) => items(value).map((item, index) => within(`entry ${index + 1}`, () => read(item)));
}

type Readers = Record<string, Reader<unknown>>;
type Fields<Each extends Readers> = { [Name in keyof Each]: ReturnType<Each[Name]> };

/** Reads each field of `record` that has a reader. An `optional` one that is absent stays absent. */
export function readFields<Required extends Readers, Optional extends Readers = Record<never, never>>(
  record: unknown,
  required: Required,
  optional?: Optional,
): NoInfer<Fields<Required> & Partial<Fields<Optional>>> {
  const given = Object.entries(optional ?? {}).filter(([name]) => !isEmpty(fieldOf(record, name)));
  const readers = [...Object.entries(required), ...given];
  return Object.fromEntries(readers.map(([name, read]) => [name, readField(record, name, read)])) as never;
}

/** One reader for all these fields. */
export function allBy<Name extends string, T>(
  names: readonly Name[],
  read: Reader<T>,
): NoInfer<Record<Name, Reader<T>>> {
  return Object.fromEntries(names.map((name) => [name, read])) as never;
}

export const readReception: Reader<Reception> = (value) =>
  readFields(value, allBy(RECEPTION_COUNTS, wholeCount));

/** The fields that a point and a class share. */
function readLosses(record: unknown): Omit<ClassPoint, "name"> {
  const delivered = integer(0, readField(record, "offered", wholeCount));
  // A run with events or a trace has both ends of the interval, and both are null.
  const hasInterval = ["plrLow", "plrHigh"].some(
    (name) => fieldOf(record, name) === undefined || !isEmpty(fieldOf(record, name)),
  );
  return {
    ...readFields(record, { offered: wholeCount, delivered, plr: probability }),
    ...(hasInterval ? readFields(record, { plrLow: probability, plrHigh: probability }) : NO_INTERVAL),
  };
}

function readHistory(value: unknown): History {
  return {
    ...readFields(value, {
      ...allBy(["deliveredShare", "peakBacklog", "peakFrame", "frameMs"] as const, amount),
      blockFrames: integer(1, Number.MAX_SAFE_INTEGER),
      ...allBy(["arrived", "offered", "delivered", "backlog"] as const, numberedListOf(amount)),
    }),
    recoveryFrames: readField<number | null>(value, "recoveryFrames", wholeCount, null),
  };
}

const readSwept = mapOf(
  Object.fromEntries(NUMERIC_KEYS.map((key) => [key, KEYS[key].read])),
) as Reader<Swept>;
const readLimit = orUnlimited(integer(1, Number.MAX_SAFE_INTEGER));

/** `scenario` has the defaults for the fields that a point leaves out. */
export function readPoint(point: unknown, scenario: Variant & Pick<Scenario, "maxIterations">): StoredPoint {
  const losses = readLosses(point);
  const framing = readField(point, "framing", KEYS.framing.read, "sync");
  const carriers = readField(point, "carriers", KEYS.carriers.read, 1);
  // Null means that a compared scheme removed the scenario's limit.
  const usualLimit = fieldOf(point, "maxIterations") === undefined ? scenario.maxIterations : null;
  const required = { load: amount, users: wholeCount, frames: wholeCount, throughput: amount };
  return {
    scheme: readField(point, "scheme", KEYS.scheme.read, scenario.scheme),
    slots: readField(point, "slots", KEYS.slots.read, scenario.slots),
    ...losses,
    ...(framing !== "sync" && { framing }),
    ...(carriers > 1 && { carriers }),
    ...readFields(point, required, {
      settled: boolean,
      delaySlots: (delay: unknown) =>
        readFields(delay, allBy(["mean", "p50", "p90", "p99", "max"] as const, amount)),
      reception: readReception,
      classes: numberedListOf((own) => ({ name: readField(own, "name", text), ...readLosses(own) })),
      swept: readSwept,
      policy: text,
      timeline: readHistory,
    }),
    maxIterations: readField(point, "maxIterations", readLimit, usualLimit),
    overUdp: !isEmpty(fieldOf(point, "segments")),
  };
}

/** A scenario has no format field; everything that csa stores has one. */
export function hasFormat(document: unknown): boolean {
  return fieldOf(document, "format") !== undefined;
}

export function readResult(document: unknown): Result<StoredPoint> {
  if (!hasFormat(document))
    throw new InputError("not a result: csa simulate and csa run print one with --json");
  const format = fieldOf(document, "format");
  if (typeof format !== "string" || folded(format) !== folded(RESULT_FORMAT))
    throw new InputError(`the format is ${quoted(format)}, not ${RESULT_FORMAT}`);
  const scenario = readField(document, "scenario", (keys) => resolveScenario([readLayer(keys)]));
  const points = numberedListOf((point) => readPoint(point, scenario));
  return {
    format: RESULT_FORMAT,
    scenario,
    seconds: readField(document, "seconds", amount, 0),
    interrupted: readField(document, "interrupted", boolean, false),
    points: readField(document, "points", points),
  };
}
