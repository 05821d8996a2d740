// A stored result as a value again, read as forgivingly as a scenario. Fields that it does not know are left out.

import type { Delay } from "../../model/accounts/delay-counts.js";
import { RECEPTION_COUNTS, type Reception } from "../../model/accounts/loss-tally.js";
import { InputError, within } from "../../model/common/errors.js";
import { parseBetween } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { MAX_JSON_ENTRIES } from "../../model/limits.js";
import type { Scenario, Swept, Variant } from "../../model/scenario.js";
import {
  boolean,
  entriesOf,
  fieldOf,
  folded,
  integer,
  isEmpty,
  listOf,
  orUnlimited,
  probability,
  type Reader,
  text,
} from "../input/values.js";
import { KEYS, readKey } from "../scenario/keys.js";
import { readLayer, resolveScenario } from "../scenario/resolve.js";
import { NUMERIC_KEYS } from "../scenario/sweep.js";
import { type ClassPoint, type Point, RESULT_FORMAT, type Result } from "./result.js";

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

/** A list whose faults are named by entry, from 1. */
export function numberedListOf<T>(read: Reader<T>): Reader<T[]> {
  return (value) =>
    listOf(
      (item) => item,
      MAX_JSON_ENTRIES,
    )(value).map((item, index) => within(`entry ${index + 1}`, () => read(item)));
}

function readDelay(delay: unknown): Delay {
  const [mean, p50, p90, p99, max] = ["mean", "p50", "p90", "p99", "max"].map((name) =>
    readField(delay, name, amount),
  );
  return { mean, p50, p90, p99, max };
}

export function readCounts<Name extends string>(
  record: unknown,
  names: readonly Name[],
): Record<Name, number> {
  const entries = names.map((name) => [name, readField(record, name, wholeCount)]);
  return Object.fromEntries(entries);
}

export const readReception: Reader<Reception> = (reception) => readCounts(reception, RECEPTION_COUNTS);

function readClassPoint(own: unknown): ClassPoint {
  const offered = readField(own, "offered", wholeCount);
  const [plr, plrLow, plrHigh] = ["plr", "plrLow", "plrHigh"].map((name) =>
    readField(own, name, probability),
  );
  const delivered = readField(own, "delivered", integer(0, offered));
  return { name: readField(own, "name", text), offered, delivered, plr, plrLow, plrHigh };
}

function readSwept(swept: unknown): Swept {
  return Object.fromEntries(
    entriesOf(swept, NUMERIC_KEYS).map(([key, value]) => [key, readKey(key, value, key)]),
  );
}

/** `scenario` has what holds for a point that does not say otherwise. */
export function readPoint(point: unknown, scenario: Variant & Pick<Scenario, "maxIterations">): StoredPoint {
  const offered = readField(point, "offered", wholeCount);
  const framing = readField(point, "framing", KEYS.framing.read, "sync");
  const carriers = readField(point, "carriers", KEYS.carriers.read, 1);
  const settled = readField<boolean | null>(point, "settled", boolean, null);
  const delaySlots = readField<Delay | null>(point, "delaySlots", readDelay, null);
  const reception = readField<Reception | null>(point, "reception", readReception, null);
  const classes = readField<ClassPoint[] | null>(point, "classes", numberedListOf(readClassPoint), null);
  const swept = readField<Swept | null>(point, "swept", readSwept, null);
  return {
    scheme: readField(point, "scheme", KEYS.scheme.read, scenario.scheme),
    slots: readField(point, "slots", KEYS.slots.read, scenario.slots),
    load: readField(point, "load", amount),
    users: readField(point, "users", wholeCount),
    frames: readField(point, "frames", wholeCount),
    offered,
    delivered: readField(point, "delivered", integer(0, offered)),
    throughput: readField(point, "throughput", amount),
    plr: readField(point, "plr", probability),
    plrLow: readField(point, "plrLow", probability),
    plrHigh: readField(point, "plrHigh", probability),
    ...(framing !== "sync" && { framing }),
    ...(carriers > 1 && { carriers }),
    ...(settled !== null && { settled }),
    ...(delaySlots && { delaySlots }),
    ...(reception && { reception }),
    ...(classes && { classes }),
    ...(swept && { swept }),
    // A compared scheme may lift the scenario's limit, and then says so with null.
    maxIterations: readField(
      point,
      "maxIterations",
      orUnlimited(integer(1, Number.MAX_SAFE_INTEGER)),
      fieldOf(point, "maxIterations") === undefined ? scenario.maxIterations : null,
    ),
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
  return {
    format: RESULT_FORMAT,
    scenario,
    seconds: readField(document, "seconds", amount, 0),
    interrupted: readField(document, "interrupted", boolean, false),
    points: readField(
      document,
      "points",
      numberedListOf((point) => readPoint(point, scenario)),
    ),
  };
}
