// `csa run` for programs.

import { LOOPBACK } from "../src/protocol/peer.js";
import { DEFAULT_PATIENCE_MS } from "../src/protocol/timing.js";
import type { Result } from "../src/results/result.js";
import type { RunResult } from "../src/results/run-result.js";
import { scenarioFor } from "../src/scenario/for-command.js";
import { checkOptions, type WarningOptions } from "../src/scenario/library-options.js";
import { loadModel, readLocalLayer } from "../src/scenario/load.js";
import { resolveScenario, scenarioIn } from "../src/scenario/resolve.js";
import type { ScenarioInput } from "../src/scenario/scenario.js";

export interface RunOptions extends WarningOptions {
  /** Ends the run early. The result then has the frames so far, and says `interrupted`. */
  readonly signal?: AbortSignal;
  /** Gets each log line; without it nothing is logged. `message` may hold a peer's text. */
  readonly onLog?: (level: "info" | "warn", message: string) => void;
}

/**
 * Starts a receiver and transmitter processes on loopback, and measures. Bad input rejects with an
 * InputError. A run that starts and then fails still resolves, with what it measured and a `failure`.
 */
export async function run(input: ScenarioInput | Result = {}, options: RunOptions = {}): Promise<RunResult> {
  const note = checkOptions(options, ["signal", "onLog"]);
  const { signal, onLog } = options;
  const scenario = resolveScenario([readLocalLayer(scenarioIn(input), String, note)]);
  const model = await loadModel(scenarioFor("run", scenario, note));
  const { launchTestbed } = await import("./launcher.js");
  const listen = { address: LOOPBACK, port: 0 };
  const notify = onLog ?? ((): void => {});
  return (await launchTestbed(model, { listen, patienceMs: DEFAULT_PATIENCE_MS, notify, signal })).result;
}
