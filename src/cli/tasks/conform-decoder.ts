// `csa conform --decoder`. The command comes only from that flag: no scenario can name one.

import type { Command } from "commander";
import { describeKeys, keysTreated, treatmentOf } from "../../experiment/scenario/for-command.js";
import { flagOf, type ScenarioKey } from "../../experiment/scenario/keys.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { InputError } from "../../model/common/errors.js";
import { milliseconds, parseDuration } from "../../model/common/numbers.js";
import { grouped } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { Program } from "../../workbench/command/program.js";
import { examineDecoder, formatDecoderExamination } from "../../workbench/decoder-exam/examine.js";
import { DECODER_EXAM, SMALL_FRAME, SMALL_SCHEMES, stagesOf } from "../../workbench/decoder-exam/stages.js";
import { pick } from "../../workbench/header/formats.js";
import { type Flags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { interruptSignal, noteInterruption } from "../terminal/interrupt.js";
import { print, printJson, warnOnce } from "../terminal/output.js";

export const DECODER_FLAG = [
  "--decoder <COMMAND>",
  "examine this decoder, over its standard input and output, and no transmitter",
] as const;

// biome-ignore format: a plain list
const HONOURED: readonly ScenarioKey[] = [
  "scheme", "slots", "load", "users", "frames", "seed", "erasure", "slotErasure", "burstBytes", "userBits",
  "codeBits", "seedBits", "pointers", "encoding", "keyed", "segmentCrc", "burstHeader", "generator",
  "carriers", "classes",
];
const OWN_FLAGS = ["decoder", "wait", "json", "output"];
const WAIT_MS = { least: 100, initial: 5000, most: 86_400_000 };
const LIMITS = { slots: 2000, users: 2000, frames: 1000, burstBytes: 1024 };

const PLAIN_FRAMES = "the decoder is given whole frames of a collision channel, with no socket or clock";

function refusal(what: string, reason: string = PLAIN_FRAMES): InputError {
  return new InputError(`conform --decoder does not take ${what}: ${reason}`);
}

async function modelFor(file: string | undefined, flags: Flags): Promise<Model> {
  const scenario = await scenarioFrom("conform", file, flags, DECODER_EXAM);
  const others = keysTreated("conform", "honours", scenario).filter((key) => !HONOURED.includes(key));
  // A file may also say how a run is timed, which changes no frame.
  const refused = others.filter((key) => treatmentOf("vectors", key, scenario) !== "unaffected");
  if (refused.length > 0) throw refusal(describeKeys(refused, scenario));
  if (others.length > 0) warnOnce(`conform --decoder leaves out ${describeKeys(others, scenario)}`);
  const model = await loadModel(scenario);
  if (Number.isFinite(model.maxIterations))
    throw refusal(
      `${model.scheme.name}, which limits the iterations`,
      "the decoder chooses its own order of work",
    );
  const sizes = { ...scenario, users: model.maxUsers, frames: scenario.frames ?? Number.POSITIVE_INFINITY };
  for (const key of Object.keys(LIMITS) as (keyof typeof LIMITS)[])
    if (sizes[key] > LIMITS[key])
      throw refusal(
        `${flagOf(key)} above ${grouped(LIMITS[key])}`,
        "each read and cancellation is a round trip of lines",
      );
  return model;
}

export async function conformDecoder(file: string | undefined, flags: Flags, cli: Command): Promise<void> {
  const stray = Object.keys(flags).find(
    (name) => cli.getOptionValueSource(name) === "cli" && ![...HONOURED, ...OWN_FLAGS].includes(name),
  );
  if (stray) throw refusal(flagOf(stray));
  const command = String(flags.decoder);
  if (command.trim() === "") throw new InputError('--decoder needs a command, such as "python3 decoder.py"');
  const waitMs =
    readFlag(flags, "wait", (time) => milliseconds(parseDuration(time, WAIT_MS.least, WAIT_MS.most))) ??
    WAIT_MS.initial;
  const model = await modelFor(file, flags);
  const scheme = model.scheme.k === 1 ? SMALL_SCHEMES.repeated : SMALL_SCHEMES.coded;
  const small = await loadModel({ ...model.scenario, ...SMALL_FRAME, scheme });
  const signal = interruptSignal();
  const program = new Program(command);
  signal.addEventListener("abort", program.kill);
  try {
    const examination = await examineDecoder(program, stagesOf(model, small), waitMs);
    const scenario = pick(model.scenario, HONOURED);
    if (flags.json)
      printJson({ format: "csa-conform-decoder/1", scenario, decoder: { command }, ...examination }, flags);
    else print(formatDecoderExamination(command, examination), flags);
    if (!examination.passed) process.exitCode = 1;
  } catch (error) {
    if (!signal.aborted) throw error;
    noteInterruption("there is no verdict");
  } finally {
    await program.close();
  }
}
