// Reads what the labs' commands print, as a student would.
import { expect } from "vitest";
import { column } from "../support/page.js";

export const toNumber = (cell) =>
  Number.parseFloat(cell.replaceAll(",", "")) / (cell.endsWith("%") ? 100 : 1);

/** What `pattern` captures in `text`, whose line breaks count as spaces. */
export function captured(text, pattern) {
  const flat = text.replace(/\s+/g, " ");
  expect(flat).toMatch(pattern);
  return pattern.exec(flat).slice(1);
}

/** The cells under `heading` in the rows for `load`: one for each scheme. */
export function atLoad(output, load, heading) {
  const tables = output.split("\n\n").filter((table) => /^ *load /m.test(table) && table.includes(heading));
  return tables.map((table) => column(table, heading)[column(table, "load").map(Number).indexOf(load)]);
}

/** A count from the last row of a run's table of segments. */
export const segments = (output, heading) => toNumber(column(output, heading).at(-1));

/** The values of a line of `csa analyze` or `csa optimize`: one for each scheme. */
export const facts = (output, name) =>
  [...output.matchAll(new RegExp(`^${name} {2,}(\\S+)`, "gm"))].map(([, value]) => Number(value));

/** The names of the checks with `status` in a checklist of `csa conform`. */
export const checksThat = (status, checklist) =>
  [...checklist.matchAll(new RegExp(`^${status} +(\\S+)`, "gm"))].map(([, name]) => name);

/** The cells after `name` in a row of a page's table. */
export const tableRow = (page, name) =>
  page
    .split("\n")
    .map((line) => line.split("|").map((cell) => cell.trim()))
    .find((cells) => cells[1] === name)
    .slice(2, -1);

export const listed = (items) => items.join(", ").replace(/, (?!.*, )/, " and ");

/** The clean slots in each grid of `csa report`. */
export const cleanSlots = (steps) =>
  [...steps.matchAll(/^ {2}state +(.+)/gm)].map(([, states]) =>
    listed(states.split(/ +/).flatMap((state, slot) => (state === "1" ? [slot] : []))),
  );

export const stoppingSet = (steps) => captured(steps, /stopping set is users (.+?) in slots (.+?)\./);

export const spacedHex = (bytes) =>
  Buffer.from(bytes)
    .toString("hex")
    .replace(/..(?!$)/g, "$& ");

export const xor = (...parts) => parts.reduce((sum, part) => sum.map((byte, i) => byte ^ part[i]));

/** Where `f` changes sign between `low` and `high`. */
export function root(f, low, high) {
  const middle = (low + high) / 2;
  if (high - low < 1e-12) return middle;
  return f(low) * f(middle) <= 0 ? root(f, low, middle) : root(f, middle, high);
}
