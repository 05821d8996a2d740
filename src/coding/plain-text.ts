// Reduces a scheme that was pasted from a paper, LaTeX, MATLAB or Python to plain lower-case text.
import { InputError } from "../common/errors.js";
import { quoted, SUPERSCRIPTS } from "../common/text.js";

const MAX_NOTATION_LENGTH = 40_000;

/** What stands before the equals sign in `Λ(x) = ...` or `G = ...`. */
const LABEL = /^(?! ?edge ?\((?!x\) ?=))(?:[^=]{1,12}\(x\) ?| ?[\p{L}\\{][^=[+]{0,39})=/u;
const LATEX_MATRIX = /\\begin ?\{(?:[bp]?(?:small)?matrix\}|array\} ?\{[lcr| ]*\})([^{}]*)\\end ?\{\w+\}/g;
/** `np.array(..., dtype=int)`, Sage's `matrix(GF(2), ...)`, MATLAB's `gf(...)` and the like. */
const ARRAY_CALL =
  /\b(?:\w{1,12}\.)?(?:(?:as)?array|matrix|mat|tensor|gf2?|logical)\((?: ?gf\(2\) ?,)?((?:[^()a-z]|(?<=\d)e|\([^()]*\))*)(?:dtype ?= ?[\w.]+ ?)?\)/g;

export function checkLength(length: number): void {
  if (length > MAX_NOTATION_LENGTH)
    throw new InputError(`the scheme is longer than the limit of ${MAX_NOTATION_LENGTH} characters`);
}

/** Writes the lists that YAML and JSON make of `[110, 011]` and `[[1,1,0],[0,1,1]]` as text again. */
export function textOf(value: unknown, depth: number = 0): string {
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

function oneSpace(text: string): string {
  return text.replace(/\s+/g, (gap) => (gap.includes("\n") ? "\n" : " "));
}

function withoutTypesetting(text: string): string {
  return oneSpace(text)
    .replace(
      /[⁰¹²³⁴⁵⁶⁷⁸⁹]+/g,
      (power) => `^${[...power].map((digit) => SUPERSCRIPTS.indexOf(digit)).join("")}`,
    )
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[·⋅×∗]/g, "*")
    .replace(/[\u2010-\u2015−]/g, "-")
    .replace(/["'“”‘’\p{Cf}]/gu, "");
}

function matrixOfLatex(body: string): string {
  // Inside double quotes a shell turns the \\ that ends a row into one backslash.
  const rows = body.replace(/\\hline|(?<!\\)\\[,;!]/g, "").split(/\\cr|\\+/);
  const cells = rows.map((row) => row.replace(/[&\s]+/g, " ").trim());
  return `[${cells.filter(Boolean).join(";")}]`;
}

function withoutLatex(text: string): string {
  return text
    .replace(/\\left ?[[(]\s?(?=\\begin)|(?<=\\end\{\w{1,12}\})\s?\\right ?[\])]/g, "")
    .replace(LATEX_MATRIX, (_, body) => matrixOfLatex(body))
    .replace(/\\cdot(?!s)|\\times/g, "*")
    .replace(/\\[,;! ()[\]]|\\left|\\right|\$/g, "")
    .replace(/\\[dt]?frac\{(\d+)\}\{(\d+)\}/g, "$1/$2");
}

/** Drops comments, and joins the lines that MATLAB continues with `...` and Python with a backslash. */
function joinedLines(text: string): string {
  const joined = text
    .replace(/(?<=(?:;|\.\.\.) ?)%.*|(?<=\s)#.*/g, "")
    .replace(/(?:\.\.\.|\\) ?\n|(?<=[;+=]\s?)\.\.\.(?!\s?[;+])|(?<![+.]\s?)\.\.\.(?= ?\+)/g, " ");
  if (!/\.\.\.|\\[lc]?dots/.test(joined)) return oneSpace(joined);
  throw new InputError('"..." may end a line, but cannot stand for entries: write them all');
}

/** In a matrix a line break ends a row. In a list of coefficients it does not. */
function withRowEnds(text: string): string {
  const marked = text.replace(/(?<=\b[01] [01])\n(?=[01] [01]\b(?!\.\d))/g, ";");
  const hasFractions = /[./%]/.test(text);
  const ended = hasFractions ? marked : marked.replace(/(?<=\b[01], ?[01])\n(?=[01], ?[01]\b)/g, ";");
  return ended.replaceAll("\n", " ");
}

function withoutArrayCalls(text: string): string {
  return text.replace(ARRAY_CALL, (_, argument: string) => {
    const body = argument.trim().replace(/ ?,$/, "");
    // np.matrix("1 1 0; 0 1 1") has no brackets of its own.
    return /^[[(]/.test(body) ? body : `[${body}]`;
  });
}

export function plainText(written: string): string {
  const oneLine = withRowEnds(joinedLines(oneSpace(withoutLatex(withoutTypesetting(written)))));
  const text = withoutArrayCalls(oneLine)
    .replace(/\((\d+ ?\/ ?\d+)\)/g, "$1")
    .replaceAll("x.^", "x^")
    .replace(/[,;] ?(?=[\]}])/g, "");
  if (/^ ?(\\\w+\{)?h\}?_?\d* ?= ?[[({]/.test(text))
    throw new InputError("H names a parity-check matrix: give the code's generator matrix, G");
  return text
    .replace(LABEL, "")
    .trim()
    .replace(/ ?[.,;]$/, "");
}

/** Papers write the edge perspective as λ(x), and the node perspective as Λ(x). */
export function hasEdgeLabel(written: string): boolean {
  return /^[^=]{0,16}(λ|lambda)[^=]{0,8}\(x(\\right)?\)\s*=/.test(written.normalize("NFKC").trim());
}
