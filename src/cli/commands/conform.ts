import type { Command } from "commander";
import { ReceiverNode, type ReceiverNodeOptions } from "../../../nodes/receiver.js";
import { parseScheme } from "../../coding/notation.js";
import { InputError, RunError } from "../../common/errors.js";
import { milliseconds, parseDuration } from "../../common/numbers.js";
import { sumOver } from "../../common/sum.js";
import { formatPeer } from "../../protocol/peer.js";
import { formatExamination } from "../../render/conformance.js";
import { loadModel } from "../../scenario/load.js";
import type { Model } from "../../scenario/model.js";
import type { Layer } from "../../scenario/resolve.js";
import { examine } from "../../workbench/conform/examine.js";
import { Recorder } from "../../workbench/conform/recorder.js";
import { capturing, PCAP_FLAG, warn } from "../capture-flags.js";
import { noteInterruption } from "../interrupt.js";
import { addressOr, DEFAULT_ADDRESS, KEY_FILE_FLAG, LOG_FLAG, nodeSettings } from "../node-flags.js";
import { addOutputFile, JSON_FLAG, print, printJson } from "../output.js";
import { addScenarioFlags, type Flags, readFlag, scenarioFrom } from "../scenario-flags.js";

/**
 * Many users show every code, and few slots make the generator repeat itself. With two loads a frame's
 * number and its index differ. Long slots keep the host's own lateness out of the verdict.
 */
const LOADS = [1, 3];
const DEFAULTS: Layer = { slots: 50, load: LOADS, frames: 2, slotTime: "20ms" };
/** With a file the frame is the file's, since the width of listed slots depends on it. */
const FILE_DEFAULTS: Layer = { frames: 2 };
const DAY_MS = 86_400_000;
const POLL_MS = 100;

/** No load of our own choosing may have more users than the format can name. */
async function fittedDefaults(flags: Flags): Promise<Layer> {
  const { slots, userBits, scheme } = await scenarioFrom("conform", undefined, flags, DEFAULTS);
  const most = (2 ** userBits * parseScheme(scheme).k) / slots;
  return { ...DEFAULTS, load: [...new Set(LOADS.map((load) => Math.min(load, most)))] };
}

async function modelFor(file: string | undefined, flags: Flags): Promise<Model> {
  const scenario = await scenarioFrom(
    "conform",
    file,
    flags,
    file === undefined ? await fittedDefaults(flags) : FILE_DEFAULTS,
  );
  if (scenario.frames === null) throw new InputError("conform needs a number of --frames");
  return loadModel({ ...scenario, transmitters: 1 });
}

/** Runs a real receiver until the examination or the run is over, and returns the number of frames that closed. */
async function record(model: Model, recorder: Recorder, options: ReceiverNodeOptions): Promise<number> {
  const receiver = await ReceiverNode.start(model, {
    ...options,
    tap: (tapped) => {
      const { datagram, direction, peer, now } = tapped;
      options.tap?.(tapped);
      recorder.add({
        isIncoming: direction === "in",
        peer: formatPeer(peer),
        bytes: Buffer.from(datagram),
        time: now,
      });
      if (recorder.isFull) queueMicrotask(stop);
    },
  });
  const stop = (): void => receiver.stop("finished", "the examination is over");
  options.notify("info", "start the transmitter to examine", { event: "examining" });
  const timer = setInterval(() => recorder.isOver(performance.now()) && stop(), POLL_MS);
  const { points } = await receiver.result.finally(() => clearInterval(timer));
  return sumOver(points, ({ frames }) => frames);
}

export function define(command: Command): void {
  addScenarioFlags(command, DEFAULTS)
    .option("--listen <HOST:PORT>", `where the transmitter joins (${DEFAULT_ADDRESS})`)
    .option("--wait <TIME>", "give up if no datagram has come after this long")
    .option(...KEY_FILE_FLAG)
    .option(...LOG_FLAG)
    .option(...PCAP_FLAG)
    .option(...JSON_FLAG)
    .action(async (file: string | undefined, flags: Flags) => {
      const model = await modelFor(file, flags);
      const listen = await addressOr(flags, "listen", true, DEFAULT_ADDRESS);
      const waitMs =
        readFlag(flags, "wait", (time) => milliseconds(parseDuration(time, POLL_MS, DAY_MS))) ??
        Number.POSITIVE_INFINITY;
      const settings = await nodeSettings("conform", flags);
      const recorder = new Recorder(performance.now(), waitMs);
      await capturing(flags, async (tap) => {
        // A transmitter that goes is not waited for.
        const frames = await record(model, recorder, { ...settings, listen, patienceMs: 0, tap });
        if (recorder.exchanges.length === 0)
          throw new RunError("no datagram came: check the address that the transmitter was given");
        if (recorder.isFull)
          warn(`the run is too large to keep, so only its first ${frames} frames are examined`);
        const examination = examine(recorder.exchanges, model, frames, settings.key);
        if (flags.json)
          printJson({ format: "csa-conform/1", scenario: model.scenario, frames, ...examination }, flags);
        else print(formatExamination(examination), flags);
        if (!examination.passed) process.exitCode = 1;
        if (settings.signal.aborted) noteInterruption();
      });
    });
  addOutputFile(command);
}
