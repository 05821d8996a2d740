import type { Command } from "commander";
import { readDocument } from "../../experiment/input/text-file.js";
import { mergeShards } from "../../experiment/simulation/shards/merge.js";
import { resultFileOf } from "../../experiment/simulation/shards/result-file.js";
import { formatSimulation } from "../../experiment/summary/simulation-table.js";
import { InputError } from "../../model/common/errors.js";
import type { Flags } from "../flags/scenario-flags.js";
import { printNote, warnOnce } from "../terminal/output.js";
import { addResultFlags, printResult, requirementsIn } from "../terminal/results.js";

export function define(command: Command): void {
  addResultFlags(command)
    .argument("<shards...>", "the results of csa simulate --shard, in any order")
    .option("--partial", "merge even if some shards are missing or incomplete")
    .action(async (paths: string[], flags: Flags) => {
      const required = await requirementsIn(flags);
      const files = paths.map((path) => resultFileOf(path, readDocument(path)));
      const { result, gaps } = mergeShards(files, warnOnce);
      if (gaps && !flags.partial) throw new InputError(`${gaps}: run again, or merge with --partial`);
      if (gaps) printNote(`${gaps}: the result has fewer frames than its scenario`);
      if (result.points.length > 0) required?.checkFields(result, true);
      printResult(result, flags, () => formatSimulation(result));
      required?.enforce(result);
    });
}
