// `csa report` shows the frames of a new run, or of a capture.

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
import { listedFrames, RunLog, tellingFrames } from "../../pages/viewer/run-log.js";
import { isCaptureFile } from "../../testbed/capture/capture-writer.js";
import { LOG_LEVELS } from "../../testbed/host/log.js";
import { checkOutputPath, writeOutputFile } from "../../testbed/host/output-file.js";
import { launchTestbed } from "../../testbed/nodes/launcher.js";
import { allOf, type FrameWatcher } from "../../testbed/receiver/watcher.js";
import { addNodeFlags, addressOr, nodeSettings } from "../flags/node-flags.js";
import { addKeyFlags, type Flags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { refuseStrayValues } from "../flags/usage-mistakes.js";
import { printRun } from "../tasks/receiving.js";
import { printReplay, RUN_FLAG, replayWithFlags, SCENARIO_FLAG } from "../tasks/replaying.js";
import { noteInterruption } from "../terminal/interrupt.js";
import { checkEnding, print, printNote } from "../terminal/output.js";
import { RunProgress } from "../terminal/progress.js";
import { addOutputFlags } from "../terminal/results.js";

interface Interest {
  /** The frames that were asked for by number. */
  readonly shown: readonly number[];
  /** True if the frames after those are of no use. */
  readonly stopsAfterShown: boolean;
  openLog(model: Model): RunLog;
}

interface Observation {
  readonly log: RunLog;
  readonly result: RunResult;
  readonly isReplayed: boolean;
}

function checkFrame({ scenario, points }: Model, frame: number): void {
  const { frames } = scenario;
  // A transfer goes on past `frames` until all has arrived.
  if (frames === null || carriesFiles(scenario) || frame < frames * points.length) return;
  throw new InputError(
    `--show: there is no frame ${grouped(frame)}, as the run has ${plural(frames * points.length, "frame")}, counted from 0`,
  );
}

async function observeRun(file: string | undefined, flags: Flags, interest: Interest): Promise<Observation> {
  const model = await loadModel(await scenarioFrom("report", file, flags));
  const last = Math.max(0, ...interest.shown);
  checkFrame(model, last);
  const log = interest.openLog(model);
  const settings = await nodeSettings("receiver", { log: "warn", ...flags });
  const listen = await addressOr(flags, "listen", true, "0");
  const progress = new RunProgress(model);
  const stopper: FrameWatcher = {
    frameClosed({ frame }): void {
      // Not at once, since the receiver is in the middle of closing this frame.
      if (interest.stopsAfterShown && frame === last) queueMicrotask(() => receiver.stop("finished", ""));
    },
  };
  const watcher = allOf([progress, log, stopper]);
  const { receiver, result } = await launchTestbed(model, { ...settings, listen, watcher });
  progress.follow(receiver.machine);
  return { log, result: await result.finally(() => progress.stop()), isReplayed: false };
}

async function observeCapture(path: string, flags: Flags, { openLog }: Interest): Promise<Observation> {
  const idle = KEY_NAMES.find(
    (key) => !["generator", "rule", "slotRule"].includes(key) && flags[key] !== undefined,
  );
  if (idle && flags.scenario === undefined)
    throw new InputError(`${flagOf(idle)} cannot change a capture, which contains its own scenario`);
  if (flags.duration !== undefined) throw new InputError("--duration cannot change a capture");
  const logs: RunLog[] = [];
  const result = await replayWithFlags(path, flags, (model) => {
    logs.push(openLog(model));
    return logs[0];
  });
  return { log: logs[0], result, isReplayed: true };
}

/** A pipe can be read only once, so it is not looked into, and is taken for a scenario. */
async function namesCapture(path: string): Promise<boolean> {
  return path === "-" || /\.pcap(ng)?(\.gz)?$/i.test(path) || isCaptureFile(path);
}

async function observe(input: string | undefined, flags: Flags, interest: Interest): Promise<Observation> {
  if (input !== undefined && (await namesCapture(input))) return observeCapture(input, flags, interest);
  const forCaptures = ["run", "scenario"].find((name) => flags[name] !== undefined);
  if (forCaptures) throw new InputError(`--${forCaptures} needs a capture`);
  return observeRun(input, flags, interest);
}

const readFrames = commaListOf(integer(0, MAX_FRAMES - 1), MAX_SCRIPTED_FRAMES);

const absence = (frame: number | string): string => `--show: the run has no frame ${frame}`;

async function printSteps(input: string | undefined, flags: Flags, frames: number[]): Promise<void> {
  if (flags.json || flags.csv) throw new InputError(`--${flags.json ? "json" : "csv"} needs --output`);
  const { log, result, isReplayed } = await observe(input, flags, {
    shown: frames,
    stopsAfterShown: true,
    openLog: (model) => new RunLog(model, listedFrames(model, frames)),
  });
  const texts = Array.from(log.traces(), formatSteps);
  if (texts.length > 0) print(texts.join("\n\n"));
  const absent = frames.find((frame) => !log.has(frame));
  if (absent === undefined) return;
  if (!isReplayed && result.failure !== null) throw new RunError(result.failure);
  if (!isReplayed && result.interrupted) return noteInterruption();
  throw new InputError(absence(absent));
}

async function writePage(input: string | undefined, flags: Flags, frames?: number[]): Promise<void> {
  const output = String(flags.output);
  if (/^-$|\.txt$/i.test(output))
    throw new InputError(`--output: report writes only HTML, so ${quoted(output)} should end in .html`);
  checkEnding("--output", output, "report", ["html"], ["htm"]);
  checkOutputPath(
    output,
    [
      input,
      flags.scenario,
      flags.keyFile,
      flags.send,
      flags.events,
      flags.trace,
      flags.policy,
      flags.rule,
      flags.slotRule,
    ]
      .flat()
      .filter(Boolean)
      .map(String),
  );
  const { log, result, isReplayed } = await observe(input, flags, {
    shown: frames ?? [],
    stopsAfterShown: false,
    openLog: (model) => new RunLog(model, frames ? listedFrames(model, frames) : tellingFrames(model)),
  });
  // A run that never got going must not replace an earlier report.
  if (result.points.length > 0) {
    log.result = result;
    log.isReplay = isReplayed;
    writeOutputFile(output, offlinePage(log));
    const absent = frames?.filter((frame) => !log.has(frame)) ?? [];
    if (absent.length > 0) printNote(absence(absent.join(", ")));
    printNote(
      `wrote ${quoted(output)}, with the steps of ${plural(log.overview(false).frames.length, "frame")}`,
    );
  }
  await (isReplayed ? printReplay : printRun)(result, { ...flags, output: undefined });
}

export function define(command: Command): void {
  command
    .argument("[input]", "a scenario to run, or a packet capture to decode again")
    .hook("preAction", refuseStrayValues)
    .option("--output <FILE>", "the HTML file to write; without it, the steps are printed")
    .option("--show <FRAMES>", "frames to show, such as 0,3 (0; with --output, also those with losses)");
  for (const [flag, help] of [RUN_FLAG, SCENARIO_FLAG])
    command.addOption(new Option(flag, help).helpGroup("Packet capture:"));
  addNodeFlags(addKeyFlags(addOutputFlags(command))).action(
    async (input: string | undefined, flags: Flags) => {
      const frames = readFlag(flags, "show", readFrames);
      if (flags.output === undefined) await printSteps(input, flags, frames ?? [0]);
      else await writePage(input, flags, frames);
    },
  );
  const helps: Record<string, string> = {
    json: "with --output, print the result as JSON",
    csv: "with --output, print the result as CSV",
    log: `${LOG_LEVELS.join(", ")} (warn)`,
  };
  for (const option of command.options) option.description = helps[option.name()] ?? option.description;
}
