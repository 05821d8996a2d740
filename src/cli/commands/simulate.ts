import type { Command } from "commander";
import { integer, readTargetLoss } from "../../experiment/input/values.js";
import { scenarioFor } from "../../experiment/scenario/for-command.js";
import { resolveSimulation, simulationDefaults } from "../../experiment/scenario/resolve.js";
import { parseShard } from "../../experiment/simulation/shards/shards.js";
import { MAX_THREADS } from "../../experiment/simulation/threads/pool.js";
import { InputError } from "../../model/common/errors.js";
import { addScenarioFlags, comparisonLayers, type Flags, readFlag } from "../flags/scenario-flags.js";
import { addRowFlags } from "../tasks/row-files.js";
import { printMaxLoad, simulateAndKeep } from "../tasks/simulation.js";
import { warnOnce } from "../terminal/output.js";
import { addResultFlags, requirementsIn } from "../terminal/results.js";

export function define(command: Command): void {
  addScenarioFlags(command, simulationDefaults());
  addRowFlags(addResultFlags(command))
    .option("--target-loss <P>", "find the highest load whose loss rate is at most P")
    .option("--threads <COUNT>", "the number of threads; it does not change the result (all cores)")
    .option("--shard <i/n>", "simulate only part i of n, and print JSON for csa merge")
    .option("--resume", "continue from the JSON file named by --output, if it exists")
    .action(async (file: string | undefined, flags: Flags) => {
      const threads = readFlag(flags, "threads", integer(1, MAX_THREADS));
      const shard = readFlag(flags, "shard", (text) => parseShard(String(text)));
      if (shard && flags.csv) throw new InputError("a shard is always JSON: give --csv to csa merge");
      if (shard && flags.require) throw new InputError("a shard is only a part: give --require to csa merge");
      const layers = comparisonLayers(file, flags);
      const targetLoss = readFlag(flags, "targetLoss", readTargetLoss);
      if (targetLoss !== undefined) return printMaxLoad(layers, targetLoss, flags, threads);
      const scenario = scenarioFor("simulate", resolveSimulation(layers), warnOnce, layers[1]);
      const required = await requirementsIn(flags);
      await required?.checkSimulation(scenario);
      const format = shard ? { ...flags, json: true } : flags;
      const result = await simulateAndKeep(scenario, format, threads, shard);
      required?.enforce(result);
    });
}
