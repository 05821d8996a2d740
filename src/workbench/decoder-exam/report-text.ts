// What `csa conform --decoder` prints.

import { formatTable, paragraph } from "../../experiment/summary/table.js";
import { plural, printable } from "../../model/common/text.js";
import type { DecoderExamination, DecoderFault } from "./examine.js";

const MARKS = { pass: "pass", fail: "FAIL", skip: "skip" };
const MAX_SHOWN = 400;

function formatFault(name: string, { field, where, expected, received, cause }: DecoderFault): string {
  const lines = Object.entries({ expected, received, "likely cause": cause }).map(([label, text]) =>
    paragraph(`  ${label.padEnd(14)}`, printable(text, MAX_SHOWN)),
  );
  return [`${name}: ${field}, in ${where}`, ...lines].join("\n");
}

function verdict({ checks, frames }: DecoderExamination): string {
  const failed = checks.find(({ status }) => status === "fail");
  const skipped = checks.filter(({ status }) => status === "skip").map(({ name }) => name);
  const unchecked = skipped.length > 0 ? ` Not examined: ${skipped.join(", ")}.` : "";
  const outcome = failed ? `fails the check ${failed.name}` : `conforms, in ${plural(frames, "frame")}`;
  return paragraph("", `The decoder ${outcome}.${unchecked}`);
}

export function formatDecoderExamination(command: string, examination: DecoderExamination): string {
  const rows = examination.checks.flatMap(({ status, name, rule, note }) => [
    [MARKS[status], name, rule],
    ...(note ? [["", "", note]] : []),
  ]);
  return [
    `Decoder ${printable(command)}`,
    formatTable(rows, 3),
    ...examination.checks.flatMap(({ name, faults }) => faults.map((fault) => formatFault(name, fault))),
    verdict(examination),
  ].join("\n\n");
}
