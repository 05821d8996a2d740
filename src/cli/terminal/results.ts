// Prints a result as a table, JSON or CSV, and defines the flags that format or check it.

import { type Command, Option } from "commander";
import type { Result } from "../../experiment/results/result.js";
import { pointsCsv, terminalsCsv, transmittersCsv } from "../../experiment/results/result-csv.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import { collect, type Flags } from "../flags/scenario-flags.js";
import type { Requirements } from "../tasks/requirements.js";
import { addOutputFile, JSON_FLAG, print, printableJson } from "./output.js";

/** Adds the flags that format, save and check a result. Its CSV can also have a row for each of the `subjects`. */
export function addResultFlags(command: Command, ...subjects: ("transmitter" | "terminal")[]): Command {
  addOutputFlags(command);
  for (const subject of subjects) {
    const option = new Option(`--per-${subject}`, `print CSV with a row for each ${subject}`);
    option.conflicts(subject === "terminal" ? ["json", "perTransmitter"] : "json");
    command.addOption(option).hook("preAction", () => {
      if (command.opts()[option.attributeName()]) command.setOptionValue("csv", true);
    });
  }
  const help = 'exit with code 1 unless the result meets a condition such as "plr<=0.01"; repeatable';
  return addOutputFile(command).option("--require <CONDITION>", help, collect);
}

/** Loads the code for --require only if the flag is given. */
export async function requirementsIn({ require }: Flags): Promise<Requirements | undefined> {
  if (!require) return undefined;
  return new (await import("../tasks/requirements.js")).Requirements(require as string[]);
}

export function addOutputFlags(command: Command): Command {
  return command.option(...JSON_FLAG).addOption(new Option("--csv", "print CSV").conflicts("json"));
}

export function formatResult(result: Result, flags: Flags, table: () => string): string {
  if (flags.json) return printableJson(result, 2);
  if (!flags.csv) return table();
  if (flags.perTerminal) return terminalsCsv(result as RunResult);
  return flags.perTransmitter ? transmittersCsv(result as RunResult) : pointsCsv(result);
}

export function printResult(result: Result, flags: Flags, table: () => string): void {
  print(formatResult(result, flags, table), flags);
}
