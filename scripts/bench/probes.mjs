// Each probe starts a real process and reads one figure from it.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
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

/** The programs that have been compiled, by name. @type {Map<string, string>} */
const programs = new Map();

/** @type {(name: string) => string} */
function compiled(name) {
  if (!programs.has(name)) {
    const directory = mkdtempSync(join(tmpdir(), "csa-bench-"));
    process.on("exit", () => rmSync(directory, { recursive: true }));
    const program = join(directory, name);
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
