// Runs a receiver for `csa run` and `csa receiver`, from the flags to the printed result.

import { once } from "node:events";
import { type Command, Option } from "commander";
import { integer } from "../../experiment/input/values.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import { flagOf } from "../../experiment/scenario/keys.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { forLiveTraffic } from "../../experiment/scenario/resolve.js";
import { loadModels } from "../../experiment/simulation/plan.js";
import { InputError, RunError } from "../../model/common/errors.js";
import { plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { endsByItself } from "../../model/modes.js";
import type { LiveView } from "../../pages/viewer/live.js";
import type { Tap } from "../../testbed/capture/capture-writer.js";
import { datagramDefaults, loopbackBuffer } from "../../testbed/host/datagram-size.js";
import { warmUp } from "../../testbed/host/warm-up.js";
import type { Testbed } from "../../testbed/nodes/launcher.js";
import type { ReceiverNodeOptions } from "../../testbed/nodes/receiver.js";
import { refuseUnsweepable, runSweep } from "../../testbed/nodes/sweeping.js";
import { allOf } from "../../testbed/receiver/watcher.js";
import { formatRun, formatSweptRun } from "../../testbed/summary/run-summary.js";
import { MAX_TRIES } from "../../testbed/transfer/live-source.js";
import type { Notify } from "../../testbed/wire/peer.js";
import {
  addressIn,
  addressOr,
  capturing,
  DEFAULT_ADDRESS,
  type NodeSettings,
  nodeSettings,
  PCAP_FLAG,
} from "../flags/node-flags.js";
import { addScenarioFlags, type Flags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { noteInterruption } from "../terminal/interrupt.js";
import { printNote } from "../terminal/output.js";
import { RunProgress } from "../terminal/progress.js";
import { addResultFlags, printResult, requirementsIn } from "../terminal/results.js";
import { addRowFlags, RowFiles } from "./row-files.js";

/** Runs `work` with the live view, or with none if there is no --view. After a complete run, the page stays until Ctrl-C. */
async function viewing(
  model: Model,
  flags: Flags,
  { notify, announce, signal }: NodeSettings,
  work: (view?: LiveView) => Promise<void>,
): Promise<void> {
  if (!flags.view) return work();
  const port = readFlag(flags, "viewPort", integer(0, 2 ** 16 - 1)) ?? 0;
  const { LiveView } = await import("../../pages/viewer/live.js");
  const view = await LiveView.start(model, port, (cause) =>
    notify("warn", `the viewer has failed: ${cause}`, { event: "viewer-failed", reason: cause }),
  );
  try {
    await work(view);
    if (signal.aborted) return;
    announce(`the viewer stays at ${view.url} until Ctrl-C`, { event: "viewer-stays", url: view.url });
    await once(signal, "abort");
  } finally {
    await view.close();
  }
}

type Start = (model: Model, options: ReceiverNodeOptions) => Promise<Testbed>;

export function addReceivingFlags(command: Command): Command {
  addResultFlags(addScenarioFlags(command), "transmitter", "terminal");
  return addRowFlags(command)
    .option("--trace-out <FILE>", "write the arrivals at terminals as CSV, for simulate --trace")
    .option(...PCAP_FLAG)
    .option("--control <HOST:PORT>", "serve /status, /metrics and /events over HTTP")
    .option("--view", "show the frames live on a local web page, until Ctrl-C")
    .addOption(
      new Option("--view-port <PORT>", "the port of the live page (any free port)").implies({ view: true }),
    );
}

/** Prints the result, and then fails if the run did. */
export function printRun(result: RunResult, flags: Flags, table?: () => string): void {
  // A run that never started must not replace an earlier result.
  const keepsFile = flags.output !== undefined && result.points.length === 0;
  if (keepsFile) printNote("no frame was measured, so --output is not written");
  const output = keepsFile ? undefined : flags.output;
  printResult(result, { ...flags, output }, table ?? (() => formatRun(result)));
  if (result.failure !== null) throw new RunError(result.failure);
  if (result.interrupted && (result.scenario.frames !== null || endsByItself(result.scenario)))
    noteInterruption();
}

/** Logs the decoding and retries that live traffic uses, and warns if the scenario's frames will end it. */
function announceLiveRules(model: Model, flags: Flags, notify: Notify): void {
  const { frames, retries, terminals } = model.scenario;
  const decoding = model.decodesSlots ? "slot" : "frame";
  const tries = terminals > 0 ? 1 + retries : MAX_TRIES;
  const rules = `live traffic uses ${decoding} decoding, and a fragment is sent ${tries > 1 ? `up to ${tries} times` : "once"}`;
  const fields = { event: "live-rules", decoding, tries };
  if (terminals > 0 || (flags.retries === undefined && retries === 0)) notify("info", rules, fields);
  else notify("warn", `${rules}: --retries ${retries} governs the users' bursts, not live datagrams`, fields);
  if (frames !== null && (flags.frames ?? flags.duration) === undefined) {
    const length = plural(frames * model.points.length, "frame");
    const message = `live traffic ends after the scenario's ${length}: give --frames unlimited to keep the link up`;
    notify("warn", message, { event: "live-ends", frames });
  }
}

export async function receiveInTerminal(command: Command, start: Start): Promise<void> {
  const [name, file, flags] = [command.name() as "run" | "receiver", command.args.at(0), command.opts()];
  const listen = await addressOr(flags, "listen", true, name === "run" ? "0" : DEFAULT_ADDRESS);
  const liveOut = await addressIn(flags, "liveOut", false);
  const bufferBytes = await loopbackBuffer(listen, flags.pcap !== undefined);
  const scenario = scenarioFrom(name, file, flags, (given) => ({
    ...datagramDefaults(given, bufferBytes),
    // Live traffic has no end of its own.
    ...(liveOut && { frames: null }),
  }));
  const ofOneRun = ["pcap", "view", "liveOut", "control"].filter((flag) => flags[flag]);
  if (scenario.sweep) refuseUnsweepable(scenario, ofOneRun.map(flagOf));
  const ofTerminals = ["traceOut", "perTerminal"].find((flag) => flags[flag] !== undefined);
  if (ofTerminals && (scenario.terminals === 0 || !liveOut))
    throw new InputError(`${flagOf(ofTerminals)} needs --terminals and --live-out`);
  const single = scenario.sweep ? null : await loadModel(liveOut ? forLiveTraffic(scenario) : scenario);
  const required = await requirementsIn(flags);
  if (required)
    for (const model of single ? [single] : await loadModels(scenario))
      required.checkRun(model, liveOut !== undefined);
  const files = new RowFiles(flags);
  const rows = files.of(scenario);
  const settings = await nodeSettings("receiver", flags);
  const controlAt = await addressIn(flags, "control", true);
  const controlling = controlAt && (await import("../../testbed/control/control-port.js"));
  const control = controlAt && (await controlling?.openControlPort(controlAt, settings.key));

  async function runOne(model: Model, view?: LiveView, tap?: Tap): Promise<RunResult> {
    const progress = new RunProgress(model);
    const watcher = allOf([progress, view, control?.metrics, rows?.watcher(model)]);
    const testbed = await start(model, { ...settings, listen, liveOut, tap, watcher });
    control?.follow(testbed, settings.notify);
    if (view)
      settings.announce(`the viewer is at ${view.url} for this run`, { event: "viewer", url: view.url });
    if (liveOut) announceLiveRules(model, flags, settings.notify);
    if (scenario.clock === "realtime") warmUp();
    progress.follow(testbed.receiver.machine);
    view?.follow(testbed);
    return testbed.result.finally(() => progress.stop());
  }

  function conclude(result: RunResult, table?: () => string): void {
    try {
      printRun(result, flags, table);
    } finally {
      required?.enforce(result);
    }
  }

  if (single)
    return viewing(single, flags, settings, (view) =>
      capturing(flags, async (tap) => conclude(await files.during(() => runOne(single, view, tap)))),
    ).finally(() => control?.close());
  const { result, parts } = await files.during(() => runSweep(scenario, runOne, settings.signal));
  conclude(result, () => formatSweptRun(result, parts));
}
