// Detects mistakes on a command line that would otherwise be ignored, or reported as a missing file.

import { existsSync } from "node:fs";
import type { Command, Option } from "commander";
import { PRESETS } from "../../model/codes/notation/presets.js";
import { InputError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { warn } from "../terminal/output.js";

function adviceFor(word: string): string | undefined {
  if (PRESETS.has(word.toLowerCase()) || /x(\^\d|[²³⁴-⁹])|^\[[01]/.test(word))
    return "give a scheme with --scheme";
  if (/^[\d.]+[%,]?$/.test(word)) return "a flag takes one word, so write a list as 0.5,0.6";
  if (/^[\d.]+[muµμ]?s$/.test(word)) return "a flag takes one time, and a delay's variation goes in --jitter";
  return /^([muµμ]?s|ppm)$/.test(word) ? "write a unit without a space, as in 500us" : undefined;
}

/** A hook for a command whose arguments are files. */
export function refuseStrayValues({ args }: Command): void {
  for (const word of args) {
    const advice = adviceFor(word);
    if (advice && !existsSync(word)) throw new InputError(`there is no file ${quoted(word)}: ${advice}`);
  }
}

/** Commander takes whatever follows a flag as its value, so `--output --json` would write a file named "--json". */
export function refuseMissingValues({ options }: Command, args: readonly string[]): void {
  const optionOf = (word: string): Option | undefined => options.find(({ long }) => long === word);
  for (const [at, word] of args.entries()) {
    const next = args[at + 1]?.split("=")[0];
    if (optionOf(word)?.required && next && (optionOf(next) || next === "--help"))
      throw new InputError(`${word} needs a value, but the flag ${next} follows it`);
  }
}

/** A parser that keeps the last value, and warns. Users repeat some flags because they expect a comparison or a sweep. */
export function lastWithWarning(flag: string, advice: string): (value: string, earlier?: string) => string {
  return (value, earlier) => {
    if (earlier !== undefined && earlier !== value)
      warn(`${flag} ${quoted(value)} replaces ${quoted(earlier)}: ${advice}`);
    return value;
  };
}
