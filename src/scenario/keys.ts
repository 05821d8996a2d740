// The one table of scenario keys. Files, flags and --help are all made from it.
import { parseScheme } from "../coding/notation.js";
import { InputError, within } from "../common/errors.js";
import { type Duration, parseBetween, parseDuration } from "../common/numbers.js";
import { MAX_DATAGRAM_BYTES } from "../wire/datagram.js";
import { BUILT_IN_GENERATORS } from "../wire/generators.js";
import { MAX_SLOTS } from "../wire/placement.js";
import {
  MAX_FEEDBACK_DELAY,
  MAX_FRAMES,
  MAX_LOAD,
  MAX_TRANSMITTERS,
  MAX_USERS,
  MAX_VARIANTS,
} from "./limits.js";
import type { Scenario, Variant } from "./scenario.js";
import { readScript } from "./script.js";
import {
  boolean,
  commaListOf,
  entriesOf,
  folded,
  integer,
  listOf,
  loads,
  oneOf,
  orUnlimited,
  probability,
  type Reader,
  text,
} from "./values.js";

interface KeySpec<T> {
  readonly initial: T;
  readonly read: Reader<T>;
  /** The flag's argument in --help. A switch has none. */
  readonly argument?: string;
  readonly help: string;
}

const HOUR_MS = 3_600_000;
const MAX_FILES = 1024;

function key<T>(initial: T, read: Reader<T>, argument: string | undefined, help: string): KeySpec<T> {
  return { initial, read, argument, help };
}

function duration(minMs: number, maxMs: number): Reader<Duration> {
  return (value) => parseDuration(value, minMs, maxMs);
}

function generator(value: unknown): string {
  return BUILT_IN_GENERATORS.find((name) => name === folded(text(value))) ?? text(value);
}

function partsPerMillion(value: unknown): number {
  const drift = text(value).trim();
  if (drift.includes("%")) throw new InputError("write a drift in ppm, not in %");
  return parseBetween(drift.replace(/ppm$/i, ""), -10_000, 10_000);
}

function variant(value: unknown): Variant {
  const entries = entriesOf(typeof value === "string" ? { scheme: value } : value, VARIANT_KEYS);
  return Object.fromEntries(entries.map(([name, item]) => [name, within(name, () => KEYS[name].read(item))]));
}

const VARIANT_KEYS = ["scheme", "slots", "load", "users", "maxIterations"] as const;

