import type { Scheme } from "./codes/scheme.js";
import type { Duration } from "./common/numbers.js";
import type { CrcParameters } from "./format/checksum.js";
import type { HeaderField } from "./format/header.js";

/** One user's burst in a scripted frame. What is left out is drawn from the run's seed. */
export interface ScriptedBurst {
  user: number;
  /** An index into the scheme's codes. */
  code?: number;
  seed?: number;
  slots?: number[];
  message?: string;
}

/** Some of the users. A missing key has the scenario's value. */
export interface UserClass {
  name: string;
  share?: number;
  scheme?: string;
  snr?: number;
  activation?: number;
  retries?: number;
}

/** A length of time, or a number of frames. */
export type Span = Duration | `${number} frames`;

/** Something that happens during a run. It has either `at` or `frame`. */
export interface ScenarioEvent {
  at?: Duration;
  frame?: number;
  /** New values of these keys. With `over`, they ramp there from the values before. */
  load?: number;
  erasure?: number;
  slotErasure?: number;
  bitErrorRate?: number;
  snr?: number;
  delay?: Duration;
  jitter?: Duration;
  targetLoad?: number;
  over?: Span;
  /** For this long, nothing that is sent arrives. */
  outage?: Span;
  /** This many further users get one burst each, within `over`. */
  storm?: number;
  shape?: "beta" | "uniform";
}

/** A CSV file of arrivals. The fields after `path` are filled in when it is read. */
export interface TraceReference {
  name: string;
  path: string;
  digest?: string;
  rows?: number;
  users?: number;
}

/** A user's module. A scenario only identifies it: the code comes from a flag or an argument. */
export interface ModuleReference {
  name: string;
  digest: string;
}

/** The result of `parseScheme` is accepted in place of its text. */
type WithScheme<Keys> = Omit<Keys, "scheme"> & { scheme?: Scheme | string };

/** What one of several compared schemes changes in the scenario. */
export type Variant = Partial<
  Pick<Scenario, "scheme" | "slots" | "load" | "users" | "maxIterations" | "framing" | "carriers" | "policy">
>;

/**
 * A scenario with every key present, as results store it. It is plain JSON and reads back unchanged.
 * Null means "none" or "derived from the other keys". docs/reference/keys.md explains each key.
 */
export interface Scenario {
  scheme: string;
  slots: number;
  /** Exactly one of `load` and `users` is null. */
  load: number[] | null;
  users: number | null;
  /** For each load. Null runs until interrupted. */
  frames: number | null;
  seed: number;
  /** Null is the scheme's own limit, which only the preset `dsa` has. */
  maxIterations: number | null;
  /** Null is frame decoding, unless the command or the framing chooses. */
  decoding: "frame" | "slot" | null;
  framing: "sync" | "async" | "async-first" | "coupled";
  /** The frames that a sliding window keeps. Null means 5. Synchronous frames accept only null. */
  memory: number | null;
  carriers: number;
  script: ScriptedBurst[][] | null;

  burstBytes: number;
  /** The fields of a custom header. The three widths below always agree with it. */
  header: HeaderField[] | null;
  headerOrder: "big" | "little";
  userBits: number;
  codeBits: number;
  seedBits: number;
  pointers: "seed" | "explicit";
  encoding: "packed" | "msgpack";
  keyed: boolean;
  /** "crc32", "crc16", "none", a name from the CRC catalogue, or a CRC's parameters. */
  segmentCrc: string | CrcParameters;
  burstHeader: "full" | "lean";
  /** A built-in generator's name, or a module's path. */
  generator: string;
  slotRule: ModuleReference | null;
  seedPolicy: "random" | "user" | "counter";

  erasure: number;
  slotErasure: number;
  /** The mean length of a run of erased slots. Null erases slots independently. */
  fadeSlots: number | null;
  /** All in dB. Without `capture` or `errorCurve`, segments have no powers. */
  capture: number | null;
  errorCurve: [decibels: number, rate: number][] | null;
  snr: number | null;
  powerSpread: number;
  powerRange: number;
  fading: "none" | "rayleigh";
  residual: number;
  mpr: number;
  rule: ModuleReference | null;
  classes: UserClass[];

  traffic: "fixed" | "bernoulli" | "poisson" | "open" | "periodic";
  activation: number | null;

  retries: number;
  backoff: number;
  backoffBy: "burst" | "user";
  queueLimit: number;
  loadControl: boolean;
  targetLoad: number | null;
  feedbackDelay: number | null;
  policy: ModuleReference | null;
  events: ScenarioEvent[];
  trace: TraceReference | null;
  age: boolean;
  /** The most flows that can each be a user of their own. With 0, live datagrams are carried in the users' bursts. */
  terminals: number;

  transmitters: number;
  clock: "realtime" | "lockstep";
  slotTime: Duration;
  strict: boolean;
  guardTime: Duration | null;
  slotHold: Duration | null;
  resync: boolean;
  datagramBytes: number;
  silenceLimit: Duration | null;
  send: string[];
  deliver: string | null;

  bitErrorRate: number;
  duplication: number;
  delay: Duration;
  jitter: Duration;
  clockOffset: Duration[];
  /** Parts per million. */
  clockDrift: number[];

  stopAfter: number | null;
  compare: Variant[];
  /** A swept key's own field has its first value. */
  sweep: Sweep | null;
}

/** The keys whose value is one number or one length of time. */
export type NumericKey = {
  [Key in keyof Scenario]: Scenario[Key] extends number | Duration | null ? Key : never;
}[Exclude<keyof Scenario, "sweep">];

/** The values of each swept key. Every combination is measured. */
export type Sweep = Record<string, (number | Duration)[]>;

/** One combination of a sweep. */
export type Swept = Partial<Record<NumericKey, number | Duration>>;

/** An event as a caller writes it, with times such as "10s". */
export type EventInput = { [Key in keyof ScenarioEvent]: ScenarioEvent[Key] | string };

/** A scenario as a caller writes it: any keys, each also in the spellings that a file may use. */
export type ScenarioInput = {
  [Key in keyof Scenario]?:
    | Scenario[Key]
    | (Scenario[Key] extends (infer Item)[] | null ? Item : never)
    | (Key extends "scheme" ? Scheme : never)
    | (Key extends "compare" ? (WithScheme<Variant> | Scheme | string)[] : never)
    | (Key extends "classes" ? WithScheme<UserClass>[] : never)
    | (Key extends "policy" ? (scenario: Scenario, facts: never) => object : never)
    | (Key extends "events" ? EventInput[] : never)
    | (Key extends NumericKey ? (number | string)[] : never)
    | (Key extends "sweep" ? Record<string, number | string | (number | string)[]> : never)
    | string;
};
