// The checks of an examination, whatever it examines, and how they are printed.
import { formatTable, paragraph } from "../../experiment/summary/table.js";
import { grouped, printable } from "../../model/common/text.js";

const MARKS = { pass: "pass", fail: "FAIL", skip: "skip" };
const MAX_SHOWN = 400;

/** Bytes are in hex. Any of the texts may hold the examined program's words. */
export interface Fault {
  field: string;
  /** Where it was first seen. */
  where: string;
  expected: string;
  received: string;
  cause: string;
  /** How often it was seen, if the examination goes on after a fault. */
  count?: number;
}

export interface Check<Found extends Fault = Fault> {
  name: string;
  rule: string;
  /** Skipped if nothing that it applies to got through the checks before it. */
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

function formatFault(name: string, { field, where, expected, received, cause, count = 1 }: Fault): string {
  const lines = Object.entries({ expected, received, "likely cause": cause }).map(([label, text]) =>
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
