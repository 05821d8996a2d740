// The scheme notation, in the spellings that papers and other simulators use.
import { InputError, type Note } from "../common/errors.js";
import { parseNumber } from "../common/numbers.js";
import { quoted, SUPERSCRIPTS, suggestion } from "../common/text.js";
import { type Code, codeFromRows, parityCheckCode, randomCode, repetitionCode } from "./code.js";
import { PRESETS } from "./presets.js";
import { type Scheme, schemeOf, type WeightedCode } from "./scheme.js";

const MAX_NOTATION_LENGTH = 40_000;
const WEIGHT = /^-?[\d.][\d._,]*(?:e[+-]?\d+)?(?: ?\/ ?[\d.]+| ?%)?/;
const FORMS = "x^3, [110,011], random(4,2) or spc(3)";

/** Reduces typeset, TeX and MATLAB spellings to plain lower-case text. */
function plainText(text: string): string {
  return text
    .replace(
      /[⁰¹²³⁴⁵⁶⁷⁸⁹]+/g,
      (power) => `^${[...power].map((digit) => SUPERSCRIPTS.indexOf(digit)).join("")}`,
    )
    .normalize("NFKC")
    .toLowerCase()
    .replace(/\\cdot|\\times|[·⋅×∗]/g, "*")
    .replace(/[\u2010-\u2015−]/g, "-")
    .replace(/\\[,;! ]|[$"'“”‘’\p{Cf}]/gu, "")
    .replace(/\s+/g, (gap) => (gap.includes("\n") ? "\n" : " "))
    .replace(/(?<=\b[01] [01])\n(?=[01] [01]\b)/g, ";")
    .replaceAll("\n", " ")
    .replace(/\\[dt]?frac\{(\d+)\}\{(\d+)\}/g, "$1/$2")
    .replace(/\((\d+ ?\/ ?\d+)\)/g, "$1")
    .replaceAll("x.^", "x^")
    .replace(/[,;] ?(?=[\]}])/g, "")
    .replace(/^[^=]{1,12}\(x\) ?=/, "")
    .trim()
    .replace(/[.,;]$/, "");
}

function rowsIn(body: string): string[] {
  if (body.startsWith("[") && body.endsWith("]")) return body.slice(1, -1).split(/\][ ,;]*\[/);
  if (body.includes(";")) return body.split(";");
  if (/^\d\d+( \d\d+)+$/.test(body)) return body.split(" ");
  // Lone digits are the entries of one row.
  return /^\d( ?, ?\d)+$/.test(body) ? [body] : body.split(",");
}

function parseMatrix(text: string): Code {
  return codeFromRows(rowsIn(text.slice(1, -1).trim()).map((row) => row.replace(/[ ,]/g, "")));
}

function parseCode(text: string): Code {
  if (text.startsWith("[") && text.endsWith("]")) return parseMatrix(text);
  const compact = text.replace(/(?<!\d) | (?!\d)/g, "");
  // Text copied from a PDF has lost its superscripts: x3.
  const power = /^x(?:(?:\^|\*\*)?(\d+)|(?:\^|\*\*)(?:\{(\d+)\}|\((\d+)\)))?$/.exec(compact);
  if (power) return repetitionCode(Number(power[1] ?? power[2] ?? power[3] ?? 1));
  const random = /^random\((\d+),(\d+)\)$/.exec(compact);
  if (random) return randomCode(Number(random[1]), Number(random[2]));
  const parity = /^spc\((\d+)\)$/.exec(compact);
  if (parity) return parityCheckCode(Number(parity[1]));
  throw new InputError(`${quoted(text)} is not a code; write one as ${FORMS}`);
}

function parseTerm(text: string): WeightedCode {
  const [weight] = WEIGHT.exec(text) ?? [""];
  const code = text.slice(weight.length).replace(/^ ?\*? ?/, "");
  if (code === "") throw new InputError(`the term ${quoted(text)} has no code; write one as ${FORMS}`);
  return { weight: weight ? parseNumber(weight) : 1, code: parseCode(code) };
}

function termsOfDegrees(weights: [degree: number, weight: string][]): WeightedCode[] {
  return weights
    .map(([degree, weight]) => ({ degree, weight: parseNumber(weight) }))
    .filter(({ weight }) => weight !== 0)
    .map(({ degree, weight }) => {
      if (degree === 0)
        throw new InputError("degree 0 must have weight 0: a coefficient list starts [0, ...]");
      return { weight, code: repetitionCode(degree) };
    });
}

