// From what a user wrote, in layers, to a scenario with every key.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { formatCodes } from "../../model/codes/scheme.js";
import { InputError, type Note, within } from "../../model/common/errors.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_SWEPT_POINTS } from "../../model/limits.js";
import { hasTimeline } from "../../model/modes.js";
import type { Scenario, Sweep, Variant } from "../../model/scenario.js";
import { entriesOf, fieldOf, folded } from "../input/values.js";
import { schemeOfAll } from "./classes.js";
import { framesForEvents } from "./events.js";
import { checkWidths, widthsOf, withFieldsResized } from "./header.js";
import { KEY_NAMES, KEYS, readKey } from "./keys.js";
import {
  atCombination,
  checkCombinations,
  combinationsOf,
  isNumericKey,
  isSeries,
  keysIn,
  sweptValues,
} from "./sweep.js";

/** The keys that one source (a file, the flags, a caller) gave, each read and checked. */
export type Layer = Partial<Scenario>;

/** Only a stored scenario has all of these. They are a fixed few, so that old results outlive new keys. */
const STORED_KEYS = ["load", "users", "frames", "script", "compare"];

/** Null is an empty value, except where a stored scenario means by it no last frame, or a scheme's own limit. */
function keepNulls(stored: Layer, layer: Layer): void {
  if (stored.frames === null) layer.frames = null;
  for (const [index, variant] of (layer.compare ?? []).entries()) {
    if (stored.compare?.[index]?.maxIterations === null) variant.maxIterations = null;
  }
}

/** The keys of a scenario, or of the scenario inside a result. `$schema` is meant for editors, and is no key. */
export function scenarioIn(document: unknown): unknown {
  if (typeof document === "object" && document !== null && "$schema" in document)
    return scenarioIn(Object.fromEntries(Object.entries(document).filter(([key]) => key !== "$schema")));
  const format = fieldOf(document, "format");
  if (typeof format !== "string") return document;
  if (folded(format).startsWith("csaresult/")) return fieldOf(document, "scenario");
  throw new InputError(`a file of format ${quoted(format)} is not a scenario or a result`);
}

/** A list or a range given to a numeric key is a sweep too, and a sweep of the load is the key `load`. */
function readEntries(input: unknown, label: (name: string) => string, note?: Note): Layer {
  const layer: Record<string, unknown> = {};
  const sweep: Sweep = {};
  const addSwept = (name: string, values: Sweep[string]): void => {
    if (name in sweep)
      throw new InputError(`${name} is swept twice, by ${label(name)} and ${label("sweep")}`);
    sweep[name] = values;
  };
  for (const [name, value] of entriesOf(input, KEY_NAMES)) {
    if (name === "sweep") {
      const given = readKey(name, value, label(name), note) as Sweep | null;
      for (const [key, values] of Object.entries(given ?? {})) addSwept(key, values);
    } else if (isNumericKey(name) && isSeries(value, KEYS[name].read)) {
      const read = sweptValues(name, KEYS[name].read, false);
      addSwept(
        name,
        within(label(name), () => read(value, (message) => note?.(`${label(name)}: ${message}`))),
      );
    } else layer[name] = readKey(name, value, label(name), note);
  }
  for (const [name, values] of Object.entries(sweep)) {
    const own = name === "load" ? values : values[0];
    if (name in layer && String(layer[name]) !== String(own))
      note?.(`the sweep of ${name} replaces ${label(name)} ${layer[name]}`);
    layer[name] = own;
  }
  delete sweep.load;
  return { ...layer, ...(keysIn(sweep).length > 0 && { sweep }) };
}

/** `layer` is given beside a script, whose own users replace its load. */
export function noteScriptedLoad(layer: Layer, label: (name: string) => string, note?: Note): void {
  const key = layer.load ? "load" : layer.users && "users";
  if (key) note?.(`${label(key)} is left out, as a script lists every burst that is sent`);
}

/** `label` names a key in error messages, as the user wrote it. */
export function readLayer(input: unknown, label: (name: string) => string = String, note?: Note): Layer {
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
    // So are a capture ratio and an error curve.
    ...(typeof layer.capture === "number" && { errorCurve: null }),
    ...(layer.errorCurve && { capture: null }),
    ...(layer.header && widthsOf(layer.header)),
    // A mode that is switched off takes its setting with it.
    ...(layer.strict === false && { guardTime: null }),
    ...(layer.decoding === "frame" && { slotHold: null }),
    ...(layer.framing === "sync" && { memory: null }),
    ...(layer.loadControl === false && { targetLoad: null }),
    ...layer,
  };
  // Whatever replaces a key ends its sweep.
  const kept = Object.entries(base.sweep ?? {}).filter(([key]) => !(key in changes));
  const sweep = { ...layer.sweep, ...Object.fromEntries(kept) };
  return { ...base, ...changes, sweep: keysIn(sweep).length > 0 ? sweep : null };
}

function checkSweep(scenario: Scenario): void {
  if (!scenario.sweep) return;
  checkCombinations(scenario);
  for (const key of keysIn(scenario.sweep)) {
    const setsIt = (variant: Variant): boolean => key in variant || (key === "users" && "load" in variant);
    if (scenario.compare.some(setsIt))
      throw new InputError(`${key} is swept, so no entry of compare may set it`);
  }
  if (scenario.script && scenario.sweep.users)
    throw new InputError("a script lists its own users, so they cannot be swept");
  const points = variantsOf(scenario).reduce((all, { load }) => all + (load?.length ?? 1), 0);
  if (points > MAX_SWEPT_POINTS)
    throw new InputError(
      `the sweep has ${grouped(points)} points, more than the limit of ${grouped(MAX_SWEPT_POINTS)}`,
    );
}

/**
 * A stored scenario cannot say "unlimited" of a preset that has its own limit, as null means that limit.
 * So the preset gives way to its codes, which have none: `dsa` becomes `x^2`.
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
  const initial: Layer = structuredClone(
    Object.fromEntries(KEY_NAMES.map((name) => [name, KEYS[name].initial])),
  );
  const given = layers.reduce(overlay, {});
  const whole = [defaults, impliedBy(given), given].reduce(overlay, initial) as Scenario;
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

/** The keys whose defaults differ from the testbed's. With `stopAfter`, `frames` is only a backstop. */
export function simulationDefaults(stopAfter: number | null = null): Layer {
  return { frames: stopAfter === null ? 1000 : 1_000_000 };
}

export function resolveSimulation(layers: readonly Layer[]): Scenario {
  return resolveScenario(layers, simulationDefaults(resolveScenario(layers).stopAfter));
}
