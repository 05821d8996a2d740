// Readers for the kinds of value that a scenario holds, whether they come from a file or from a flag.
import { InputError, type Note } from "../common/errors.js";
import { parseBetween, parseInteger, parseNumber, tidy } from "../common/numbers.js";
import { grouped, quoted, suggestion } from "../common/text.js";
import { MAX_LOAD, MAX_LOAD_POINTS, MAX_TEXT_LENGTH } from "./limits.js";

export type Reader<T> = (value: unknown, note?: Note) => T;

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

/** An empty value in a file means the default. In a flag it is a shell variable that was never set. */
export function refuseBlanks(flags: object, label: (name: string) => string): void {
  const blank = Object.entries(flags).find(([, value]) => typeof value === "string" && isEmpty(value));
  if (blank) throw new InputError(`${label(blank[0])}: the value is empty`);
}

export function integer(min: number, max: number): Reader<number> {
  return (value) => parseInteger(value, min, max);
}

export const probability: Reader<number> = (value) => parseBetween(value, 0, 1);

export function orUnlimited<T>(read: Reader<T>): Reader<T | null> {
  return (value, note) =>
    typeof value === "string" && /^(unlimited|none|\.?inf(inity)?|∞)$/i.test(value.trim())
      ? null
      : read(value, note);
}

export function oneOf<Choice extends string>(...choices: Choice[]): Reader<Choice> {
  return (value) => {
    const choice = choices.find((candidate) => folded(candidate) === folded(text(value)));
    if (choice) return choice;
    const listed = choices.join(", ").replace(/, (?=[^,]*$)/, " or ");
    throw new InputError(`${quoted(value)} is not ${listed}${suggestion(text(value), choices)}`);
  };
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

/** A list, or one value that stands for a list of one. */
export function listOf<T>(read: Reader<T>, maxItems: number): Reader<T[]> {
  return (value, note) => {
    const items: unknown[] = Array.isArray(value) ? value : [value];
    if (items.length > maxItems)
      throw new InputError(`${items.length} entries are more than the limit of ${maxItems}`);
    return items.map((item) => read(item, note));
  };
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
  return (value, note) =>
    listOf(read, maxItems)(typeof value === "string" ? splitAtCommas(text(value)) : value, note);
}

/** The entries of a map under their proper `keys`, without those that are empty. */
export function entriesOf<Key extends string>(value: unknown, keys: readonly Key[]): [Key, unknown][] {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new InputError(`expected keys and values, such as "${keys[0]}: ...", not ${quoted(value)}`);
  }
  const entries = new Map<Key, unknown>();
  for (const [written, item] of Object.entries(value)) {
    const word = folded(text(written));
    const key = keys.find((candidate) => folded(candidate) === word);
    if (!key) throw new InputError(`unknown key ${quoted(written)}${suggestion(written, keys)}`);
    if (entries.has(key)) throw new InputError(`the key ${key} is given twice`);
    entries.set(key, item);
  }
  return [...entries].filter(([, item]) => !isEmpty(item));
}

function singleLoad(value: unknown): number {
  const load = parseNumber(value);
  if (load > 0 && load <= MAX_LOAD) return load;
  throw new InputError(`${quoted(value)} is not a load above 0 and at most ${MAX_LOAD}, such as 0.75`);
}

function loadRange(range: string): number[] {
  const parts = text(range).split(":");
  if (parts.length !== 3) throw new InputError(`write the range ${quoted(range)} as first:last:step`);
  const [first, last, step] = parts.map((part) => parseBetween(part, 0, MAX_LOAD));
  if (step === 0) throw new InputError(`the range ${quoted(range)} has step 0`);
  if (last < first || step > last)
    throw new InputError(`the range ${quoted(range)} is not first:last:step, rising`);
  const steps = Math.floor(tidy((last - first) / step));
  if (steps > MAX_LOAD_POINTS) {
    throw new InputError(`the range ${quoted(range)} has more than the limit of ${MAX_LOAD_POINTS} loads`);
  }
  if (steps === 0 && last > first)
    throw new InputError(`the step of ${quoted(range)} is too wide: write first:last:step`);
  // There is nothing to measure at load 0, but it is a natural place to start a range.
  return Array.from({ length: steps + 1 }, (_, index) => tidy(first + index * step)).filter(
    (load) => load > 0,
  );
}

/** A value, a list such as 0.5,0.6, a range such as 0.5:0.9:0.05, or a list of any of these. */
export function loads(value: unknown): number[] {
  if (typeof value === "string" && /\d,\d/.test(value) && !/[.%/]/.test(value)) {
    throw new InputError(`${quoted(value)} is ambiguous: write decimals with a point, as in 0.75 or 1.0,2.0`);
  }
  const all: number[] = [];
  for (const entry of commaListOf((item) => item, MAX_LOAD_POINTS)(value)) {
    all.push(...(typeof entry === "string" && entry.includes(":") ? loadRange(entry) : [singleLoad(entry)]));
    if (all.length > MAX_LOAD_POINTS) throw new InputError(`more than the limit of ${MAX_LOAD_POINTS} loads`);
  }
  if (all.length === 0) throw new InputError("the list of loads is empty");
  return all;
}
