import type { Command } from "commander";
import { withoutDraws } from "../../experiment/scenario/build-model.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { dissectorFor } from "../../workbench/inspect/dissector.js";
import { addScenarioFlags, type Flags, scenarioFrom } from "../flags/scenario-flags.js";
import { addOutputFile, print } from "../terminal/output.js";

export function define(command: Command): void {
  addScenarioFlags(command).action(async (file: string | undefined, flags: Flags) => {
    // The load does not affect the format. With one user, no field can be too narrow for the default load.
    const scenario = scenarioFrom("dissector", file, flags, { users: 1 });
    print(dissectorFor(await loadModel(withoutDraws(scenario))), flags);
  });
  addOutputFile(command, ["lua"]);
}
