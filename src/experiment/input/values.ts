// Readers for the kinds of value that a scenario contains, whether they come from a file or from a flag.
import { InputError, type Note, tell, within } from "../../model/common/errors.js";
import {
  type Duration,
  milliseconds,
  parseBetween,
  parseDuration,
  parseInteger,
  parseNumber,
  tidy,
} from "../../model/common/numbers.js";
import { CALL, pointsOf, pointsOfCall } from "../../model/common/ranges.js";
import { grouped, quoted, suggestion } from "../../model/common/text.js";
import { MAX_LOAD, MAX_LOAD_POINTS, MAX_TEXT_LENGTH } from "../../model/limits.js";

/** The values that a reader accepts, from which the reference and the JSON Schema are generated. */
interface Accepts {
  readonly kind?: "integer" | "number" | "dB" | "ppm" | "ms";
  readonly min?: number;
  readonly max?: number;
  readonly choices?: readonly string[];
  readonly canBeUnlimited?: boolean;
  /** Set for a list. The other fields then describe one entry. */
  readonly maxItems?: number;
}

/** Names a key as the user wrote it, such as `--slot-time`. */
export type Label = (name: string) => string;

export type Reader<T> = ((value: unknown, note?: Note) => T) & { readonly accepts?: Accepts };

/** Where a map was written, such as "pass.csv, line 7". Later checks use it in their messages. */
export const origins = new WeakMap<object, string>();

export function accepting<T>(accepts: Accepts | undefined, read: Reader<T>): Reader<T> {
  return Object.assign(read, { accepts });
}

/** Reads `value`, and puts `label` before each error and note about it. */
export function readAs<T>(label: string, read: Reader<T>, value: unknown, note?: Note): T {
  return within(label, () => read(value, (message) => note?.(`${label}: ${message}`)));
}

/** Folds case, "-", "_" and spaces, so that `Slot_Time`, `slot-time` and `slotTime` are one word. */
export function folded(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, "");
}

/** The field of a map, however its name is spelled. Undefined if there is none, or `record` is no map. */
export function fieldOf(record: unknown, name: string): unknown {
  const entries = typeof record === "object" && record !== null ? Object.entries(record) : [];
  return (entries.find(([key]) => key === name) ??
    entries.find(([key]) => folded(key) === folded(name)))?.[1];
}

export function isEmpty(value: unknown): boolean {
  return value === null || value === undefined || (typeof value === "string" && value.trim() === "");
}

/** An empty value in a file means the default. In a flag it usually comes from an unset shell variable. */
export function refuseBlanks(flags: object, label: Label): void {
  const blank = Object.entries(flags).find(([, value]) => typeof value === "string" && isEmpty(value));
  if (blank) throw new InputError(`${label(blank[0])}: the value is empty`);
}

export function integer(min: number, max: number): Reader<number> {
  return accepting({ kind: "integer", min, max }, (value, note) => parseInteger(value, min, max, note));
}

export function between(min: number, max: number): Reader<number> {
  return accepting({ kind: "number", min, max }, (value) => parseBetween(value, min, max));
}

export const probability: Reader<number> = between(0, 1);

/** Reads 3, 3dB and 3 dB. */
export function decibels(min: number, max: number): Reader<number> {
  return accepting({ kind: "dB", min, max }, (value) => {
    if (typeof value === "string" && value.includes("%"))
      throw new InputError(`${quoted(value)} is not in decibels, such as 3 or 3dB`);
    return parseBetween(
      typeof value === "string" ? value.replace(/(?<=[\d.])\s*db\s*$/i, "") : value,
      min,
      max,
    );
  });
}

/** Within this range, the rounding of powers and their upper limit have almost no effect. */
export const snrInDecibels: Reader<number> = decibels(-30, 60);

export function duration(min: number, max: number): Reader<Duration> {
  return accepting({ kind: "ms", min, max }, (value) => parseDuration(value, min, max));
}

export const pathTime: Reader<Duration> = duration(0, 60_000);

