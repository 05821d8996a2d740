// Defines a flag for each scenario key, and combines a scenario file and flags into a scenario.

import { type Command, Option } from "commander";
import { textFilesRead } from "../../experiment/input/text-file.js";
import { keysHonouredBy, scenarioFor, treatmentOf } from "../../experiment/scenario/for-command.js";
import { flagOf, GROUPS, KEYS, type ScenarioKey } from "../../experiment/scenario/keys.js";
import { readLocalLayer, readScenarioFile } from "../../experiment/scenario/load.js";
import { MODULE_KEYS, referenceTo } from "../../experiment/scenario/modules.js";
import { type Layer, resolveScenario, variantsOf } from "../../experiment/scenario/resolve.js";
import { keysIn } from "../../experiment/scenario/sweep.js";
import type { CommandName } from "../../experiment/scenario/treatments.js";
import { InputError, within } from "../../model/common/errors.js";
import { pick } from "../../model/common/lists.js";
import { milliseconds, parseDuration, tidy } from "../../model/common/numbers.js";
import { plural, quoted } from "../../model/common/text.js";
import { MAX_FRAMES, MAX_VARIANTS } from "../../model/limits.js";
import { frameMsOf } from "../../model/modes.js";
import type { ModuleReference, Scenario, Variant } from "../../model/scenario.js";
import { refuseOverwriting } from "../../testbed/host/output-file.js";
import { OUTPUT_FLAGS, warnOnce } from "../terminal/output.js";
import { lastWithWarning, refuseStrayValues } from "./usage-mistakes.js";

export type Flags = Record<string, unknown>;

