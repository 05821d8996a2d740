// The flags --generator-command and --slot-rule-command. They are not scenario keys, so that no file can name a command.
import { type Command, Option } from "commander";
import { flagOf } from "../../experiment/scenario/keys.js";
import { InputError } from "../../model/common/errors.js";
import { HookError } from "../../model/common/hook-watch.js";
import { HOOK_LIMIT_MS } from "../../model/limits.js";
import type { Scenario } from "../../model/scenario.js";
import { COMMAND, DeviceCommand, type Role, withCommand } from "../../workbench/command/device.js";
import type { Flags } from "./scenario-flags.js";

const HELP: Record<Role, string> = {
  generator:
    'run this program as the generator: for each input line "SEED COUNT", it prints a line of numbers',
  slotRule:
    'run this program as the slot rule: for each input line "SEED USER FRAME SLOTS LENGTH", it prints a line of slots',
};
/** A slot rule's command times out before the rule does, because only the command knows which seed of a batch hangs. */
const PATIENCE_MS: Record<Role, number> = { generator: 10_000, slotRule: HOOK_LIMIT_MS - 1000 };
const ROLES = Object.keys(HELP) as Role[];

export function addDeviceCommands(command: Command): Command {
  for (const role of ROLES) {
    const option = new Option(`${flagOf(role)}-command <COMMAND>`, HELP[role]).helpGroup("Segment format:");
    command.addOption(option.conflicts(role === "generator" ? [role, "slotRuleCommand"] : role));
  }
  return command;
}

/** If one of the flags is given, its command runs during `use`, and replaces the scenario's generator or slot rule. */
export async function withDeviceCommand<T>(
  scenario: Scenario,
  flags: Flags,
  use: (scenario: Scenario, command?: DeviceCommand) => Promise<T>,
): Promise<T> {
  const role = ROLES.find((each) => `${each}Command` in flags);
  const names = { generator: scenario.generator, slotRule: scenario.slotRule?.name };
  const stored = ROLES.find((each) => each !== role && names[each]?.endsWith(COMMAND));
  if (stored)
    throw new InputError(
      `this scenario's ${stored} was a command: give it again with ${flagOf(stored)}-command`,
    );
  const line = String(flags[`${role}Command`]);
  if (role && line.trim() === "") throw new InputError(`${flagOf(role)}-command is empty`);
  const work = role
    ? withCommand(line, PATIENCE_MS[role], (ask) => {
        const command = new DeviceCommand(role, ask);
        return use({ ...scenario, [role]: command.reference }, command);
      })
    : use(scenario);
  // The slot rule is these commands' input, so its failure is bad input.
  return work.catch((error) => {
    throw error instanceof HookError ? new InputError(error.message) : error;
  });
}
