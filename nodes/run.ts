// `csa run` for programs.

import { LOOPBACK } from "../src/protocol/peer.js";
import { DEFAULT_PATIENCE_MS } from "../src/protocol/timing.js";
import type { RunResult } from "../src/results/run-result.js";
import { loadModel, readLocalLayer } from "../src/scenario/load.js";
import { resolveScenario } from "../src/scenario/resolve.js";
import type { ScenarioInput } from "../src/scenario/scenario.js";

export interface RunOptions {
  /** Ends the run early. The result then has the frames so far, and says `interrupted`. */
  readonly signal?: AbortSignal;
  /** Gets each log line; without it nothing is logged. `message` may hold a peer's text. */
  readonly onLog?: (level: "info" | "warn", message: string) => void;
}

/**
 * Starts a receiver and transmitter processes on loopback, and measures. Bad input rejects with an
 * InputError. A run that starts and then fails still resolves, with what it measured and a `failure`.
 */
export async function run(
  scenario: ScenarioInput = {},
  { signal, onLog }: RunOptions = {},
): Promise<RunResult> {
  const model = await loadModel(resolveScenario([readLocalLayer(scenario)]));
  const { launchTestbed } = await import("./launcher.js");
  const listen = { address: LOOPBACK, port: 0 };
  const notify = onLog ?? ((): void => {});
  return (await launchTestbed(model, { listen, patienceMs: DEFAULT_PATIENCE_MS, notify, signal })).result;
}
