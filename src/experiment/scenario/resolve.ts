// From what a user wrote, in layers, to a scenario with every key.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { formatCodes } from "../../model/codes/scheme.js";
import { InputError, type Note } from "../../model/common/errors.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_COMBINATIONS, MAX_SWEPT_POINTS } from "../../model/limits.js";
import { hasTimeline } from "../../model/modes.js";
import type { Scenario, Sweep, Variant } from "../../model/scenario.js";
import { entriesOf, fieldOf, folded, type Label, readAs } from "../input/values.js";
import { schemeOfAll } from "./classes.js";
import { framesForEvents } from "./events.js";
import { checkWidths, widthsOf, withFieldsResized } from "./header.js";
import { KEY_NAMES, KEYS, readKey } from "./keys.js";
import { atCombination, combinationsOf, isNumericKey, isSeries, keysIn, sweptValues } from "./sweep.js";

/** The keys that one source (a file, the flags, a caller) gave, each read and checked. */
export type Layer = Partial<Scenario>;

const INITIAL: Layer = Object.fromEntries(KEY_NAMES.map((name) => [name, KEYS[name].initial]));

/** Only a stored scenario has all of these. The list is fixed, so that old results still match when keys are added. */
const STORED_KEYS = ["load", "users", "frames", "script", "compare"];

/** Null usually means the default. In a stored scenario it can also mean unlimited frames, or a scheme's own limit. */
function keepNulls(stored: Layer, layer: Layer): void {
  if (stored.frames === null) layer.frames = null;
  for (const [index, variant] of (layer.compare ?? []).entries()) {
    if (stored.compare?.[index]?.maxIterations === null) variant.maxIterations = null;
  }
}

/** The keys of a scenario, or of the scenario inside a result. `$schema` is meant for editors, and is not a key. */
export function scenarioIn(document: unknown): unknown {
  if (typeof document === "object" && document !== null && "$schema" in document)
    return scenarioIn(Object.fromEntries(Object.entries(document).filter(([key]) => key !== "$schema")));
  const format = fieldOf(document, "format");
  if (typeof format !== "string") return document;
  if (folded(format).startsWith("csaresult/")) return fieldOf(document, "scenario");
  throw new InputError(`a file of format ${quoted(format)} is not a scenario or a result`);
}

/** A list or a range given to a numeric key is a sweep too, and a sweep of the load is the key `load`. */
function readEntries(input: unknown, label: Label, note?: Note): Layer {
  const layer: Record<string, unknown> = {};
  const swept: [name: string, values: Sweep[string]][] = [];
  for (const [name, value] of entriesOf(input, KEY_NAMES)) {
    if (name === "sweep")
      swept.push(...Object.entries(readAs(label(name), KEYS.sweep.read, value, note) ?? {}));
    else if (isNumericKey(name) && isSeries(value, KEYS[name].read))
      swept.push([name, readAs(label(name), sweptValues(name, KEYS[name].read, false), value, note)]);
    else layer[name] = readKey(name, value, label(name), note);
  }
  const sweep: Sweep = {};
  for (const [name, values] of swept) {
    if (name in sweep)
      throw new InputError(`${name} is swept twice, by ${label(name)} and ${label("sweep")}`);
    const own = name === "load" ? values : values[0];
    if (name in layer && String(layer[name]) !== String(own))
      note?.(`the sweep of ${name} replaces ${label(name)} ${layer[name]}`);
    layer[name] = own;
    if (name !== "load") sweep[name] = values;
  }
  return { ...layer, ...(keysIn(sweep).length > 0 && { sweep }) };
}

/** Warns if `layer` has a load or users, which the scenario's script replaces. */
export function noteScriptedLoad(layer: Layer, label: Label, note?: Note): void {
  const key = layer.load ? "load" : layer.users && "users";
  if (key) note?.(`${label(key)} is left out, as a script lists every burst that is sent`);
}

export function readLayer(input: unknown, label: Label = String, note?: Note): Layer {
  const layer = readEntries(input, label, note);
  if ([layer, ...(layer.compare ?? [])].some(({ load, users }) => load && users))
    throw new InputError(`give ${label("load")} or ${label("users")}, not both`);
  checkWidths(layer, label);
  if (STORED_KEYS.every((name) => name in (input as Layer))) keepNulls(input as Layer, layer);
  else if (layer.script) noteScriptedLoad(layer, label, note);
  return layer;
}

/** Defaults that follow from other keys. */
function impliedBy({ script, send, deliver, trace, terminals }: Layer): Layer {
  if (script) {
    const listsSlots = script.flat().some(({ slots }) => slots);
    return { frames: script.length, pointers: listsSlots ? "explicit" : "seed" };
  }
  if (trace || terminals) return { load: [0] };
  // A transfer sets the length of its own run.
  return send?.length || deliver ? { frames: 1 } : {};
}

