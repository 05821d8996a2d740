// Plays the frames to a program. The first fault ends the examination, as all that follows may be its consequence.

import { paragraph } from "../../experiment/summary/table.js";
import { RunError } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/sum.js";
import { grouped, plural, printable, quoted } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { Program } from "../command/program.js";
import { type Check, describeSkipped, formatReport, namesWith, newCheck } from "../diagnosis/report.js";
import { type Finding, missingBursts, wrongDelivery, wrongSegment } from "./findings.js";
import type { ExamFrame } from "./frame.js";
import { formatLines, parseRequest, type Request } from "./lines.js";
import type { Stage } from "./stages.js";

/** A plain decoder may go over all slots and segments many times for one step forward. */
const IDLE_PASSES = 20;

interface DecoderFault extends Finding {
  frame: number;
  where: string;
}

export interface DecoderExamination {
  frames: number;
  passed: boolean;
  /** Each counts the frames that it examined. */
  checks: Check<DecoderFault>[];
}

class Player {
  private model: Model | undefined;
  private cancelsEarly = false;
  /** The frame's last request and its answer, for an error's line. */
  private last = "";

  constructor(
    private readonly program: Program,
    private readonly waitMs: number,
  ) {}

  async play(frame: ExamFrame): Promise<Finding | undefined> {
    if (frame.model !== this.model) this.program.write(formatLines(frame.model).join("\n"));
    this.model = frame.model;
    this.program.write(`frame ${frame.number}`);
    this.last = "";
    try {
      return await this.serve(frame);
    } catch (error) {
      throw error instanceof RunError
        ? new RunError(`frame ${frame.number}${this.last}: ${error.message}`)
        : error;
    }
  }

  private async serve(frame: ExamFrame): Promise<Finding | undefined> {
    const maxIdle = IDLE_PASSES * sumOver(frame.segments, ({ length }) => 1 + length);
    let idle = 0;
    let deadline = performance.now() + this.waitMs;
    while (idle++ < maxIdle) {
      const line = await this.program.read(deadline - performance.now());
      if (line === undefined)
        throw new RunError(
          `the decoder made no progress for ${this.waitMs / 1000} s: flush each line, end the frame with done, or raise --wait`,
        );
      if (line.trim() === "") continue;
      const request = parseRequest(line, frame.model.slots);
      if (request.verb === "done") return missingBursts(frame, this.cancelsEarly);
      const outcome = this.answer(frame, request);
      if (typeof outcome === "object") return outcome;
      if (outcome) [idle, deadline] = [0, performance.now() + this.waitMs];
    }
    throw new RunError(
      `the decoder printed ${grouped(maxIdle)} lines in a row that changed nothing: say done when a round learns nothing`,
    );
  }

  /** A fault, or else whether the request was a step forward. */
  private answer(frame: ExamFrame, request: Exclude<Request, { verb: "done" }>): Finding | boolean {
    if (request.verb === "read") {
      const isFirst = !frame.askedSlots.has(request.slot);
      const bytes = frame.read(request.slot);
      this.reply(request, bytes === undefined ? "none" : "segment", bytes);
      return isFirst || bytes !== undefined;
    }
    if (request.verb === "cancel") {
      const segment = frame.find(request.slot, request.bytes);
      if (!segment) return wrongSegment(frame, request.slot, request.bytes);
      const wasThere = frame.cancel(segment);
      this.cancelsEarly ||= !segment.isRead && !segment.burst.isWhole;
      this.reply(request, wasThere ? "cancelled" : "absent");
      return wasThere;
    }
    const fault = wrongDelivery(frame, request.user, request.bytes);
    const burst = frame.bursts.get(request.user);
    if (burst) burst.isDelivered = true;
    this.last = `, after "deliver ${request.user}"`;
    return fault ?? true;
  }

  private reply({ verb, slot }: { verb: string; slot: number }, word: string, bytes?: string): void {
    this.program.write(bytes === undefined ? word : `${word} ${bytes}`);
    this.last = `, after "${verb} ${slot}" got ${quoted(word)}`;
  }
}

function placed(finding: Finding, frame: number): DecoderFault {
  const { slot, user } = finding;
  const parts = Object.entries({ frame, slot, user }).filter(([, value]) => value !== undefined);
  return { ...finding, frame, where: parts.map((part) => part.join(" ")).join(", ") };
}

/** Throws a RunError if the program breaks the line protocol, ends, or makes no progress for `waitMs`. */
export async function examineDecoder(
  program: Program,
  stages: readonly Stage[],
  waitMs: number,
): Promise<DecoderExamination> {
  const player = new Player(program, waitMs);
  const checks: Check<DecoderFault>[] = [];
  let frames = 0;
  let passed = true;
  for (const { name, rule, frames: makers, excuse } of stages) {
    const check = newCheck<DecoderFault>(name, rule);
    checks.push(check);
    for (const make of makers) {
      const frame = passed ? make(frames) : undefined;
      if (!frame) continue;
      const finding = await player.play(frame);
      if (finding) check.faults.push(placed(finding, frames));
      passed = !finding;
      check.status = passed ? "pass" : "fail";
      check.examined++;
      frames++;
    }
    if (passed && check.examined === 0) check.note = excuse;
  }
  return { frames, passed, checks };
}

export function formatDecoderExamination(command: string, { checks, frames }: DecoderExamination): string {
  const [failed] = namesWith("fail", checks);
  const outcome = failed ? `fails the check ${failed}` : `conforms, in ${plural(frames, "frame")}`;
  const verdict = paragraph("", `The decoder ${outcome}.${describeSkipped(checks)}`);
  return formatReport(`Decoder ${printable(command)}`, checks, verdict);
}
