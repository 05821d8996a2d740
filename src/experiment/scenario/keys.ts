// The one table of scenario keys. Files, flags, --help and what each command does with a key all come from it.
// A new key is a line here and a field in scenario.ts. `npm run docs` then updates the reference and the schema.

import { isScheme, parseScheme } from "../../model/codes/notation/notation.js";
import { InputError, type Note } from "../../model/common/errors.js";
import { type Duration, parseBetween, parseInteger } from "../../model/common/numbers.js";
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
import type { ModuleReference, Scenario, TraceReference, Variant } from "../../model/scenario.js";
import { readCurve } from "../input/error-curve.js";
import {
  accepting,
  between,
  boolean,
  commaListOf,
  decibels,
  duration,
  entriesOf,
  fieldOf,
  folded,
  integer,
  listOf,
  loads,
  oneOf,
  orUnlimited,
  pathDelay,
  pathTime,
  probability,
  type Reader,
  readAs,
  snrInDecibels,
  text,
} from "../input/values.js";
import { readActivation, readClasses, readRetries } from "./classes.js";
import { readEvents } from "./events.js";
import { readCrc, readHeader } from "./header.js";
import { readScript } from "./script.js";
import { readSweep } from "./sweep.js";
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
const MAX_DRIFT_PPM = 10_000;

type Columns<T> = [Group, Treatments, initial: T, Reader<T>, argument: string | undefined, help: string];

function key<T>(...[group, treatments, initial, read, argument, help]: Columns<T>): KeySpec<T> {
  return { group, treatments, initial, read, argument, help };
}

/** A count, or null for "unlimited" and Infinity. */
function limit(max: number): Reader<number | null> {
  return accepting({ kind: "integer", min: 1, max, canBeUnlimited: true }, (value, note) =>
    value === Number.POSITIVE_INFINITY ? null : orUnlimited(integer(1, max))(value, note),
  );
}

const rounds = limit(2 ** 31 - 1);
/** Null means the scheme's own limit, so "unlimited" is Infinity until `resolveScenario` knows the scheme. */
const iterations = accepting(
  rounds.accepts,
  (value, note) => rounds(value, note) ?? Number.POSITIVE_INFINITY,
);

function generator(value: unknown): string {
  return BUILT_IN_GENERATORS.find((name) => name === folded(text(value))) ?? text(value);
}

const partsPerMillion = accepting({ kind: "ppm", min: -MAX_DRIFT_PPM, max: MAX_DRIFT_PPM }, (value) => {
  const drift = text(value).trim();
  if (drift.includes("%")) throw new InputError("write a drift in ppm, not in %");
  return parseBetween(drift.replace(/ppm$/i, ""), -MAX_DRIFT_PPM, MAX_DRIFT_PPM);
});

/** Reads one key's value. An error or a note begins with `label`. */
export function readKey(name: ScenarioKey, value: unknown, label: string, note?: Note): unknown {
  return readAs<unknown>(label, KEYS[name].read, value, note);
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
  const keys = [
    "scheme",
    "slots",
    "load",
    "users",
    "maxIterations",
    "framing",
    "carriers",
    "policy",
  ] as const;
  const entries = entriesOf(typeof value === "string" || isScheme(value) ? { scheme: value } : value, keys);
  return Object.fromEntries(entries.map(([name, item]) => [name, readKey(name, item, name, note)]));
}

