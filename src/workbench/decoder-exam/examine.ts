// Plays each check's frames to a program. A check ends at its first fault, whose frame is then made as small as possible.
import { paragraph } from "../../experiment/summary/table.js";
import { RunError } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/lists.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { Program } from "../command/program.js";
import { type Check, describeSkipped, formatReport, namesWith, newCheck } from "../diagnosis/report.js";
import { type Finding, judgeDelivery, judgeDone, wrongSegment } from "./findings.js";
import { ExamFrame, isInSlot, type Plan } from "./frame.js";
import { formatLines, parseRequest, type Request } from "./lines.js";
import { RULES, type Stages } from "./stages.js";

/** A simple decoder may scan all slots and segments many times before it makes progress. */
const IDLE_PASSES = 20;
const NO_HEADER = "this header format cannot express its frames";

type DecoderFault = Finding & { frame: number; where: string };

export interface DecoderExamination {
  frames: number;
  passed: boolean;
  /** Each counts the frames that it examined. */
  checks: Check<DecoderFault>[];
}

/** The program refused a format, by exiting when it was given it. */
class Unsupported extends RunError {}
/** A memory or arithmetic fault, or a Python error that indicates a bug. These are crashes, not refusals. */
const CRASH =
  /SIG(SEGV|BUS|FPE)|Segmentation fault|saying "(IndexError: \w+ index out of range|(Name|UnboundLocal|ZeroDivision)Error: )/;

export class Player {
  private program: Program | undefined;
  /** The format in which the running program has made a request. */
  private accepted: Model | undefined;
  private number = -1;
  private finding: Finding | undefined;
  /** The frame's last request and its answer, for error messages. */
  private last = "";

  constructor(
    private readonly command: string,
    readonly waitMs: number,
    private readonly signal?: AbortSignal,
  ) {
    signal?.addEventListener("abort", () => this.program?.kill());
  }

  async stop(): Promise<void> {
    await this.program?.close();
    this.program = this.accepted = undefined;
  }

  /** A program that crashes or breaks the line protocol before it has read a segment cannot be examined: that is a RunError. */
  async play(plan: Plan): Promise<DecoderFault | undefined> {
    const [frame, isFirst] = [new ExamFrame(plan), this.number < 0];
    const number = plan.model.scenario.keyed || plan.model.scenario.slotRule ? plan.number : this.number + 1;
    // A program may rely on frame numbers that rise.
    if (number <= this.number) await this.stop();
    this.signal?.throwIfAborted();
    [this.number, this.last, this.finding] = [number, "", undefined];
    try {
      await this.serve(frame);
    } catch (error) {
      await this.stop();
      if (!(error instanceof RunError) || error instanceof Unsupported || this.signal?.aborted) throw error;
      if (isFirst && !this.finding && frame.bursts.every(({ rank }) => rank === 0))
        throw new RunError(`frame ${number}${this.last}: ${error.message}`);
      const [expected, cause] = ["requests, and then done", `the frame did not end${this.last}`];
      this.finding ??= { field: "not finishing", expected, received: error.message, cause };
    }
    if (!this.finding) return undefined;
    const { slot, user } = this.finding;
    const parts = Object.entries({ frame: number, slot, user }).filter(([, value]) => value !== undefined);
    const [where, input] = [parts.map((part) => part.join(" ")), frame.bursts.map((each) => each.describe())];
    return { ...this.finding, frame: number, where: where.join(", "), input };
  }

  private async serve(frame: ExamFrame): Promise<void> {
    const { model } = frame.plan;
    this.program ??= new Program(this.command);
    this.program.write(
      [...(model === this.accepted ? [] : formatLines(model)), `frame ${this.number}`].join("\n"),
    );
    const maxIdle = IDLE_PASSES * sumOver(frame.segments, ({ length }) => 1 + length);
    let deadline = performance.now() + this.waitMs;
    for (let idle = 0; idle++ < maxIdle; ) {
      const line = await this.nextLine(this.program, deadline, model !== this.accepted);
      if (line.trim() === "") continue;
      this.accepted = model;
      const request = parseRequest(line, model.slots);
      if (request.verb === "done") return void this.note(judgeDone(frame));
      if (this.answer(frame, request)) [idle, deadline] = [0, performance.now() + this.waitMs];
    }
    throw new RunError(
      `the decoder printed ${grouped(maxIdle)} lines in a row that changed nothing: print done when an iteration makes no progress`,
    );
  }