/** netem's jitter is added to or subtracted from its delay, but ours is only added. The error converts "100ms 10ms". */
export const pathDelay: Reader<Duration> = accepting(pathTime.accepts, (value) => {
  const times = /^([\d.]+ ?[uµm]?s)(?: | ?± ?)([\d.]+ ?[uµm]?s)\b/.exec(text(value).trim())?.slice(1);
  if (!times) return pathTime(value);
  const [mean, spread] = times.map((time) => milliseconds(parseDuration(time, 0, Number.MAX_VALUE)));
  const least = Math.max(0, mean - spread);
  const flags = `--delay ${tidy(least)}ms --jitter ${tidy(mean + spread - least)}ms`;
  throw new InputError(`${quoted(value)} is two times: for netem's delay and jitter, write ${flags}`);
});

export function readTargetLoss(value: unknown): number {
  const rate = probability(value);
  if (rate === 0 || rate === 1) throw new InputError(`expected a loss rate above 0 and below 1, not ${rate}`);
  return rate;
}

export function orUnlimited<T>(read: Reader<T>): Reader<T | null> {
  return (value, note) =>
    typeof value === "string" && /^(unlimited|none|\.?inf(inity)?|∞)$/i.test(value.trim())
      ? null
      : read(value, note);
}

export function oneOf<Choice extends string>(...choices: Choice[]): Reader<Choice> {
  return accepting({ choices }, (value) => {
    const choice = choices.find((candidate) => folded(candidate) === folded(text(value)));
    if (choice) return choice;
    const listed = choices.join(", ").replace(/, (?=[^,]*$)/, " or ");
    throw new InputError(`${quoted(value)} is not ${listed}${suggestion(text(value), choices)}`);
  });
}

export function boolean(value: unknown): boolean {
  const word = typeof value === "object" ? "" : String(value).trim();
  if (/^(true|yes|on|1)$/i.test(word)) return true;
  if (/^(false|no|off|0)$/i.test(word)) return false;
  throw new InputError(`${quoted(value)} is not true or false`);
}

export function text(value: unknown): string {
  if (typeof value !== "string" && typeof value !== "number")
    throw new InputError(`expected text, not ${quoted(value)}`);
  if (String(value).length <= MAX_TEXT_LENGTH) return String(value);
  throw new InputError(`the text is longer than the limit of ${grouped(MAX_TEXT_LENGTH)} characters`);
}

/** A list. A single value is read as a list of one. */
export function listOf<T>(read: Reader<T>, maxItems: number): Reader<T[]> {
  return accepting({ ...read.accepts, maxItems }, (value, note) => {
    const items: unknown[] = Array.isArray(value) ? value : [value];
    if (items.length > maxItems)
      throw new InputError(`${items.length} entries are more than the limit of ${maxItems}`);
    return items.map((item) => read(item, note));
  });
}

