// Asks a program to encode bursts, and reports each fault once, with the smallest input that shows it.
import { RunError } from "../../model/common/errors.js";
import { hex, quoted } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { Program } from "../command/program.js";
import { formatLines } from "../decoder-exam/lines.js";
import { Checklist, type CheckName } from "../diagnosis/checklist.js";
import type { Check, Fault } from "../diagnosis/report.js";
import { headerValues, type Input, inputsOf, simplestInput } from "./inputs.js";
import { judge } from "./judge.js";

const RULES = {
  messages: "each request is answered with segment lines, and then done",
  size: "a burst has one segment for each column of its code, of the format's size",
  crc: "each segment ends with the CRC of its header and payload",
  header: "each field of the header has its value, and spare bits are zero",
  slots: "segments are in the slots that their header points to",
  parity: "each payload is the sum that its column of the matrix asks for",
  burst: "the pieces contain the burst's fields, message, padding and CRC",
};
const SEGMENT_LINE = /^segment\s+(\d{1,9})\s+((?:[\da-f]{2})+)$/i;
const MAX_SEGMENTS = 256;
/** A cause may fit one burst by chance, so it is named only if it explains several, and most of those that fail. */
const SURE = { count: 3, share: 0.75 };

type Examination = { bursts: number; passed: boolean; checks: Check[] };
type Sighting = { check: string; fault: Fault; model: Model; input: Input };

function requestLines(model: Model, input: Input): string[] {
  const [{ place, kind = 0, age = 0, message }, values] = [input, headerValues(model, input, 0)];
  const given = model.header.fields.flatMap(({ name, value }, at) =>
    value === undefined && name !== "index" ? [`value ${name} ${values[at]}`] : [],
  );
  return [...given, `encode ${place.frame} ${kind} ${age} ${hex(message)}`.trim()];
}

async function readRecords(program: Program, waitMs: number): Promise<Buffer[]> {
  const deadline = performance.now() + waitMs;
  for (const records: Buffer[] = []; records.length <= MAX_SEGMENTS; ) {
    const line = (await program.read(deadline - performance.now()))?.trim();
    if (line === "done") return records;
    if (line === undefined)
      throw new RunError(
        `the encoder did not finish in ${waitMs / 1000} s: flush after done, or raise --wait`,
      );
    const [, slot, bytes] = SEGMENT_LINE.exec(line) ?? [];
    if (bytes) records.push(Buffer.from(Number(slot).toString(16).padStart(8, "0") + bytes, "hex"));
    else if (line !== "")
      throw new RunError(`the encoder printed ${quoted(line)}, not "segment SLOT HEX" or "done"`);
  }
  throw new RunError(`the encoder printed more than ${MAX_SEGMENTS} segments for one burst`);
}

/** Throws a RunError if the program does not even answer the first request. */
export async function examineEncoder(
  program: Program,
  models: Model[],
  waitMs: number,
): Promise<Examination> {
  const totals = new Checklist(RULES);
  let [told, bursts, isBroken]: [Model | null, number, boolean] = [null, 0, false];
  const ask = async (model: Model, input: Input): Promise<Sighting[]> => {
    if (isBroken) return [];
    const checklist = new Checklist(RULES);
    program.write([...(model === told ? [] : formatLines(model)), ...requestLines(model, input)].join("\n"));
    told = model;
    checklist.examine("messages");
    try {
      judge(await readRecords(program, waitMs), input, model, checklist);
    } catch (error) {
      if (!(error instanceof RunError) || bursts === 0) throw error;
      isBroken = true;
      checklist.at("messages", "")("answer", "segment lines, and then done", error.message, "");
    }
    bursts++;
    for (const { name, examined } of checklist.checks) totals.examine(name as CheckName, Math.sign(examined));
    return checklist.checks.flatMap(({ name, faults }) =>
      faults.map((fault) => ({ check: name, fault, model, input })),
    );
  };
  const keyOf = ({ check, fault }: Sighting): string => `${check} ${fault.field}`;
  const all: Sighting[] = [];
  for (const model of models) for (const input of inputsOf(model)) all.push(...(await ask(model, input)));
  // A random matrix may repeat its columns, and then wrong sums agree and look like a wrong burst.
  const hasWrongSums = all.some(({ check }) => check === "parity");
  const sightings = all.filter(
    ({ check, model, input }) =>
      !(hasWrongSums && check === "burst" && !model.scheme.codes[input.place.pointer.code].code.columns),
  );
  const { checks } = totals;
  const asked = bursts;
  for (const key of new Set(sightings.map(keyOf))) {
    const group = sightings.filter((each) => keyOf(each) === key);
    let [least] = group;
    for (const [part, value] of Object.entries(simplestInput(least.model)))
      least =
        (await ask(least.model, { ...least.input, [part]: value })).find((each) => keyOf(each) === key) ??
        least;
    const causes = group.map(({ fault }) => fault.cause);
    const isSure = (cause: string): boolean =>
      causes.filter((each) => each === cause).length >= Math.max(SURE.count, SURE.share * causes.length);
    const { fault, model, input } = least;
    const { slots, scheme, scenario } = model;
    const where = `the format with ${slots} slots, k = ${scheme.k} and burstBytes ${scenario.burstBytes}`;
    const cause = [...new Set(causes)].find(isSure) ?? "";
    const check = checks.find(({ name }) => name === least.check) as Check;
    check.status = "fail";
    check.faults.push({ ...fault, where, cause, count: group.length, input: requestLines(model, input) });
  }
  return { bursts: asked, passed: all.length === 0, checks };
}
