import type { Command } from "commander";
import { allOf } from "../../testbed/receiver/watcher.js";
import { REQUIRE_FLAG, requirementsIn } from "../flags/require-flag.js";
import type { Flags } from "../flags/scenario-flags.js";
import { printReplay, RUN_FLAG, replayWithFlags, SCENARIO_FLAG } from "../tasks/replaying.js";
import { addRowFlags, RowFiles } from "../tasks/row-files.js";
import { addOutputFile, addOutputFlags, addRowsPerFlag } from "../terminal/output.js";

export function define(command: Command): void {
  addRowsPerFlag(addOutputFlags(command), "transmitter")
    .argument("<capture>", "a pcap or pcapng file, or - for the standard input")
    .option(...RUN_FLAG)
    .option(...SCENARIO_FLAG)
    .option("--generator <FILE>", "your copy of the run's generator, if that is a module")
    .option("--rule <FILE>", "your copy of the run's reception rule, if it has one")
    .option("--key-file <FILE>", "leave out datagrams that are not signed with this key")
    .option(...REQUIRE_FLAG)
    .action(async (path: string, flags: Flags) => {
      const required = await requirementsIn(flags);
      const rows = new RowFiles(flags);
      const result = await rows.during(() =>
        replayWithFlags(path, flags, (model, named) => {
          required?.checkRun(model, false);
          return allOf([rows.of(named.scenario)?.watcher(model, named)]);
        }),
      );
      await printReplay(result, flags);
      required?.hold(result);
    });
  addRowFlags(addOutputFile(command));
}
