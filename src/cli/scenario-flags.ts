// Scenario keys as flags, and the scenario that a file and flags make together.
import { type Command, Option } from "commander";
import { within } from "../common/errors.js";
import { FRAME_KEYS, flagOf, HEADER_KEYS, KEY_NAMES, KEYS, type ScenarioKey } from "../scenario/keys.js";
import { readLocalLayer, readScenarioFile } from "../scenario/load.js";
import { type Layer, resolveScenario } from "../scenario/resolve.js";
import type { Scenario } from "../scenario/scenario.js";
import { lastWithWarning, refuseStrayValues } from "./slips.js";

export type Flags = Record<string, unknown>;

/** Keys under their heading in --help. */
export type FlagGroups = Record<string, readonly ScenarioKey[]>;

export const FRAME_FLAGS: FlagGroups = {
  Frames: FRAME_KEYS,
};
export const FORMAT_FLAGS: FlagGroups = {
  "Segment format": ["burstBytes", ...HEADER_KEYS],
};
export const TESTBED_FLAGS: FlagGroups = {
  ...FRAME_FLAGS,
  Testbed: [
    "transmitters",
    "clock",
    "slotTime",
    "strict",
    "guardTime",
    "resync",
    "datagramBytes",
    "silenceLimit",
  ],
  Files: ["send", "deliver"],
  Traffic: [
    "traffic",
    "activation",
    "retries",
    "backoff",
    "backoffBy",
    "queueLimit",
    "loadControl",
    "targetLoad",
    "feedbackDelay",
  ],
  Impairments: [
    "erasure",
    "slotErasure",
    "bitErrorRate",
    "duplication",
    "delay",
    "jitter",
    "clockOffset",
    "clockDrift",
  ],
  ...FORMAT_FLAGS,
};

/** What `read` makes of the flag `name`, if it was given. A refusal names the flag. */
export function readFlag<T>(flags: Flags, name: string, read: (value: unknown) => T): T | undefined {
  return flags[name] === undefined ? undefined : within(flagOf(name), () => read(flags[name]));
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

const WHEN_REPEATED: Partial<Record<ScenarioKey, string>> = {
  scheme: "csa simulate compares schemes",
  load: "write a list as 0.5,0.6",
};

function optionsFor(name: ScenarioKey, initial: unknown): Option[] {
  const { argument, help } = KEYS[name];
  const flag = flagOf(name);
  if (!argument) {
    // Either form overrides a file; --help shows the one that changes the default.
    const off = new Option(flag.replace("--", "--no-"), `do not ${help}`);
    return [new Option(flag, help).hideHelp(initial === true), off.hideHelp(initial !== true)];
  }
  const shown = String(initial ?? "");
  const option = new Option(`${flag} <${argument}>`, shown ? `${help} (${shown})` : help);
  const advice = WHEN_REPEATED[name];
  if (advice) option.argParser(lastWithWarning(flag, advice));
  return [name === "send" ? option.argParser(collect) : option];
}

/** Adds the optional scenario file and the groups' flags. `defaults` are the command's own, shown in --help. */
export function addScenarioFlags(command: Command, groups: FlagGroups, defaults: Layer = {}): Command {
  return addKeyFlags(
    command
      .argument("[scenario]", "a YAML or JSON scenario, or a result; flags override it")
      .hook("preAction", refuseStrayValues),
    groups,
    defaults,
  );
}

/** The flags alone, for a command whose argument is something else. */
export function addKeyFlags(command: Command, groups: FlagGroups, defaults: Layer = {}): Command {
  for (const [heading, names] of Object.entries(groups)) {
    for (const name of names) {
      for (const option of optionsFor(name, name in defaults ? defaults[name] : KEYS[name].initial)) {
        command.addOption(option.helpGroup(`${heading}:`));
      }
    }
  }
  return command;
}

/** Replaces the help of flags that can do less in this command than in others. */
export function rewordFlags(command: Command, helps: Record<string, string>): void {
  for (const option of command.options) option.description = helps[option.name()] ?? option.description;
}

export function layerOfFlags(flags: Flags): Layer {
  return readLocalLayer(Object.fromEntries(KEY_NAMES.map((name) => [name, flags[name]])), flagOf);
}

export async function scenarioFrom(
  file: string | undefined,
  flags: Flags,
  defaults: Layer = {},
): Promise<Scenario> {
  return resolveScenario(
    [file === undefined ? {} : await readScenarioFile(file), layerOfFlags(flags)],
    defaults,
  );
}
