import { type Command, Option } from "commander";
import { loadModel } from "../../scenario/load.js";
import type { Layer } from "../../scenario/resolve.js";
import { testVectors } from "../../workbench/vectors.js";
import { addOutputFile, JSON_FLAG, print, printableJson } from "../output.js";
import { addScenarioFlags, type Flags, scenarioFrom } from "../scenario-flags.js";

/** Frames small enough to follow by hand: one that decodes, and one that sticks. */
const SMALL: Layer = { slots: 40, load: [0.5, 0.9], frames: 1 };

export function define(command: Command): void {
  addScenarioFlags(command, SMALL)
    .addOption(new Option(...JSON_FLAG).hideHelp())
    .action(async (file: string | undefined, flags: Flags) => {
      // A file means the same frame here as in a run, since the width of listed slots depends on it.
      const scenario = await scenarioFrom("vectors", file, flags, file === undefined ? SMALL : { frames: 1 });
      const text = printableJson(testVectors(await loadModel(scenario)), 2);
      // A list of numbers reads best on one line.
      print(
        text.replace(/\[\n([\d\s,.]+)\]/g, (_, list: string) => `[${list.trim().replace(/\s+/g, " ")}]`),
        flags,
      );
    });
  addOutputFile(command);
}
