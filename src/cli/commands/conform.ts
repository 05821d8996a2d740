import { type Command, Option } from "commander";
import { loadModel } from "../../experiment/scenario/load.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import { causeOf, InputError, RunError } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/lists.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { writeOutputFile } from "../../testbed/host/output-file.js";
import { ReceiverNode, type ReceiverNodeOptions } from "../../testbed/nodes/receiver.js";
import { formatPeer } from "../../testbed/wire/peer.js";
import { chooseExam, type Exam, examOf, FILE_EXAM, FULL_EXAM } from "../../workbench/conform/exam.js";
import { examine, formatExamination } from "../../workbench/conform/examine.js";
import { Proctor } from "../../workbench/conform/proctor.js";
import { Recorder } from "../../workbench/conform/transcript.js";
import { formatJunit } from "../../workbench/diagnosis/report.js";
import {
  addressOr,
  capturing,
  DEFAULT_ADDRESS,
  KEY_FILE_FLAG,
  LOG_FLAG,
  nodeSettings,
  PCAP_FLAG,
} from "../flags/node-flags.js";
import {
  addScenarioFlags,
  type Flags,
  layerWithSweep,
  protectInputs,
  scenarioFrom,
} from "../flags/scenario-flags.js";
import { conformProgram, type Verdict, waitOf } from "../tasks/conform-program.js";
import { noteInterruption } from "../terminal/interrupt.js";
import { addOutputFile, checkOutput, JSON_FLAG, print, printJson, warn } from "../terminal/output.js";

type Show = (verdict: Verdict) => void;

const POLL_MS = 100;

async function examFor(file: string | undefined, flags: Flags): Promise<Exam> {
  const resolve = (defaults: Layer): Scenario => scenarioFrom("conform", file, flags, defaults);
  const load = (scenario: Scenario): Promise<Model> => {
    if (scenario.frames === null) throw new InputError("conform needs a number of --frames");
    return loadModel({ ...scenario, transmitters: 1 });
  };
  if (file === undefined) return chooseExam(layerWithSweep(flags), resolve, load);
  return examOf(await load(resolve(FILE_EXAM)));
}

/** Runs a real receiver until the examination or the run is over, and returns the number of frames that closed. */
async function record(model: Model, recorder: Recorder, options: ReceiverNodeOptions): Promise<number> {
  const receiver = await ReceiverNode.start(model, {
    ...options,
    tap: (tapped) => {
      const { datagram, direction, peer, now } = tapped;
      options.tap?.(tapped);
      const bytes = Buffer.from(datagram);
      recorder.add({ isIncoming: direction === "in", peer: formatPeer(peer), bytes, time: now });
      if (recorder.isFull) queueMicrotask(stop);
    },
  });
  const stop = (): void => receiver.stop("finished", "the examination is over");
  options.notify("info", "start the transmitter to examine", { event: "examining" });
  const timer = setInterval(() => recorder.isOver(performance.now()) && stop(), POLL_MS);
  const { points } = await receiver.result.finally(() => clearInterval(timer));
  return sumOver(points, ({ frames }) => frames);
}

/** Calls `show` before the packet capture is closed, so that a full disk does not lose the verdict. */
async function conformTransmitter(file: string | undefined, flags: Flags, show: Show): Promise<void> {
  const { model, assign } = await examFor(file, flags);
  const listen = await addressOr(flags, "listen", true, DEFAULT_ADDRESS);
  const waitMs = waitOf(flags) ?? Number.POSITIVE_INFINITY;
  const settings = await nodeSettings("conform", flags);
  const proctor = new Proctor(model, settings.key);
  const recorder = new Recorder(performance.now(), waitMs, proctor);
  // Do not wait for a transmitter that has left.
  const options = { ...settings, listen, patienceMs: 0, assign, middlebox: proctor };
  await capturing(flags, async (tap) => {
    const frames = await record(model, recorder, { ...options, tap });
    if (recorder.exchanges.length === 0)
      throw new RunError("no datagram came: check the address that the transmitter was given");
    if (recorder.isFull)
      warn(`the run is too large to keep, so only its first ${frames} frames are examined`);
    const examination = examine(recorder.exchanges, model, frames, settings.key, proctor);
    if (settings.signal.aborted) noteInterruption();
    const report = { format: "csa-conform/1", scenario: model.scenario, frames, ...examination };
    show({ report, text: formatExamination(examination) });
  });
}

async function conform(file: string | undefined, flags: Flags, command: Command): Promise<void> {
  const role = (["decoder", "encoder"] as const).find((name) => flags[name] !== undefined);
  const junit = flags.junit as string | undefined;
  const writeJunit = (checks: Verdict["report"]["checks"], error?: string): void => {
    // A failure is written too, and it may be that --junit names an input.
    protectInputs({}, { junit });
    if (junit) writeOutputFile(junit, formatJunit(`csa.conform.${role ?? "transmitter"}`, checks, error));
  };
  checkOutput(command, "junit", ["xml"]);
  const show = ({ report, text }: Verdict): void => {
    const isJudged = report.passed || report.checks.some(({ status }) => status === "fail");
    if (flags.json) printJson(report, flags);
    else print(text, flags);
    writeJunit(report.checks, isJudged ? undefined : "too little was sent to be judged");
    if (!report.passed) process.exitCode ||= 1;
  };
  try {
    if (!role) return await conformTransmitter(file, flags, show);
    const verdict = await conformProgram(role, flags, file);
    if (verdict) show(verdict);
    else writeJunit([], "the exam was interrupted");
  } catch (error) {
    writeJunit([], causeOf(error));
    throw error;
  }
}

export function define(command: Command): void {
  addScenarioFlags(command, { ...FULL_EXAM, load: null, slotTime: "20ms" })
    .option("--decoder <COMMAND>", "test this decoder program through stdin and stdout")
    .addOption(
      new Option("--encoder <COMMAND>", "test this encoder through stdin and stdout").conflicts("decoder"),
    )
    .option("--listen <HOST:PORT>", `the address that the transmitter connects to (${DEFAULT_ADDRESS})`)
    .option("--wait <TIME>", "stop if no datagram arrives, or a program does not answer, in this time")
    .option("--junit <FILE>", "also write the checks as JUnit XML, for a CI server")
    .option(...KEY_FILE_FLAG)
    .option(...LOG_FLAG)
    .option(...PCAP_FLAG)
    .option(...JSON_FLAG)
    .action(conform);
  addOutputFile(command);
}