/** Parses the flag `name` with `read`, if it was given. An error names the flag. */
export function readFlag<T>(flags: Flags, name: string, read: (value: unknown) => T): T | undefined {
  return flags[name] === undefined ? undefined : within(flagOf(name), () => read(flags[name]));
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

const WHEN_REPEATED: Partial<Record<ScenarioKey, string>> = {
  scheme: "csa simulate compares schemes",
  load: "write a list as 0.5,0.6",
  policy: "csa simulate compares policies",
};

const TIMED_COMMANDS = ["run", "receiver", "report", "simulate"];

export function optionsFor(name: ScenarioKey, initial: unknown = KEYS[name].initial): Option[] {
  const { argument, help } = KEYS[name];
  const flag = flagOf(name);
  if (!argument) {
    if (typeof initial !== "boolean") return [];
    // Either form overrides a file; --help shows the one that changes the default.
    const off = new Option(flag.replace("--", "--no-"), `do not ${help}`);
    return [new Option(flag, help).hideHelp(initial === true), off.hideHelp(initial !== true)];
  }
  const shown = String(initial ?? "");
  const option = new Option(`${flag} <${argument}>`, shown ? `${help} (${shown})` : help);
  const advice = WHEN_REPEATED[name];
  if (advice) option.argParser(lastWithWarning(flag, advice));
  return [name === "send" || name === "sweep" ? option.argParser(collect) : option];
}

/** Adds the optional scenario file and the keys' flags. `defaults` are the command's own, shown in --help. */
export function addScenarioFlags(command: Command, defaults: Layer = {}): Command {
  command.argument("[scenario]", "a scenario or result file; flags override it");
  return addKeyFlags(command.hook("preAction", refuseStrayValues), defaults);
}

/** Adds a flag for each key that the command uses. */
export function addKeyFlags(command: Command, defaults: Layer = {}): Command {
  const name = command.name() as CommandName;
  const honoured = keysHonouredBy(name);
  const compares = treatmentOf(name, "compare") === "honours";
  for (const group of GROUPS) {
    for (const key of honoured.filter((each) => KEYS[each].group === group)) {
      const options =
        compares && (key === "scheme" || key === "policy")
          ? [comparingOption(key)]
          : optionsFor(key, defaults[key]);
      if (key === "frames" && TIMED_COMMANDS.includes(name))
        options.push(new Option("--duration <TIME>", "the emulated time for each load, instead of --frames"));
      for (const option of options) command.addOption(option.helpGroup(`${group}:`));
    }
  }
  return command;
}

function comparingOption(key: "scheme" | "policy"): Option {
  const { argument, help, initial } = KEYS[key];
  const description = `${help}; repeat it to compare (${initial ?? "built-in"})`;
  return new Option(`--${key} <${argument}>`, description).argParser(collect);
}

function moduleOfFlag(path: unknown): ModuleReference | null {
  return path === "built-in" ? null : referenceTo(path);
}

/** The flags keep their order, as a plot's x axis is the first key that is swept. */
export function layerWithSweep(flags: Flags): Layer {
  const given = Object.keys(flags).filter((name) => Object.hasOwn(KEYS, name) && flags[name] !== undefined);
  // Only a flag can name a module to run. A scenario file cannot.
  const modules: string[] = MODULE_KEYS.filter((name) => given.includes(name));
  const references = modules.map((name) => [name, readFlag(flags, name, moduleOfFlag)]);
  const others = given.filter((name) => !modules.includes(name));
  return { ...readLocalLayer(pick(flags, others), flagOf, warnOnce), ...Object.fromEntries(references) };
}

export function layerOfFlags(flags: Flags): Layer {
  const layer = layerWithSweep(flags);
  const [swept] = keysIn(layer.sweep);
  if (swept) throw new InputError(`${flagOf(swept)} takes one value here, not a sweep`);
  return layer;
}

export function layerOfFile(file: string | undefined): Layer {
  return file === undefined ? {} : readScenarioFile(file, warnOnce);
}

/** Refuses an output file that would replace a file that the scenario names, or that it was read from. */
export function protectInputs({ send = [], generator, trace }: Layer, flags: Flags): void {
  for (const path of [...send, generator, trace?.path]) if (path) textFilesRead.add(path);
  // --resume reads its output, and checks that the file is an earlier result.
  for (const name of OUTPUT_FLAGS.filter((each) => flags[each] && !(flags.resume && each === "output")))
    refuseOverwriting(String(flags[name]), [...textFilesRead]);
}

/** Converts --duration, if given, to the number of frames that begin within it. `layers[1]` has the flags. */
function framesOfDuration(layers: readonly Layer[], flags: Flags): Layer {
  const frames = readFlag(flags, "duration", (time) => {
    if ("frames" in layers[1])
      throw new InputError("it sets the number of frames, so it cannot be combined with --frames");
    const ms = milliseconds(parseDuration(time, 0.001, Number.MAX_SAFE_INTEGER));
    const variants = variantsOf(resolveScenario([...layers, { frames: 1 }]));
    const [count, ...others] = new Set(variants.map((each) => Math.ceil(tidy(ms / frameMsOf(each)))));
    if (others.length > 0)
      throw new InputError("the frames of this sweep or comparison differ in length: give --frames");
    if (count > MAX_FRAMES)
      throw new InputError(`${quoted(time)} is more than ${plural(MAX_FRAMES, "frame")}`);
    return count;
  });
  return frames ? { frames } : {};
}

export function scenarioFrom(
  command: CommandName,
  file: string | undefined,
  flags: Flags,
  defaults: Layer | ((given: Layer) => Layer) = {},
): Scenario {
  const [stored, flagged] = [layerOfFile(file), layerWithSweep(flags)];
  Object.assign(flagged, framesOfDuration([stored, flagged], flags));
  const below = typeof defaults === "function" ? defaults({ ...stored, ...flagged }) : defaults;
  const scenario = resolveScenario([stored, flagged], below);
  protectInputs(scenario, flags);
  const drawsPowers = scenario.powerRange > 0 || scenario.powerSpread > 0 || scenario.fading !== "none";
  if (scenario.script && drawsPowers && stored.seed !== undefined && stored.seed !== scenario.seed)
    warnOnce(
      `--seed changes the scripted frame: its powers are drawn from the seed, which the file sets to ${stored.seed}`,
    );
  return scenarioFor(command, scenario, warnOnce, flagged, below);
}

/** Drops the keys that flags set: a flag overrides the entries of `compare` too. */
function withoutKeysOf(flagged: Layer, variant: Variant): Variant {
  const isFlagged = (key: string): boolean =>
    key === "load" || key === "users" ? "load" in flagged || "users" in flagged : key in flagged;
  return Object.fromEntries(Object.entries(variant).filter(([key]) => !isFlagged(key)));
}

/** Combines each variant with each policy. Duplicates, which a stored comparison of policies has, are removed. */
function withPolicies(variants: readonly Variant[], policies: readonly Variant[]): Variant[] {
  const distinct = [...new Map(variants.map((variant) => [JSON.stringify(variant), variant])).values()];
  if (policies.length < 2) return policies.length > 0 ? distinct : [...variants];
  const all = (distinct.length > 0 ? distinct : [{}]).flatMap((variant) =>
    policies.map((policy) => ({ ...variant, ...policy })),
  );
  if (all.length > MAX_VARIANTS)
    throw new InputError(`${all.length} schemes and policies are more than the limit of ${MAX_VARIANTS}`);
  return all;
}

export function layersOver(stored: Layer, flags: Flags): Layer[] {
  const schemes = ((flags.scheme ?? []) as string[]).map((scheme) => layerOfFlags({ scheme }));
  const policies = ((flags.policy ?? []) as string[]).map((policy) => layerOfFlags({ policy }));
  const flagged = {
    ...layerWithSweep({ ...flags, scheme: undefined, policy: undefined }),
    ...schemes[0],
    ...policies[0],
  };
  // A stored variant omits the key for the built-in policy, so the base scenario must use the built-in policy.
  if (policies.length > 1) flagged.policy = null;
  const variants =
    schemes.length > 0
      ? readLocalLayer({ compare: schemes.length > 1 ? schemes : [] }, () => "--scheme").compare
      : stored.compare?.map((variant) => withoutKeysOf(flagged, variant));
  protectInputs({ ...stored, ...flagged }, flags);
  return [stored, flagged, { compare: withPolicies(variants ?? [], policies) }];
}

export function comparisonLayers(file: string | undefined, flags: Flags): Layer[] {
  const stored = layerOfFile(file);
  const layers = layersOver(stored, flags);
  return flags.duration === undefined
    ? layers
    : layersOver(stored, { ...flags, ...framesOfDuration(layers, flags) });
}
