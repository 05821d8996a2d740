// Sweeps: which keys take several values, how those are written, and the combinations that they make.
import { InputError, type Note } from "../../model/common/errors.js";
import type { Duration } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { MAX_COMBINATIONS } from "../../model/limits.js";
import type { NumericKey, Scenario, Sweep, Swept } from "../../model/scenario.js";
import { entriesOf, isEmpty, listOf, type Reader, readAs, seriesOf, text } from "../input/values.js";

/** The table of keys. It is passed as an argument, because keys.ts imports this file. */
export type KeyReaders = Readonly<Record<string, { read: Reader<unknown> }>>;

// biome-ignore format: grouped by unit
export const UNIT_OF: Readonly<Record<NumericKey, "count" | "share" | "dB" | "ms">> = {
  slots: "count", users: "count", frames: "count", seed: "count", maxIterations: "count", memory: "count",
  carriers: "count", burstBytes: "count", userBits: "count", codeBits: "count", seedBits: "count", mpr: "count",
  retries: "count", backoff: "count", queueLimit: "count", feedbackDelay: "count", transmitters: "count",
  datagramBytes: "count", stopAfter: "count", fadeSlots: "count", terminals: "count",
  erasure: "share", slotErasure: "share", residual: "share", activation: "share", targetLoad: "share",
  bitErrorRate: "share", duplication: "share",
  capture: "dB", snr: "dB", powerSpread: "dB", powerRange: "dB",
  slotTime: "ms", guardTime: "ms", slotHold: "ms", silenceLimit: "ms", delay: "ms", jitter: "ms",
};

export const NUMERIC_KEYS = Object.keys(UNIT_OF) as NumericKey[];

export function isNumericKey(name: string): name is NumericKey {
  return Object.hasOwn(UNIT_OF, name);
}

/** In the order in which they were given. */
export function keysIn(sweep: Sweep | Swept | null | undefined): NumericKey[] {
  return Object.keys(sweep ?? {}) as NumericKey[];
}

/** True for a list or a range. Text that `read` accepts as one value, such as 1,048,576, is neither. */
export function isSeries(value: unknown, read: Reader<unknown>): boolean {
  if (Array.isArray(value)) return true;
  if (typeof value !== "string" || !/[,:[(]/.test(value)) return false;
  try {
    read(value);
    return false;
  } catch {
    return true;
  }
}

/** Reads a key's list of values. Unless a list `isExpected`, "2,5" is refused, because it may mean 2.5 dB. */
export function sweptValues(
  key: NumericKey,
  read: Reader<unknown>,
  isExpected: boolean,
): Reader<(number | Duration)[]> {
  const finite = (value: unknown, note?: Note): number | Duration => {
    const each = read(value, note);
    if (each !== null && each !== Number.POSITIVE_INFINITY) return each as number | Duration;
    throw new InputError(`a sweep takes numbers, not ${quoted(value)}`);
  };
  return (value, note) => {
    const isPlainList =
      UNIT_OF[key] === "dB" ? isExpected || /,\S+,|:/.test(String(value)) : /e-/i.test(String(value));
    const isWhole = UNIT_OF[key] === "count" || isPlainList;
    const values = seriesOf(finite, { maxItems: MAX_COMBINATIONS, noun: "values", isWhole })(value, note);
    const twice = values.find((each, at) => values.indexOf(each) !== at);
    if (twice !== undefined) throw new InputError(`the value ${twice} is given twice`);
    return values;
  };
}

function assignment(value: unknown): Record<string, string> {
  const [, key, values] = /^([^=]+)=(.*)$/s.exec(text(value)) ?? [];
  if (isEmpty(values)) throw new InputError(`write ${quoted(value)} as KEY=VALUES, such as snr=0:20:5`);
  return { [key]: values };
}

/** A map from key to values, or texts such as "snr=0:20:5". `readLayer` moves a `load` in it to its own key. */
export function readSweep(value: unknown, keys: KeyReaders, note?: Note): Sweep | null {
  const names = Object.keys(keys);
  const isText = typeof value === "string" || Array.isArray(value);
  const maps = isText ? listOf(assignment, names.length)(value) : [value];
  const sweep: Record<string, unknown> = {};
  for (const [key, values] of maps.flatMap((map) => entriesOf(map, names))) {
    if (key in sweep) throw new InputError(`the key ${key} is given twice`);
    if (key === "scheme") throw new InputError("scheme is not one number: repeat --scheme, or use compare");
    if (key !== "load" && !isNumericKey(key))
      throw new InputError(`${key} is not one number, so it cannot be swept`);
    const { read } = keys[key];
    sweep[key] = readAs(key, key === "load" ? read : sweptValues(key, read, true), values, note);
  }
  return keysIn(sweep).length > 0 ? (sweep as Sweep) : null;
}

/** The first key changes fastest. Without a sweep there is one combination, which is empty. */
export function combinationsOf(sweep: Sweep | null): Swept[] {
  return Object.entries(sweep ?? {}).reduce<Swept[]>(
    (earlier, [key, values]) => values.flatMap((value) => earlier.map((each) => ({ ...each, [key]: value }))),
    [{}],
  );
}

/** The scenario at one combination. Its sweep contains only those values, so that its points can name them. */
export function atCombination(scenario: Scenario, swept: Swept | undefined): Scenario {
  if (keysIn(swept).length === 0) return scenario;
  const sweep = Object.fromEntries(Object.entries(swept ?? {}).map(([key, value]) => [key, [value]]));
  return { ...scenario, ...swept, sweep } as Scenario;
}

/** The field `swept` for the points of one combination. It is absent without a sweep. */
export function sweptField(scenario: Scenario): { swept?: Swept } {
  if (!scenario.sweep) return {};
  return { swept: Object.fromEntries(keysIn(scenario.sweep).map((key) => [key, scenario[key]])) };
}

/** "snr 5, slots 200" */
export function describeSwept(swept: Swept | undefined): string {
  return Object.entries(swept ?? {})
    .map(([key, value]) => `${key} ${value}`)
    .join(", ");
}
