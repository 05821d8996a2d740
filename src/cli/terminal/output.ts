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

/** To the file of --output if `flags` has one, or else to stdout. */
export function print(text: string, { output }: Flags = {}): void {
  if (output === undefined) return void process.stdout.write(`${text}\n`);
  try {
    writeOutputFile(String(output), `${text}\n`);
  } catch (error) {
    // A disk that filled up meanwhile must not cost the result.
    print(text);
    throw error;
  }
}

/** As `print`, for output of any size. Each piece brings its own line breaks. */
export async function printPieces(pieces: AsyncIterable<string>, { output }: Flags): Promise<void> {
  const file = output === undefined ? undefined : new OutputFile(String(output));
  try {
    for await (const piece of pieces) (file ?? process.stdout).write(piece);
    file?.finish();
  } finally {
    file?.cleanUp();
  }
}

/** JSON leaves some characters raw that control a terminal. Spelled out, they parse to the same text. */
export function printableJson(value: unknown, indent: number = 0): string {
  return JSON.stringify(value, null, indent).replace(/[\x7f-\uffff]+/g, (text) =>
    printable(text, text.length),
  );
}

export function printJson(value: unknown, flags: Flags = {}): void {
  print(printableJson(value, 2), flags);
}

/** One line on stderr, beside the result. */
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

const INPUT_FLAGS = [
  "scenario",
  "keyFile",
  "generator",
  "send",
  "compare",
  "errorCurve",
  "events",
  "trace",
  "policy",
  "rule",
  "slotRule",
];

export function inputFilesOf(command: Command): string[] {
  const flags = command.opts();
  // To resume is to read the output, which may then give the scenario too.
  return [flags.resume ? [] : command.args, ...INPUT_FLAGS.map((name) => flags[name])].flat().filter(Boolean);
}

/** Refuses a file that the flag `name` and another flag would both write. */
export function refuseSharedOutput(flags: Flags, name: string): void {
  const other = ["output", "pcap", "framesOut", "burstsOut", "traceOut"].find(
    (each) =>
      each !== name &&
      flags[each] !== undefined &&
      fileIdentity(String(flags[each])) === fileIdentity(String(flags[name])),
  );
  if (other) throw new InputError(`${flagOf(name)} and ${flagOf(other)} name the same file`);
}

/** Checks the path before any work, and lets a name that ends in .json or .csv stand for that flag. */
export function prepareOutput(command: Command, endings: readonly string[]): void {
  const flags = command.opts();
  const { output } = flags;
  if (output === undefined) return;
  if (output === "-") return void command.setOptionValue("output", undefined);
  checkOutputPath(output, inputFilesOf(command));
  refuseSharedOutput(flags, "output");
  const formats = ["json", "csv"].filter((name) => command.options.some((option) => option.name() === name));
  const asked = formats.find((name) => flags[name]);
  // JSON is also valid as each of these.
  const supersets = asked === "json" ? ["jsonc", "yaml", "yml"] : [];
  checkEnding("--output", output, command.name(), [...formats, ...endings], supersets);
  const format = formats.find((name) => name === endingOf(output));
  if (format === undefined || flags[format]) return;
  if (asked) warnOnce(`${quoted(output)} gets ${asked.toUpperCase()}, as --${asked} asks, despite its name`);
  else command.setOptionValue(format, true);
}

/**
 * For a command that hands its flags to `print`. PowerShell's ">" would write UTF-16.
 * `endings` are those of what it writes without --json or --csv.
 */
export function addOutputFile(command: Command, endings: readonly string[] = ["txt"]): Command {
  return command
    .option("--output <FILE>", "write to this file instead of stdout")
    .hook("preAction", () => prepareOutput(command, endings));
}

// A file's name tells people and programs its format, so no command writes one format under the ending of another.

/** Any other ending, such as .txt, .log or .out, promises no format. */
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

/** `fitting` are the endings of what `writer` writes, and `tolerated` are not recommended. */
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
