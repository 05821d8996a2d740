// What simulate, merge and plot share: a simulation in a terminal, and the ways to print its result.
import { type Command, Option } from "commander";
import { printable } from "../common/text.js";
import { startProgress } from "../report/progress.js";
import { formatSimulation } from "../report/simulation-table.js";
import type { Scenario } from "../scenario/scenario.js";
import type { Shard } from "../simulation/shards.js";
import { type SimulationResult, simulateScenario } from "../simulation/simulate.js";
import { interruptSignal } from "./interrupt.js";
import { JSON_FLAG, print, printJson } from "./output.js";
import type { Flags } from "./scenario-flags.js";

const PROGRESS_STEPS = 100_000;
const EXIT_INTERRUPTED = 130;

export function addOutputFlags(command: Command): Command {
  return command.option(...JSON_FLAG).addOption(new Option("--csv", "print CSV").conflicts("json"));
}

export async function printSimulation(result: SimulationResult, { json, csv }: Flags): Promise<void> {
  if (json) printJson(result);
  else if (csv) print((await import("../report/csv.js")).formatCsv(result.points));
  else print(formatSimulation(result));
}

/** Shows progress, and on Ctrl-C returns the frames done so far. */
export async function simulateInTerminal(
  scenario: Scenario,
  threads?: number,
  shard?: Shard,
): Promise<SimulationResult> {
  const hasEnd = scenario.frames !== null || scenario.stopAfter !== null;
  const signal = interruptSignal();
  const progress = startProgress();
  const onProgress = (share: number, { scheme, load }: { scheme: string; load: number }): void =>
    progress.update(
      Math.floor(share * PROGRESS_STEPS),
      PROGRESS_STEPS,
      `${printable(scheme, 20)} at ${load}`,
    );
  if (!hasEnd && !shard) process.stderr.write("csa: simulating until Ctrl-C\n");
  const result = await simulateScenario(
    scenario,
    { threads, signal, onProgress: hasEnd ? onProgress : undefined },
    shard,
  ).finally(progress.stop);
  if (result.interrupted && hasEnd) {
    process.stderr.write("csa: interrupted: the result has only the frames done so far\n");
    process.exitCode = EXIT_INTERRUPTED;
  }
  return result;
}
