import { type Command, Option } from "commander";
import { printable } from "../common/text.js";
import type { Result } from "../results/result.js";

export const JSON_FLAG = ["--json", "print JSON"] as const;

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** JSON leaves some characters raw that steer a terminal. Spelled out, they parse to the same text. */
export function printableJson(value: unknown, indent: number = 0): string {
  return JSON.stringify(value, null, indent).replace(/[\x7f-\uffff]+/g, (text) =>
    printable(text, text.length),
  );
}

export function printJson(value: unknown): void {
  print(printableJson(value, 2));
}

/** One line on stderr, beside the result. */
export function printNote(message: string): void {
  process.stderr.write(`csa: ${printable(message, 1000)}\n`);
}

const warned = new Set<string>();

/** For warnings about a scenario, which a command may read more than once. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) printNote(`warning: ${message}`);
  warned.add(message);
}

export function addOutputFlags(command: Command): Command {
  return command.option(...JSON_FLAG).addOption(new Option("--csv", "print CSV").conflicts("json"));
}

/** As the flags of `addOutputFlags` ask, or else as `table` gives it. */
export async function printResult(
  result: Result,
  { json, csv }: Record<string, unknown>,
  table: () => string,
): Promise<void> {
  if (json) printJson(result);
  else if (csv) print((await import("../report/csv.js")).formatCsv(result.points));
  else print(table());
}
