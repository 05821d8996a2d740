import { distance } from "fastest-levenshtein";

export const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const INVISIBLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

/** Escapes control and direction characters, so that untrusted text cannot control a terminal or forge a log. */
export function printable(text: string, maxLength: number = 300): string {
  const shown = text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
  return shown.replace(INVISIBLE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A user's value as an error message shows it. */
export function quoted(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "a map";
  return `"${printable(String(value), 120)}"`;
}

/** ` (did you mean X?)` for the candidate nearest to `word`, or nothing if none is near. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const typed = word.slice(0, 64).toLowerCase();
  const gap = (candidate: string): number => distance(typed, candidate.toLowerCase());
  const byGap = candidates.toSorted((a, b) => gap(a) - gap(b));
  const completion = byGap.find((candidate) => typed.length > 2 && candidate.toLowerCase().startsWith(typed));
  const allowed = Math.min(Math.max(2, typed.length / 3), typed.length / 2);
  const nearest = completion ?? byGap.find((candidate) => gap(candidate) <= allowed);
  return nearest ? ` (did you mean ${nearest}?)` : "";
}

/** 1234567 as "1,234,567". Intl would do, but takes longer to start than most commands run. */
export function grouped(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function utf8Length(text: string): number {
  return new TextEncoder().encode(text).length;
}

/** Shorter names first, which puts tx2 before tx10 in every locale. */
export function byName(one: { name: string }, other: { name: string }): number {
  return one.name.length - other.name.length || Number(one.name > other.name) - Number(one.name < other.name);
}

const HEX_OF_BYTE = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export function hex(bytes: Uint8Array): string {
  return bytes.reduce((text, byte) => text + HEX_OF_BYTE[byte], "");
}
