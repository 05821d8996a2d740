import { extname } from "node:path";
import type { Command } from "commander";
import { flagOf } from "../../experiment/scenario/keys.js";
import { InputError } from "../../model/common/errors.js";
import { printable, quoted } from "../../model/common/text.js";
import {
  checkOutputPath,
  fileIdentity,
  OutputFile,
  writeOutputFile,
} from "../../testbed/host/output-file.js";

type Flags = Record<string, unknown>;

export const JSON_FLAG = ["--json", "print JSON"] as const;

/** Writes to the --output file if `flags` has one, and otherwise to stdout. */
export function print(text: string, { output }: Flags = {}): void {
  if (output === undefined) return void process.stdout.write(`${text}\n`);
  try {
    writeOutputFile(String(output), `${text}\n`);
  } catch (error) {
    // If the disk has filled up, print the result so that it is not lost.
    print(text);
    throw error;
  }
}

/** Like `print`, but streams output of any size. It adds no line breaks. */
export async function printPieces(pieces: AsyncIterable<string>, { output }: Flags): Promise<void> {
  const file = output === undefined ? undefined : new OutputFile(String(output));
  try {
    for await (const piece of pieces) (file ?? process.stdout).write(piece);
    file?.finish();
  } finally {
    file?.cleanUp();
  }
}

/** Escapes the terminal control characters that JSON.stringify leaves raw. The JSON parses to the same value. */
export function printableJson(value: unknown, indent: number = 0): string {
  return JSON.stringify(value, null, indent).replace(/[\x7f-\uffff]+/g, (text) =>
    printable(text, text.length),
  );
}

export function printJson(value: unknown, flags: Flags = {}): void {
  print(printableJson(value, 2), flags);
}

/** Prints one line on stderr. */
export function printNote(message: string): void {
  process.stderr.write(`csa: ${printable(message, 1000)}\n`);
}

export function warn(message: string): void {
  printNote(`warning: ${message}`);
}

const warned = new Set<string>();

/** For warnings about a scenario, which a command may read more than once. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) warn(message);
  warned.add(message);
}

/** The flags that name a file to write. Every other flag that takes a FILE names an input. */
export const OUTPUT_FLAGS = ["output", "pcap", "junit", "framesOut", "burstsOut", "traceOut"];

function inputFilesOf(command: Command): string[] {
  const flags = command.opts();
  const names = command.options.flatMap((option) =>
    /FILE|<FORMAT>/.test(option.flags) ? option.attributeName() : [],
  );
  const files = names.filter((name) => !OUTPUT_FLAGS.includes(name)).map((name) => flags[name]);
  // With --resume, the output file may also be the scenario argument.
  return [flags.resume ? [] : command.args, ...files].flat().filter(Boolean);
}

/** Checks, before any work, that the flag `name` has a writable file that no other flag or argument uses. */
export function checkOutput(
  command: Command,
  name: string,
  endings: readonly string[],
  tolerated?: readonly string[],
): void {
  const flags = command.opts();
  const path = flags[name];
  if (path === undefined) return;
  checkOutputPath(path, inputFilesOf(command));
  const other = OUTPUT_FLAGS.find(
    (each) => each !== name && flags[each] && fileIdentity(flags[each]) === fileIdentity(path),
  );
  if (other) throw new InputError(`${flagOf(name)} and ${flagOf(other)} name the same file`);
  checkEnding(flagOf(name), path, name === "output" ? command.name() : "this flag", endings, tolerated);
}

/** Checks --output. A name that ends in .json or .csv also sets that flag. */
export function prepareOutput(command: Command, endings: readonly string[]): void {
  const flags = command.opts();
  const { output } = flags;
  if (output === undefined) return;
  if (output === "-") return void command.setOptionValue("output", undefined);
  const formats = ["json", "csv"].filter((name) => command.options.some((option) => option.name() === name));
  const asked = formats.find((name) => flags[name]);
  // JSON is also valid as each of these.
  const supersets = asked === "json" ? ["jsonc", "yaml", "yml"] : [];
  checkOutput(command, "output", [...formats, ...endings], supersets);
  const format = formats.find((name) => name === endingOf(output));
  if (format === undefined || flags[format]) return;
  if (asked) warnOnce(`${quoted(output)} gets ${asked.toUpperCase()}, as --${asked} asks, despite its name`);
  else command.setOptionValue(format, true);
}

/** Adds --output, because PowerShell's ">" writes UTF-16. `endings` apply without --json and --csv. */
export function addOutputFile(command: Command, endings: readonly string[] = ["txt"]): Command {
  return command
    .option("--output <FILE>", "write to this file instead of stdout")
    .hook("preAction", () => prepareOutput(command, endings));
}

/** These file endings imply a format, so no other format is written to them. Any other ending, such as .log, is free. */
// biome-ignore format: a line for each family
const FORMAT_ENDINGS = [
  "json", "jsonc", "jsonl", "ndjson", "csv", "tsv", "yaml", "yml", "toml", "xml",
  "html", "htm", "md", "tex", "rtf", "pdf", "doc", "docx", "odt", "xls", "xlsx", "ods", "pptx",
  "svg", "png", "jpg", "jpeg", "gif", "webp", "bmp", "tif", "tiff", "eps", "ps",
  "mat", "npy", "npz", "pkl", "parquet", "h5", "hdf5", "sqlite", "pcap", "pcapng",
  "c", "h", "cpp", "hpp", "lua", "py", "m", "js", "mjs",
  "gz", "bz2", "xz", "zst", "zip", "tar",
];

/** In lower case, without the dot. */
export function endingOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
}

/** Both lists of endings are accepted, but the error message suggests only the `fitting` ones. */
export function checkEnding(
  flag: string,
  path: string,
  writer: string,
  fitting: readonly string[],
  tolerated: readonly string[] = [],
): void {
  const ending = endingOf(path);
  if (!FORMAT_ENDINGS.includes(ending) || fitting.includes(ending) || tolerated.includes(ending)) return;
  throw new InputError(
    `${flag}: ${writer} writes no ${ending.toUpperCase()}, so ${quoted(path)} should end in .${fitting.join(" or .")}`,
  );
}
