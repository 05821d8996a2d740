// What `csa conform` prints.

import { formatTable, paragraph } from "../../experiment/summary/table.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Check, Fault } from "./checklist.js";
import type { Examination } from "./examine.js";

const MARKS = { pass: "pass", fail: "FAIL", skip: "skip" };
const MAX_SHOWN = 400;

function formatFault({ name }: Check, { field, where, expected, received, cause, count }: Fault): string {
  const lines = { expected, received, "likely cause": cause };
  return [
    `${name}: ${field}, ${count > 1 ? `${grouped(count)} times, first ` : ""}in ${where}`,
    ...Object.entries(lines).map(([label, text]) =>
      paragraph(`  ${label.padEnd(14)}`, printable(text, MAX_SHOWN)),
    ),
  ].join("\n");
}

function formatGaps(gaps: Examination["notExamined"]): string[] {
  return [...new Set(gaps.map(({ command }) => command))].map((each) => {
    const subjects = gaps.filter(({ command }) => command === each).map(({ what }) => what);
    return paragraph("", `Not examined: ${subjects.join(", ")}. For that, run: ${each}`);
  });
}

function verdict({ passed, checks, notExamined }: Examination): string {
  const named = (wanted: Check["status"]): string[] =>
    checks.filter(({ status }) => status === wanted).map(({ name }) => name);
  const [failed, skipped] = [named("fail"), named("skip")];
  const unchecked = skipped.length > 0 ? ` Not examined: ${skipped.join(", ")}.` : "";
  if (passed) return ["The transmitter conforms.", ...formatGaps(notExamined)].join("\n");
  if (failed.length === 0) return `The transmitter sent too little to be judged.${unchecked}`;
  return `The transmitter fails ${plural(failed.length, "check")}: ${failed.join(", ")}.${unchecked}`;
}

export function formatExamination(examination: Examination): string {
  const { transmitter, checks } = examination;
  const rows = checks.flatMap(({ status, name, rule, note }) => [
    [MARKS[status], name, rule],
    ...(note ? [["", "", note]] : []),
  ]);
  return [
    `Transmitter ${transmitter.name ? `${printable(transmitter.name)} ` : ""}at ${transmitter.address}`,
    formatTable(rows, 3),
    ...checks.flatMap((check) => check.faults.map((fault) => formatFault(check, fault))),
    verdict(examination),
  ].join("\n\n");
}