function overlay(base: Layer, layer: Layer): Layer {
  const changes = {
    // Load and users are two ways to say one thing, so either replaces the other.
    ...(layer.load && { users: null }),
    ...(layer.users && { load: null }),
    // The same is true of a capture ratio and an error curve.
    ...(typeof layer.capture === "number" && { errorCurve: null }),
    ...(layer.errorCurve && { capture: null }),
    ...(layer.header && widthsOf(layer.header)),
    // Switching a mode off also resets its setting.
    ...(layer.strict === false && { guardTime: null }),
    ...(layer.decoding === "frame" && { slotHold: null }),
    ...(layer.framing === "sync" && { memory: null }),
    ...(layer.loadControl === false && { targetLoad: null }),
    ...layer,
  };
  // A key that is overridden is no longer swept.
  const kept = Object.entries(base.sweep ?? {}).filter(([key]) => !(key in changes));
  const sweep = { ...layer.sweep, ...Object.fromEntries(kept) };
  return { ...base, ...changes, sweep: keysIn(sweep).length > 0 ? sweep : null };
}

function checkSweepSize(count: number, noun: string, limit: number): void {
  if (count > limit)
    throw new InputError(`the sweep has ${grouped(count)} ${noun}, more than the limit of ${grouped(limit)}`);
}

function checkSweep(scenario: Scenario): void {
  const { sweep, compare, script } = scenario;
  if (!sweep) return;
  // This is checked first, because `variantsOf` lists every combination.
  const combinations = Object.values(sweep).reduce((all, { length }) => all * length, compare.length || 1);
  checkSweepSize(combinations, "combinations", MAX_COMBINATIONS);
  for (const key of keysIn(sweep)) {
    if (compare.some((variant) => key in variant || (key === "users" && "load" in variant)))
      throw new InputError(`${key} is swept, so no entry of compare may set it`);
  }
  if (script && sweep.users) throw new InputError("a script lists its own users, so they cannot be swept");
  const points = variantsOf(scenario).reduce((all, { load }) => all + (load?.length ?? 1), 0);
  checkSweepSize(points, "points", MAX_SWEPT_POINTS);
}

/**
 * A stored scenario cannot say "unlimited" of a preset that has its own limit, as null means that limit.
 * So the preset is replaced by its codes, which have no limit: `dsa` becomes `x^2`.
 */
function withLimitsLifted(scenario: Scenario): Scenario {
  const lifted = <Keys extends Variant>(keys: Keys): Keys => {
    const { scheme, maxIterations } = { ...scenario, ...keys };
    if (maxIterations !== Number.POSITIVE_INFINITY) return keys;
    const { codes, maxIterations: ownLimit } = parseScheme(scheme);
    return {
      ...keys,
      ...(ownLimit !== null && { scheme: formatCodes(codes) }),
      ...("maxIterations" in keys && { maxIterations: null }),
    };
  };
  return { ...lifted(scenario), compare: scenario.compare.map(lifted) };
}

/** What each scenario was resolved from. A scenario itself does not show which of its keys were given. */
const inputs = new WeakMap<Scenario, { given: Layer; defaults: Layer }>();

/** Later layers override earlier ones; `defaults` are a command's own, below all that a user gave. */
export function resolveScenario(layers: readonly Layer[], defaults: Layer = {}): Scenario {
  const given = layers.reduce(overlay, {});
  const whole = [defaults, impliedBy(given), given].reduce(overlay, structuredClone(INITIAL)) as Scenario;
  const scenario = withLimitsLifted(withFieldsResized(whole));
  checkSweep(scenario);
  if (scenario.script) {
    scenario.load = null;
    scenario.users = scenario.script.flat().reduce((highest, { user }) => Math.max(highest, user), 0) + 1;
  } else if (hasTimeline(scenario) && !("frames" in given))
    scenario.frames = framesForEvents(scenario, variantsOf(scenario));
  inputs.set(scenario, { given, defaults });
  return scenario;
}

/** The frames that the scenario would have without `keys`: a script, files, events and a trace each imply a number. */
export function framesWithout(keys: readonly string[], scenario: Scenario): Scenario["frames"] {
  const input = inputs.get(scenario);
  if (!input || keys.length === 0) return scenario.frames;
  const kept = Object.entries(input.given).filter(([key]) => !keys.includes(key));
  return resolveScenario([Object.fromEntries(kept)], input.defaults).frames;
}

/** One scenario for each compared scheme and each combination of the sweep; without either, the scenario itself. */
export function variantsOf(scenario: Scenario): Scenario[] {
  const compared = scenario.compare.map(
    (variant) => overlay({ ...scenario, compare: [] }, variant) as Scenario,
  );
  return (compared.length > 0 ? compared : [scenario]).flatMap((each) =>
    combinationsOf(each.sweep).map((swept) => atCombination(each, swept)),
  );
}

/** Live traffic is decoded slot by slot, unless the scenario says otherwise or limits the rounds. */
export function forLiveTraffic(scenario: Scenario): Scenario {
  const isLimited = (scenario.maxIterations ?? schemeOfAll(scenario).maxIterations) !== null;
  return isLimited ? scenario : { ...scenario, decoding: scenario.decoding ?? "slot" };
}

/** The keys whose defaults differ from the testbed's. With `stopAfter`, `frames` is only an upper limit. */
export function simulationDefaults(stopAfter: number | null = null): Layer {
  return { frames: stopAfter === null ? 1000 : 1_000_000 };
}

export function resolveSimulation(layers: readonly Layer[]): Scenario {
  return resolveScenario(layers, simulationDefaults(resolveScenario(layers).stopAfter));
}
