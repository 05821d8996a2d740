import type { Command } from "commander";
import { InputError } from "../../common/errors.js";
import { scenarioFor } from "../../scenario/for-command.js";
import { resolveSimulation, simulationDefaults } from "../../scenario/simulation-defaults.js";
import { integer, readTargetLoss } from "../../scenario/values.js";
import { MAX_THREADS } from "../../simulation/pool.js";
import { parseShard } from "../../simulation/shards.js";
import { comparisonLayers } from "../comparison.js";
import { simulateAndKeep } from "../kept-simulation.js";
import { addOutputFile, addOutputFlags, warnOnce } from "../output.js";
import { addScenarioFlags, type Flags, readFlag } from "../scenario-flags.js";
import { printMaxLoad } from "../target-loss.js";

export function define(command: Command): void {
  addScenarioFlags(command, simulationDefaults());
  addOutputFlags(command)
    .option("--target-loss <P>", "find the highest load with a loss rate of at most P")
    .option("--threads <COUNT>", "threads to use (every core); the counts do not depend on it")
    .option("--shard <i/n>", "do part i of n, and print JSON for csa merge")
    .option("--resume", "go on from what the JSON file of --output holds, if it is there")
    .action(async (file: string | undefined, flags: Flags) => {
      const threads = readFlag(flags, "threads", integer(1, MAX_THREADS));
      const shard = readFlag(flags, "shard", (text) => parseShard(String(text)));
      if (shard && flags.csv) throw new InputError("a shard is always JSON: give --csv to csa merge");
      const layers = await comparisonLayers(file, flags);
      const targetLoss = readFlag(flags, "targetLoss", readTargetLoss);
      if (targetLoss !== undefined) return printMaxLoad(layers, targetLoss, flags, threads);
      const scenario = resolveSimulation(layers);
      const format = shard ? { ...flags, json: true } : flags;
      await simulateAndKeep(scenarioFor("simulate", scenario, warnOnce, layers[1]), format, threads, shard);
    });
  addOutputFile(command);
}