// biome-ignore format: a table reads best with one key to a line
export const KEYS: { readonly [Key in keyof Scenario]: KeySpec<Scenario[Key]> } = {
  scheme: key("Frames", TREATED.everywhere, "csa-1/3", (value, note) => parseScheme(value, note).name, "SCHEME", 'the codes that users send with: a preset, or a weighted sum such as "0.5x^2 + 0.5x^3"'),
  slots: key("Frames", TREATED.everywhere, 1000, integer(1, MAX_SLOTS), "N", "the number of slots in a frame"),
  load: key<number[] | null>("Frames", TREATED.asLoad, [0.75], loads, "G", "the offered load: one value, a list such as 0.5,0.6 or a range such as 0.5:0.9:0.05"),
  users: key<number | null>("More about frames", TREATED.asLoad, null, integer(1, MAX_USERS), "M", "the number of users, instead of a load"),
  frames: key("Frames", TREATED.asSampling, 10, limit(MAX_FRAMES), "COUNT", "the number of frames for each load"),
  seed: key("Frames", TREATED.asSampling, 1, integer(0, Number.MAX_SAFE_INTEGER), "SEED", "the random seed; the same seed repeats the same bursts"),
  maxIterations: key<number | null>("More about frames", TREATED.asLoad, null, iterations, "COUNT", "stop decoding after this many iterations; 1 means no cancellation"),
  decoding: key<Scenario["decoding"]>("Time", TREATED.asDecoding, null, oneOf("frame", "slot"), "frame|slot", "decode after each frame or after each slot (frame; slot with live traffic or a --framing)"),
  framing: key("Time", TREATED.asFraming, "sync", oneOf("sync", "async", "async-first", "coupled"), "FRAMING", "whether a burst waits for the next frame (sync) or not (async, async-first or coupled)"),
  memory: key<number | null>("Time", TREATED.asMemory, null, integer(1, MAX_MEMORY), "FRAMES", "the number of frames that the receiver keeps, unless the framing is sync (5)"),
  carriers: key("Time", TREATED.asCarriers, 1, integer(1, MAX_SLOTS), "C", "divide a frame's slots among this many carriers"),
  script: key<Scenario["script"]>("Frames", TREATED.asScript, null, readScript, undefined, "the exact bursts that each user sends"),

  burstBytes: key("Segment format", TREATED.everywhere, 64, integer(1, 65_535), "BYTES", "the size of a burst's message in bytes"),
  header: key<Scenario["header"]>("Segment format", TREATED.asSize, null, readHeader, "FIELDS", "the fields of your own header, such as version:3=5,user:13,code:4,seed:16"),
  headerOrder: key("Segment format", TREATED.asFormat, "big", oneOf("big", "little"), "big|little", "the bit and byte order of the header and its CRC"),
  userBits: key("Segment format", TREATED.asSize, 24, integer(0, 32), "BITS", "the width of the user id in the header"),
  codeBits: key("Segment format", TREATED.asSize, 8, integer(0, 32), "BITS", "the width of the code index in the header"),
  seedBits: key("Segment format", TREATED.asSeedWidth, 32, integer(0, 32), "BITS", "the width of the seed in the header"),
  pointers: key("Segment format", TREATED.asSize, "seed", oneOf("seed", "explicit"), "seed|explicit", "whether a burst's slots are derived from a seed or listed in its header"),
  encoding: key("Segment format", TREATED.asSize, "packed", oneOf("packed", "msgpack"), "packed|msgpack", "whether the header is packed bits or a MessagePack array"),
  keyed: key("Segment format", TREATED.asFormat, false, boolean, undefined, "mix the user id and the frame number into the generator's seed"),
  segmentCrc: key<Scenario["segmentCrc"]>("Segment format", TREATED.asSize, "crc32", readCrc, "CRC", "the CRC at the end of each segment: crc32, crc16, none, a catalogue name such as CRC-8/SMBUS, or parameters"),
  burstHeader: key("Segment format", TREATED.asSize, "full", oneOf("full", "lean"), "full|lean", "with lean, a burst contains only a message of fixed length and a CRC-16"),
  generator: key("Segment format", TREATED.asSlotDraw, "tinymt32", generator, "NAME|FILE", "the random generator that picks slots: tinymt32, minstd, or the path of a module"),
  slotRule: key<ModuleReference | null>("Segment format", TREATED.asSlotDraw, null, moduleReference, "FILE", "a module that returns a burst's slots, instead of the generator"),
  seedPolicy: key("Segment format", TREATED.asSlotDraw, "random", oneOf("random", "user", "counter"), "random|user|counter", "whether a burst's seed is random, the user's id, or a count of the user's bursts"),

  erasure: key("Impairments", TREATED.asErasure, 0, probability, "P", "the probability that a segment is erased"),
  slotErasure: key("Impairments", TREATED.asErasure, 0, probability, "P", "the probability that a whole slot is erased"),

  fadeSlots: key<number | null>("Impairments", TREATED.asFade, null, between(1, 100_000), "L", "erase slots in runs of this mean length"),
  capture: key<number | null>("Radio", TREATED.asRadio, null, decibels(-30, 60), "DB", "turn on the capture effect: a segment can be read if its SINR is at least this"),
  errorCurve: key<Scenario["errorCurve"]>("Radio", TREATED.asRadio, null, readCurve, "FILE", "a CSV file of SINR in dB and error rate, instead of --capture"),
  snr: key<number | null>("Radio", TREATED.asRadio, null, snrInDecibels, "DB", "the received signal-to-noise ratio (20)"),
  powerSpread: key("Radio", TREATED.asRadio, 0, decibels(0, 20), "DB", "the standard deviation of each burst's power, which is normal in dB"),
  powerRange: key("Radio", TREATED.asRadio, 0, decibels(0, 40), "DB", "raise each burst's power by a uniform random amount from 0 to this"),
  fading: key("Radio", TREATED.asRadio, "none", oneOf("none", "rayleigh"), "none|rayleigh", "how the power varies from segment to segment"),
  residual: key("Radio", TREATED.asRadio, 0, probability, "SHARE", "the share of a segment's power that remains after it is cancelled"),
  mpr: key("Radio", TREATED.asRadio, 1, integer(1, 64), "K", "the number of segments that can be read from one slot at once, if powers are not modelled"),
  rule: key<ModuleReference | null>("Events and policies", TREATED.asModule, null, moduleReference, "FILE", "a module that decides which segments of a slot can be read"),
  classes: key("Traffic", TREATED.everywhere, [], readClasses, undefined, "groups of users with their own scheme, SNR, activation or retries"),

  traffic: key("Traffic", TREATED.asTraffic, "fixed", oneOf("fixed", "bernoulli", "poisson", "periodic", "open"), "MODEL", "how new bursts arrive: fixed, bernoulli, poisson, periodic or open"),
  activation: key<number | null>("Traffic", TREATED.asTraffic, null, readActivation, "P", "the mean number of new bursts per user and frame (0.1; poisson: 0.05)"),

  retries: key("Traffic", TREATED.asFeedback, 0, readRetries, "COUNT", "how often a lost burst is sent again; files, and live datagrams without --terminals, have their own retries"),
  backoff: key("Traffic", TREATED.asRetrySetting, 2, integer(1, 1024), "FRAMES", "the first back-off window, which doubles after each further loss"),
  backoffBy: key("Traffic", TREATED.asRetrySetting, "burst", oneOf("burst", "user"), "burst|user", "whether a back-off delays only the lost burst, or all bursts of its user"),
  queueLimit: key("Traffic", TREATED.asQueue, 16, integer(1, 1024), "BURSTS", "the number of bursts that can wait in one user's queue"),
  loadControl: key("Traffic", TREATED.asFeedback, false, boolean, undefined, "let the receiver limit the load by announcing an access probability"),
  targetLoad: key<number | null>("Traffic", TREATED.asTargetLoad, null, between(0.001, MAX_LOAD), "G", "the load that load control aims for"),
  feedbackDelay: key<number | null>("Traffic", TREATED.asRetrySetting, null, integer(2, MAX_FEEDBACK_DELAY), "FRAMES", "the number of frames from a burst to its acknowledgement"),

  policy: key<ModuleReference | null>("Events and policies", TREATED.asModule, null, moduleReference, "FILE", "a module that decides who sends, with which code, and when to retry"),
  events: key<Scenario["events"]>("Events and policies", TREATED.asEvents, [], (value, note) => readEvents(value, KEYS, note), "FILE", "changes during the run (steps, ramps, outages and storms), from a YAML, JSON or CSV file"),
  trace: key<TraceReference | null>("Events and policies", TREATED.asModule, null, traceReference, "FILE", "a CSV file of arrivals, with the columns at (or frame) and user"),
  terminals: key("Traffic", TREATED.asTerminals, 0, integer(0, MAX_TERMINALS), "N", "give each of up to N application flows its own user"),
  age: key("Events and policies", TREATED.asMeasure, false, boolean, undefined, "measure the age of information"),
  transmitters: key("Testbed", TREATED.asProcesses, 2, integer(1, MAX_TRANSMITTERS), "T", "the number of transmitter processes"),
  clock: key("Testbed", TREATED.asRunSetting, "realtime", oneOf("realtime", "lockstep"), "realtime|lockstep", "realtime gives each slot its duration, and lockstep runs as fast as the hosts allow"),
  slotTime: key("Testbed", TREATED.asSlotTime, "1ms", duration(0.001, 10_000), "TIME", "the duration of a slot"),
  strict: key("Testbed", TREATED.asStrictTiming, false, boolean, undefined, "assign each segment to a slot by its arrival time"),
  guardTime: key<Duration | null>("Testbed", TREATED.asRunSetting, null, duration(0, 10_000), "TIME", "with --strict, how late a segment may start (half a slot)"),
  slotHold: key<Duration | null>("Testbed", TREATED.asRunSetting, null, duration(0, 10_000), "TIME", "with slot decoding, the longest that a slot waits for late segments (20ms)"),
  resync: key("Testbed", TREATED.asRunSetting, true, boolean, undefined, "keep correcting the transmitters' clocks after the first estimate"),
  datagramBytes: key("Testbed", TREATED.asRunSetting, 1472, integer(64, MAX_DATAGRAM_BYTES), "BYTES", "the maximum size of a data datagram"),
  silenceLimit: key<Duration | null>("Testbed", TREATED.asRunSetting, null, duration(500, HOUR_MS), "TIME", "drop a transmitter that has been silent for this long (3s)"),
  send: key("Files", TREATED.asFilesSent, [], listOf(text, MAX_FILES), "FILE", "send this file in the bursts; repeat the flag for more files"),
  deliver: key<string | null>("Files", TREATED.asFilesKept, null, text, "DIR", "the directory in which received files are saved"),

  bitErrorRate: key("Impairments", TREATED.asBitErrors, 0, probability, "P", "the probability that a bit of a segment is flipped"),
  duplication: key("Impairments", TREATED.asRunSetting, 0, probability, "P", "the probability that a segment arrives twice"),
  delay: key("Impairments", TREATED.asRunSetting, "0ms", pathDelay, "TIME", "the delay that is added to every segment"),
  jitter: key("Impairments", TREATED.asRunSetting, "0ms", pathTime, "TIME", "an extra random delay, uniform from 0 to this"),
  clockOffset: key("Impairments", TREATED.asRunSetting, [], commaListOf(duration(-24 * HOUR_MS, 24 * HOUR_MS), MAX_TRANSMITTERS), "TIMES", "each transmitter's clock error, such as 5s or 5s,-2ms"),
  clockDrift: key("Impairments", TREATED.asClockDrift, [], commaListOf(partsPerMillion, MAX_TRANSMITTERS), "PPM", "each transmitter's clock drift in ppm, such as 100 or 100,-50"),

  stopAfter: key("More about frames", TREATED.asStoppingRule, null, limit(MAX_FRAMES), "COUNT", "stop simulating a load after this many frames with a loss"),
  compare: key("Frames", TREATED.asComparison, [], listOf(variant, MAX_VARIANTS), undefined, "the schemes to compare"),
  sweep: key<Scenario["sweep"]>("More about frames", TREATED.asSweep, null, (value, note) => readSweep(value, KEYS, note), "KEY=VALUES", "vary a numeric key, such as snr=0:20:5; repeat the flag for a grid"),
};

export type ScenarioKey = keyof Scenario;
export const KEY_NAMES = Object.keys(KEYS) as ScenarioKey[];
/** The keys that define a header format. */
export const HEADER_KEYS = [
  "header",
  "headerOrder",
  "userBits",
  "codeBits",
  "seedBits",
  "pointers",
  "encoding",
  "keyed",
  "segmentCrc",
  "burstHeader",
  "generator",
  "slotRule",
  "seedPolicy",
] as const;

/** `slotTime` as `--slot-time`. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function isDefault(scenario: Scenario, key: ScenarioKey): boolean {
  const [value, initial] = [scenario[key], KEYS[key].initial];
  return value === initial || JSON.stringify(value) === JSON.stringify(initial);
}
