// What `npm run bench` measures, each against a baseline. docs/explanation/performance.md explains them.
import {
  bareNodeMilliseconds,
  bareUdp,
  baselineBurstsPerSecond,
  bernoulliAndParseMilliseconds,
  classMilliseconds,
  csa,
  helpMilliseconds,
  liveLatency,
  POLICY,
  peelBurstsPerSecond,
  receiverPeakMegabytes,
  terminalLatency,
  traceMilliseconds,
  workOf,
} from "./probes.mjs";

/**
 * @typedef {object} Measure
 * @property {string} name
 * @property {string} unit  shares, in `%`, are compared by their difference, and all else by their ratio
 * @property {() => number} ours
 * @property {() => number} baseline
 * @property {string} against
 * @property {number} rounds
 */

const SIMULATED_FRAMES = 60_000;
const RAYLEIGH = ["--capture", "3", "--fading", "rayleigh"];
const RETRYING = "simulate --threads 1 --frames 4000 --traffic poisson --retries 3";
const RAYLEIGH_IN_C = "snr=20 capture=3 rayleigh=1";

/** @type {(command: string, work?: string[]) => number} */
function burstsPerSecond(command, work) {
  const { offered, seconds } = csa(command, work);
  return offered / seconds;
}

/** In thousands of segments a second. @type {(work?: string[]) => number} */
function lockstepSpeed(work) {
  const { segments, seconds } = csa("run --clock lockstep --transmitters 2 --frames 3000", work);
  return segments.sent / seconds / 1e3;
}

/** @type {(threads: number) => Measure} */
const simulation = (threads) => ({
  name: `simulate-${threads}`,
  unit: "M bursts/s",
  ours: () => burstsPerSecond(`simulate --threads ${threads} --frames ${threads * SIMULATED_FRAMES}`) / 1e6,
  baseline: () => peelBurstsPerSecond(SIMULATED_FRAMES) / 1e6,
  against: "peel.c",
  rounds: 5,
});

/** One thread on 200 slots, against a C program. @type {(name: string, work: string[], command: string, frames?: number) => Measure} */
function shortFrames(name, work, command, frames = SIMULATED_FRAMES) {
  const [program, ...args] = `${command} slots=200 frames=${frames}`.split(" ");
  return {
    name,
    unit: "M bursts/s",
    ours: () => burstsPerSecond(`simulate --threads 1 --slots 200 --frames ${frames}`, work) / 1e6,
    baseline: () => baselineBurstsPerSecond(program, args) / 1e6,
    against: `${program}.c`,
    rounds: frames < SIMULATED_FRAMES ? 3 : 5,
  };
}

/** The default work with more flags, against the same without them. @type {(name: string, flags: string, frames: number) => Measure} */
const slowdown = (name, flags, frames) => ({
  name,
  unit: "ns a burst",
  ours: () => 1e9 / burstsPerSecond(`simulate --threads 1 --frames ${frames} ${flags}`),
  baseline: () => 1e9 / burstsPerSecond("simulate --threads 1 --frames 20000"),
  against: "default",
  rounds: 3,
});

/** In ns for a user in a frame, of a million that offer the load 0.4. @type {(flags: string) => number} */
function idleUserCost(flags) {
  const [users, frames] = [1e6, 40];
  const work = ["--scheme", "csa-1/3", "--users", String(users), "--activation", "0.0002", "--json"];
  return (1e9 * csa(`simulate --threads 1 --frames ${frames} ${flags}`, work).seconds) / (users * frames);
}

/** @type {(slotMs: number) => Measure} */
const pacing = (slotMs) => ({
  name: `paced-${slotMs}ms`,
  unit: "%",
  ours: () => {
    const { segments } = csa(`run --transmitters 4 --slot-time ${slotMs}ms --frames ${3 / slotMs}`);
    return (100 * segments.onTime) / segments.sent;
  },
  baseline: () => 100 * bareUdp(`paced ${slotMs}`),
  against: "udp.mjs paced",
  rounds: 9,
});

/** Both sizes send as many bursts. @type {(name: string, command: string, frames: number) => Measure} */
const scaling = (name, command, frames) => ({
  name: `scaling-${name}`,
  unit: "ns a burst",
  ours: () => 1e9 / burstsPerSecond(`${command} --slots 10000 --frames ${frames / 10}`),
  baseline: () => 1e9 / burstsPerSecond(`${command} --slots 1000 --frames ${frames}`),
  against: "1,000 slots",
  rounds: 5,
});

/** Both figures come from one run. @type {(name: string, ...flags: string[]) => Measure} */
function latency(name, ...flags) {
  let reported = 0;
  const ours = () => {
    const measured = liveLatency(flags);
    reported = measured.reported;
    return measured.outside;
  };
  return { name, unit: "ms", ours, baseline: () => reported, against: "latencyMs", rounds: 3 };
}

