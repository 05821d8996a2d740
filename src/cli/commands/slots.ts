import type { Command } from "commander";
import { integer } from "../../experiment/input/values.js";
import { createGenerator } from "../../experiment/scenario/build-model.js";
import { loadParts } from "../../experiment/scenario/load.js";
import { limitHooks } from "../../experiment/scenario/modules.js";
import { resolveScenario } from "../../experiment/scenario/resolve.js";
import { MAX_LENGTH } from "../../model/codes/code.js";
import { InputError, within } from "../../model/common/errors.js";
import { parseInteger } from "../../model/common/numbers.js";
import { pointerList } from "../../model/format/pointers.js";
import { type Flags, layerOfFlags, optionsFor, readFlag } from "../flags/scenario-flags.js";
import { JSON_FLAG, print, printJson } from "../terminal/output.js";

export function define(command: Command): void {
  command
    .requiredOption("--seed <S>", "the seed in the header, from 0 to 4294967295")
    .requiredOption("--length <n>", "the code length: the number of segments in the burst")
    .option("--user <ID>", "with --slot-rule, the user id of the burst (0)")
    .option("--frame <NUMBER>", "with --slot-rule, the frame number of the burst (0)")
    .option(...JSON_FLAG);
  for (const key of ["slots", "generator", "slotRule"] as const) command.addOption(optionsFor(key)[0]);
  command.action(async (flags: Flags) => {
    const seed = within("--seed", () => parseInteger(flags.seed, 0, 2 ** 32 - 1));
    const length = within("--length", () => parseInteger(flags.length, 1, MAX_LENGTH));
    const [user, frame] = ["user", "frame"].map(
      (name) => readFlag(flags, name, integer(0, 2 ** 32 - 1)) ?? 0,
    );
    const { slots, generator, slotRule } = resolveScenario([layerOfFlags(flags)]);
    const unused = (slotRule ? ["generator"] : ["user", "frame"]).find((name) => name in flags);
    if (unused)
      throw new InputError(`--${unused} has no effect ${slotRule ? "with" : "without"} --slot-rule`);
    const { slotRule: rule, generator: module } = await loadParts({ generator, slotRule });
    if (length > slots) throw new InputError(`--length ${length} is longer than the frame of ${slots} slots`);
    const list = rule
      ? Array.from(limitHooks([rule.watch], () => rule.slotsFor({ seed, user, frame, slots, length })))
      : pointerList(seed, slots, length, createGenerator(generator, module));
    if (flags.json) printJson({ slots: list });
    else print(list.join(" "));
  });
}
