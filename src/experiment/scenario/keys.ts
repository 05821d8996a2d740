// The one table of scenario keys. Files, flags, --help and what each command does with a key all come from it.
// A new key is a line here, a field in scenario.ts and a row in docs/scenarios.md.

import { isScheme, parseScheme } from "../../model/codes/notation/notation.js";
import { InputError, type Note, within } from "../../model/common/errors.js";
import { type Duration, parseBetween, parseDuration, parseInteger } from "../../model/common/numbers.js";
import { BUILT_IN_GENERATORS } from "../../model/format/generators.js";
import { MAX_SLOTS } from "../../model/format/pointers.js";
import {
  MAX_DATAGRAM_BYTES,
  MAX_FEEDBACK_DELAY,
  MAX_FRAMES,
  MAX_LOAD,
  MAX_MEMORY,
  MAX_TERMINALS,
  MAX_TRANSMITTERS,
  MAX_USERS,
  MAX_VARIANTS,
} from "../../model/limits.js";
import type {
  ModuleReference,
  Scenario,
  ScenarioEvent,
  Sweep,
  TraceReference,
  Variant,
} from "../../model/scenario.js";
import { readCurve } from "../input/error-curve.js";
import {
  boolean,
  commaListOf,
  decibels,
  entriesOf,
  fieldOf,
  folded,
  integer,
  listOf,
  loads,
  oneOf,
  orUnlimited,
  probability,
  type Reader,
  refuseNetemDelay,
  snrInDecibels,
  text,
} from "../input/values.js";
import { readActivation, readClasses, readRetries } from "./classes.js";
import { readEvents } from "./events.js";
import { readScript } from "./script.js";
import { sweepEntries, sweptValues } from "./sweep.js";
import { TREATED, type Treatments } from "./treatments.js";

/** The headings of --help, in order. */
export const GROUPS = [
  "Frames",
  "Testbed",
  "More about frames",
  "Time",
  "Files",
  "Traffic",
  "Events and policies",
  "Impairments",
  "Radio",
  "Segment format",
] as const;
type Group = (typeof GROUPS)[number];

interface KeySpec<T> {
  readonly group: Group;
  readonly treatments: Treatments;
  readonly initial: T;
  readonly read: Reader<T>;
  /** The flag's argument in --help. A switch has none, and any other key without one has no flag. */
  readonly argument?: string;
  readonly help: string;
}

const HOUR_MS = 3_600_000;
const MAX_FILES = 1024;

function key<T>(
  group: Group,
  treatments: Treatments,
  initial: T,
  read: Reader<T>,
  argument: string | undefined,
  help: string,
): KeySpec<T> {
  return { group, treatments, initial, read, argument, help };
}

/** A count, or null for "unlimited" and Infinity. */
function limit(max: number): Reader<number | null> {
  const read = orUnlimited(integer(1, max));
  return (value, note) => (value === Number.POSITIVE_INFINITY ? null : read(value, note));
}

/** Here null is the scheme's own limit, so "unlimited" is Infinity until `resolveScenario` has met the scheme. */
function iterations(value: unknown, note?: Note): number {
  return limit(2 ** 31 - 1)(value, note) ?? Number.POSITIVE_INFINITY;
}

function duration(minMs: number, maxMs: number): Reader<Duration> {
  return (value) => parseDuration(value, minMs, maxMs);
}

function pathDelay(value: unknown): Duration {
  refuseNetemDelay(value);
  return parseDuration(value, 0, 60_000);
}

function generator(value: unknown): string {
  return BUILT_IN_GENERATORS.find((name) => name === folded(text(value))) ?? text(value);
}

function partsPerMillion(value: unknown): number {
  const drift = text(value).trim();
  if (drift.includes("%")) throw new InputError("write a drift in ppm, not in %");
  return parseBetween(drift.replace(/ppm$/i, ""), -10_000, 10_000);
}

/** Reads one key's value. An error or a note begins with `label`. */
export function readKey(name: ScenarioKey, value: unknown, label: string, note?: Note): unknown {
  return within(label, () => KEYS[name].read(value, (message) => note?.(`${label}: ${message}`)));
}

/** What a result stores of a module. The module itself comes from a flag: see modules.ts. */
function moduleReference(value: unknown): ModuleReference {
  const [name, digest] = ["name", "digest"].map((field) => fieldOf(value, field));
  if (typeof name === "string" && typeof digest === "string")
    return { name: text(name), digest: text(digest) };
  throw new InputError(
    "a scenario cannot name code to run: give the file with its flag, or as an option of the library",
  );
}

