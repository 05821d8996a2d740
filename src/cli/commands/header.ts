import { existsSync } from "node:fs";
import type { Command } from "commander";
import { InputError, within } from "../../common/errors.js";
import { printable, quoted } from "../../common/text.js";
import { formatJudgements } from "../../render/header-report.js";
import { verdictOf } from "../../render/header-verdict.js";
import { startProgress } from "../../render/progress.js";
import { HEADER_KEYS } from "../../scenario/keys.js";
import { MAX_VARIANTS } from "../../scenario/limits.js";
import { readLocalLayer } from "../../scenario/load.js";
import type { Layer } from "../../scenario/resolve.js";
import { commaListOf, entriesOf } from "../../scenario/values.js";
import { DEFAULT_FORMAT, type Format, pick } from "../../workbench/formats.js";
import { conditionsOf, judgeFormats } from "../../workbench/judge.js";
import { addOutputFile, JSON_FLAG, print, printJson, warnOnce } from "../output.js";
import {
  addScenarioFlags,
  collect,
  type Flags,
  layerOfFile,
  layerOfFlags,
  scenarioFrom,
} from "../scenario-flags.js";

/** An error floor shows well below the threshold. */
const DEFAULTS: Layer = { load: [0.5] };
/** No user can ask for 0 frames, so this tells a missing number from "unlimited". */
const UNSET = 0;

/** Reads "keyed,seed-bits=0", "default", or the format of a scenario file. */
async function comparedFormat(text: string): Promise<Format> {
  if (text === "default") return DEFAULT_FORMAT;
  if (existsSync(text) || /^[^=]*\.(ya?ml|jsonc?)$/i.test(text)) {
    return pick({ ...DEFAULT_FORMAT, ...(await layerOfFile(text)) }, HEADER_KEYS);
  }
  const settings = text.split(",").map((setting) => {
    const [, key, value = "true"] = /^([^=]*)(?:=(.*))?$/s.exec(setting) ?? [];
    return [key, value.trim()];
  });
  return within(`--compare ${quoted(text)}`, () => {
    const keys = Object.fromEntries(settings);
    entriesOf(keys, HEADER_KEYS);
    return { ...DEFAULT_FORMAT, ...readLocalLayer(keys) };
  });
}

async function formatsAskedFor(own: Format, flags: Flags): Promise<Format[]> {
  const widths = within("--seed-bits", () =>
    commaListOf(String, MAX_VARIANTS)(flags.seedBits ?? own.seedBits),
  );
  const formats = widths.map((seedBits) => pick({ ...own, ...layerOfFlags({ seedBits }) }, HEADER_KEYS));
  for (const text of (flags.compare ?? []) as string[]) formats.push(await comparedFormat(text));
  if (formats.length <= MAX_VARIANTS) return formats;
  throw new InputError(`${formats.length} formats are more than the limit of ${MAX_VARIANTS}`);
}

export function define(command: Command): void {
  addScenarioFlags(command, { ...DEFAULTS, frames: null })
    .option(
      "--compare <FORMAT>",
      "also judge this format: keyed,seed-bits=0 or a scenario file; repeatable",
      collect,
    )
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      "\n--seed-bits also takes a list, such as 8,12,16. The exit status is 1 if a format fails.",
    )
    .action(async (file: string | undefined, flags: Flags) => {
      const scenario = await scenarioFrom(
        "header",
        file,
        { ...flags, seedBits: undefined, compare: undefined },
        { ...DEFAULTS, frames: UNSET },
      );
      if (scenario.frames === null)
        warnOnce("header leaves out unlimited frames, and picks a number of them");
      const formats = await formatsAskedFor(scenario, flags);
      const conditions = await conditionsOf({ ...scenario, frames: scenario.frames || null });
      const progress = startProgress();
      const { judgements, reference } = await judgeFormats(conditions, formats, (share, name) =>
        progress.update(share, printable(name, 30)),
      ).finally(progress.stop);
      const passed = judgements.every(({ faults }) => faults.length === 0);
      if (flags.json) {
        const withWords = judgements.map((judgement) => ({
          ...judgement,
          verdict: verdictOf(judgement).join(" "),
        }));
        printJson({ format: "csa-header/1", scenario: conditions, passed, formats: withWords }, flags);
      } else print(formatJudgements(conditions, judgements, reference), flags);
      if (!passed) process.exitCode = 1;
    });
  addOutputFile(command);
}
