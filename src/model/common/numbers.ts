// Numbers as people write them. Every flag and scenario value comes through here.
import { InputError, type Note, tell } from "./errors.js";
import { quoted } from "./text.js";

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const POWER = /^(\d+) ?(?:\^|\*\*) ?(-?\d+)$/;
const MAX_NUMBER_LENGTH = 100;
const NUMBER_ADVICE: [mistake: RegExp, advice: string][] = [
  [/\d,\d/, "use a point for decimals, and no comma between thousands"],
  [/^-?[\d.]+ ?(\.\.|-|to) ?-?[\d.]+$/, "write a range as first:last:step"],
  [/[\d%][ ;]+(?!\d{3}\b)\.?\d/, "give one value, or a list with commas"],
];

/** Each unit's spellings, and its length in milliseconds. */
const TIME_UNITS: [spellings: RegExp, lengthMs: number][] = [
  [/^(ns|nsecs?|nanoseconds?)$/, 1e-6],
  [/^([uµμ](s|secs?)|microseconds?)$/, 1e-3],
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1e3],
  [/^(mins?|minutes?)$/, 6e4],
  [/^(h|hours?)$/, 3.6e6],
];

/** A length of time, always in milliseconds, in the form that results store. */
export type Duration = `${number}ms`;

export function milliseconds(duration: Duration): number {
  return Number.parseFloat(duration);
}

/** Removes the rounding error that makes 0.1 + 0.2 differ from 0.3. */
export function tidy(value: number): number {
  return Number(value.toPrecision(12));
}

/** The value as text with plain minus signs, or "" if it cannot be a number. */
function shortText(value: unknown): string {
  const text = typeof value === "string" || typeof value === "number" ? String(value).trim() : "";
  return text.length < MAX_NUMBER_LENGTH ? text.replace(/[−–]/g, "-") : "";
}

function decimal(text: string): number {
  const plain = text.trim().replace(/(?<=\d)_(?=\d)/g, "");
  const power = POWER.exec(plain);
  if (power) return power[1] === "10" ? Number(`1e${power[2]}`) : Number(power[1]) ** Number(power[2]);
  return DECIMAL.test(plain) || /^0(x[\da-f]+|b[01]+)$/i.test(plain) ? Number(plain) : Number.NaN;
}

/** Reads 0.75, 1e5, 1_000, 0x1f, 0b101, 2^10, 75% and 1/3. */
export function parseNumber(value: unknown): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  const text = shortText(value);
  const [numerator, denominator, ...rest] = text.split("/");
  let number = text.endsWith("%") ? tidy(decimal(text.slice(0, -1)) / 100) : decimal(text);
  if (denominator !== undefined && rest.length === 0) number = decimal(numerator) / decimal(denominator);
  if (Number.isFinite(number)) return number;
  const advice = NUMBER_ADVICE.find(([mistake]) => mistake.test(text))?.[1];
  throw new InputError(`${quoted(value)} is not a number${advice ? `: ${advice}` : ""}`);
}

function checkBetween(written: unknown, number: number, min: number, max: number): void {
  if (number < min || number > max)
    throw new InputError(`${quoted(written)} is not between ${min} and ${max}`);
}

export function parseBetween(value: unknown, min: number, max: number): number {
  const number = parseNumber(value);
  checkBetween(value, number, min, max);
  return number;
}

/** Reads 1,400 and 1,048,576, but not 100,200 or 64,128,256, which are more likely meant as lists. */
function groupedNumber(text: string, note?: Note): number {
  if (!/^\+?[1-9]\d{0,2}(,\d{3})+$/.test(text))
    throw new InputError(`${quoted(text)} is not one whole number: write a single value, without commas`);
  const number = Number(text.replaceAll(",", ""));
  // No entry of a list starts with 0.
  if (text.includes(",0")) return number;
  const groups = text.split(",").slice(1).map(Number);
  if (number >= 10_000 && groups.every((group) => group % 10 === 0 || Number.isInteger(Math.log2(group))))
    throw new InputError(`${quoted(text)} may be a list: write a single value, without commas`);
  tell(note, `${quoted(text)} is read as the one number ${number}, not as the list [${text}]`);
  return number;
}

/** Reads 64B and 1KiB. Undefined if the text has no such unit. */
function sizeInBytes(text: string): number | undefined {
  const [, amount, unit] = /^([\d._]+) ?(b|bytes?|[kmg]i?b?)$/i.exec(text) ?? [];
  // A lone "b" would be bits.
  if (amount === undefined || unit === "b") return undefined;
  const number = parseNumber(amount);
  const power = "kmg".indexOf(unit[0].toLowerCase()) + 1;
  const [binary, metric] = [number * 1024 ** power, tidy(number * 1000 ** power)];
  if (power === 0 || /i/i.test(unit)) return binary;
  if (unit === "kB") return metric;
  throw new InputError(`${quoted(text)} is ambiguous: write ${metric} or ${binary}`);
}

/** Reads a whole number in any form of `parseNumber`, or as 1,048,576 or 1KiB. */
export function parseInteger(value: unknown, min: number, max: number, note?: Note): number {
  const text = shortText(value);
  // In much of Europe this is a thousand; elsewhere it is one.
  if (/^[+-]?[1-9]\d{0,2}\.000( ?(b|bytes?))?$/i.test(text))
    throw new InputError(`${quoted(value)} is ambiguous: write a whole number without a point`);
  const number = /\d, ?\d/.test(text) ? groupedNumber(text, note) : (sizeInBytes(text) ?? parseNumber(value));
  checkBetween(value, number, min, max);
  if (!Number.isInteger(number)) throw new InputError(`${quoted(value)} is not a whole number`);
  return number;
}

/** Reads 500us, 500 µs, 0.5ms and 2s. A bare number is refused, since its unit would be a guess. */
export function parseDuration(value: unknown, minMs: number, maxMs: number): Duration {
  const [, amount, unit] = /^(.*[\d.])\s*(\p{L}*)$/u.exec(shortText(value).toLowerCase()) ?? [];
  if (amount === undefined || /[a-df-wyz±]/.test(amount))
    throw new InputError(
      `${quoted(value)} is not a time: write one number and its unit, such as 500us or 90s`,
    );
  const number = parseNumber(amount);
  const unitMs = TIME_UNITS.find(([spellings]) => spellings.test(unit))?.[1];
  if (!unitMs && (unit || number !== 0)) throw new InputError(`${quoted(value)} needs a unit: us, ms or s`);
  const length = tidy(number * (unitMs ?? 1));
  if (length < minMs || length > maxMs) {
    throw new InputError(
      `${quoted(value)} is not between ${formatDuration(minMs)} and ${formatDuration(maxMs)}`,
    );
  }
  return `${length}ms`;
}

export function formatDuration(lengthMs: number): string {
  const size = Math.abs(lengthMs);
  const [unit, scale] = size >= 1000 ? ["s", 1e-3] : size >= 1 || size === 0 ? ["ms", 1] : ["µs", 1e3];
  return `${Number((lengthMs * scale).toPrecision(size >= 1e6 ? 6 : 3))} ${unit}`;
}
