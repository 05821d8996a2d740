import type { Command } from "commander";
import { loadModel } from "../../experiment/scenario/load.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import { InputError, RunError } from "../../model/common/errors.js";
import { milliseconds, parseDuration } from "../../model/common/numbers.js";
import { sumOver } from "../../model/common/sum.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { ReceiverNode, type ReceiverNodeOptions } from "../../testbed/nodes/receiver.js";
import { formatPeer } from "../../testbed/wire/peer.js";
import { chooseExam, type Exam, examOf, FILE_EXAM, FULL_EXAM } from "../../workbench/conform/exam.js";
import { examine, formatExamination } from "../../workbench/conform/examine.js";
import { Proctor } from "../../workbench/conform/proctor.js";
import { Recorder } from "../../workbench/conform/transcript.js";
import { capturing, PCAP_FLAG } from "../flags/capture-flags.js";

import { addressOr, DEFAULT_ADDRESS, KEY_FILE_FLAG, LOG_FLAG, nodeSettings } from "../flags/node-flags.js";
import {
  addScenarioFlags,
  type Flags,
  layerWithSweep,
  readFlag,
  scenarioFrom,
} from "../flags/scenario-flags.js";
import { conformDecoder, DECODER_FLAG } from "../tasks/conform-decoder.js";
import { noteInterruption } from "../terminal/interrupt.js";
import { addOutputFile, JSON_FLAG, print, printJson, warn } from "../terminal/output.js";

const DAY_MS = 86_400_000;
const POLL_MS = 100;

async function examFor(file: string | undefined, flags: Flags): Promise<Exam> {
  const resolve = (defaults: Layer): Promise<Scenario> => scenarioFrom("conform", file, flags, defaults);
  const load = (scenario: Scenario): Promise<Model> => {
    if (scenario.frames === null) throw new InputError("conform needs a number of --frames");
    return loadModel({ ...scenario, transmitters: 1 });
  };
  if (file === undefined) return chooseExam(layerWithSweep(flags), resolve, load);
  return examOf(await load(await resolve(FILE_EXAM)));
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
  addScenarioFlags(command, { ...FULL_EXAM, load: null, slotTime: "20ms" })
    .option(...DECODER_FLAG)
    .option("--listen <HOST:PORT>", `where the transmitter joins (${DEFAULT_ADDRESS})`)
    .option("--wait <TIME>", "give up if no datagram has come after this long, or a decoder stalls for it")
    .option(...KEY_FILE_FLAG)
    .option(...LOG_FLAG)
    .option(...PCAP_FLAG)
    .option(...JSON_FLAG)
    .action(async (file: string | undefined, flags: Flags) => {
      if (flags.decoder !== undefined) return conformDecoder(file, flags, command);
      const { model, assign } = await examFor(file, flags);
      const listen = await addressOr(flags, "listen", true, DEFAULT_ADDRESS);
      const waitMs =
        readFlag(flags, "wait", (time) => milliseconds(parseDuration(time, POLL_MS, DAY_MS))) ??
        Number.POSITIVE_INFINITY;
      const settings = await nodeSettings("conform", flags);
      const proctor = new Proctor(model, settings.key);
      const recorder = new Recorder(performance.now(), waitMs, proctor);
      await capturing(flags, async (tap) => {
        // A transmitter that goes is not waited for.
        const frames = await record(model, recorder, {
          ...settings,
          listen,
          patienceMs: 0,
          tap,
          assign,
          middlebox: proctor,
        });
        if (recorder.exchanges.length === 0)
          throw new RunError("no datagram came: check the address that the transmitter was given");
        if (recorder.isFull)
          warn(`the run is too large to keep, so only its first ${frames} frames are examined`);
        const examination = examine(recorder.exchanges, model, frames, settings.key, proctor);
        if (flags.json)
          printJson({ format: "csa-conform/1", scenario: model.scenario, frames, ...examination }, flags);
        else print(formatExamination(examination), flags);
        if (!examination.passed) process.exitCode = 1;
        if (settings.signal.aborted) noteInterruption();
      });
    });
  addOutputFile(command);
}
