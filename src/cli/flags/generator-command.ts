// The flag --generator-command. It is no scenario key, so that no file can name a command.
import { type Command, Option } from "commander";
import { InputError } from "../../model/common/errors.js";
import type { Scenario } from "../../model/scenario.js";
import { COMMAND_GENERATOR } from "../../workbench/command/generator.js";
import { type Ask, withCommand } from "../../workbench/command/process.js";
import type { Flags } from "./scenario-flags.js";

export function addGeneratorCommand(command: Command): Command {
  const help =
    'a generator in any language: it reads lines "SEED COUNT", and prints a line of outputs for each';
  return command.addOption(
    new Option("--generator-command <COMMAND>", help).conflicts("generator").helpGroup("Segment format:"),
  );
}

/** If the flag is given, its command runs meanwhile and takes the place of the scenario's generator. */
export async function withGenerator<T>(
  scenario: Scenario,
  { generatorCommand }: Flags,
  use: (scenario: Scenario, ask?: Ask) => Promise<T>,
): Promise<T> {
  if (typeof generatorCommand !== "string") {
    if (!scenario.generator.endsWith(COMMAND_GENERATOR)) return use(scenario);
    throw new InputError("this scenario's generator was a command: give it again with --generator-command");
  }
  if (generatorCommand.trim() === "") throw new InputError("--generator-command is empty");
  return withCommand(generatorCommand, (ask) => use({ ...scenario, generator: COMMAND_GENERATOR }, ask));
}