/** `[0,0,0.5,0.5]` lists coefficients. No matrix starts with a row that is a lone 0, or holds a fraction. */
function coefficientsIn(text: string): string[] | undefined {
  const entries =
    /^\[([^[\];]+)\]$/
      .exec(text)?.[1]
      .trim()
      .split(/ ?, ?| /) ?? [];
  const isMatrix = entries[0] !== "0" || (text.includes(",") && /\d \d/.test(text));
  return entries.some((entry) => /[./%]/.test(entry)) || !isMatrix ? entries : undefined;
}

function parseTerms(text: string): WeightedCode[] {
  const coefficients = coefficientsIn(text);
  if (coefficients) return termsOfDegrees([...coefficients.entries()]);
  if (text.startsWith("{") && text.endsWith("}")) {
    const pairs = text
      .slice(1, -1)
      .split(",")
      .map((pair) => pair.split(":"));
    if (pairs.some((pair) => pair.length !== 2))
      throw new InputError(`${quoted(text)} is not a map from degree to weight, such as {2: 0.5, 3: 0.5}`);
    // An object lists its whole-number keys in rising order, so the same map as text must too.
    return termsOfMap((pairs as [string, string][]).sort(([a], [b]) => Number(a) - Number(b)));
  }
  return text.split(/(?<!\de)\+/).map((term) => parseTerm(term.trim()));
}

/** A map from degree, or from code, to weight. */
function termsOfMap(entries: [string, unknown][]): WeightedCode[] {
  return entries.flatMap(([key, weight]) =>
    /^\s*\d+\s*$/.test(key)
      ? termsOfDegrees([[Number(key), String(parseNumber(weight))]])
      : [{ weight: parseNumber(weight), code: parseCode(plainText(textOf(key))) }],
  );
}

function checkLength(length: number): void {
  if (length > MAX_NOTATION_LENGTH)
    throw new InputError(`the scheme is longer than the limit of ${MAX_NOTATION_LENGTH} characters`);
}

/** Writes the lists that YAML and JSON make of `[110, 011]` and `[[1,1,0],[0,1,1]]` as text again. */
function textOf(value: unknown, depth: number = 0): string {
  if (typeof value === "string" || typeof value === "number") {
    checkLength(String(value).length);
    return String(value);
  }
  if (!Array.isArray(value) || depth === 2) throw new InputError(`${quoted(value)} is not a scheme`);
  let items = "";
  for (const item of value) {
    items += `,${textOf(item, depth + 1)}`;
    checkLength(items.length);
  }
  return `[${items.slice(1)}]`;
}

function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function termOfEntry(entry: Record<string, unknown>): WeightedCode {
  const fields = Object.entries(entry).map(([key, value]) => [key.toLowerCase(), value]);
  const { weight = 1, code, ...others } = Object.fromEntries(fields);
  if (code === undefined || Object.keys(others).length > 0) {
    throw new InputError("each entry in a list of codes has the keys weight and code, and no other");
  }
  return { weight: parseNumber(weight), code: parseCode(plainText(textOf(code))) };
}

/** Reads a preset's name, a sum of weighted codes, a coefficient list, or a map from degree to weight. */
export function parseScheme(value: unknown, _note?: Note): Scheme {
  if (Array.isArray(value)) checkLength(value.length);
  if (isMap(value)) return schemeOf(termsOfMap(Object.entries(value)));
  if (Array.isArray(value) && value.length > 0 && value.every(isMap)) return schemeOf(value.map(termOfEntry));
  const text = plainText(textOf(value));
  const name = text.replace(/[ _]/g, "-");
  const preset = PRESETS.get(name);
  if (preset)
    return { ...schemeOf(parseTerms(preset.notation)), name, maxIterations: preset.maxIterations ?? null };
  if (/^[a-wyz][^(]*$/.test(text)) {
    const names = [...PRESETS.keys()];
    throw new InputError(
      `unknown scheme ${quoted(value)}${suggestion(name, names) || `; presets are ${names.join(", ")}`}`,
    );
  }
  return schemeOf(parseTerms(text));
}

/** Reads codes between commas or semicolons. A preset or a sum stands for its codes, whatever their weights. */
export function parseCodeList(list: string): Code[] {
  const items = [""];
  let depth = 0;
  for (const mark of plainText(textOf(list))) {
    depth += Number("([{".includes(mark)) - Number(")]}".includes(mark));
    if (depth === 0 && ",;".includes(mark)) items.push("");
    else items[items.length - 1] += mark;
  }
  return items
    .flatMap((item) => parseTerms(PRESETS.get(item.trim())?.notation ?? item.trim()))
    .map(({ code }) => code);
}
