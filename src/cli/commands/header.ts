import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import { commaListOf, entriesOf } from "../../experiment/input/values.js";
import { describeKeys } from "../../experiment/scenario/for-command.js";
import { HEADER_KEYS } from "../../experiment/scenario/keys.js";
import { readLocalLayer } from "../../experiment/scenario/load.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import { InputError, within } from "../../model/common/errors.js";
import { printable, quoted } from "../../model/common/text.js";
import { MAX_VARIANTS } from "../../model/limits.js";
import type { Scenario } from "../../model/scenario.js";
import type { Ask } from "../../workbench/command/process.js";
import { DEFAULT_FORMAT, type Format, pick } from "../../workbench/header/formats.js";
import { formatJudgements, formatSearch } from "../../workbench/header/header-report.js";
import { verdictOf } from "../../workbench/header/header-verdict.js";
import { conditionsOf, FormatJudge, type Judgement } from "../../workbench/header/judge.js";
import { findShortest, type Held } from "../../workbench/header/shortest.js";
import { addGeneratorCommand, withGenerator } from "../flags/generator-command.js";
import {
  addScenarioFlags,
  collect,
  type Flags,
  layerOfFile,
  layerOfFlags,
  scenarioFrom,
} from "../flags/scenario-flags.js";
import { addOutputFile, JSON_FLAG, print, printableJson, warnOnce } from "../terminal/output.js";
import { startProgress } from "../terminal/progress.js";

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

/** A flag holds its key during the search. A file's widths and keying give way. */
function heldKeys(scenario: Scenario, flags: Flags): Held {
  const searched = (["userBits", "codeBits", "seedBits", "keyed"] as const).filter(
    (key) => flags[key] === undefined && scenario[key] !== DEFAULT_FORMAT[key],
  );
  if (searched.length > 0) warnOnce(`header --shortest leaves out ${describeKeys(searched, scenario)}`);
  return pick(
    scenario,
    (["userBits", "codeBits", "keyed"] as const).filter((key) => flags[key] !== undefined),
  );
}

function jsonOf(scenario: Scenario, passed: boolean, judgements: readonly Judgement[]): object {
  const formats = judgements.map((judgement) => ({ ...judgement, verdict: verdictOf(judgement).join(" ") }));
  return { format: "csa-header/1", scenario, passed, formats };
}

/** What to print, and whether it is a pass. */
async function outcomeOf(scenario: Scenario, flags: Flags, ask?: Ask): Promise<[string, boolean]> {
  const formats = await formatsAskedFor(scenario, flags);
  const held = flags.shortest ? heldKeys(scenario, flags) : null;
  const conditions = await conditionsOf({ ...scenario, frames: scenario.frames || null });
  let progress = startProgress();
  let lastShare = 0;
  const onProgress = (share: number, name: string): void => {
    // Each measurement has a bar of its own, as a search does not know how many it needs.
    if (share < lastShare) {
      progress.stop();
      progress = startProgress();
    }
    lastShare = share;
    progress.update(share, printable(name, 30));
  };
  const judge = new FormatJudge(conditions, onProgress, ask);
  try {
    if (held) {
      const search = await findShortest(conditions, formats[0], held, judge);
      const [shortest, shortestUnkeyed] = [search.shortest?.keys ?? null, search.unkeyed?.keys ?? null];
      const passed = shortest !== null;
      const text = flags.json
        ? printableJson({ ...jsonOf(conditions, passed, search.tried), shortest, shortestUnkeyed }, 2)
        : formatSearch(conditions, search, await judge.reference());
      return [text, passed];
    }
    const judgements = await judge.judgeAll(formats);
    const passed = judgements.every(({ faults }) => faults.length === 0);
    const text = flags.json
      ? printableJson(jsonOf(conditions, passed, judgements), 2)
      : formatJudgements(conditions, judgements, await judge.reference());
    return [text, passed];
  } finally {
    progress.stop();
  }
}

export function define(command: Command): void {
  const searchHelp = "find the shortest header that passes, over all widths and keying";
  addGeneratorCommand(addScenarioFlags(command, { ...DEFAULTS, frames: null }))
    .addOption(new Option("--shortest", searchHelp).conflicts(["seedBits", "compare"]))
    .option(
      "--compare <FORMAT>",
      "also judge this format: keyed,seed-bits=0 or a scenario file; repeatable",
      collect,
    )
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      "\n--seed-bits also takes a list, such as 8,12,16. The exit status is 1 if a format fails.\nWARN, with exit status 0, means that a format is safe only with random seeds.",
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
      const [text, passed] = await withGenerator(scenario, flags, (own, ask) => outcomeOf(own, flags, ask));
      print(text, flags);
      if (!passed) process.exitCode = 1;
    });
  addOutputFile(command);
}
