import { type Command, Option } from "commander";
import { oneOf } from "../../experiment/input/values.js";
import { loadModel } from "../../experiment/scenario/load.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import { InputError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { cHeaderOf } from "../../workbench/vectors/c-header.js";
import { testVectors, type Vectors } from "../../workbench/vectors/vectors.js";
import { addDeviceCommands, withDeviceCommand } from "../flags/device-command.js";
import { addScenarioFlags, type Flags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { addOutputFile, endingOf, JSON_FLAG, print, printableJson } from "../terminal/output.js";

/** Frames small enough to follow by hand: one that decodes fully, and one that does not. */
const SMALL: Layer = { slots: 40, load: [0.5, 0.9], frames: 1 };
const C_ENDINGS = ["h", "hpp", "c", "cpp"];

function wantsC(flags: Flags): boolean {
  const format = readFlag(flags, "format", oneOf("json", "c"));
  const isNamedC = C_ENDINGS.includes(endingOf(String(flags.output)));
  if (format === "c" && flags.json)
    throw new InputError("--format c goes with neither --json nor a .json file");
  if (isNamedC && (format === "json" || flags.json))
    throw new InputError(`--output: JSON is asked for, so ${quoted(flags.output)} should end in .json`);
  return isNamedC || format === "c";
}

/** A list of numbers reads best on one line. */
function jsonOf(vectors: Vectors): string {
  return printableJson(vectors, 2).replace(
    /\[\n([\d\s,.]+)\]/g,
    (_, list: string) => `[${list.trim().replace(/\s+/g, " ")}]`,
  );
}

export function define(command: Command): void {
  addDeviceCommands(addScenarioFlags(command, SMALL))
    .option("--format <json|c>", "print JSON, or a C header (json; c for --output FILE.h)")
    .addOption(new Option(...JSON_FLAG).hideHelp())
    .action(async (file: string | undefined, flags: Flags) => {
      // A file means the same frame here as in a run, since the width of listed slots depends on it.
      const scenario = scenarioFrom("vectors", file, flags, file === undefined ? SMALL : { frames: 1 });
      const isC = wantsC(flags);
      const text = await withDeviceCommand(scenario, flags, async (own, device) => {
        const model = await (device?.load(own) ?? loadModel(own));
        return isC ? cHeaderOf(testVectors(model), model) : jsonOf(testVectors(model));
      });
      print(text, flags);
    });
  addOutputFile(command, C_ENDINGS);
}
