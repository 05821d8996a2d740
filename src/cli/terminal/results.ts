// A result as a table, JSON or CSV, and the flags that choose between them.

import { type Command, Option } from "commander";
import type { Result } from "../../experiment/results/result.js";
import { pointsCsv, terminalsCsv, transmittersCsv } from "../../experiment/results/result-csv.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import type { Flags } from "../flags/scenario-flags.js";
import { JSON_FLAG, print, printableJson } from "./output.js";

export function addOutputFlags(command: Command): Command {
  return command.option(...JSON_FLAG).addOption(new Option("--csv", "print CSV").conflicts("json"));
}

/** For a command whose result is a run's. */
export function addRowsPerFlag(command: Command, subject: "transmitter" | "terminal"): Command {
  const option = new Option(`--per-${subject}`, `print CSV with a row for each ${subject}`);
  option.conflicts(subject === "terminal" ? ["json", "perTransmitter"] : "json");
  return command.addOption(option).hook("preAction", () => {
    if (command.opts()[option.attributeName()]) command.setOptionValue("csv", true);
  });
}

/** As the flags of `addOutputFlags` ask, or else as `table` gives it. */
export function formatResult(result: Result, flags: Flags, table: () => string): string {
  if (flags.json) return printableJson(result, 2);
  if (!flags.csv) return table();
  if (flags.perTerminal) return terminalsCsv(result as RunResult);
  return flags.perTransmitter ? transmittersCsv(result as RunResult) : pointsCsv(result);
}

export function printResult(result: Result, flags: Flags, table: () => string): void {
  print(formatResult(result, flags, table), flags);
}
