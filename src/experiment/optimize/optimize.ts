// From a request for a design to the document that `csa optimize --json` prints.

import {
  type Code,
  MAX_DIMENSION,
  MAX_LENGTH,
  MAX_MATRIX_LENGTH,
  mdsCode,
  randomCode,
} from "../../model/codes/code.js";
import { parseCodeList, parseScheme } from "../../model/codes/notation/notation.js";
import { PRESETS } from "../../model/codes/notation/presets.js";
import { checkSameK, formatCode, isUnprotected } from "../../model/codes/scheme.js";
import { InputError, type WarningOptions, within } from "../../model/common/errors.js";
import { range } from "../../model/common/lists.js";
import { milliseconds, parseBetween, parseDuration } from "../../model/common/numbers.js";
import { quoted, suggestion } from "../../model/common/text.js";
import type { ScenarioInput } from "../../model/scenario.js";
import { type Analysis, analyzeScheme } from "../../theory/analysis.js";
import { chosenCandidates, MAX_CHOSEN_LENGTH } from "../../theory/best-weights.js";
import { multiPacketChannel } from "../../theory/slot-models.js";
import { analyzeScenario } from "../analyze.js";
import { checkOptions } from "../input/library-options.js";
import {
  entriesOf,
  folded,
  integer,
  listOf,
  type Reader,
  readTargetLoss,
  refuseBlanks,
  text,
} from "../input/values.js";
import { keysHonouredBy, scenarioFor } from "../scenario/for-command.js";
import type { ScenarioKey } from "../scenario/keys.js";
import { readLocalLayer } from "../scenario/load.js";
import { resolveScenario } from "../scenario/resolve.js";
import { keysIn } from "../scenario/sweep.js";
import { designForFrame, type FrameDesign, fittingCodes, type SearchOptions } from "./frame-design.js";
import { Proposals } from "./proposals.js";

/** The scenario keys that a design for a frame does not take, as the search chooses them. */
const CHOSEN_KEYS = [
  "scheme",
  "load",
  "users",
  "frames",
  "stopAfter",
  "compare",
  "sweep",
  "script",
  "classes",
] as const;
/** All others describe the frame and its channel. */
export const FRAME_KEYS: ScenarioKey[] = keysHonouredBy("simulate").filter(
  (key) => !(CHOSEN_KEYS as readonly string[]).includes(key),
);

/** With `slots`, it also takes the scenario keys that describe a frame and its channel. */
export interface OptimizeInput extends Omit<ScenarioInput, (typeof CHOSEN_KEYS)[number]> {
  /** By default 2, or that of the listed codes. */
  k?: number | string;
  /** By default 1/3. */
  rate?: number | string;
  /** By default 6k as in the paper, or as near to it as the limits allow. */
  maxLength?: number | string;
  /** "random" (the default), "chosen" for every admissible matrix, "mds", or a list of codes. */
  codes?: string | readonly string[];
  /** With `slots`: design for the highest load at this loss rate, and not for the highest throughput. */
  targetLoss?: number | string;
  /** With `slots`: the most time to take, such as "30s". By default 100 s. */
  time?: string;
}

export interface OptimizeOptions extends SearchOptions, WarningOptions {}

/** The analysis of the best scheme, recalculated from its rounded weights. */
export interface Design extends Analysis {
  threshold: number;
  /** The number of codes from which the design was chosen. */
  candidates: number;
}

/** The analysis of the best scheme in one frame, and its measured load and throughput. */
export type DesignForFrame = Analysis & FrameDesign & Pick<Design, "candidates">;

const DESIGN_KEYS = ["k", "rate", "maxLength", "codes", "targetLoss", "time"] as const;
const DEFAULT_TIME_MS = 100_000;
const DAY_MS = 86_400_000;
const FAMILIES = ["random", "chosen", "mds"] as const;
type Family = (typeof FAMILIES)[number];

