import type { Command } from "commander";
import type { Flags } from "../flags/scenario-flags.js";
import { printReplay, RUN_FLAG, replayWithFlags, SCENARIO_FLAG } from "../tasks/replaying.js";
import { addOutputFile, addOutputFlags, addTransmitterRowsFlag } from "../terminal/output.js";

export function define(command: Command): void {
  addTransmitterRowsFlag(addOutputFlags(command))
    .argument("<capture>", "a pcap or pcapng file, or - for the standard input")
    .option(...RUN_FLAG)
    .option(...SCENARIO_FLAG)
    .option("--generator <FILE>", "your copy of the run's generator, if that is a module")
    .option("--rule <FILE>", "your copy of the run's reception rule, if it has one")
    .option("--key-file <FILE>", "leave out datagrams that are not signed with this key")
    .action(async (path: string, flags: Flags) => printReplay(await replayWithFlags(path, flags), flags));
  addOutputFile(command);
}