/** Splits "1ms,2ms" or "[1ms, 2ms]". In "7,5%" and "0,5ms" the comma is more likely a decimal one. */
function splitAtCommas(list: string): string[] {
  if (/(^|[,\s[])[+-]?\d+,\d+ ?(%|(?!e[+-]?\d)\p{L})/iu.test(list)) {
    throw new InputError(
      `${quoted(list)} is ambiguous: write decimals with a point, and a unit on each entry`,
    );
  }
  return list
    .trim()
    .replace(/^\[(.*)\]$/s, "$1")
    .replace(/,$/, "")
    .split(",");
}

/** As `listOf`, and text such as "1ms,2ms" is a list too. */
export function commaListOf<T>(read: Reader<T>, maxItems: number): Reader<T[]> {
  const list = listOf(read, maxItems);
  return accepting(list.accepts, (value, note) =>
    list(typeof value === "string" ? splitAtCommas(text(value)) : value, note),
  );
}

/** The entries of a map under their proper `keys`, without those that are empty. */
export function entriesOf<Key extends string>(value: unknown, keys: readonly Key[]): [Key, unknown][] {
  if (typeof value !== "object" || value === null || Array.isArray(value))
    throw new InputError(`expected keys and values, such as "${keys[0]}: ...", not ${quoted(value)}`);
  const entries = new Map<Key, unknown>();
  for (const [written, item] of Object.entries(value)) {
    // Stored scenarios spell all their keys exactly, and folding is slow.
    const isExact = keys.includes(written as Key);
    const key = isExact ? (written as Key) : keys.find((each) => folded(each) === folded(text(written)));
    if (!key) throw new InputError(`unknown key ${quoted(written)}${suggestion(written, keys)}`);
    if (entries.has(key)) throw new InputError(`the key ${key} is given twice`);
    entries.set(key, item);
  }
  return [...entries].filter(([, item]) => !isEmpty(item));
}

type Readers<Keys> = { readonly [Key in keyof Keys]-?: Reader<Keys[Key]> };

/** A map in which each key is optional and has its own reader. */
export function mapOf<Keys>(readers: Readers<Keys>): Reader<Partial<Keys>> {
  const keys = Object.keys(readers) as (keyof Keys & string)[];
  return (value, note) => {
    const entries = entriesOf(value, keys).map(([key, item]) => [key, readAs(key, readers[key], item, note)]);
    return Object.fromEntries(entries);
  };
}

interface SeriesOptions {
  readonly maxItems: number;
  /** What the values are, in the plural, for error messages. */
  readonly noun: string;
  /** The values are whole numbers, so that 1,2 is a list and has no decimal comma. */
  readonly isWhole?: boolean;
  /** A range may start at 0, but leaves it out. */
  readonly skipsZero?: boolean;
}

/** Writes MATLAB's `[1 2]` and `[1; 2]`, Python's `(1, 2)` and `np.array([1, 2])`, and R's `c(1, 2)` as "1, 2". */
function plainList(written: string): string {
  const list = written.trim().replace(/^(?:c|(?:\w+\.)?array)?\((.*)\)$/s, "$1");
  // In "1 000" the space is a thousands separator.
  const isSpaced = /^\[?[-+\d.e%;\s]+\]?$/.test(list) && !/\s0\d/.test(list);
  return isSpaced ? list.replace(/(?<=[\d.%])[;\s]+(?=[-+\d.])/g, ", ") : list;
}

function entriesOfSeries(value: unknown, { maxItems, isWhole }: SeriesOptions, note?: Note): unknown[] {
  const written = typeof value === "string" ? plainList(text(value)) : "";
  if (CALL.test(written)) return [written];
  const [, thousands, units] = /^(\d\d),([1-9]\d\d)$/.exec(written) ?? [];
  if (isWhole && Number(units) > 10 * Number(thousands))
    tell(note, `${quoted(value)} is read as a list of two; for one number, write ${thousands}${units}`);
  // 1,048,576 is one number: no entry of a list starts with 0.
  if (isWhole && /\d,0\d\d/.test(written)) return [value];
  if (!isWhole && /\d,\d/.test(written) && !/[.%/]/.test(written))
    throw new InputError(`${quoted(value)} is ambiguous: write decimals with a point, as in 0.75 or 1.0,2.0`);
  return commaListOf((item) => item, maxItems)(written || value);
}

function pointsIfRange(entry: unknown, isWhole: boolean, note?: Note): Iterable<unknown> | undefined {
  if (typeof entry !== "string") return undefined;
  if (CALL.test(text(entry))) return pointsOfCall(entry);
  return entry.includes(":") ? pointsOf(entry, isWhole, note) : undefined;
}

/** A value, a list such as 0.5,0.6, a range such as 0.5:0.9:0.05, or a list of these. `read` checks each value. */
export function seriesOf<T>(read: Reader<T>, options: SeriesOptions): Reader<T[]> {
  const { maxItems, noun, isWhole = false, skipsZero } = options;
  return (value, note) => {
    const all: T[] = [];
    for (const entry of entriesOfSeries(value, options, note)) {
      const range = pointsIfRange(entry, isWhole, note);
      for (const item of range ?? [entry]) {
        if (range && skipsZero && item === 0) continue;
        if (all.push(read(item, note)) > maxItems)
          throw new InputError(`more than the limit of ${maxItems} ${noun}`);
      }
    }
    if (all.length === 0) throw new InputError(`the list of ${noun} is empty`);
    return all;
  };
}

function singleLoad(value: unknown): number {
  const load = parseNumber(value);
  if (load > 0 && load <= MAX_LOAD) return load;
  throw new InputError(`${quoted(value)} is not a load above 0 and at most ${MAX_LOAD}, such as 0.75`);
}

/** A range that starts at load 0 skips it. A single 0 is allowed, as the background load of a storm or a trace. */
export const loads: Reader<number[]> = (value, note) => {
  const series = { maxItems: MAX_LOAD_POINTS, noun: "loads", skipsZero: true };
  // In a longer list, a 0 is more likely the start of a number with a decimal comma.
  return /^0(\.0*)?%?$/.test(String(value).trim()) ? [0] : seriesOf(singleLoad, series)(value, note);
};
