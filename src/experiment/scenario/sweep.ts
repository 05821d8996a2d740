// Sweeps: which keys take several values, how those are written, and the combinations that they make.
import { InputError, type Note } from "../../model/common/errors.js";
import type { Duration } from "../../model/common/numbers.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_COMBINATIONS } from "../../model/limits.js";
import type { NumericKey, Scenario, Sweep, Swept } from "../../model/scenario.js";
import { entriesOf, isEmpty, listOf, type Reader, seriesOf, text } from "../input/values.js";

type Unit = "count" | "share" | "dB" | "ms";

// biome-ignore format: grouped by unit
export const UNIT_OF: Readonly<Record<NumericKey, Unit>> = {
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

/** True for a list or a range that `read` does not take as one value, as it does 1,048,576. */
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

/** A key's values. Unless a list `isExpected`, "2,5" may be 2.5 dB. */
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

function assignment(value: unknown): [key: string, values: string] {
  const [, key, values] = /^([^=]+)=(.*)$/s.exec(text(value)) ?? [];
  if (isEmpty(values)) throw new InputError(`write ${quoted(value)} as KEY=VALUES, such as snr=0:20:5`);
  return [key, values];
}

/** A map from key to values, or texts such as "snr=0:20:5". `readLayer` moves a `load` in it to its own key. */
export function sweepEntries(
  value: unknown,
  names: readonly (keyof Scenario)[],
): [NumericKey | "load", unknown][] {
  const isWritten = typeof value === "string" || Array.isArray(value);
  const maps = isWritten
    ? listOf(assignment, names.length)(value).map(([key, values]) => ({ [key]: values }))
    : [value];
  const entries = maps.flatMap((map) => entriesOf(map, names));
  return entries.map(([key, values], at) => {
    if (entries.findIndex(([other]) => other === key) !== at)
      throw new InputError(`the key ${key} is given twice`);
    if (key === "load" || isNumericKey(key)) return [key, values];
    throw new InputError(
      `${key} is not one number${key === "scheme" ? ": repeat --scheme, or use compare" : ", so it cannot be swept"}`,
    );
  });
}

/** Checked before any is listed. */
export function checkCombinations({ sweep, compare }: Scenario): void {
  const count = Object.values(sweep ?? {}).reduce((all, { length }) => all * length, compare.length || 1);
  if (count > MAX_COMBINATIONS)
    throw new InputError(
      `the sweep has ${grouped(count)} combinations, more than the limit of ${grouped(MAX_COMBINATIONS)}`,
    );
}

/** The first key changes fastest. Without a sweep there is one combination, which is empty. */
export function combinationsOf(sweep: Sweep | null): Swept[] {
  return Object.entries(sweep ?? {}).reduce<Swept[]>(
    (earlier, [key, values]) => values.flatMap((value) => earlier.map((each) => ({ ...each, [key]: value }))),
    [{}],
  );
}

/** The scenario at one combination. Its sweep keeps those values alone, so that its points can name them. */
export function atCombination(scenario: Scenario, swept: Swept | undefined): Scenario {
  if (keysIn(swept).length === 0) return scenario;
  const sweep = Object.fromEntries(Object.entries(swept ?? {}).map(([key, value]) => [key, [value]]));
  return { ...scenario, ...swept, sweep } as Scenario;
}

/** What a point of one combination gains: nothing without a sweep. */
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
