import type { Command } from "commander";
import { createGenerator } from "../../experiment/scenario/build-model.js";
import { loadGeneratorModule } from "../../experiment/scenario/load.js";
import { resolveScenario } from "../../experiment/scenario/resolve.js";
import { MAX_LENGTH } from "../../model/codes/code.js";
import { InputError, within } from "../../model/common/errors.js";
import { parseInteger } from "../../model/common/numbers.js";
import { pointerList } from "../../model/format/pointers.js";
import { type Flags, layerOfFlags, optionsFor } from "../flags/scenario-flags.js";
import { JSON_FLAG, print, printJson } from "../terminal/output.js";

export function define(command: Command): void {
  command
    .requiredOption("--seed <S>", "the header's seed, from 0 to 4294967295")
    .requiredOption("--length <n>", "the code's length")
    .option(...JSON_FLAG);
  for (const option of [...optionsFor("slots"), ...optionsFor("generator")]) command.addOption(option);
  command.action(async (flags: Flags) => {
    const seed = within("--seed", () => parseInteger(flags.seed, 0, 2 ** 32 - 1));
    const length = within("--length", () => parseInteger(flags.length, 1, MAX_LENGTH));
    const { slots, generator } = resolveScenario([layerOfFlags(flags)]);
    if (length > slots) throw new InputError(`--length ${length} is longer than the frame of ${slots} slots`);
    const list = pointerList(
      seed,
      slots,
      length,
      createGenerator(generator, await loadGeneratorModule(generator)),
    );
    if (flags.json) printJson({ slots: list });
    else print(list.join(" "));
  });
}
