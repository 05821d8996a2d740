// The scheme notation. plain-text.ts cleans up what was pasted, and terms.ts reads it.
// This file resolves the named schemes, and warns when the text has a second likely meaning.
import { InputError, type Note, resultOrRefusal, tell } from "../../common/errors.js";
import { sumOver } from "../../common/lists.js";
import { tidy } from "../../common/numbers.js";
import { quoted, suggestion } from "../../common/text.js";
import type { Code } from "../code.js";
import {
  formatCodes,
  isLarge,
  type Scheme,
  schemeOf,
  WEIGHT_TOLERANCE,
  type WeightedCode,
} from "../scheme.js";
import { checkLength, hasEdgeLabel, plainText, textOf } from "./plain-text.js";
import { PRESETS, presetNamed } from "./presets.js";
import { coefficientsIn, parseTerms, termOfEntry, termsOfMap } from "./terms.js";

/** How far from 1 the weights may add up when a paper has rounded them to two places. */
const ROUNDING_TOLERANCE = 0.01;
const EDGE = /^edge ?\((.*)\)$/;

/** The weights are rounded before use, so that the scheme's name is short and reads back as the same scheme. */
function normalised(terms: readonly WeightedCode[]): WeightedCode[] {
  const total = sumOver(terms, ({ weight }) => weight);
  return terms.map(({ weight, code }) => ({ weight: Number((weight / total).toPrecision(5)), code }));
}

function schemeOfRounded(terms: readonly WeightedCode[], note?: Note): Scheme {
  const total = sumOver(terms, ({ weight }) => weight);
  const gap = tidy(Math.abs(total - 1));
  if (gap <= WEIGHT_TOLERANCE || gap > ROUNDING_TOLERANCE) return schemeOf(terms);
  const scheme = schemeOf(normalised(terms));
  tell(note, `the weights add up to ${tidy(total)}, so they are scaled to ${scheme.name}`);
  return scheme;
}

/** An edge weight is a code's share of the segments. Its share of the bursts is that divided by its length. */
function schemeOfEdges(text: string, note?: Note): Scheme {
  const { codes } = schemeOfRounded(parseTerms(text, 1), note);
  return schemeOf(normalised(codes.map(({ weight, code }) => ({ weight: weight / code.n, code }))));
}

/** The name of the scheme that `read` gives, or undefined if it refuses the text. */
function nameIfValid(read: () => Scheme): string | undefined {
  const scheme = resultOrRefusal(read);
  return scheme instanceof InputError ? undefined : scheme.name;
}

/** Advice on what else the text is likely to mean, if anything. */
function secondReading(written: string, text: string): string | undefined {
  if (hasEdgeLabel(written)) {
    const name = nameIfValid(() => schemeOfEdges(text));
    return name && `λ(x) is usually the edge perspective, which gives ${name}: write edge(${text}) for that`;
  }
  const coefficients = coefficientsIn(text);
  if (!coefficients) return undefined;
  // Few schemes send a single copy. Python has commas, and numpy prints a zero as "0.".
  const hasLowDegree = coefficients.slice(0, 2).some((weight) => Number(weight) !== 0);
  const looksLikeMatlab = !text.includes(",") && coefficients[0] === "0";
  if (!hasLowDegree && !looksLikeMatlab) return undefined;
  const name = nameIfValid(() => schemeOfRounded(parseTerms(text, 1)));
  return name && `a MATLAB list starts at degree 1, which gives ${name}: write that sum if you mean it`;
}

function schemeOfText(written: string, text: string, note?: Note): Scheme {
  const edges = EDGE.exec(text);
  if (edges) return schemeOfEdges(plainText(edges[1]), note);
  const advice = secondReading(written, text);
  const scheme = resultOrRefusal(() => schemeOfRounded(parseTerms(text), note));
  if (scheme instanceof InputError) throw advice ? new InputError(`${scheme.message}; ${advice}`) : scheme;
  if (advice) tell(note, `read as ${scheme.name}, but ${advice}`);
  return scheme;
}

function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** True for what `parseScheme` returns. */
export function isScheme(value: unknown): value is Scheme {
  return isMap(value) && typeof value.name === "string" && Array.isArray(value.codes);
}

/** Results store a scheme by its name, so the name must still describe it. */
function schemeOfParsed(given: Scheme): Scheme {
  const scheme = parseScheme(given.name);
  const contents = ({ codes, maxIterations }: Scheme): string => JSON.stringify([codes, maxIterations]);
  if (contents(given) === contents(scheme)) return scheme;
  throw new InputError(`the scheme ${quoted(given.name)} was changed after parseScheme: give it as text`);
}

/**
 * Reads a preset's name, a sum of weighted codes, a coefficient list, degrees with their weights, or its own result.
 * `note` gets a warning if the weights were scaled, or if the text has a second likely meaning.
 *
 * @example
 * parseScheme("0.5x^2 + 0.5x^3").rate; // 0.4
 */
export function parseScheme(value: unknown, note?: Note): Scheme {
  if (Array.isArray(value)) checkLength(value.length);
  if (isScheme(value)) return schemeOfParsed(value);
  if (isMap(value)) return schemeOfRounded(termsOfMap(Object.entries(value)), note);
  if (Array.isArray(value) && value.length > 0 && value.every(isMap))
    return schemeOfRounded(value.map(termOfEntry), note);
  const written = textOf(value);
  const text = plainText(written);
  const word = text.replace(/[ _]/g, "-");
  const preset = presetNamed(word);
  if (preset) {
    const { name, notation, maxIterations = null } = preset;
    return { ...schemeOf(parseTerms(notation)), name, maxIterations };
  }
  if (/^[a-wyz][^(]*$/.test(text)) {
    const names = [...PRESETS.keys()];
    throw new InputError(
      `unknown scheme ${quoted(value)}${suggestion(word, names) || `; presets are ${names.join(", ")}`}`,
    );
  }
  return schemeOfText(written, text, note);
}

/**
 * The scheme in a notation that the first release can read, if that release can run it. Usually this is its name. Newer
 * presets, such as `soliton(8)` and `dsa-3`, become a sum of codes, so any limit on iterations must be sent separately.
 */
export function firstReleaseSpelling(scheme: Scheme): string {
  const { name, codes, maxIterations } = scheme;
  if (PRESETS.has(name) || (isLarge(scheme) && maxIterations === null)) return name;
  return presetNamed(name)?.notation ?? (maxIterations === null ? name : formatCodes(codes));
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
    .map((item) => item.trim())
    .flatMap((item) => {
      const edges = EDGE.exec(item);
      return edges ? parseTerms(edges[1].trim(), 1) : parseTerms(presetNamed(item)?.notation ?? item);
    })
    .map(({ code }) => code);
}
