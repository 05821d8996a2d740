import { type Command, Option } from "commander";
import { commaListOf, integer } from "../../experiment/input/values.js";
import { InputError, RunError } from "../../model/common/errors.js";
import { plural, quoted } from "../../model/common/text.js";
import { MAX_FRAMES, MAX_SCRIPTED_FRAMES } from "../../model/limits.js";
import { formatSteps } from "../../pages/narration/text.js";
import { listedFrames, tellingFrames } from "../../pages/viewer/frame-choice.js";
import { offlinePage } from "../../pages/viewer/html.js";
import { RunLog } from "../../pages/viewer/run-log.js";
import { LOG_LEVELS } from "../../testbed/host/log.js";
import { checkOutputPath, writeOutputFile } from "../../testbed/host/output-file.js";
import { addNodeFlags } from "../flags/node-flags.js";
import { addKeyFlags, type Flags, readFlag, rewordFlags } from "../flags/scenario-flags.js";
import { refuseStrayValues } from "../flags/usage-mistakes.js";
import { printRun } from "../tasks/receiving.js";
import { printReplay, RUN_FLAG, SCENARIO_FLAG } from "../tasks/replaying.js";
import { observe } from "../tasks/report-input.js";
import { checkEnding } from "../terminal/endings.js";
import { noteInterruption } from "../terminal/interrupt.js";
import { addOutputFlags, print, printNote } from "../terminal/output.js";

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
    [input, flags.scenario, flags.keyFile, flags.send ?? []].flat().filter(Boolean).map(String),
  );
  const { log, result, isReplayed } = await observe(input, flags, {
    shown: frames ?? [],
    stopsAfterShown: false,
    openLog: (model) => new RunLog(model, frames ? listedFrames(model, frames) : tellingFrames(model)),
  });
  // A run that never got going must not replace an earlier report.
  if (result.points.length > 0) {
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
    .argument("[input]", "a scenario to run, which flags override, or a capture to decode again")
    .hook("preAction", refuseStrayValues)
    .option("--output <FILE>", "the HTML file to write; without it, the steps are printed")
    .option(
      "--show <FRAMES>",
      "the frames to step through, as 0,3 (0; with --output, the first and lossy ones)",
    );
  for (const [flag, help] of [RUN_FLAG, SCENARIO_FLAG])
    command.addOption(new Option(flag, help).helpGroup("Capture:"));
  addNodeFlags(addKeyFlags(addOutputFlags(command))).action(
    async (input: string | undefined, flags: Flags) => {
      const frames = readFlag(flags, "show", readFrames);
      if (flags.output === undefined) await printSteps(input, flags, frames ?? [0]);
      else await writePage(input, flags, frames);
    },
  );
  rewordFlags(command, {
    json: "with --output, print the result as JSON",
    csv: "with --output, print the result as CSV",
    log: `${LOG_LEVELS.join(", ")} (warn)`,
  });
}
