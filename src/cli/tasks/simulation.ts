// What simulate, merge and plot share: a simulation in a terminal, and the ways to print its result.

import type { Shard } from "../../experiment/simulation/shards/shards.js";
import {
  type Keeping,
  type SimulationResult,
  simulateScenario,
} from "../../experiment/simulation/simulate.js";
import { formatSimulation } from "../../experiment/summary/simulation-table.js";
import { printable } from "../../model/common/text.js";
import type { Scenario } from "../../model/scenario.js";
import type { Flags } from "../flags/scenario-flags.js";
import { interruptSignal, noteInterruption } from "../terminal/interrupt.js";
import { printNote, printResult } from "../terminal/output.js";
import { startProgress } from "../terminal/progress.js";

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
