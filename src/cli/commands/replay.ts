import type { Command } from "commander";
import type { Flags } from "../flags/scenario-flags.js";
import { printReplay, RUN_FLAG, replayWithFlags, SCENARIO_FLAG } from "../tasks/replaying.js";
import { addRowFlags, RowFiles } from "../tasks/row-files.js";
import { addResultFlags, requirementsIn } from "../terminal/results.js";

export function define(command: Command): void {
  addRowFlags(addResultFlags(command, "transmitter"))
    .argument("<pcap>", "a packet capture (pcap or pcapng); - reads stdin")
    .option(...RUN_FLAG)
    .option(...SCENARIO_FLAG)
    .option("--generator <FILE>", "your copy of the run's generator module, if it has one")
    .option("--rule <FILE>", "your copy of the run's reception rule, if it has one")
    .option("--slot-rule <FILE>", "your copy of the run's slot rule, if it has one")
    .option("--key-file <FILE>", "ignore datagrams that are not signed with this key")
    .action(async (path: string, flags: Flags) => {
      const required = await requirementsIn(flags);
      const rows = new RowFiles(flags);
      const result = await rows.during(() =>
        replayWithFlags(path, flags, (model, named) => {
          required?.checkRun(model, false);
          return rows.of(named.scenario)?.watcher(model, named);
        }),
      );
      printReplay(result, flags);
      required?.enforce(result);
    });
}
