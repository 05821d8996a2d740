// Each probe starts a real process and reads one figure from it.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { PRESETS } from "../../dist/src/model/codes/notation/presets.js";

/** @type {(relative: string) => string} */
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const CSA = pathOf("../../dist/src/cli/main.js");
/** @type {(scheme: string, load: number) => string[]} */
export const workOf = (scheme, load) => [
  "--scheme",
  scheme,
  "--load",
  String(load),
  "--burst-bytes",
  "64",
  "--json",
];
const WORK = workOf("csa-1/3", 0.8);
/** `csa-1/3` as peel.c takes it: `0.5*[110,011]` is `0.5:110,011`. */
const CODES = PRESETS.get("csa-1/3")
  .notation.split(" + ")
  .map((term) => term.replace("*[", ":").replace("]", ""));
const SCRATCH = mkdtempSync(join(tmpdir(), "csa-bench-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true }));
export const POLICY = pathOf("policy.mjs");
const PRINT_USAGE = `data:text/javascript,import { writeSync } from "node:fs";
  process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

/** @type {(args: string[]) => { stdout: string, usage: string }} */
function node(args) {
  const { status, output } = spawnSync(process.execPath, args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  if (status !== 0) throw new Error(`node ${args.join(" ")} failed: ${output[2]}`);
  return { stdout: output[1], usage: output[3] };
}

/** @type {(command: string) => { seconds: number, offered: number, segments: Record<string, number> }} */
export function csa(command, work = WORK) {
  const { seconds, points } = JSON.parse(node([CSA, ...command.split(" "), ...work]).stdout);
  return { seconds, ...points[0] };
}

/** The receiver lives in the process of `csa run`. @type {(frames: number, flags: string[]) => number} */
export function receiverPeakMegabytes(frames, flags) {
  const run = [CSA, "run", "--clock", "lockstep", "--frames", String(frames), ...flags, ...WORK];
  return (JSON.parse(node(["--import", PRINT_USAGE, ...run]).usage).maxRSS * 1024) / 1e6;
}

/** @type {(args: string[]) => number} */
function millisecondsOf(args) {
  const start = performance.now();
  node(args);
  return performance.now() - start;
}

/** @type {() => number} */
export const helpMilliseconds = () => millisecondsOf([CSA, "--help"]);
/** @type {() => number} */
export const bareNodeMilliseconds = () => millisecondsOf(["-e", "0"]);

/** @type {(mode: string) => number} */
export const bareUdp = (mode) => Number(node([pathOf("baseline/udp.mjs"), ...mode.split(" ")]).stdout);

/** @type {(flags: string[]) => { outside: number, reported: number }} */
export const liveLatency = (flags) => JSON.parse(node([pathOf("live-latency.mjs"), ...flags]).stdout);

/** @type {() => { outside: number, protocol: number, disturbed: number }} */
export const terminalLatency = () => JSON.parse(node([pathOf("terminals.mjs")]).stdout);

/** @type {(mode: string) => number} */
export const classMilliseconds = (mode) => Number(node([pathOf("class.mjs"), mode]).stdout);

/** The programs that have been compiled, by name. @type {Map<string, string>} */
const programs = new Map();

/** @type {(name: string) => string} */
function compiled(name) {
  if (!programs.has(name)) {
    const program = join(SCRATCH, name);
    execFileSync("cc", ["-O3", "-march=native", "-o", program, pathOf(`baseline/${name}.c`), "-lm"]);
    programs.set(name, program);
  }
  return programs.get(name);
}

/** @type {(name: string, args: string[]) => number} */
export const baselineBurstsPerSecond = (name, args) =>
  JSON.parse(execFileSync(compiled(name), args, { encoding: "utf8" })).burstsPerSecond;

/** @type {(frames: number) => number} */
export const peelBurstsPerSecond = (frames) =>
  baselineBurstsPerSecond("peel", ["1000", "400", String(frames), "1", ...CODES]);

/** The load 0.8 of `csa-1/3`, in a frame of 1,000 slots and one second. */
const ROWS_IN_FRAME = 400;
const TRACE_WORK = "simulate --threads 1 --scheme csa-1/3 --slots 1000 --slot-time 1ms --json".split(" ");

/** A trace in which each row has a user of its own. @type {(rows: number) => string} */
function traceOf(rows) {
  const path = join(SCRATCH, `${rows}.csv`);
  if (existsSync(path)) return path;
  writeFileSync(path, "at,user\n");
  for (let first = 0; first < rows; first += 1e5) {
    const rowAt = (_, at) =>
      `${((first + at) / ROWS_IN_FRAME).toFixed(4)},meter-${String(first + at).padStart(8, "0")}\n`;
    appendFileSync(path, Array.from({ length: 1e5 }, rowAt).join(""));
  }
  return path;
}

/** @type {(rows: number) => number} */
export const traceMilliseconds = (rows) => millisecondsOf([CSA, ...TRACE_WORK, "--trace", traceOf(rows)]);

/** As many bursts of Bernoulli traffic, and the parser alone on the trace. @type {(rows: number) => number} */
export function bernoulliAndParseMilliseconds(rows) {
  const flags = `--traffic bernoulli --load 0.8 --frames ${rows / ROWS_IN_FRAME}`.split(" ");
  return (
    millisecondsOf([CSA, ...TRACE_WORK, ...flags]) +
    millisecondsOf([pathOf("baseline/parse.mjs"), traceOf(rows)])
  );
}