  private async nextLine(program: Program, deadline: number, isNewFormat: boolean): Promise<string> {
    const read = (ms: number, before = ""): Promise<string | undefined> =>
      program.read(ms).catch(({ message }: Error) => {
        throw new (isNewFormat && !CRASH.test(message) ? Unsupported : RunError)(before + message);
      });
    const line = await read(deadline - performance.now());
    if (line !== undefined) return line;
    const stall = `the decoder made no progress for ${this.waitMs / 1000} s: flush each line, end the frame with done, or raise --wait`;
    // Behind `tee`, an exit shows only when another line is sent. A decoder that still runs ignores the unknown name.
    if (isNewFormat) {
      program.write("set probe 0");
      await read(this.waitMs, `${stall}. Then `);
    }
    throw new RunError(stall);
  }

  /** Answers a request, and returns whether it made progress. */
  private answer(frame: ExamFrame, { verb, number, bytes }: Request): boolean {
    this.last = `, after "${verb} ${number}"`;
    if (verb === "deliver") return this.note(judgeDelivery(frame, number, bytes));
    if (verb === "read") {
      const [isFirst, segment] = [!frame.askedSlots.has(number), frame.read(number)];
      this.reply(segment === undefined ? "none" : "segment", segment);
      return isFirst || segment !== undefined;
    }
    const segment = frame.find(number, bytes);
    const wasThere = segment !== undefined && isInSlot(segment);
    if (segment) segment.isCancelled = true;
    else this.note(wrongSegment(frame, number, bytes));
    this.reply(wasThere ? "cancelled" : "absent");
    return wasThere;
  }

  /** Records the frame's first fault. Returns true if `finding` is no fault. */
  private note(finding: Finding | undefined): boolean {
    this.finding ??= finding;
    return !finding;
  }

  private reply(word: string, bytes?: string): void {
    this.program?.write(bytes === undefined ? word : `${word} ${bytes}`);
    this.last += ` got "${word}"`;
  }
}

/** Plays a frame. If it fails, shrinks it for at most `waitMs`, by removing bursts while the fault remains. */
async function smallestFault(player: Player, plan: Plan): Promise<DecoderFault[]> {
  const deadline = performance.now() + player.waitMs;
  let [{ bursts }, fault] = [plan, await player.play(plan)];
  for (let size = bursts.length >> 1; fault && size > 0; size >>= 1)
    for (let at = 0; at < bursts.length && size < bursts.length && performance.now() < deadline; ) {
      const fewer = bursts.toSpliced(at, size);
      const found = await player.play({ ...plan, bursts: fewer });
      if (found?.field === fault.field) [bursts, fault] = [fewer, found];
      else at += size;
    }
  return fault ? [fault] : [];
}

export async function examineDecoder(player: Player, stages: Stages): Promise<DecoderExamination> {
  const checks: Check<DecoderFault>[] = [];
  for (const [name, plans] of Object.entries(stages)) {
    const check = newCheck<DecoderFault>(name, RULES[name as keyof Stages]);
    let refused: Model | undefined;
    for (const plan of typeof plans === "string" ? [] : plans)
      try {
        if (check.status === "fail") break;
        if (plan.model === refused) continue;
        check.faults = await smallestFault(player, plan);
        check.status = check.faults.length > 0 ? "fail" : "pass";
        check.examined++;
      } catch (error) {
        if (!(name === "limits" && error instanceof Unsupported)) throw error;
        refused = plan.model;
        check.note += `${check.note ? "; " : "refused: "}${error.message.replace(/^.*saying /, "")}`;
      }
    if (check.examined === 0) check.note ||= typeof plans === "string" ? plans : NO_HEADER;
    checks.push(check);
  }
  const frames = sumOver(checks, ({ examined }) => examined);
  return { frames, passed: namesWith("fail", checks).length === 0, checks };
}

export function formatDecoderExamination(command: string, { checks, frames }: DecoderExamination): string {
  const failed = namesWith("fail", checks).join(", ");
  const outcome = failed ? `fails ${failed}` : `conforms, in ${plural(frames, "frame")}`;
  const verdict = paragraph("", `The decoder ${outcome}.${describeSkipped(checks)}`);
  return formatReport(`Decoder ${printable(command)}`, checks, verdict);
}
