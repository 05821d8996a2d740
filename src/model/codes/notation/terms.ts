// Reads codes from plain text, and weighted codes from a sum, a list of coefficients, a map, or a table.

import { InputError } from "../../common/errors.js";
import { parseNumber } from "../../common/numbers.js";
import { quoted } from "../../common/text.js";
import { type Code, codeFromRows, mdsCode, parityCheckCode, randomCode, repetitionCode } from "../code.js";
import type { WeightedCode } from "../scheme.js";
import { plainText, textOf } from "./plain-text.js";

const CODE_FORMS = "x^3, [110,011], random(4,2), mds(4,2) or spc(3)";

/** The codes that are written as a call, such as `random(4,2)`. */
const FAMILIES: [call: RegExp, build: (...sizes: number[]) => Code][] = [
  [/^random\((\d+),(\d+)\)$/, randomCode],
  [/^mds\((\d+),(\d+)\)$/, mdsCode],
  [/^spc\((\d+)\)$/, parityCheckCode],
];

/** The rows of a table in square brackets, of Python's tuples or of Mathematica's braces; else undefined. */
function rowsIn(text: string): string[] | undefined {
  if (!/^(\[.*\]|\( ?[([].*\)|\{ ?\{.*\})$/.test(text)) return undefined;
  const body = text.slice(1, -1).trim().replace(/,$/, "");
  if (/^[[({].*[\])}]$/.test(body)) return body.slice(1, -1).split(/[\])}][ ,;]*[[({]/);
  if (body.includes(";")) return body.split(";");
  if (/^\d\d+( \d\d+)+$/.test(body)) return body.split(" ");
  // Lone digits are the entries of one row.
  return /^\d( ?, ?\d)+$/.test(body) ? [body] : body.split(",");
}

/** numpy prints the entries of a matrix of floats as `1.` or `1.0`. */
function bitsOf(row: string): string {
  return row.replace(/(?<=\b[01])\.0*(?!\d)/g, "").replace(/[ ,]/g, "");
}

/** `extraCopies` is 1 in the edge perspective, where x^2 stands for three copies. */
function parseCode(text: string, extraCopies: number = 0): Code {
  const rows = rowsIn(text);
  if (rows) return codeFromRows(rows.map(bitsOf));
  const compact = text.replace(/(?<!\d) | (?!\d)/g, "");
  // Text copied from a PDF has lost its superscripts: x3.
  const power = /^x(?:(?:\^|\*\*)?(\d+)|(?:\^|\*\*)(?:\{(\d+)\}|\((\d+)\)))?$/.exec(compact);
  if (power) return repetitionCode(Number(power[1] ?? power[2] ?? power[3] ?? 1) + extraCopies);
  for (const [call, build] of FAMILIES) {
    const sizes = call.exec(compact)?.slice(1);
    if (sizes) return build(...sizes.map(Number));
  }
  throw new InputError(`${quoted(text)} is not a code; write one as ${CODE_FORMS}`);
}

type Pair = [degree: number, weight: unknown];

const WEIGHT = /^-?[\d.][\d._,]*(?:e[+-]?\d+)?(?: ?\/ ?[\d.]+| ?%)?/;

function parseTerm(text: string, extraCopies: number): WeightedCode {
  const [weight] = WEIGHT.exec(text) ?? [""];
  const isEdgeConstant = extraCopies > 0 && weight !== "" && weight === text;
  const code = isEdgeConstant ? "x^0" : text.slice(weight.length).replace(/^ ?\*? ?/, "");
  if (code === "") throw new InputError(`the term ${quoted(text)} has no code; write one as ${CODE_FORMS}`);
  return { weight: weight ? parseNumber(weight) : 1, code: parseCode(code, extraCopies) };
}

function termsOfDegrees(pairs: Pair[]): WeightedCode[] {
  return pairs
    .map(([degree, weight]) => ({ degree, weight: parseNumber(weight) }))
    .filter(({ weight }) => weight !== 0)
    .map(({ degree, weight }) => {
      if (degree === 0)
        throw new InputError("degree 0 must have weight 0: a coefficient list starts [0, ...]");
      return { weight, code: repetitionCode(degree) };
    });
}

function cellsOf(row: string): string[] {
  return row.trim().split(/ ?, ?| /);
}

/** `[0,0,0.5,0.5]` lists coefficients. No matrix starts with a row that is a lone 0, or contains a fraction. */
export function coefficientsIn(text: string): string[] | undefined {
  const entries = cellsOf(/^\[([^[\];()]+)\]$/.exec(text)?.[1] ?? "");
  const isMatrix = entries[0] !== "0" || (text.includes(",") && /\d \d/.test(text));
  return entries.some((entry) => /[./%]/.test(entry)) || !isMatrix ? entries : undefined;
}

/** `[(2,0.5),(3,0.5)]` or `[2 3; 0.5 0.5]`: one line of whole degrees and one of weights, in either order. */
function pairsIn(text: string): Pair[] | undefined {
  const rows = rowsIn(/^\( ?[\d.]/.test(text) ? `[${text}]` : text)?.map(cellsOf);
  if (!rows || rows.some((row) => row.length !== rows[0].length)) return undefined;
  const columns = rows[0].map((_, index) => rows.map((row) => row[index]));
  const hasFraction = rows.flat().some((cell) => /\.\d*[1-9]|[/%]/.test(cell));
  // Two tuples of bits are the rows of a matrix.
  const isMatrix = rows.length > 1 && rows.flat().every((cell) => /^[01](\.0*)?$/.test(cell));
  const isTuples = columns.length === 2 && text.includes("(") && !isMatrix;
  const isOnePair = /^\[ ?\[ ?([2-9]|[1-9]\d+), ?1(\.0*)? ?\] ?\]$/.test(text) && /[2-9]/.test(text);
  if (!hasFraction && !isTuples && !isOnePair) return undefined;
  for (const lines of [columns, rows].filter(({ length }) => length === 2)) {
    const at = lines.findIndex((line) => line.every((cell) => /^\d+(\.0*)?$/.test(cell)));
    if (at >= 0) return lines[at].map((degree, index) => [Number(degree), lines[1 - at][index]]);
  }
  return undefined;
}

/** A map from degree, or from code, to weight. */
export function termsOfMap(entries: [string, unknown][], extraCopies: number = 0): WeightedCode[] {
  return entries.flatMap(([key, weight]) =>
    /^\s*\d+\s*$/.test(key)
      ? termsOfDegrees([[Number(key), weight]])
      : [{ weight: parseNumber(weight), code: parseCode(plainText(textOf(key)), extraCopies) }],
  );
}

function entriesIn(map: string): [string, string][] {
  const pairs = map
    .slice(1, -1)
    .split(",")
    .map((pair) => pair.split(":"));
  if (pairs.some((pair) => pair.length !== 2))
    throw new InputError(`${quoted(map)} is not a map from degree to weight, such as {2: 0.5, 3: 0.5}`);
  // An object lists its whole-number keys in rising order, so the same map as text must too.
  return (pairs as [string, string][]).sort(([a], [b]) => Number(a) - Number(b));
}

export function termOfEntry(entry: Record<string, unknown>): WeightedCode {
  const fields = Object.entries(entry).map(([key, value]) => [key.toLowerCase(), value]);
  const { weight = 1, code, ...others } = Object.fromEntries(fields);
  if (code === undefined || Object.keys(others).length > 0)
    throw new InputError("each entry in a list of codes has the keys weight and code, and no other");
  return { weight: parseNumber(weight), code: parseCode(plainText(textOf(code))) };
}

/** `extraCopies` is added to each power of x, written or implied by a place in a list. A named degree stays. */
export function parseTerms(text: string, extraCopies: number = 0): WeightedCode[] {
  const coefficients = coefficientsIn(text);
  if (coefficients) return termsOfDegrees(coefficients.map((weight, power) => [power + extraCopies, weight]));
  if (/^\{(?! ?\{).*\}$/.test(text)) return termsOfMap(entriesIn(text), extraCopies);
  const terms = text.split(/(?<!\de)\+/);
  const pairs = terms.length === 1 ? pairsIn(text) : undefined;
  return pairs ? termsOfDegrees(pairs) : terms.map((term) => parseTerm(term.trim(), extraCopies));
}
