import type { Command } from "commander";
import { replayCapture } from "../../capture/replay.js";
import { within } from "../../common/errors.js";
import { parseInteger } from "../../common/numbers.js";
import { formatRun } from "../../report/run-summary.js";
import { buildModel } from "../../scenario/model.js";
import { readKey } from "../../testbed/key.js";
import { localGenerator, warn } from "../capture-flags.js";
import { addOutputFlags, printResult } from "../output.js";
import { type Flags, scenarioFrom } from "../scenario-flags.js";

export function define(command: Command): void {
  addOutputFlags(command)
    .argument("<capture>", "a pcap or pcapng file, or - for the standard input")
    .option("--run <ID>", "which run, if the capture holds several (the first)")
    .option("--scenario <FILE>", "the run's scenario or result, if the capture began after the welcome")
    .option("--generator <FILE>", "your copy of the run's generator, if that is a module")
    .option("--key-file <FILE>", "leave out datagrams that are not signed with this key")
    .action(async (path: string, flags: Flags) => {
      const scenario =
        flags.scenario === undefined ? undefined : await scenarioFrom(String(flags.scenario), flags);
      const generatorModule = await localGenerator(flags, scenario?.generator);
      const result = await replayCapture(path, {
        warn,
        generatorModule,
        model: scenario && buildModel(scenario, generatorModule),
        run:
          flags.run === undefined
            ? undefined
            : within("--run", () => parseInteger(flags.run, 0, 2 ** 32 - 1)),
        key: flags.keyFile === undefined ? undefined : readKey(String(flags.keyFile)),
      });
      await printResult(result, flags, () => formatRun(result));
      // The replay itself went well, so neither changes the exit status.
      if (result.failure !== null) warn(`the captured run failed: ${result.failure}`);
      else if (result.interrupted)
        warn("the capture ends before its run did: the result has the frames up to there");
    });
}
