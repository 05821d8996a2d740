import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Command, Option } from "commander";
import { decodeText, readBytes, readText } from "../../experiment/input/text-file.js";
import { integer } from "../../experiment/input/values.js";
import { formatCsv } from "../../experiment/results/result-csv.js";
import { formatTable } from "../../experiment/summary/table.js";
import { attempt, InputError, type Note, within } from "../../model/common/errors.js";
import { plural, quoted } from "../../model/common/text.js";
import { checkOutputPath, fileIdentity, writeOutputFile } from "../../testbed/host/output-file.js";
import { labelOf, readClassList, studentRows } from "../../workbench/worksheets/class-list.js";
import { handoutsFor } from "../../workbench/worksheets/handouts.js";
import { mark } from "../../workbench/worksheets/marking.js";
import { type Flags, readFlag } from "../flags/scenario-flags.js";
import { prepareOutput, print, printJson, warn } from "../terminal/output.js";
import { addOutputFlags } from "../terminal/results.js";

const MAX_BYTES = 4 * 2 ** 20;

function read<T>(path: string, reader: (text: string, note: Note) => T): T {
  const text = readText(path, MAX_BYTES);
  return within(path, () => reader(text, (message) => warn(`${path}: ${message}`)));
}

function writeHandouts(list: string, folder: string, seed: number): void {
  const students = read(list, readClassList);
  attempt(`create ${quoted(folder)}`, () => mkdirSync(folder, { recursive: true }));
  const files = [...handoutsFor(students, seed)].map(([name, text]) => [join(folder, name), `${text}\n`]);
  for (const [path, text] of files.filter(([path]) => existsSync(path))) {
    checkOutputPath(path, [list]);
    // An existing file may only gain lines. This protects unrelated files, filled-in answers and another seed's key.
    const [before, after] = [decodeText(readBytes(path, MAX_BYTES)), new Set(text.split("\n"))];
    if (before.split(/\r?\n/).some((line) => !after.has(line)))
      throw new InputError(`${quoted(path)} has lines that would be lost: move it, or use another --output`);
  }
  for (const [path, text] of files) writeOutputFile(path, text);
  print(`Wrote ${plural(students.length, "worksheet")}, answer-sheet.csv and the key, answers.csv.`);
}

function printMarks(files: string[], flags: Flags): void {
  const rows = files.flatMap((file) => read(file, studentRows));
  const found = [join(dirname(files[0]), "answers.csv"), "answers.csv"].filter(existsSync);
  // The students' file may have the key's name.
  const key = flags.key ?? found.find((path) => fileIdentity(path) !== fileIdentity(files[0])) ?? found[0];
  if (key === undefined) throw new InputError("found no answers.csv beside the answers or here: give --key");
  if (flags.output) checkOutputPath(String(flags.output), [String(key), ...files]);
  const marks = mark(rows, read(String(key), studentRows), warn);
  for (const each of marks.unknown) warn(`unknown or ambiguous, and not marked: ${labelOf(each)}`);
  for (const each of marks.repeated) warn(`repeated, and marked by the last row: ${labelOf(each)}`);
  for (const each of marks.missing) warn(`missing, and marked blank: ${labelOf(each)}`);
  const cells = marks.students.map((row) => Object.values(row).map(String));
  const table = formatTable([Object.keys(marks.students[0]), ...cells], Infinity);
  if (flags.json) printJson(marks, flags);
  else print(flags.csv ? formatCsv(marks.students) : table, flags);
}

export function define(command: Command): void {
  const students = new Option("--students <FILE>", "write a worksheet for each student in this class list");
  command
    .addOption(students.conflicts(["mark", "key", "json", "csv"]))
    .option("--output <PATH>", "the directory for the worksheets, or the file for the grades")
    .addOption(
      new Option("--seed <SEED>", "a secret number that selects the questions (1)").conflicts("mark"),
    )
    .option("--mark <FILE...>", "grade the answers in these CSV files")
    .option("--key <FILE>", "the answer key (answers.csv next to the answers, or in this directory)");
  addOutputFlags(command).action((flags: Flags) => {
    if (!flags.students) prepareOutput(command, ["txt"]);
    const seed = readFlag(flags, "seed", integer(0, Number.MAX_SAFE_INTEGER)) ?? 1;
    if (flags.mark) printMarks(flags.mark as string[], flags);
    else if (flags.students && flags.output) writeHandouts(`${flags.students}`, `${flags.output}`, seed);
    else throw new InputError("give --students FILE with --output DIR, or --mark FILE");
  });
}
