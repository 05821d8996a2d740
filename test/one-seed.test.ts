// One seed, one result: over random combinations of keys, a run under either clock, its replay and a simulation
// count the same bursts. Every key of a scenario has its values here, or a reason why not.
import fc from "fast-check";
import { expect, test } from "vitest";
import { KEY_NAMES } from "../src/experiment/scenario/keys.js";
import { simulate } from "../src/index.js";
import { Network } from "./support/network.js";
import { replayOf } from "./support/replay.js";

const oneOf = fc.constantFrom;
/** Mostly absent, so that each feature is met alone as well as with others. */
const sometimes = (keys) => fc.oneof({ weight: 2, arbitrary: fc.constant({}) }, fc.record(keys));

const LONG_CODES = ["0.95x^2 + 0.05x^40", "0.9mds(11,8) + 0.1mds(40,8)"];

const ONE_LENGTH = ["sa", "x^3", "mds(6,3)"];

const EVENTS = [
  { frame: 0, storm: 40, over: "3 frames" },
  { frame: 1, load: 1.2 },
  { frame: 1, erasure: 0.4, slotErasure: 0.2, over: "4 frames" },
  { frame: 1, outage: "1 frames" },
  { frame: 2, load: 0.2, over: "5 frames" },
  { frame: 2, storm: 25, shape: "uniform", over: "6 frames" },
  { frame: 2, bitErrorRate: 0.0005, delay: "9ms" },
  { frame: 2, snr: 4, over: "2 frames" },
  { frame: 2, targetLoad: 0.2 },
];

/** Keys that only make sense together stand in one group. */
const ALWAYS = {
  scheme: oneOf(
    "sa",
    "dsa",
    "x^3",
    "irsa-1/3",
    "csa-1/3",
    "csa-random-2/5",
    "0.5*spc(3) + 0.5*random(9,3)",
    "mds(6,3)",
    "0.5*mds(4,2) + 0.5*random(4,2)",
    "soliton(9)",
    ...LONG_CODES,
  ),
  slots: fc.integer({ min: 24, max: 80 }),
  load: oneOf(0.4, 0.7, 1.1, "0.5,0.9"),
  frames: fc.integer({ min: 3, max: 12 }),
  seed: fc.nat(),
  burstBytes: fc.integer({ min: 1, max: 40 }),
};
const FEATURES = [
  { maxIterations: oneOf(1, 3, "unlimited") },
  { decoding: oneOf("frame", "slot", "slot") },
  { framing: oneOf("async", "async-first", "coupled"), memory: oneOf(null, 1, 2) },
  { carriers: oneOf(2, 3) },
  { userBits: oneOf(12, 32), codeBits: oneOf(3, 8), seedBits: oneOf(0, 8, 32), keyed: fc.boolean() },
  { pointers: oneOf("seed", "explicit"), encoding: oneOf("packed", "msgpack") },
  {
    header: oneOf("version:3=5,user:13,flags:4,code:4,seed:16", "index:8,seed:27,spare:2,code:8,user:20"),
    headerOrder: oneOf("big", "little"),
  },
  { seedPolicy: oneOf("user", "counter") },
  { segmentCrc: oneOf("crc16", "none", "CRC-8/SMBUS", "CRC-24/BLE"), burstHeader: oneOf("full", "lean") },
  { generator: oneOf("minstd") },
  { erasure: oneOf(0, 0.1), slotErasure: oneOf(0, 0.1), fadeSlots: oneOf(null, 4, 90) },
  { age: oneOf(true) },
  { events: fc.subarray(EVENTS, { minLength: 1 }) },
  { bitErrorRate: oneOf(1e-4, 1e-3) },
  {
    capture: oneOf(-2, 3),
    errorCurve: oneOf(null, null, [
      [0, 0.9],
      [4, 0.1],
      [8, 0.001],
    ]),
    snr: oneOf(null, 8),
    powerSpread: oneOf(0, 3),
    powerRange: oneOf(0, 10),
    fading: oneOf("none", "rayleigh"),
    residual: oneOf(0, 0.05),
  },
  { mpr: oneOf(2, 3) },
  {
    classes: oneOf(
      [{ name: "near", share: 0.3, snr: 25 }],
      [
        { name: "a", scheme: "x^4", share: 0.25 },
        { name: "b", scheme: "irsa-2/5" },
      ],
      [{ name: "urgent", share: 0.3, activation: 0.8, retries: 3 }],
    ),
  },
  { duplication: oneOf(0.2) },
  {
    traffic: oneOf("bernoulli", "poisson", "periodic", "open"),
    activation: oneOf(0.1, 0.6),
    queueLimit: oneOf(1, 16),
  },
  { retries: oneOf(1, 4), backoff: oneOf(1, 3), backoffBy: oneOf("burst", "user") },
  { loadControl: oneOf(true), targetLoad: oneOf(null, 0.5) },
  { feedbackDelay: oneOf(2, 5) },
];
/** These change no count. Each of the two runs draws its own. */
const TESTBED = {
  transmitters: fc.integer({ min: 1, max: 3 }),
  slotTime: oneOf("1ms", "250us"),
  datagramBytes: oneOf(300, 1472),
  silenceLimit: oneOf(null, "5s"),
  resync: fc.boolean(),
  delay: oneOf("0ms", "7ms"),
  jitter: oneOf("0ms", "2ms"),
  clockOffset: oneOf([], "5s,-2ms"),
  clockDrift: oneOf([], "100,-50"),
};
const LEFT_OUT = {
  users: "another way to give the load",
  script: "a welcome does not carry it",
  strict: "it lets arrival time, and so the clock, change the result",
  slotHold: "it only decides when a segment is late",
  guardTime: "part of strict timing",
  send: "a transfer sets the length of its own run",
  deliver: "part of a transfer",
  stopAfter: "only a simulation has it",
  compare: "only a simulation has it",
  trace: "timeline.test.ts gives it a file",
  terminals: "terminals.test.ts gives them applications",
  policy: "policy.test.ts gives it code",
  slotRule: "own-format.test.ts gives it code",
  rule: "policy.test.ts gives it code",
  sweep: "several scenarios, each of which is one of these",
};

