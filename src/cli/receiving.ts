// What run and receiver share: a receiver in a terminal, from its flags to its printed result.

import type { Command } from "commander";
import type { Testbed } from "../../nodes/launcher.js";
import type { ReceiverNodeOptions } from "../../nodes/receiver.js";
import { refuseUnsweepable, runSweep } from "../../nodes/sweeping.js";
import { RunError } from "../common/errors.js";
import { plural } from "../common/text.js";
import type { Notify } from "../protocol/peer.js";
import { MAX_TRIES } from "../protocol/transfer/live-source.js";
import { allOf } from "../protocol/watcher.js";
import { RunProgress } from "../render/run-progress.js";
import { formatRun, formatSweptRun } from "../render/run-summary.js";
import type { RunResult } from "../results/run-result.js";
import { loadModel } from "../scenario/load.js";
import type { Model } from "../scenario/model.js";
import { forLiveTraffic } from "../scenario/resolve.js";
import type { Scenario } from "../scenario/scenario.js";
import { datagramDefaults, socketFor } from "../testbed/datagram-size.js";
import { warmUp } from "../testbed/warm-up.js";
import { capturing, PCAP_FLAG } from "./capture-flags.js";
import { noteInterruption } from "./interrupt.js";
import { addressIn, addressOr, nodeSettings } from "./node-flags.js";
import { addOutputFile, addOutputFlags, addTransmitterRowsFlag, printNote, printResult } from "./output.js";
import { addScenarioFlags, type Flags, scenarioFrom } from "./scenario-flags.js";
import { addViewFlags, viewing } from "./view-flags.js";

type Start = (model: Model, options: ReceiverNodeOptions) => Promise<Testbed>;

export function addReceivingFlags(command: Command): Command {
  addTransmitterRowsFlag(addOutputFlags(addScenarioFlags(command)));
  return addViewFlags(addOutputFile(command).option(...PCAP_FLAG));
}

/** Prints the result, and then fails if the run did. */
export async function printRun(
  result: RunResult,
  flags: Flags,
  table: () => string = () => formatRun(result),
): Promise<void> {
  // A run that never got going must not replace an earlier result.
  const keepsFile = flags.output !== undefined && result.points.length === 0;
  if (keepsFile) printNote("no frame was measured, so --output is not written");
  await printResult(result, keepsFile ? { ...flags, output: undefined } : flags, table);
  if (result.failure !== null) throw new RunError(result.failure);
  if (result.interrupted && result.scenario.frames !== null) noteInterruption();
}

async function sweepInTerminal(
  scenario: Scenario,
  flags: Flags,
  listen: ReceiverNodeOptions["listen"],
  start: Start,
): Promise<void> {
  refuseUnsweepable(scenario, { "--pcap": flags.pcap, "--view": flags.view, "--live-out": flags.liveOut });
  const settings = await nodeSettings("receiver", flags);
  const runOne = async (model: Model): Promise<RunResult> => {
    const progress = new RunProgress(model);
    const { receiver, result } = await start(model, { ...settings, listen, watcher: progress });
    if (scenario.clock === "realtime") warmUp();
    progress.follow(receiver);
    return result.finally(() => progress.stop());
  };
  const { result, parts } = await runSweep(scenario, runOne, settings.signal);
  await printRun(result, flags, () => formatSweptRun(result, parts));
}

/** Live traffic has defaults and retries of its own, and ends with the scenario's frames. */
function announceLiveRules(model: Model, flags: Flags, notify: Notify): void {
  const { frames, retries } = model.scenario;
  const decoding = model.decodesSlots ? "slot" : "frame";
  const rules = `live traffic uses ${decoding} decoding, and a lost fragment is sent up to ${MAX_TRIES} times`;
  const fields = { event: "live-rules", decoding, tries: MAX_TRIES };
  if (flags.retries === undefined && retries === 0) notify("info", rules, fields);
  else notify("warn", `${rules}: --retries ${retries} governs the users' bursts, not live datagrams`, fields);
  if (frames !== null && flags.frames === undefined) {
    const length = plural(frames * model.points.length, "frame");
    const message = `live traffic ends after the scenario's ${length}: give --frames unlimited to keep the link up`;
    notify("warn", message, { event: "live-ends", frames });
  }
}

export async function receiveInTerminal(
  command: "run" | "receiver",
  file: string | undefined,
  flags: Flags,
  usualAddress: string,
  start: Start,
): Promise<void> {
  const listen = await addressOr(flags, "listen", true, usualAddress);
  const liveOut = await addressIn(flags, "liveOut", false);
  const socket = await socketFor(listen, flags.pcap !== undefined);
  const scenario = await scenarioFrom(command, file, flags, (given) => ({
    ...datagramDefaults(given, socket),
    // Live traffic has no end of its own.
    ...(liveOut && { frames: null }),
  }));
  if (scenario.sweep) return sweepInTerminal(scenario, flags, listen, start);
  const model = await loadModel(liveOut ? forLiveTraffic(scenario) : scenario);
  const progress = new RunProgress(model);
  const settings = await nodeSettings("receiver", flags);
  await viewing(model, flags, settings, (view) =>
    capturing(flags, async (tap) => {
      const { receiver, result } = await start(model, {
        ...settings,
        listen,
        liveOut,
        tap,
        watcher: allOf([progress, view]),
      });
      if (view)
        settings.announce(`the viewer is at ${view.url} for this run`, { event: "viewer", url: view.url });
      if (liveOut) announceLiveRules(model, flags, settings.notify);
      if (scenario.clock === "realtime") warmUp();
      progress.follow(receiver);
      await printRun(await result.finally(() => progress.stop()), flags);
    }),
  );
}
