import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import { commaListOf, entriesOf } from "../../experiment/input/values.js";
import { describeKeys } from "../../experiment/scenario/for-command.js";
import { HEADER_KEYS } from "../../experiment/scenario/keys.js";
import { type Layer, resolveScenario } from "../../experiment/scenario/resolve.js";
import { InputError, within } from "../../model/common/errors.js";
import { pick } from "../../model/common/lists.js";
import { quoted } from "../../model/common/text.js";
import { MAX_VARIANTS } from "../../model/limits.js";
import type { Scenario } from "../../model/scenario.js";
import type { DeviceCommand } from "../../workbench/command/device.js";
import { DEFAULT_FORMAT, type Format } from "../../workbench/header/formats.js";
import { conditionsOf, FormatJudge } from "../../workbench/header/judge.js";
import { formatJudgements, verdictOf } from "../../workbench/header/report.js";
import { findShortest, type Held } from "../../workbench/header/shortest.js";
import { addDeviceCommands, withDeviceCommand } from "../flags/device-command.js";
import {
  addScenarioFlags,
  collect,
  type Flags,
  layerOfFile,
  layerOfFlags,
  scenarioFrom,
} from "../flags/scenario-flags.js";
import { addOutputFile, JSON_FLAG, print, printJson, warnOnce } from "../terminal/output.js";
import { startProgress } from "../terminal/progress.js";

/** The error floor is visible only well below the threshold. */
const DEFAULTS: Layer = { load: [0.5] };
/** No user can ask for 0 frames, so 0 distinguishes a missing number from "unlimited". */
const UNSET = 0;

/** Reads "default", the format of a scenario file, or keys such as "keyed,seed-bits=0", which change `base`. */
function comparedFormat(text: string, base: Format): Format {
  const over = (format: Format, layer: Layer): Format => {
    const given = HEADER_KEYS.filter((key) => key in layer);
    return pick(resolveScenario([format, pick(layer, given)]), HEADER_KEYS);
  };
  if (text === "default") return DEFAULT_FORMAT;
  if (existsSync(text) || /^[^=]*\.(ya?ml|jsonc?)$/i.test(text))
    return over(DEFAULT_FORMAT, layerOfFile(text));
  // A comma before NAME:BITS or a CRC's parameter is part of a value.
  const settings = text.split(/,(?!\w+:|(?:poly|init|refin|refout|xorout)=)/).map((setting) => {
    const [, key, value = "true"] = /^([^=]*)(?:=(.*))?$/s.exec(setting) ?? [];
    return [key, value.trim()];
  });
  return within(`--compare ${quoted(text)}`, () =>
    over(base, layerOfFlags(Object.fromEntries(entriesOf(Object.fromEntries(settings), HEADER_KEYS)))),
  );
}

function formatsAskedFor(own: Format, flags: Flags): Format[] {
  const widths = within("--seed-bits", () =>
    commaListOf(String, MAX_VARIANTS)(flags.seedBits ?? own.seedBits),
  );
  const formats = widths.map((seedBits) => pick({ ...own, ...layerOfFlags({ seedBits }) }, HEADER_KEYS));
  const base = own.header || own.slotRule ? formats[0] : DEFAULT_FORMAT;
  for (const text of (flags.compare ?? []) as string[]) formats.push(comparedFormat(text, base));
  if (formats.length <= MAX_VARIANTS) return formats;
  throw new InputError(`${formats.length} formats are more than the limit of ${MAX_VARIANTS}`);
}

/** The keys that the search must not change: those set by flags, and the fields of a custom header. */
function heldKeys(scenario: Scenario, flags: Flags): Held {
  const keys = ["userBits", "codeBits", "seedBits", "keyed"] as const;
  const held = keys.filter((key) => key in flags || (scenario.header && /user|code/.test(key)));
  const changed = keys.filter((key) => !held.includes(key) && scenario[key] !== DEFAULT_FORMAT[key]);
  const searched = changed.filter((key) => !(scenario.header && key === "seedBits"));
  if (searched.length > 0) warnOnce(`header --shortest leaves out ${describeKeys(searched, scenario)}`);
  return pick(scenario, held);
}

async function judgeAndPrint(scenario: Scenario, flags: Flags, device?: DeviceCommand): Promise<void> {
  const formats = formatsAskedFor(scenario, flags);
  const conditions = await conditionsOf({ ...scenario, frames: scenario.frames || null }, Boolean(device));
  const judge = new FormatJudge(conditions, startProgress, device);
  const search = flags.shortest ? await findShortest(formats[0], heldKeys(scenario, flags), judge) : null;
  const judgements = search?.tried ?? (await judge.judgeAll(formats));
  const passed = search ? search.shortest !== null : judgements.every(({ level }) => level !== "fail");
  const json = {
    format: "csa-header/1",
    scenario: conditions,
    passed,
    formats: judgements.map((judgement) => ({ ...judgement, verdict: verdictOf(judgement).join(" ") })),
    ...(search && { shortest: search.shortest?.keys ?? null, shortestUnkeyed: search.unkeyed?.keys ?? null }),
  };
  if (flags.json) printJson(json, flags);
  else print(formatJudgements(conditions, judgements, await judge.reference(), search), flags);
  if (!passed) process.exitCode = 1;
}

export function define(command: Command): void {
  const searchHelp = "find the shortest header that passes the checks";
  addDeviceCommands(addScenarioFlags(command, { ...DEFAULTS, frames: null }))
    .addOption(new Option("--shortest", searchHelp).conflicts(["seedBits", "compare"]))
    .option(
      "--compare <FORMAT>",
      "also check this format: a scenario file, or keys such as keyed,seed-bits=0; repeatable",
      collect,
    )
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      "\n--seed-bits also takes a list, such as 8,12,16. A format that fails exits\nwith code 1. WARN (code 0) means that a format is safe only with random seeds.",
    )
    .action(async (file: string | undefined, flags: Flags) => {
      const keys = { ...flags, seedBits: undefined, compare: undefined };
      const scenario = scenarioFrom("header", file, keys, { ...DEFAULTS, frames: UNSET });
      if (scenario.frames === null)
        warnOnce("header leaves out unlimited frames, and picks a number of them");
      await withDeviceCommand(scenario, flags, (own, device) => judgeAndPrint(own, flags, device));
    });
  addOutputFile(command);
}
