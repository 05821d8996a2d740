// The checks of an examination, whatever it examines, and how they are printed.
import { formatTable, paragraph } from "../../experiment/summary/table.js";
import { grouped, plural, printable } from "../../model/common/text.js";

const MARKS = { pass: "pass", fail: "FAIL", skip: "skip" };
const MAX_SHOWN = 400;

/** Bytes are in hex. Any of the strings may contain text from the examined program. */
export interface Fault {
  field: string;
  /** Where it was first seen. */
  where: string;
  expected: string;
  received: string;
  cause: string;
  /** How often it was seen, if the examination continues after a fault. */
  count?: number;
  /** The smallest input that shows the fault, a line for each burst. The cause is then observed, not guessed. */
  input?: string[];
}

export interface Check<Found extends Fault = Fault> {
  name: string;
  rule: string;
  /** "skip" if nothing that it applies to passed the earlier checks. */
  status: keyof typeof MARKS;
  examined: number;
  /** A measurement, or "". */
  note: string;
  faults: Found[];
}

export function newCheck<Found extends Fault>(name: string, rule: string): Check<Found> {
  return { name, rule, status: "skip", examined: 0, note: "", faults: [] };
}

export function namesWith(wanted: Check["status"], checks: readonly Check[]): string[] {
  return checks.filter(({ status }) => status === wanted).map(({ name }) => name);
}

/** A sentence to follow a verdict, or "". */
export function describeSkipped(checks: readonly Check[]): string {
  const skipped = namesWith("skip", checks);
  return skipped.length > 0 ? ` Not examined: ${skipped.join(", ")}.` : "";
}

export function describeFailure(subject: string, checks: readonly Check[]): string {
  const failed = namesWith("fail", checks);
  const outcome = `fails ${plural(failed.length, "check")}: ${failed.join(", ")}`;
  return `The ${subject} ${failed.length > 0 ? outcome : "sent too little to be judged"}.${describeSkipped(checks)}`;
}

function formatFault(name: string, fault: Fault): string {
  const { field, where, expected, received, cause, count = 1, input } = fault;
  const found = Object.entries({ expected, received });
  if (cause) found.push([input ? "observed" : "likely cause", cause]);
  const lines = [...(input ?? []).map((text) => ["input", text]), ...found].map(([label, text]) =>
    paragraph(`  ${label.padEnd(14)}`, printable(text, MAX_SHOWN)),
  );
  const times = count > 1 ? `${grouped(count)} times, first ` : "";
  return [`${name}: ${field}, ${times}in ${where}`, ...lines].join("\n");
}

export function formatReport(title: string, checks: readonly Check[], verdict: string): string {
  const rows = checks.flatMap(({ status, name, rule, note }) => [
    [MARKS[status], name, rule],
    ...(note ? [["", "", note]] : []),
  ]);
  const faults = checks.flatMap(({ name, faults }) => faults.map((fault) => formatFault(name, fault)));
  return [title, formatTable(rows, 3), ...faults, verdict].join("\n\n");
}

/** XML 1.0 cannot contain most control characters, even as references. */
function escaped(text: string): string {
  const lines = text
    .split("\n")
    .map((line) => printable(line, line.length).replace(/[\p{Cs}\ufffe\uffff]/gu, "?"));
  return lines.join("\n").replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** JUnit XML for a CI server. An `error` says why there is no verdict, and is added as a test case of its own. */
export function formatJunit(suite: string, checks: readonly Check[], error?: string): string {
  const testCase = (name: string, tag: string, message: string, text: string = ""): string => {
    const outcome = tag && `<${tag} message="${escaped(message)}">${escaped(text)}</${tag}>`;
    return `  <testcase classname="${suite}" name="${name}">${outcome}</testcase>\n`;
  };
  const cases = checks.map(({ name, rule, status, note, faults }) =>
    status === "fail"
      ? testCase(name, "failure", rule, faults.map((fault) => formatFault(name, fault)).join("\n\n"))
      : testCase(name, status === "skip" ? "skipped" : "", note || "not examined"),
  );
  if (error !== undefined) cases.push(testCase("verdict", "error", error));
  const counts = `tests="${cases.length}" failures="${namesWith("fail", checks).length}" errors="${cases.length - checks.length}" skipped="${namesWith("skip", checks).length}"`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuite name="${suite}" ${counts}>\n${cases.join("")}</testsuite>\n`;
}