/** Both figures come from one run. @type {() => Measure} */
function terminals() {
  let protocol = 0;
  const ours = () => {
    const measured = terminalLatency();
    if (measured.disturbed > 0) console.log(`terminals: ${measured.disturbed} frames were disturbed`);
    protocol = measured.protocol;
    return measured.outside;
  };
  return {
    name: "terminals",
    unit: "ms",
    ours,
    baseline: () => protocol,
    against: "the protocol",
    rounds: 3,
  };
}

/** @type {(name: string, ...flags: string[]) => Measure} */ const memory = (name, ...flags) => ({
  name,
  unit: "MB",
  ours: () => receiverPeakMegabytes(20_000, flags),
  baseline: () => receiverPeakMegabytes(2000, flags),
  against: "2,000 frames",
  rounds: 3,
});

/** @type {Measure[]} */
export const MEASURES = [
  simulation(1),
  simulation(2),
  shortFrames("simulate-radio", [...workOf("x^3", 1.4), ...RAYLEIGH], `radio users=280 ${RAYLEIGH_IN_C}`),
  shortFrames(
    "simulate-sliding",
    [...workOf("0.86x^3 + 0.14x^8", 0.7), "--framing", "async", "--traffic", "open"],
    "sliding framing=async load=0.7 codes=0.86:3,0.14:8",
  ),
  shortFrames("cost-mds", workOf("mds(6,3)", 0.6), "radio users=40 k=3 codes=1:6", 50_000),
  shortFrames(
    "cost-mds-radio",
    [...workOf("mds(4,2)", 1), ...RAYLEIGH],
    `radio users=100 k=2 codes=1:4 ${RAYLEIGH_IN_C}`,
    20_000,
  ),
  slowdown("cost-radio", RAYLEIGH.join(" "), 4000),
  slowdown("cost-retries", "--traffic poisson --retries 3 --load-control", 2000),
  {
    name: "cost-idle",
    unit: "ns a user",
    ours: () => idleUserCost("--traffic poisson --retries 3"),
    baseline: () => idleUserCost("--traffic bernoulli"),
    against: "bernoulli",
    rounds: 3,
  },
  {
    name: "cost-policy",
    unit: "ns a burst",
    ours: () => 1e9 / burstsPerSecond(RETRYING, [...workOf("csa-1/3", 0.7), "--policy", POLICY]),
    baseline: () => 1e9 / burstsPerSecond(`${RETRYING} --load-control`, workOf("csa-1/3", 0.7)),
    against: "built-in",
    rounds: 5,
  },
  {
    name: "trace",
    unit: "ms",
    ours: () => traceMilliseconds(1e6),
    baseline: () => bernoulliAndParseMilliseconds(1e6),
    against: "bernoulli + parse",
    rounds: 3,
  },
  {
    name: "scaling-trace",
    unit: "ms",
    ours: () => traceMilliseconds(1e7),
    baseline: () => traceMilliseconds(1e6),
    against: "1,000,000 rows",
    rounds: 3,
  },
  {
    name: "lockstep",
    unit: "k segments/s",
    ours: () => lockstepSpeed(),
    baseline: () => bareUdp("flood") / 1e3,
    against: "udp.mjs flood",
    rounds: 5,
  },
  {
    name: "lockstep-mds",
    unit: "k segments/s",
    // Below its threshold, so that nearly every segment is rebuilt.
    ours: () => lockstepSpeed(workOf("mds(6,3)", 0.6)),
    baseline: () => lockstepSpeed(),
    against: "csa-1/3",
    rounds: 5,
  },
  {
    name: "lockstep-capture",
    unit: "k segments/s",
    ours: () => lockstepSpeed([...workOf("csa-1/3", 0.8), ...RAYLEIGH]),
    baseline: () => lockstepSpeed(),
    against: "collisions",
    rounds: 5,
  },
  pacing(1),
  pacing(0.25),
  latency("live"),
  terminals(),
  latency("live-async", "--framing", "async-first"),
  scaling("run", "run --clock lockstep", 3000),
  scaling("simulate", "simulate --threads 1", SIMULATED_FRAMES),
  memory("memory"),
  memory("memory-async", "--framing", "async"),
  {
    name: "class",
    unit: "ms",
    ours: () => classMilliseconds("flood"),
    baseline: () => classMilliseconds("calm"),
    against: "no flood",
    rounds: 5,
  },
  {
    name: "help",
    unit: "ms",
    ours: helpMilliseconds,
    baseline: bareNodeMilliseconds,
    against: "node -e 0",
    rounds: 21,
  },
];
