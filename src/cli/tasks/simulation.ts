// Runs a simulation for `csa simulate` and `csa plot`. With --output, the result so far is saved every few
// seconds, and --resume continues from it.

import { existsSync, realpathSync, statSync } from "node:fs";
import { readDocument } from "../../experiment/input/text-file.js";
import type { Point } from "../../experiment/results/result.js";
import { scenarioFor } from "../../experiment/scenario/for-command.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import { resolveForTarget, simulateForTarget } from "../../experiment/simulation/load-search.js";
import {
  checkResumable,
  type ResultFile,
  resultFileOf,
  type SimulationResult,
} from "../../experiment/simulation/shards/result-file.js";
import type { Shard } from "../../experiment/simulation/shards/shards.js";
import { type ScenarioOptions, simulateScenario } from "../../experiment/simulation/simulate.js";
import { formatMaxLoads, formatSimulation } from "../../experiment/summary/simulation-table.js";
import { causeOf, InputError, within } from "../../model/common/errors.js";
import { printable, quoted } from "../../model/common/text.js";
import { endsByItself } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { removeDrafts, writeOutputFile } from "../../testbed/host/output-file.js";
import type { Flags } from "../flags/scenario-flags.js";
import { interruptSignal, noteInterruption } from "../terminal/interrupt.js";
import { print, printNote, warnOnce } from "../terminal/output.js";
import { startProgress } from "../terminal/progress.js";
import { formatResult, printResult } from "../terminal/results.js";
import { RowFiles } from "./row-files.js";

const progressNote = ({ scheme, load }: Pick<Point, "scheme" | "load">): string =>
  `${printable(scheme, 20)} at ${load}`;

/** Shows progress, and on Ctrl-C returns the frames done so far. */
export async function simulateInTerminal(
  scenario: Scenario,
  options: ScenarioOptions = {},
  shard?: Shard,
): Promise<SimulationResult> {
  const hasEnd = scenario.frames !== null || scenario.stopAfter !== null || endsByItself(scenario);
  const progress = startProgress();
  const onProgress: ScenarioOptions["onProgress"] = (share, point) =>
    hasEnd && progress.update(share, progressNote(point));
  if (!hasEnd && !shard) printNote("simulating until Ctrl-C");
  const all = { ...options, signal: interruptSignal(), onProgress };
  const result = await simulateScenario(scenario, all, shard).finally(progress.stop);
  if (result.failure) {
    printNote(result.failure);
    process.exitCode = 1;
  } else if (result.interrupted && hasEnd) noteInterruption();
  return result;
}

/** The path of --output if it can be replaced at each checkpoint. A pipe or a device cannot. */
function replaceableFile({ output }: Flags): string | undefined {
  if (typeof output !== "string") return undefined;
  if (!existsSync(output)) return output;
  // A link such as /dev/stdout no longer leads to its file once that has been replaced.
  return statSync(output).isFile() ? realpathSync(output) : undefined;
}

/** The result that an earlier run of the same command saved, if any. */
function earlierResult(scenario: Scenario, flags: Flags, shard?: Shard): ResultFile | undefined {
  if (flags.output === undefined)
    throw new InputError("--resume needs --output FILE, the file to continue from");
  const path = String(flags.output);
  if (!replaceableFile(flags))
    throw new InputError(`--resume needs a file, and ${quoted(path)} is a pipe or a device`);
  if (!flags.json)
    throw new InputError("--resume needs JSON: give --json, or an --output that ends in .json");
  if (!existsSync(path)) return undefined;
  const document = readDocument(path);
  return within("--resume", () => {
    const file = resultFileOf(path, document);
    // Its scenario can be the same, but its points are those of a search.
    if ("maxLoads" in (document as object))
      throw new InputError(`${path} is a result of --target-loss, which cannot be resumed`);
    checkResumable(file, scenario, shard);
    return file;
  });
}

/** Simulates with checkpoints, and prints the result. */
export async function simulateAndKeep(
  scenario: Scenario,
  flags: Flags,
  threads?: number,
  shard?: Shard,
): Promise<SimulationResult> {
  const earlier = flags.resume ? earlierResult(scenario, flags, shard) : undefined;
  const output = replaceableFile(flags);
  const files = new RowFiles(flags);
  const observer = files.of(scenario)?.observer;
  if (observer && (threads ?? 1) > 1)
    warnOnce("--threads is left out, as one thread writes the rows in order");
  if (output && flags.resume) removeDrafts(output);
  if (earlier && !earlier.interrupted) {
    printNote(`${earlier.path} is finished already`);
    return { points: [], ...(readDocument(earlier.path) as object) } as unknown as SimulationResult;
  }
  const textOf = (result: SimulationResult): string => {
    const mark = output && result.interrupted ? "\ninterrupted: these are the frames done so far" : "";
    return formatResult(result, flags, () => formatSimulation(result) + mark);
  };
  const save = (result: SimulationResult): void => {
    try {
      writeOutputFile(String(output), `${textOf(result)}\n`);
    } catch (error) {
      // The disk may have space again later, and the last write falls back to stdout.
      warnOnce(`the frames so far are not saved: ${causeOf(error)}`);
    }
  };
  const options = { threads, observer, earlier, onCheckpoint: output ? save : undefined };
  const result = await files.during(() => simulateInTerminal(scenario, options, shard));
  print(textOf(result), { output: output ?? flags.output });
  return result;
}

export async function printMaxLoad(
  layers: readonly Layer[],
  targetLoss: number,
  flags: Flags,
  threads?: number,
): Promise<void> {
  const other = ["shard", "resume", "require"].find((name) => flags[name] !== undefined);
  if (other)
    throw new InputError(
      `--target-loss chooses each load from the previous result, so it cannot be combined with --${other}`,
    );
  if (layers.some(({ load, users }) => load || users))
    warnOnce("with --target-loss, the load that is given is only the first guess");
  const scenario = scenarioFor("simulate", resolveForTarget(layers, targetLoss), warnOnce);
  const progress = startProgress();
  const result = await simulateForTarget(scenario, targetLoss, {
    threads,
    signal: interruptSignal(),
    onProgress: (_, point) => progress.update(null, progressNote(point)),
  }).finally(progress.stop);
  if (result.interrupted) noteInterruption("the result has only the loads measured so far");
  printResult(result, flags, () => formatMaxLoads(result));
}
