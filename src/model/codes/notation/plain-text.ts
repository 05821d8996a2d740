// Reduces a scheme that was pasted from a paper, LaTeX, MATLAB, Python or Julia to plain lower-case text.
import { InputError } from "../../common/errors.js";
import { quoted, SUPERSCRIPTS } from "../../common/text.js";

const MAX_NOTATION_LENGTH = 40_000;

/** The text before the equals sign in `Λ(x) = ...` or `G = ...`. */
const LABEL = /^(?! ?edge ?\((?!x\) ?=))(?:[^=]{1,12}\(x\) ?| ?[\p{L}\\{][^=[+]{0,39})=(?!>)/u;
/** `x = [2 3]; px = [0.5 0.5]`, `containers.Map([2 3], [0.5 0.5])` or `dict(zip([2, 3], [0.5, 0.5]))`. */
const TWO_VECTORS =
  /^(?:containers\.map\(|dict\(zip\()?\[([^[\]]+)\](?:[;, ]+[\p{L}\w]+ ?= ?| ?, ?(?=.*\)$))\[([^[\]]+)\]\)*$/u;
/** Julia's `Dict(2 => 0.5)` and `[2 => 0.5]`, Mathematica's `<|2 -> 0.5|>`, or `2: 0.5` without braces. */
const OTHER_MAP =
  /^(?:dict(?:\{[^{}]*\})?\(\[?|[[{]|<\|)? ?(\d+ ?(?:=>|->|:)[^()[\]{}|]*)(?:\]?\)|[\]}]|\|>)?$/;
const LATEX_MATRIX = /\\begin ?\{(?:[bp]?(?:small)?matrix\}|array\} ?\{[lcr| ]*\})([^{}]*)\\end ?\{\w+\}/g;
/** `np.array(..., dtype=int)`, Sage's `matrix(GF(2), ...)`, MATLAB's `gf(...)`, R's `c(...)` and the like. */
const ARRAY_CALL =
  /\b(?:\w{1,12}\.)?(?:(?:as)?array|matrix|mat|tensor|gf2?|logical|c)\((?: ?gf\(2\) ?,)?((?:[^()a-z]|(?<=\d)e|\([^()]*\))*)(?:dtype ?= ?[\w.]+ ?)?\)/g;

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

/** Writes degrees with their weights as `{2:0.5,3:0.5}`. Any other text stays as it is. */
function asMap(text: string): string {
  const entries = OTHER_MAP.exec(text)?.[1];
  if (entries) return `{${entries.replace(/=>|->/g, ":").replace(/, ?$/, "")}}`;
  const vectors = TWO_VECTORS.exec(text)
    ?.slice(1)
    .map((vector) => vector.trim().split(/[,; ]+/));
  if (!vectors) return text;
  const isWhole = (vector: string[]): boolean => vector.every((entry) => /^[1-9]\d*$/.test(entry));
  const [degrees, weights] = !isWhole(vectors[0]) && isWhole(vectors[1]) ? vectors.reverse() : vectors;
  if (degrees.length !== weights.length)
    throw new InputError(
      `the vectors of degrees and weights have ${degrees.length} and ${weights.length} entries`,
    );
  return `{${degrees.map((degree, at) => `${degree}:${weights[at]}`)}}`;
}

export function plainText(written: string): string {
  const oneLine = withRowEnds(joinedLines(oneSpace(withoutLatex(withoutTypesetting(written)))));
  const text = withoutArrayCalls(oneLine)
    .replace(/\((\d+ ?\/ ?\d+)\)/g, "$1")
    .replaceAll("x.^", "x^")
    .replace(/[,;] ?(?=[\]}])/g, "");
  if (/^ ?(\\\w+\{)?h\}?_?\d* ?= ?[[({]/.test(text))
    throw new InputError("H names a parity-check matrix: give the code's generator matrix, G");
  return asMap(
    text
      .replace(LABEL, "")
      .trim()
      .replace(/ ?[.,;]$/, ""),
  );
}

/** Papers write the edge perspective as λ(x), and the node perspective as Λ(x). */
export function hasEdgeLabel(written: string): boolean {
  return /^[^=]{0,16}(λ|lambda)[^=]{0,8}\(x(\\right)?\)\s*=/.test(written.normalize("NFKC").trim());
}