// biome-ignore format: a table reads best with one key to a line
export const KEYS: { readonly [Key in keyof Scenario]: KeySpec<Scenario[Key]> } = {
  scheme: key("csa-1/3", (value) => parseScheme(value).name, "SCHEME", 'a preset, or weighted codes such as "0.5x^2 + 0.5x^3"'),
  slots: key(1000, integer(1, MAX_SLOTS), "N", "slots in a frame"),
  load: key<number[] | null>([0.75], loads, "G", "a load, a list 0.5,0.6 or a range 0.5:0.9:0.05"),
  users: key<number | null>(null, integer(1, MAX_USERS), "M", "the number of users, in place of a load"),
  frames: key(10, orUnlimited(integer(1, MAX_FRAMES)), "COUNT", "frames for each load"),
  seed: key(1, integer(0, Number.MAX_SAFE_INTEGER), "SEED", "the seed of everything that is drawn"),
  maxIterations: key(null, orUnlimited(integer(1, 2 ** 31 - 1)), "COUNT", "stop decoding after this many parallel rounds"),
  script: key<Scenario["script"]>(null, readScript, undefined, "scripted frames"),

  burstBytes: key(64, integer(1, 65_535), "BYTES", "message bytes in a burst"),
  userBits: key(24, integer(0, 32), "BITS", "width of the header's user id"),
  codeBits: key(8, integer(0, 32), "BITS", "width of the header's code index"),
  seedBits: key(32, integer(0, 32), "BITS", "width of the header's seed"),
  pointers: key("seed", oneOf("seed", "explicit"), "seed|explicit", "draw slots from the seed, or list them"),
  encoding: key("packed", oneOf("packed", "msgpack"), "packed|msgpack", "how the header's fields are written"),
  keyed: key(false, boolean, undefined, "mix user id and frame number into the generator's seed"),
  generator: key("tinymt32", generator, "NAME|FILE", "tinymt32, minstd, or the path of a module"),

  erasure: key(0, probability, "P", "chance that a segment is erased"),
  slotErasure: key(0, probability, "P", "chance that a whole slot is erased"),

  traffic: key("fixed", oneOf("fixed", "bernoulli", "poisson"), "MODEL", "fixed, bernoulli or poisson"),
  activation: key<number | null>(null, (value) => parseBetween(value, 1e-6, 1), "P", "new bursts for each user and frame (bernoulli: 0.1, poisson: 0.05)"),

  retries: key(0, integer(0, 1000), "COUNT", "times that a lost burst is sent again"),
  backoff: key(2, integer(1, 1024), "FRAMES", "first back-off window, doubled at each further loss"),
  backoffBy: key("burst", oneOf("burst", "user"), "burst|user", "whether a lost burst waits alone, or its user sends nothing else meanwhile"),
  queueLimit: key(16, integer(1, 1024), "BURSTS", "bursts that may wait at one user"),
  loadControl: key(false, boolean, undefined, "let the beacon set an access probability"),
  targetLoad: key<number | null>(null, (value) => parseBetween(value, 0.001, MAX_LOAD), "G", "the load that load control steers to"),
  feedbackDelay: key<number | null>(null, integer(2, MAX_FEEDBACK_DELAY), "FRAMES", "frames from a burst to its acknowledgement"),

  transmitters: key(2, integer(1, MAX_TRANSMITTERS), "T", "transmitter processes"),
  clock: key("realtime", oneOf("realtime", "lockstep"), "realtime|lockstep", "timed slots, or as fast as the hosts can go"),
  slotTime: key("1ms", duration(0.001, 10_000), "TIME", "length of a slot"),
  strict: key(false, boolean, undefined, "let arrival time pick the slot"),
  guardTime: key<Duration | null>(null, duration(0, 10_000), "TIME", "with --strict, how late a segment may start (half a slot)"),
  resync: key(true, boolean, undefined, "keep transmitters' clocks in step after the first estimate"),
  datagramBytes: key(1472, integer(64, MAX_DATAGRAM_BYTES), "BYTES", "largest data datagram"),
  silenceLimit: key<Duration | null>(null, duration(500, HOUR_MS), "TIME", "drop a transmitter that is silent this long (3s)"),
  send: key([], listOf(text, MAX_FILES), "FILE", "carry this file in the bursts; repeatable"),
  deliver: key<string | null>(null, text, "DIR", "write the files that arrive here"),

  bitErrorRate: key(0, probability, "P", "chance that a segment's bit is flipped"),
  duplication: key(0, probability, "P", "chance that a segment arrives twice"),
  delay: key("0ms", duration(0, 60_000), "TIME", "added to every segment's arrival time"),
  jitter: key("0ms", duration(0, 60_000), "TIME", "further delay, uniform from 0 to this"),
  clockOffset: key([], commaListOf(duration(-24 * HOUR_MS, 24 * HOUR_MS), MAX_TRANSMITTERS), "TIMES", "each transmitter's clock error, as 5s or 5s,-2ms"),
  clockDrift: key([], commaListOf(partsPerMillion, MAX_TRANSMITTERS), "PPM", "each transmitter's clock drift, as 100 or 100,-50"),

  stopAfter: key(null, orUnlimited(integer(1, MAX_FRAMES)), "COUNT", "end a load after this many frames with a loss"),
  compare: key([], listOf(variant, MAX_VARIANTS), undefined, "schemes to compare"),
};

export type ScenarioKey = keyof Scenario;
export const KEY_NAMES = Object.keys(KEYS) as ScenarioKey[];
/** The keys that say which frames are run, and those that make a header format. */
export const FRAME_KEYS = ["scheme", "slots", "load", "users", "frames", "seed", "maxIterations"] as const;
export const HEADER_KEYS = [
  "userBits",
  "codeBits",
  "seedBits",
  "pointers",
  "encoding",
  "keyed",
  "generator",
] as const;

/** `slotTime` as `--slot-time`. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