/** Drops what may not be combined. */
function withoutRefusals(keys) {
  const step = (keys.framing === "coupled" ? 6 : 1) * (keys.carriers ?? 1);
  const hasWeakCrc = ["none", "CRC-8/SMBUS"].includes(keys.segmentCrc);
  const hasPowers = keys.capture !== undefined;
  const slots = LONG_CODES.includes(keys.scheme) ? keys.slots + 120 : keys.slots + 12;
  return {
    ...keys,
    slots: step * Math.ceil(slots / step),
    ...(keys.framing && { decoding: null, maxIterations: "unlimited" }),
    ...(keys.framing && keys.feedbackDelay && { feedbackDelay: keys.feedbackDelay + 6 }),
    ...(keys.framing === "coupled" && !ONE_LENGTH.includes(keys.scheme) && { scheme: "mds(3,2)" }),
    ...(keys.framing === "coupled" && keys.classes?.[0].scheme && { framing: "async" }),
    ...(hasWeakCrc && { bitErrorRate: 0 }),
    ...(keys.header && { userBits: null, codeBits: null, seedBits: null, encoding: null }),
    // A run cannot know the delay of a lean burst that has waited, and a simulation can.
    ...((keys.decoding || keys.framing || keys.age || keys.classes?.[0].retries) &&
      (keys.traffic || keys.retries || keys.loadControl || keys.classes) && { burstHeader: "full" }),
    ...(keys.errorCurve && { capture: null }),
    ...(keys.classes?.every(({ scheme }) => scheme) && { scheme: "csa-1/3" }),
    ...(hasPowers ? { mpr: 1 } : { classes: keys.classes?.map((each) => ({ ...each, snr: null })) }),
    ...(keys.decoding === "slot" && { maxIterations: "unlimited" }),
    ...(keys.traffic === "open" && {
      activation: null,
      retries: 0,
      loadControl: false,
      targetLoad: null,
      age: false,
    }),
    ...(keys.classes?.[0].retries && ["open", undefined].includes(keys.traffic) && { traffic: "bernoulli" }),
    ...(keys.events && {
      load: 0.5,
      events: keys.events.filter(
        (event) =>
          !(event.snr && !hasPowers) &&
          !(event.bitErrorRate && hasWeakCrc) &&
          !(event.targetLoad && (!keys.loadControl || keys.traffic === "open")),
      ),
    }),
  };
}

const scenarios = fc
  .tuple(fc.record(ALWAYS), ...FEATURES.map(sometimes))
  .map((parts) => Object.assign({}, ...parts))
  .map(withoutRefusals);

const pick = ({ points }, names) =>
  points.map((point) => ({
    ...Object.fromEntries(names.map((name) => [name, point[name]])),
    classes: point.classes?.map(({ unhostedFrames: _, ...each }) => each),
    // The two runs differ in their slot time.
    timeline: { ...point.timeline, frameMs: null },
  }));
const SIMULATED = [
  "load",
  "frames",
  "offered",
  "delivered",
  "plrLow",
  "plrHigh",
  "settled",
  "delaySlots",
  "reception",
  "digest",
  "ageSlots",
  "traffic",
];
const MEASURED = [...SIMULATED, "census", "iterations", "delay", "rejections", "duplicates"];

test("every key has its values here, or a reason why not", () => {
  const named = [ALWAYS, ...FEATURES, TESTBED, LEFT_OUT, { clock: "one run under each" }].flatMap(
    Object.keys,
  );
  expect(named.toSorted()).toEqual(KEY_NAMES.toSorted());
});

const seen = { withLossAndDelivery: 0 };

test.each([1, 2, 3, 4, 5, 6])(
  "a run under either clock, its replay and a simulation give the same counts, batch %i",
  async (seed) => {
    const agree = async (keys, ...testbeds) => {
      const [lockstep, realtime] = ["lockstep", "realtime"].map((clock, at) => {
        const network = new Network({ ...keys, ...testbeds[at], clock }).withTransmitters();
        const result = network.finish();
        const replayed = replayOf(network);
        expect(replayed.warnings).toEqual([]);
        expect(pick(replayed, [...MEASURED, "segments"])).toEqual(pick(result, [...MEASURED, "segments"]));
        return result;
      });
      expect(pick(realtime, MEASURED)).toEqual(pick(lockstep, MEASURED));
      seen.withLossAndDelivery += Number(lockstep.points.some(({ plr }) => plr > 0 && plr < 1));
      expect(pick(await simulate(keys, { threads: 1, onWarning() {} }), SIMULATED)).toEqual(
        pick(lockstep, SIMULATED),
      );
    };
    await fc.assert(fc.asyncProperty(scenarios, fc.record(TESTBED), fc.record(TESTBED), agree), {
      numRuns: 25,
      endOnFailure: true,
      seed,
    });
  },
);

test("most of those scenarios both lose and deliver bursts", () => {
  expect(seen.withLossAndDelivery).toBeGreaterThan(100);
});
