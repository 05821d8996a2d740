import { describeKeys, keysTreated, treatmentOf } from "../../experiment/scenario/for-command.js";
import { flagOf, type ScenarioKey } from "../../experiment/scenario/keys.js";
import { loadModel } from "../../experiment/scenario/load.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import { InputError } from "../../model/common/errors.js";
import { HookError } from "../../model/common/hook-watch.js";
import { pick } from "../../model/common/lists.js";
import { milliseconds, parseDuration } from "../../model/common/numbers.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { Program } from "../../workbench/command/program.js";
import { examineDecoder, formatDecoderExamination, Player } from "../../workbench/decoder-exam/examine.js";
import { DECODER_EXAM, stagesOf } from "../../workbench/decoder-exam/stages.js";
import { type Check, describeFailure, formatReport } from "../../workbench/diagnosis/report.js";
import { examineEncoder } from "../../workbench/encoder-exam/examine.js";
import { ENCODER_EXAM, formatsOf } from "../../workbench/encoder-exam/inputs.js";
import { type Flags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { interruptSignal, noteInterruption } from "../terminal/interrupt.js";
import { warnOnce } from "../terminal/output.js";

/** The outcome of any exam, as JSON and as text. */
export interface Verdict {
  readonly report: { passed: boolean; checks: Check[] };
  readonly text: string;
}

type ExamRun = { model: Model; given: Layer; command: string; waitMs: number; signal: AbortSignal };

// biome-ignore format: a plain list
const FORMAT_KEYS: readonly ScenarioKey[] = [
  "scheme", "slots", "seed", "burstBytes", "userBits", "codeBits", "seedBits", "header", "headerOrder", "pointers",
  "encoding", "keyed", "segmentCrc", "burstHeader", "generator", "slotRule", "seedPolicy", "carriers", "classes",
];
const LOAD_KEYS: readonly ScenarioKey[] = ["load", "users", "frames"];
const OWN_FLAGS = ["wait", "json", "output", "junit"];
const WAIT_MS = { least: 100, initial: 5000, most: 86_400_000 };
const DECODER_LIMITS = { slots: 2000, users: 2000, frames: 1000, burstBytes: 1024 };

export function waitOf(flags: Flags): number | undefined {
  return readFlag(flags, "wait", (time) => milliseconds(parseDuration(time, WAIT_MS.least, WAIT_MS.most)));
}

function refusal(role: Role, what: string, reason: string = EXAMS[role].reason): InputError {
  return new InputError(`conform --${role} does not take ${what}: ${reason}`);
}

async function runDecoderExam({ model, given, command, waitMs, signal }: ExamRun): Promise<Verdict> {
  const { scenario, scheme } = model;
  const ownOrder = "the decoder chooses its own order of work";
  if (Number.isFinite(model.maxIterations))
    throw refusal("decoder", `${scheme.name}, which limits the iterations`, ownOrder);
  const sizes = { ...scenario, users: model.maxUsers, frames: scenario.frames ?? Number.POSITIVE_INFINITY };
  const cost = "each read and cancellation is a round trip of lines";
  for (const [key, most] of Object.entries(DECODER_LIMITS) as [keyof typeof DECODER_LIMITS, number][])
    if (sizes[key] > most) throw refusal("decoder", `${flagOf(key)} above ${grouped(most)}`, cost);
  const stages = await stagesOf(model, given);
  const player = new Player(command, waitMs, signal);
  const report = await examineDecoder(player, stages).finally(() => player.stop());
  return { report, text: formatDecoderExamination(command, report) };
}

async function runEncoderExam({ model, given, command, waitMs, signal }: ExamRun): Promise<Verdict> {
  const formats = await formatsOf(model, given);
  const program = new Program(command, "the encoder");
  signal.addEventListener("abort", program.kill);
  const report = await examineEncoder(program, formats, waitMs).finally(() => program.close());
  signal.throwIfAborted();
  const success = `The encoder conforms, in ${plural(report.bursts, "burst")} of ${plural(formats.length, "format")}.`;
  const verdict = report.passed ? success : describeFailure("encoder", report.checks);
  return { report, text: formatReport(`Encoder ${printable(command)}`, report.checks, verdict) };
}

const EXAMS = {
  decoder: {
    run: runDecoderExam,
    defaults: DECODER_EXAM,
    honoured: [...FORMAT_KEYS, ...LOAD_KEYS, "erasure", "slotErasure"] as ScenarioKey[],
    example: "python3 decoder.py",
    reason: "the decoder is given whole frames of a collision channel, with no socket or clock",
  },
  encoder: {
    run: runEncoderExam,
    defaults: ENCODER_EXAM,
    honoured: [...FORMAT_KEYS, "framing"] as ScenarioKey[],
    example: "./encoder",
    reason: "the encoder is asked for single bursts, with no channel, socket or clock",
  },
};
type Role = "decoder" | "encoder";

/** Undefined if the exam is interrupted. */
export async function conformProgram(role: Role, flags: Flags, file?: string): Promise<Verdict | undefined> {
  const { run, defaults, honoured, example } = EXAMS[role];
  const stray = Object.keys(flags).find((name) => ![role, ...honoured, ...OWN_FLAGS].includes(name));
  if (stray) throw refusal(role, flagOf(stray));
  const command = String(flags[role]);
  if (command.trim() === "") throw new InputError(`--${role} needs a command, such as "${example}"`);
  const waitMs = waitOf(flags) ?? WAIT_MS.initial;
  let given: Layer = {};
  const scenario = scenarioFrom("conform", file, flags, (keys) => {
    given = keys;
    return defaults;
  });
  const used = [...honoured, ...LOAD_KEYS];
  const others = keysTreated("conform", "honours", scenario).filter((key) => !used.includes(key));
  // A file may also have timing keys, which affect neither exam, and channel keys, which do not affect an encoder.
  const harmless = role === "decoder" ? ["unaffected"] : ["unaffected", "omits"];
  const refused = others.filter((key) => !harmless.includes(treatmentOf("vectors", key, scenario)));
  if (refused.length > 0) throw refusal(role, describeKeys(refused, scenario));
  if (others.length > 0) warnOnce(`conform --${role} leaves out ${describeKeys(others, scenario)}`);
  const model = await loadModel(scenario);
  const signal = interruptSignal();
  try {
    const { report, text } = await run({ model, given, command, waitMs, signal });
    const heading = { format: `csa-conform-${role}/1`, scenario: pick(model.scenario, honoured) };
    return { report: { ...heading, [role]: { command }, ...report }, text };
  } catch (error) {
    // Exit code 1 would blame the examined program for an error in the slot rule.
    if (!signal.aborted) throw error instanceof HookError ? new InputError(error.message) : error;
    return void noteInterruption("there is no verdict");
  }
}
