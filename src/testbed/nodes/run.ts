// The library's `run()`, which does what `csa run` does.

import { checkOptions } from "../../experiment/input/library-options.js";
import type { Result } from "../../experiment/results/result.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import { scenarioFor } from "../../experiment/scenario/for-command.js";
import { libraryLayers, loadModel } from "../../experiment/scenario/load.js";
import type { ModuleOptions } from "../../experiment/scenario/modules.js";
import { resolveScenario } from "../../experiment/scenario/resolve.js";
import { InputError, type WarningOptions } from "../../model/common/errors.js";
import type { Model } from "../../model/model.js";
import type { ScenarioInput } from "../../model/scenario.js";
import { resolveAddress } from "../host/address.js";
import { datagramDefaults, loopbackBuffer } from "../host/datagram-size.js";
import type { LogFields } from "../wire/peer.js";
import { DEFAULT_PATIENCE_MS } from "../wire/timing.js";
import { refuseUnsweepable, runSweep } from "./sweeping.js";

export interface RunOptions extends WarningOptions, ModuleOptions {
  /** Ends the run early. The result then has the frames so far, and says `interrupted`. */
  readonly signal?: AbortSignal;
  /** Gets each log line; without it nothing is logged. `message` and `fields` may contain a peer's text. */
  readonly onLog?: (level: "info" | "warn", message: string, fields?: LogFields) => void;
  /** Writes every datagram that the receiver gets or sends to this capture, as `--pcap` does. */
  readonly pcap?: string;
  /** The receiver's `HOST:PORT`, where other transmitters may join too. By default a free port on loopback. */
  readonly listen?: string | number;
}

/**
 * Starts a receiver and transmitter processes on this host, and measures. Bad input rejects with an
 * InputError. A run that starts and then fails still resolves, with what it measured and a `failure`.
 */
export async function run(input: ScenarioInput | Result = {}, options: RunOptions = {}): Promise<RunResult> {
  const note = checkOptions(options, ["signal", "onLog", "pcap", "listen", "policy", "rule", "slotRule"]);
  const { signal, onLog, pcap } = options;
  if (pcap !== undefined && typeof pcap !== "string")
    throw new InputError("pcap must be a file's path, as a string");
  const listen = await resolveAddress(String(options.listen ?? 0), true, "listen");
  const [keys, modules] = libraryLayers(input, options, note);
  const given = { ...keys, ...modules };
  const defaults = datagramDefaults(given, await loopbackBuffer(listen, pcap !== undefined));
  const scenario = scenarioFor("run", resolveScenario([given], defaults), note);
  if (scenario.sweep) refuseUnsweepable(scenario, pcap ? ["pcap"] : []);
  const { launchTestbed } = await import("./launcher.js");
  const { capturingTo } = await import("../capture/capture-writer.js");
  const settings = { listen, signal, patienceMs: DEFAULT_PATIENCE_MS, notify: onLog ?? ((): void => {}) };
  const runOne = (model: Model): Promise<RunResult> =>
    capturingTo(pcap, "pcap", async (tap) => (await launchTestbed(model, { ...settings, tap })).result);
  if (!scenario.sweep) return runOne(await loadModel(scenario));
  return (await runSweep(scenario, runOne, signal)).result;
}
