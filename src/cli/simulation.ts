// What simulate, merge and plot share: a simulation in a terminal, and the ways to print its result.
import { printable } from "../common/text.js";
import { startProgress } from "../render/progress.js";
import { formatSimulation } from "../render/simulation-table.js";
import type { Scenario } from "../scenario/scenario.js";
import type { Shard } from "../simulation/shards.js";
import { type Keeping, type SimulationResult, simulateScenario } from "../simulation/simulate.js";
import { interruptSignal, noteInterruption } from "./interrupt.js";
import { printNote, printResult } from "./output.js";
import type { Flags } from "./scenario-flags.js";

/** One for all the simulations of a command. */
let signal: AbortSignal | undefined;

export function printSimulation(result: SimulationResult, flags: Flags): Promise<void> {
  return printResult(result, flags, () => formatSimulation(result));
}

/** Shows progress, and on Ctrl-C returns the frames done so far. */
export async function simulateInTerminal(
  scenario: Scenario,
  threads?: number,
  shard?: Shard,
  keeping: Keeping = {},
): Promise<SimulationResult> {
  const hasEnd = scenario.frames !== null || scenario.stopAfter !== null;
  signal ??= interruptSignal();
  const progress = startProgress();
  const onProgress = (share: number, { scheme, load }: { scheme: string; load: number }): void =>
    progress.update(share, `${printable(scheme, 20)} at ${load}`);
  if (!hasEnd && !shard) printNote("simulating until Ctrl-C");
  const result = await simulateScenario(
    scenario,
    { ...keeping, threads, signal, onProgress: hasEnd ? onProgress : undefined },
    shard,
  ).finally(progress.stop);
  if (result.interrupted && hasEnd) noteInterruption();
  return result;
}
