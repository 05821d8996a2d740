// `csa report` shows the frames of a new run, or of a packet capture.

import { type Command, Option } from "commander";
import { commaListOf, integer } from "../../experiment/input/values.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import { flagOf, KEY_NAMES } from "../../experiment/scenario/keys.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { InputError, RunError } from "../../model/common/errors.js";
import { grouped, plural, quoted } from "../../model/common/text.js";
import { MAX_FRAMES, MAX_SCRIPTED_FRAMES } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { carriesFiles } from "../../model/modes.js";
import { formatSteps } from "../../pages/narration/text.js";
import { offlinePage } from "../../pages/viewer/html.js";
import { defaultFrames, listedFrames, RunLog } from "../../pages/viewer/run-log.js";
import { isCaptureFile } from "../../testbed/capture/capture-writer.js";
import { LOG_LEVELS } from "../../testbed/host/log.js";
import { writeOutputFile } from "../../testbed/host/output-file.js";
import { launchTestbed } from "../../testbed/nodes/launcher.js";
import { allOf, type FrameWatcher } from "../../testbed/receiver/watcher.js";
import { addNodeFlags, addressOr, nodeSettings } from "../flags/node-flags.js";
import { addKeyFlags, type Flags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { refuseStrayValues } from "../flags/usage-mistakes.js";
import { printRun } from "../tasks/receiving.js";
import { printReplay, RUN_FLAG, replayWithFlags, SCENARIO_FLAG } from "../tasks/replaying.js";
import { noteInterruption } from "../terminal/interrupt.js";
import { checkOutput, print, printNote } from "../terminal/output.js";
import { RunProgress } from "../terminal/progress.js";
import { addOutputFlags } from "../terminal/results.js";

/** `log.isReplay` is true if the input was a packet capture. */
type Observation = { log: RunLog; result: RunResult };

/** Records the `shown` frames, or by default those that are worth showing. */
function openLog(model: Model, shown?: readonly number[]): RunLog {
  return new RunLog(model, shown ? listedFrames(model, shown) : defaultFrames(model));
}

function checkFrame({ scenario, points }: Model, frame: number): void {
  const { frames } = scenario;
  // A file transfer continues past `frames` until every file has arrived.
  if (frames === null || carriesFiles(scenario) || frame < frames * points.length) return;
  throw new InputError(
    `--show: there is no frame ${grouped(frame)}, as the run has ${plural(frames * points.length, "frame")}, counted from 0`,
  );
}

async function observeRun(file: string | undefined, flags: Flags, shown?: number[]): Promise<Observation> {
  const model = await loadModel(scenarioFrom("report", file, flags));
  const last = Math.max(0, ...(shown ?? []));
  checkFrame(model, last);
  const log = openLog(model, shown);
  const settings = await nodeSettings("receiver", { log: "warn", ...flags });
  const listen = await addressOr(flags, "listen", true, "0");
  const progress = new RunProgress(model);
  const stopper: FrameWatcher = {
    frameClosed({ frame }): void {
      // Only a page needs the later frames. The stop is deferred, as the receiver is still closing this frame.
      if (!flags.output && frame === last) queueMicrotask(() => receiver.stop("finished", ""));
    },
  };
  const watcher = allOf([progress, log, stopper]);
  const { receiver, result } = await launchTestbed(model, { ...settings, listen, watcher });
  progress.follow(receiver.machine);
  return { log, result: await result.finally(() => progress.stop()) };
}

async function observeCapture(path: string, flags: Flags, shown?: number[]): Promise<Observation> {
  const idle = KEY_NAMES.find(
    (key) => !["generator", "rule", "slotRule"].includes(key) && flags[key] !== undefined,
  );
  if (idle && flags.scenario === undefined)
    throw new InputError(`${flagOf(idle)} cannot change a packet capture, which contains its own scenario`);
  if (flags.duration !== undefined) throw new InputError("--duration cannot change a packet capture");
  let log!: RunLog;
  const result = await replayWithFlags(path, flags, (model) => {
    log = openLog(model, shown);
    log.isReplay = true;
    return log;
  });
  return { log, result };
}

/** A pipe can be read only once, so its content is not checked, and it counts as a scenario. */
async function namesCapture(path: string): Promise<boolean> {
  return path === "-" || /\.pcap(ng)?(\.gz)?$/i.test(path) || isCaptureFile(path);
}

async function observe(input: string | undefined, flags: Flags, shown?: number[]): Promise<Observation> {
  if (input !== undefined && (await namesCapture(input))) return observeCapture(input, flags, shown);
  const forCaptures = ["run", "scenario"].find((name) => flags[name] !== undefined);
  if (forCaptures) throw new InputError(`--${forCaptures} needs a packet capture`);
  return observeRun(input, flags, shown);
}

const readFrames = commaListOf(integer(0, MAX_FRAMES - 1), MAX_SCRIPTED_FRAMES);

const absence = (frame: number | string): string => `--show: the run has no frame ${frame}`;

async function printSteps(input: string | undefined, flags: Flags, frames: number[]): Promise<void> {
  if (flags.json || flags.csv) throw new InputError(`--${flags.json ? "json" : "csv"} needs --output`);
  const { log, result } = await observe(input, flags, frames);
  const texts = Array.from(log.traces(), formatSteps);
  if (texts.length > 0) print(texts.join("\n\n"));
  const absent = frames.find((frame) => !log.has(frame));
  if (absent === undefined) return;
  if (!log.isReplay && result.failure !== null) throw new RunError(result.failure);
  if (!log.isReplay && result.interrupted) return noteInterruption();
  throw new InputError(absence(absent));
}

async function writePage(input: string | undefined, flags: Flags, frames?: number[]): Promise<void> {
  const output = String(flags.output);
  const { log, result } = await observe(input, flags, frames);
  // A run that measured no frame must not replace an earlier report.
  if (result.points.length > 0) {
    log.result = result;
    writeOutputFile(output, offlinePage(log));
    const absent = frames?.filter((frame) => !log.has(frame)) ?? [];
    if (absent.length > 0) printNote(absence(absent.join(", ")));
    const recorded = plural(log.overview(false).frames.length, "frame");
    printNote(`wrote ${quoted(output)}, with the steps of ${recorded}`);
  }
  (log.isReplay ? printReplay : printRun)(result, { ...flags, output: undefined });
}

async function report(input: string | undefined, flags: Flags, command: Command): Promise<void> {
  const frames = readFlag(flags, "show", readFrames);
  if (flags.output === undefined) return printSteps(input, flags, frames ?? [0]);
  if (/^-$|\.txt$/i.test(String(flags.output)))
    throw new InputError(`--output: report writes only HTML, so ${quoted(flags.output)} should end in .html`);
  checkOutput(command, "output", ["html"], ["htm"]);
  await writePage(input, flags, frames);
}

export function define(command: Command): void {
  command
    .argument("[input]", "a scenario to run, or a packet capture to decode again")
    .hook("preAction", refuseStrayValues)
    .option("--output <FILE>", "the HTML file to write; without it, the steps are printed")
    .option("--show <FRAMES>", "frames to show, such as 0,3 (0; with --output, also those with losses)");
  for (const [flag, help] of [RUN_FLAG, SCENARIO_FLAG])
    command.addOption(new Option(flag, help).helpGroup("Packet capture:"));
  addNodeFlags(addKeyFlags(addOutputFlags(command))).action(report);
  const helps: Record<string, string> = {
    json: "with --output, print the result as JSON",
    csv: "with --output, print the result as CSV",
    log: `${LOG_LEVELS.join(", ")} (warn)`,
  };
  for (const option of command.options) option.description = helps[option.name()] ?? option.description;
}