const DEFAULT_K = 2;
const DEFAULT_RATE = 1 / 3;
/** The paper allows no code of a rate below 1/6. */
const DEFAULT_LENGTH_PER_K = 6;
const MAX_LISTED_CODES = 256;
/** Accepts 0.6667 as 2/3 at the end of the feasible range. */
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
  if (family === "chosen" && k > 1) return chosenCandidates(k, length);
  const codeOf = family === "mds" || k === 1 ? mdsCode : randomCode;
  return range(length - k).map((extra) => codeOf(k + 1 + extra, k));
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
    `rate ${Number(rate.toPrecision(6))} cannot be reached: these codes have ${feasible} ${rateOf(shortest)}`,
  );
}

/** `label` names a key in error messages, as the user wrote it. */
export async function designFor(
  input: unknown,
  label: (name: string) => string,
  options: OptimizeOptions = {},
): Promise<Design | DesignForFrame> {
  const note = checkOptions(options, ["threads", "signal", "onProgress"]);
  const given = new Map(entriesOf(input, [...DESIGN_KEYS, ...FRAME_KEYS]));
  refuseBlanks(input as object, label);
  const read = <T>(name: (typeof DESIGN_KEYS)[number], reader: Reader<T>): T | undefined =>
    given.has(name) ? within(label(name), () => reader(given.get(name))) : undefined;
  const k = read("k", integer(1, MAX_DIMENSION));
  const rate = read("rate", (value) => parseBetween(value, 0, 1)) ?? DEFAULT_RATE;
  const maxLength = read("maxLength", integer(1, MAX_LENGTH));
  const targetLoss = read("targetLoss", readTargetLoss) ?? null;
  const timeMs = read("time", (value) => milliseconds(parseDuration(value, 1000, DAY_MS))) ?? DEFAULT_TIME_MS;
  const frameKeys = FRAME_KEYS.filter((key) => given.has(key));
  const written = Object.fromEntries(frameKeys.map((key) => [key, given.get(key)]));
  const layer = readLocalLayer(written, label, note);
  const [swept] = keysIn(layer.sweep);
  if (swept) throw new InputError(`${label(swept)}: a design is for one value, not a sweep`);
  const scenario = scenarioFor("simulate", resolveScenario([layer]), note);
  const codes = read("codes", readCodes) ?? "random";
  const candidates =
    typeof codes === "string"
      ? familyCandidates(codes, label("maxLength"), k, maxLength)
      : listedCandidates(codes, k, maxLength);
  const meanLength = meanLengthAt(rate, candidates);
  if (given.has("slots")) {
    const fitting = fittingCodes(candidates, scenario, meanLength);
    const goal = { scenario, k: candidates[0].k, targetLoss };
    const design = await designForFrame(fitting, meanLengthAt(rate, fitting), goal, timeMs, options);
    const analysis = analyzeScenario({ ...design.scenario, load: null });
    return { ...analysis, ...(targetLoss !== null && { targetLoss }), ...design, candidates: fitting.length };
  }
  const stray = [...frameKeys, "targetLoss" as const, "time" as const].find(
    (key) => key !== "mpr" && given.has(key),
  );
  if (stray)
    throw new InputError(
      `${label(stray)} needs ${label("slots")}: only a design for a finite frame is simulated`,
    );
  const { scheme } = await new Proposals(candidates, meanLength, scenario).best();
  const analysis = analyzeScheme(parseScheme(scheme), { channel: multiPacketChannel(scenario.mpr) }, []);
  return { ...analysis, candidates: candidates.length } as Design;
}

/** Finds the best distribution at a rate, as `csa optimize --json` does: by its threshold or, with `slots`, in that frame. */
export function optimize(
  input: OptimizeInput & { slots: number | string },
  options?: OptimizeOptions,
): Promise<DesignForFrame>;
export function optimize(input?: OptimizeInput, options?: OptimizeOptions): Promise<Design>;
export function optimize(
  input: OptimizeInput = {},
  options: OptimizeOptions = {},
): Promise<Design | DesignForFrame> {
  return designFor(input, String, options);
}
