// From what a user wrote, in layers, to a scenario with every key.
import { parseScheme } from "../coding/notation.js";
import { formatCodes } from "../coding/scheme.js";
import { InputError, type Note } from "../common/errors.js";
import { quoted } from "../common/text.js";
import { schemeOfAll } from "./classes.js";
import { KEY_NAMES, KEYS, readKey } from "./keys.js";
import type { Scenario, Variant } from "./scenario.js";
import { entriesOf, fieldOf, folded } from "./values.js";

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

/** The keys of a scenario, or of the scenario inside a result. */
export function scenarioIn(document: unknown): unknown {
  const format = fieldOf(document, "format");
  if (typeof format !== "string") return document;
  if (folded(format).startsWith("csaresult/")) return fieldOf(document, "scenario");
  throw new InputError(`a file of format ${quoted(format)} is not a scenario or a result`);
}

/** `label` names a key in error messages, as the user wrote it. */
export function readLayer(input: unknown, label: (name: string) => string = String, note?: Note): Layer {
  const entries = entriesOf(input, KEY_NAMES);
  const layer: Layer = Object.fromEntries(
    entries.map(([name, value]) => [name, readKey(name, value, label(name), note)]),
  );
  if ([layer, ...(layer.compare ?? [])].some(({ load, users }) => load && users))
    throw new InputError(`give ${label("load")} or ${label("users")}, not both`);
  if (STORED_KEYS.every((name) => name in (input as Layer))) keepNulls(input as Layer, layer);
  return layer;
}

/** Defaults that follow from other keys. */
function impliedBy({ script, send, deliver }: Layer): Layer {
  if (script) {
    const listsSlots = script.flat().some(({ slots }) => slots);
    return { frames: script.length, pointers: listsSlots ? "explicit" : "seed" };
  }
  // A transfer sets the length of its own run.
  return send?.length || deliver ? { frames: 1 } : {};
}

function overlay(base: Layer, layer: Layer): Layer {
  return {
    ...base,
    // Load and users are two ways to say one thing, so either replaces the other.
    ...(layer.load && { users: null }),
    ...(layer.users && { load: null }),
    // So are a capture ratio and an error curve.
    ...(typeof layer.capture === "number" && { errorCurve: null }),
    ...(layer.errorCurve && { capture: null }),
    // A mode that is switched off takes its setting with it.
    ...(layer.strict === false && { guardTime: null }),
    ...(layer.decoding === "frame" && { slotHold: null }),
    ...(layer.framing === "sync" && { memory: null }),
    ...(layer.loadControl === false && { targetLoad: null }),
    ...layer,
  };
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

/** Later layers override earlier ones; `defaults` are a command's own, below all that a user gave. */
export function resolveScenario(layers: readonly Layer[], defaults: Layer = {}): Scenario {
  const initial: Layer = structuredClone(
    Object.fromEntries(KEY_NAMES.map((name) => [name, KEYS[name].initial])),
  );
  const given = layers.reduce(overlay, {});
  const scenario = withLimitsLifted([defaults, impliedBy(given), given].reduce(overlay, initial) as Scenario);
  if (!scenario.script) return scenario;
  const highestUser = scenario.script.flat().reduce((highest, { user }) => Math.max(highest, user), 0);
  return { ...scenario, load: null, users: highestUser + 1 };
}

/** One scenario for each compared scheme, or the scenario itself if it compares nothing. */
export function variantsOf(scenario: Scenario): Scenario[] {
  if (scenario.compare.length === 0) return [scenario];
  return scenario.compare.map((variant) => overlay({ ...scenario, compare: [] }, variant) as Scenario);
}

/** Live traffic is decoded slot by slot, unless the scenario says otherwise or limits the rounds. */
export function forLiveTraffic(scenario: Scenario): Scenario {
  const isLimited = (scenario.maxIterations ?? schemeOfAll(scenario).maxIterations) !== null;
  return isLimited ? scenario : { ...scenario, decoding: scenario.decoding ?? "slot" };
}
