// From a request for a design to the document that `csa optimize --json` prints.
import { type Analysis, analyzeScheme } from "../analysis/analysis.js";
import { bestWeights } from "../analysis/best-weights.js";
import {
  chosenCandidates,
  MAX_CHOSEN_LENGTH,
  mdsCandidates,
  randomCandidates,
} from "../analysis/candidates.js";
import { multiPacketChannel } from "../analysis/slot-models.js";
import { type Code, MAX_DIMENSION, MAX_LENGTH, MAX_MATRIX_LENGTH } from "../coding/code.js";
import { parseCodeList, parseScheme } from "../coding/notation.js";
import { PRESETS } from "../coding/presets.js";
import { checkSameK, formatCode, formatCodes, isUnprotected } from "../coding/scheme.js";
import { InputError, within } from "../common/errors.js";
import { parseBetween } from "../common/numbers.js";
import { quoted, suggestion } from "../common/text.js";
import { KEYS } from "../scenario/keys.js";
import { entriesOf, folded, integer, listOf, type Reader, refuseBlanks, text } from "../scenario/values.js";

export interface OptimizeInput {
  /** By default 2, or that of the listed codes. */
  k?: number | string;
  /** By default 1/3. */
  rate?: number | string;
  /** By default 6k as in the paper, or as near to it as the limits allow. */
  maxLength?: number | string;
  /** "random" (the default), "chosen" for every admissible matrix, "mds", or a list of codes. */
  codes?: string | readonly string[];
  /** How many segments a slot can give up at once; by default 1. */
  mpr?: number | string;
}

/** The analysis of the best scheme, made afresh from its rounded weights. */
export interface Design extends Analysis {
  threshold: number;
  /** How many codes it was chosen from. */
  candidates: number;
}

const DESIGN_KEYS = ["k", "rate", "maxLength", "codes", "mpr"] as const;
const FAMILIES = ["random", "chosen", "mds"] as const;
type Family = (typeof FAMILIES)[number];

const DEFAULT_K = 2;
const DEFAULT_RATE = 1 / 3;
/** The paper allows no code of a rate below 1/6. */
const DEFAULT_LENGTH_PER_K = 6;
const MAX_LISTED_CODES = 256;
/** Lets 0.6667 stand for 2/3 at the end of the feasible range. */
const RATE_TOLERANCE = 5e-5;

function readCodes(value: unknown): Family | Code[] {
  if (typeof value === "string") {
    const family = FAMILIES.find((name) => name === folded(value));
    if (family) return family;
    const isWord = /^[a-wyz][a-z]*$/i.test(value) && !PRESETS.has(folded(value));
    if (isWord)
      throw new InputError(
        `${quoted(value)} is not random, chosen, mds or a list of codes${suggestion(value, FAMILIES)}`,
      );
  }
  const list = listOf(text, MAX_LISTED_CODES)(value).join(",");
  if (list === "") throw new InputError("the list is empty");
  const codes = parseCodeList(list);
  if (codes.length > MAX_LISTED_CODES)
    throw new InputError(`${codes.length} codes are more than the limit of ${MAX_LISTED_CODES}`);
  checkSameK(codes);
  const weak = codes.find(isUnprotected);
  if (weak) throw new InputError(`${formatCode(weak)} has minimum distance 1, which makes any threshold 0`);
  return codes;
}

/** With k = 1 every family is the repetitions. */
function lengthLimit(family: Family, k: number): number {
  if (family === "mds" || k === 1) return MAX_LENGTH;
  return family === "chosen" ? MAX_CHOSEN_LENGTH[k] : MAX_MATRIX_LENGTH;
}

function familyCandidates(
  family: Family,
  lengthLabel: string,
  k: number = DEFAULT_K,
  maxLength?: number,
): Code[] {
  const limit = lengthLimit(family, k);
  const length = maxLength ?? Math.min(limit, DEFAULT_LENGTH_PER_K * k);
  if (length <= k)
    throw new InputError(`${lengthLabel}: a code with k = ${k} needs a length of at least ${k + 1}`);
  if (length > limit) {
    const advice = length > MAX_MATRIX_LENGTH ? "use mds codes" : "use random codes, or list some";
    throw new InputError(
      `${lengthLabel}: ${family} codes with k = ${k} are searched up to length ${limit}, not ${length}: ${advice}`,
    );
  }
  if (family === "mds" || k === 1) return mdsCandidates(k, length);
  return (family === "chosen" ? chosenCandidates : randomCandidates)(k, length);
}

function listedCandidates(codes: readonly Code[], k?: number, maxLength: number = MAX_LENGTH): Code[] {
  if (k !== undefined && k !== codes[0].k)
    throw new InputError(`the listed codes have k = ${codes[0].k}, not ${k}`);
  const fitting = codes.filter(({ n }) => n <= maxLength);
  if (fitting.length === 0) throw new InputError(`every listed code is longer than ${maxLength}`);
  return [...new Map(fitting.map((code) => [formatCode(code), code])).values()];
}

function meanLengthAt(rate: number, candidates: readonly Code[]): number {
  const { k } = candidates[0];
  const lengths = candidates.map(({ n }) => n);
  const [shortest, longest] = [Math.min(...lengths), Math.max(...lengths)];
  const meanLength = Math.min(longest, Math.max(shortest, k / rate));
  if (Math.abs(k / meanLength - rate) <= RATE_TOLERANCE) return meanLength;
  const rateOf = (n: number): string => `${k}/${n} (${(k / n).toFixed(4)})`;
  const feasible = shortest === longest ? "only rate" : `rates from ${rateOf(longest)} to`;
  throw new InputError(
    `rate ${Number(rate.toPrecision(6))} is infeasible: these codes give ${feasible} ${rateOf(shortest)}`,
  );
}

/** `label` names a key in error messages, as the user wrote it. */
export async function designFor(input: unknown, label: (name: string) => string): Promise<Design> {
  const given = new Map(entriesOf(input, DESIGN_KEYS));
  refuseBlanks(input as object, label);
  const read = <T>(name: (typeof DESIGN_KEYS)[number], reader: Reader<T>): T | undefined =>
    given.has(name) ? within(label(name), () => reader(given.get(name))) : undefined;
  const k = read("k", integer(1, MAX_DIMENSION));
  const rate = read("rate", (value) => parseBetween(value, 0, 1)) ?? DEFAULT_RATE;
  const maxLength = read("maxLength", integer(1, MAX_LENGTH));
  const mpr = read("mpr", KEYS.mpr.read) ?? KEYS.mpr.initial;
  const codes = read("codes", readCodes) ?? "random";
  const candidates =
    typeof codes === "string"
      ? familyCandidates(codes, label("maxLength"), k, maxLength)
      : listedCandidates(codes, k, maxLength);
  const notation = formatCodes(await bestWeights(candidates, meanLengthAt(rate, candidates), mpr));
  const analysis = analyzeScheme(parseScheme(notation), { channel: multiPacketChannel(mpr) }, []);
  return { ...analysis, candidates: candidates.length } as Design;
}

/** Finds the distribution with the highest threshold at a rate, as `csa optimize --json` does. */
export function optimize(input: OptimizeInput = {}): Promise<Design> {
  return designFor(input, String);
}