/** A path, or what a result stores. */
function traceReference(value: unknown): TraceReference {
  const isStored = typeof value === "object";
  const path = text(isStored ? fieldOf(value, "path") : value);
  const reference = { name: path.replace(/^.*[/\\]/, ""), path };
  if (!isStored || fieldOf(value, "digest") === undefined) return reference;
  const [rows, users] = ["rows", "users"].map((field) =>
    parseInteger(fieldOf(value, field), 0, Number.MAX_SAFE_INTEGER),
  );
  return { ...reference, digest: text(fieldOf(value, "digest")), rows, users };
}

function variant(value: unknown, note?: Note): Variant {
  const entries = entriesOf(
    typeof value === "string" || isScheme(value) ? { scheme: value } : value,
    VARIANT_KEYS,
  );
  return Object.fromEntries(entries.map(([name, item]) => [name, readKey(name, item, name, note)]));
}

function sweep(value: unknown, note?: Note): Sweep | null {
  const entries = sweepEntries(value, KEY_NAMES).map(([name, values]) => {
    const read = name === "load" ? loads : sweptValues(name, KEYS[name].read, true);
    return [name, within(name, () => read(values, (message) => note?.(`${name}: ${message}`)))];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : null;
}

const VARIANT_KEYS = [
  "scheme",
  "slots",
  "load",
  "users",
  "maxIterations",
  "framing",
  "carriers",
  "policy",
] as const;

// biome-ignore format: a table reads best with one key to a line
export const KEYS: { readonly [Key in keyof Scenario]: KeySpec<Scenario[Key]> } = {
  scheme: key("Frames", TREATED.everywhere, "csa-1/3", (value, note) => parseScheme(value, note).name, "SCHEME", 'a preset, or weighted codes such as "0.5x^2 + 0.5x^3"'),
  slots: key("Frames", TREATED.everywhere, 1000, integer(1, MAX_SLOTS), "N", "slots in a frame"),
  load: key<number[] | null>("Frames", TREATED.asLoad, [0.75], loads, "G", "a load, a list 0.5,0.6 or a range 0.5:0.9:0.05"),
  users: key<number | null>("More about frames", TREATED.asLoad, null, integer(1, MAX_USERS), "M", "the number of users, in place of a load"),
  frames: key("Frames", TREATED.asSampling, 10, limit(MAX_FRAMES), "COUNT", "frames for each load"),
  seed: key("Frames", TREATED.asSampling, 1, integer(0, Number.MAX_SAFE_INTEGER), "SEED", "the seed of everything that is drawn"),
  maxIterations: key<number | null>("More about frames", TREATED.asLoad, null, iterations, "COUNT", "stop decoding after this many parallel rounds"),
  decoding: key<Scenario["decoding"]>("Time", TREATED.asDecoding, null, oneOf("frame", "slot"), "frame|slot", "decode when the frame ends, or as each slot does (frame; slot with live traffic or a --framing)"),
  framing: key("Time", TREATED.asFraming, "sync", oneOf("sync", "async", "async-first", "coupled"), "FRAMING", "sync, or without waiting for a frame: async, async-first or coupled"),
  memory: key<number | null>("Time", TREATED.asMemory, null, integer(1, MAX_MEMORY), "FRAMES", "unless the framing is sync, the frames that the receiver keeps (5)"),
  carriers: key("Time", TREATED.asCarriers, 1, integer(1, MAX_SLOTS), "C", "lay a frame's slots out on this many carriers"),
  script: key<Scenario["script"]>("Frames", TREATED.asScript, null, readScript, undefined, "scripted frames"),

  burstBytes: key("Segment format", TREATED.everywhere, 64, integer(1, 65_535), "BYTES", "message bytes in a burst"),
  userBits: key("Segment format", TREATED.asSize, 24, integer(0, 32), "BITS", "width of the header's user id"),
  codeBits: key("Segment format", TREATED.asSize, 8, integer(0, 32), "BITS", "width of the header's code index"),
  seedBits: key("Segment format", TREATED.asSlotDraw, 32, integer(0, 32), "BITS", "width of the header's seed"),
  pointers: key("Segment format", TREATED.asSize, "seed", oneOf("seed", "explicit"), "seed|explicit", "draw slots from the seed, or list them"),
  encoding: key("Segment format", TREATED.asSize, "packed", oneOf("packed", "msgpack"), "packed|msgpack", "how the header's fields are written"),
  keyed: key("Segment format", TREATED.asFormat, false, boolean, undefined, "mix user id and frame number into the generator's seed"),
  segmentCrc: key("Segment format", TREATED.asSize, "crc32", oneOf("crc32", "crc16", "none"), "crc32|crc16|none", "the check that ends each segment"),
  burstHeader: key("Segment format", TREATED.asSize, "full", oneOf("full", "lean"), "full|lean", "lean leaves only a CRC-16 beside a message of fixed length"),
  generator: key("Segment format", TREATED.asSlotDraw, "tinymt32", generator, "NAME|FILE", "tinymt32, minstd, or the path of a module"),

  erasure: key("Impairments", TREATED.asErasure, 0, probability, "P", "chance that a segment is erased"),
  slotErasure: key("Impairments", TREATED.asErasure, 0, probability, "P", "chance that a whole slot is erased"),

  fadeSlots: key<number | null>("Impairments", TREATED.asFade, null, (value) => parseBetween(value, 1, 100_000), "L", "erased slots come in runs of this mean length"),
  capture: key<number | null>("Radio", TREATED.asRadio, null, decibels(-30, 60), "DB", "read a segment once its SINR reaches this, collided or not"),
  errorCurve: key<Scenario["errorCurve"]>("Radio", TREATED.asRadio, null, readCurve, "FILE", "in place of --capture, a CSV of SINR in dB and error rate"),
  snr: key<number | null>("Radio", TREATED.asRadio, null, snrInDecibels, "DB", "received power over the noise (20)"),
  powerSpread: key("Radio", TREATED.asRadio, 0, decibels(0, 20), "DB", "deviation of a normal term in each burst's power"),
  powerRange: key("Radio", TREATED.asRadio, 0, decibels(0, 40), "DB", "a term in each burst's power, uniform from 0 to this"),
  fading: key("Radio", TREATED.asRadio, "none", oneOf("none", "rayleigh"), "none|rayleigh", "how each segment's power varies"),
  residual: key("Radio", TREATED.asRadio, 0, probability, "SHARE", "the share of a cancelled segment's power that stays"),
  mpr: key("Radio", TREATED.asRadio, 1, integer(1, 64), "K", "without powers, how many segments a slot can give up at once"),
  rule: key<ModuleReference | null>("Events and policies", TREATED.asModule, null, moduleReference, "FILE", "a module that decides which segments of a slot can be read"),
  classes: key("Traffic", TREATED.everywhere, [], readClasses, undefined, "users that differ"),

  traffic: key("Traffic", TREATED.asTraffic, "fixed", oneOf("fixed", "bernoulli", "poisson", "periodic", "open"), "MODEL", "fixed, bernoulli, poisson, periodic or open"),
  activation: key<number | null>("Traffic", TREATED.asTraffic, null, readActivation, "P", "new bursts for each user and frame (0.1; poisson: 0.05)"),

  retries: key("Traffic", TREATED.asFeedback, 0, readRetries, "COUNT", "times that a lost burst is sent again; files, and live datagrams without --terminals, have their own"),
  backoff: key("Traffic", TREATED.asRetrySetting, 2, integer(1, 1024), "FRAMES", "first back-off window, doubled at each further loss"),
  backoffBy: key("Traffic", TREATED.asRetrySetting, "burst", oneOf("burst", "user"), "burst|user", "whether a lost burst waits alone, or its user sends nothing else meanwhile"),
  queueLimit: key("Traffic", TREATED.asQueue, 16, integer(1, 1024), "BURSTS", "bursts that may wait at one user"),
  loadControl: key("Traffic", TREATED.asFeedback, false, boolean, undefined, "let the beacon set an access probability"),
  targetLoad: key<number | null>("Traffic", TREATED.asTargetLoad, null, (value) => parseBetween(value, 0.001, MAX_LOAD), "G", "the load that load control steers to"),
  feedbackDelay: key<number | null>("Traffic", TREATED.asRetrySetting, null, integer(2, MAX_FEEDBACK_DELAY), "FRAMES", "frames from a burst to its acknowledgement"),

  policy: key<ModuleReference | null>("Events and policies", TREATED.asModule, null, moduleReference, "FILE", "a module that decides who sends, with which code, and when again"),
  events: key<ScenarioEvent[]>("Events and policies", TREATED.asEvents, [], (value, note) => readEvents(value, KEYS, note), "FILE", "steps, ramps, outages and storms, from YAML, JSON or CSV"),
  trace: key<TraceReference | null>("Events and policies", TREATED.asModule, null, traceReference, "FILE", "arrivals from a CSV file with the columns at or frame, and user"),
  terminals: key("Traffic", TREATED.asTerminals, 0, integer(0, MAX_TERMINALS), "N", "let up to N application flows each be a user that sends only its own data"),
  age: key("Events and policies", TREATED.asMeasure, false, boolean, undefined, "measure the age of information"),
  transmitters: key("Testbed", TREATED.asProcesses, 2, integer(1, MAX_TRANSMITTERS), "T", "transmitter processes"),
  clock: key("Testbed", TREATED.asRunSetting, "realtime", oneOf("realtime", "lockstep"), "realtime|lockstep", "timed slots, or as fast as the hosts can go"),
  slotTime: key("Testbed", TREATED.asSlotTime, "1ms", duration(0.001, 10_000), "TIME", "length of a slot"),
  strict: key("Testbed", TREATED.asStrictTiming, false, boolean, undefined, "let arrival time pick the slot"),
  guardTime: key<Duration | null>("Testbed", TREATED.asRunSetting, null, duration(0, 10_000), "TIME", "with --strict, how late a segment may start (half a slot)"),
  slotHold: key<Duration | null>("Testbed", TREATED.asRunSetting, null, duration(0, 10_000), "TIME", "with slot decoding, the longest that a slot waits for late segments (20ms)"),
  resync: key("Testbed", TREATED.asRunSetting, true, boolean, undefined, "keep transmitters' clocks in step after the first estimate"),
  datagramBytes: key("Testbed", TREATED.asRunSetting, 1472, integer(64, MAX_DATAGRAM_BYTES), "BYTES", "largest data datagram"),
  silenceLimit: key<Duration | null>("Testbed", TREATED.asRunSetting, null, duration(500, HOUR_MS), "TIME", "drop a transmitter that is silent this long (3s)"),
  send: key("Files", TREATED.asFilesSent, [], listOf(text, MAX_FILES), "FILE", "carry this file in the bursts; repeatable"),
  deliver: key<string | null>("Files", TREATED.asFilesKept, null, text, "DIR", "write the files that arrive here"),

  bitErrorRate: key("Impairments", TREATED.asBitErrors, 0, probability, "P", "chance that a segment's bit is flipped"),
  duplication: key("Impairments", TREATED.asRunSetting, 0, probability, "P", "chance that a segment arrives twice"),
  delay: key("Impairments", TREATED.asRunSetting, "0ms", pathDelay, "TIME", "added to every segment's arrival time"),
  jitter: key("Impairments", TREATED.asRunSetting, "0ms", duration(0, 60_000), "TIME", "further delay, uniform from 0 to this"),
  clockOffset: key("Impairments", TREATED.asRunSetting, [], commaListOf(duration(-24 * HOUR_MS, 24 * HOUR_MS), MAX_TRANSMITTERS), "TIMES", "each transmitter's clock error, as 5s or 5s,-2ms"),
  clockDrift: key("Impairments", TREATED.asClockDrift, [], commaListOf(partsPerMillion, MAX_TRANSMITTERS), "PPM", "each transmitter's clock drift, as 100 or 100,-50"),

  stopAfter: key("More about frames", TREATED.asStoppingRule, null, limit(MAX_FRAMES), "COUNT", "end a load after this many frames with a loss"),
  compare: key("Frames", TREATED.asComparison, [], listOf(variant, MAX_VARIANTS), undefined, "schemes to compare"),
  sweep: key<Sweep | null>("More about frames", TREATED.asSweep, null, sweep, "KEY=VALUES", "vary a numeric key, as in snr=0:20:5; repeat it for a grid"),
};

export type ScenarioKey = keyof Scenario;
export const KEY_NAMES = Object.keys(KEYS) as ScenarioKey[];
/** The keys that make a header format. */
export const HEADER_KEYS = [
  "userBits",
  "codeBits",
  "seedBits",
  "pointers",
  "encoding",
  "keyed",
  "segmentCrc",
  "burstHeader",
  "generator",
] as const;

/** `slotTime` as `--slot-time`. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function isDefault(scenario: Scenario, key: ScenarioKey): boolean {
  return JSON.stringify(scenario[key]) === JSON.stringify(KEYS[key].initial);
}
