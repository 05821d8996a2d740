import type { Command } from "commander";
import { dissectorFor } from "../../capture/dissector.js";
import { loadModel } from "../../scenario/load.js";
import { addOutputFile, print } from "../output.js";
import { addScenarioFlags, type Flags, scenarioFrom } from "../scenario-flags.js";

export function define(command: Command): void {
  addScenarioFlags(command).action(async (file: string | undefined, flags: Flags) => {
    // The load has no bearing on the bytes, so no default load may make a width too narrow.
    print(dissectorFor(await loadModel(await scenarioFrom("dissector", file, flags, { users: 1 }))), flags);
  });
  addOutputFile(command, ["lua"]);
}
