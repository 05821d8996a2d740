// Scenario files and generator modules, from the local disk only.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { causeOf, InputError, type Note, within } from "../../model/common/errors.js";
import { HookError } from "../../model/common/hook-watch.js";
import { quoted, suggestion } from "../../model/common/text.js";
import { BUILT_IN_GENERATORS, type GeneratorModule, isBuiltIn } from "../../model/format/generators.js";
import { MAX_CURVE_BYTES } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import type { Scenario, TraceReference } from "../../model/scenario.js";
import { createHooks } from "../../model/traffic/policy-hooks.js";
import type { Policy } from "../../model/traffic/policy-types.js";
import { curveInTable } from "../input/curve-table.js";
import { eventsInFile } from "../input/events-file.js";
import { linesOfMaps } from "../input/lines.js";
import { readDocument, readText } from "../input/text-file.js";
import type { TraceRows } from "../input/trace-file.js";
import { readTrace } from "../input/trace-file.js";
import { fieldOf, folded, isEmpty, refuseBlanks } from "../input/values.js";
import type { ModelParts } from "./build-model.js";
import { buildModel } from "./build-model.js";
import { eventOrigins } from "./events.js";
import type { ModuleOptions } from "./modules.js";
import { limitHooks, loadPolicy, loadRule, moduleLayer } from "./modules.js";
import { type Layer, readLayer, scenarioIn } from "./resolve.js";
import { traceArrivals } from "./trace.js";

/** No shell has expanded a "~" that stands in a file, or after "--deliver=". */
function pathFrom(directory: string, path: string): string {
  return resolve(directory, path.replace(/^~(?=$|[/\\])/, homedir));
}

/** Puts an error curve's points in place of its path, so that a result holds the curve itself. */
function withCurveRead(
  directory: string,
  input: unknown,
  label: (name: string) => string,
  note?: Note,
): unknown {
  const entries = typeof input === "object" && input !== null ? Object.entries(input) : [];
  const [key, path] = entries.find(([name]) => folded(name) === "errorcurve") ?? [];
  if (key === undefined || typeof path !== "string" || isEmpty(path)) return input;
  const curve = within(label("errorCurve"), () => {
    const table = readText(pathFrom(directory, path), MAX_CURVE_BYTES);
    return within(path, () => curveInTable(table, (message) => note?.(`${path}: ${message}`)));
  });
  return { ...(input as object), [key]: curve };
}

/** Tells the checks of events where each was written, as `prefix` and its line. */
function markEvents(events: unknown, prefix: string): void {
  for (const event of Array.isArray(events) ? events : []) {
    if (linesOfMaps.has(event)) eventOrigins.set(event, `${prefix}line ${linesOfMaps.get(event)}`);
  }
}

/** Puts the list of events in place of its path, as `withCurveRead` does. */
function withEventsRead(directory: string, input: unknown, label: (name: string) => string): unknown {
  const path = fieldOf(input, "events");
  markEvents(path, "");
  if (typeof path !== "string" || isEmpty(path)) return input;
  const events = within(label("events"), () => eventsInFile(path, readText(pathFrom(directory, path))));
  markEvents(events, `${path}, `);
  return Object.fromEntries(
    Object.entries(input as object).map(([key, value]) => [key, folded(key) === "events" ? events : value]),
  );
}

function withPathsFrom(directory: string, layer: Layer): Layer {
  const { send, deliver, generator, trace } = layer;
  const absolute = (path: string): string => pathFrom(directory, path);
  return {
    ...layer,
    ...(send && { send: send.map(absolute) }),
    ...(deliver && { deliver: absolute(deliver) }),
    ...(trace && { trace: { ...trace, path: absolute(trace.path) } }),
    ...(generator && !isBuiltIn(generator) && { generator: absolute(generator) }),
  };
}

/** Reads a scenario file, or the scenario inside a result. Its paths are relative to the file. */
export async function readScenarioFile(path: string, note?: Note): Promise<Layer> {
  return scenarioLayerOf(path, await readDocument(path), note);
}

/** The same for a file that has been read already, as a pipe can be read only once. */
export function scenarioLayerOf(path: string, document: unknown, note?: Note): Layer {
  const layer = within(path, () => {
    const keys = withEventsRead(dirname(path), scenarioIn(document ?? {}), String);
    return readLayer(withCurveRead(dirname(path), keys, String, note), String, (message) =>
      note?.(`${path}: ${message}`),
    );
  });
  // Later checks no longer know which file they are about.
  for (const event of layer.events ?? []) {
    const origin = eventOrigins.get(event) ?? "";
    if (/^line \d+$/.test(origin)) eventOrigins.set(event, `${path}, ${origin}`);
  }
  return withPathsFrom(dirname(path), layer);
}

/** Reads keys from flags or from a caller. Their paths are relative to the working directory. */
export function readLocalLayer(input: unknown, label: (name: string) => string = String, note?: Note): Layer {
  const layer = readLayer(withCurveRead(".", withEventsRead(".", input, label), label, note), label, note);
  refuseBlanks(input as object, label);
  return withPathsFrom(".", layer);
}

/** Undefined for a built-in generator. Never pass a name that came from a datagram or a capture. */
export async function loadGeneratorModule(generator: string): Promise<GeneratorModule | undefined> {
  if (isBuiltIn(generator)) return undefined;
  if (!existsSync(generator)) {
    const hint = suggestion(generator.replace(/^.*[/\\]/, ""), BUILT_IN_GENERATORS);
    throw new InputError(
      `the generator ${quoted(generator)} is not tinymt32, minstd or an existing file${hint}`,
    );
  }
  const module = await import(pathToFileURL(generator).href).catch((error: unknown) => {
    throw new InputError(`cannot load the generator ${quoted(generator)}: ${causeOf(error)}`);
  });
  if (typeof module.default === "function") return module.default;
  throw new InputError(
    `the generator ${quoted(generator)} must export a default function (seed) => () => number`,
  );
}

const traces = new WeakMap<TraceReference, Promise<TraceRows>>();

/** Reads the file once for all the scenarios that share the reference, and completes the reference. */
export async function loadTrace(
  reference: TraceReference,
  note?: Note,
): Promise<NonNullable<ModelParts["trace"]>> {
  traces.set(reference, traces.get(reference) ?? readTrace(reference.path, note));
  const read = await (traces.get(reference) as Promise<TraceRows>);
  const { digest, rows, users } = read;
  if ((reference.digest ?? digest) !== digest)
    throw new InputError(
      `the trace ${quoted(reference.path)} has changed since this scenario was stored: give --trace FILE to use it anyway`,
    );
  Object.assign(reference, { digest, rows, users });
  return (...fitting) => within(reference.path, () => traceArrivals(read, ...fitting));
}

export async function loadParts({
  policy,
  rule,
  trace,
}: Partial<Pick<Scenario, "policy" | "rule" | "trace">>): Promise<ModelParts> {
  return {
    policy: policy ? await loadPolicy(policy) : undefined,
    rule: rule ? await loadRule(rule) : undefined,
    trace: trace ? await loadTrace(trace) : undefined,
  };
}

export async function loadModel(scenario: Scenario): Promise<Model> {
  const model = buildModel(
    scenario,
    await loadGeneratorModule(scenario.generator),
    await loadParts(scenario),
  );
  try {
    // A policy that cannot even start is bad input, and is met before any process starts.
    limitHooks(model.watches, () => model.policy && createHooks(model, model.policy));
  } catch (error) {
    throw error instanceof HookError ? new InputError(error.message) : error;
  }
  return model;
}

/** The layers of a library call. A policy that is a function may stand in the scenario too, as no file can hold one. */
export function libraryLayers(input: unknown, options: ModuleOptions, note: Note): Layer[] {
  const keys = scenarioIn(input);
  const policy = fieldOf(keys, "policy");
  if (typeof policy !== "function") return [readLocalLayer(keys, String, note), moduleLayer(options)];
  return libraryLayers({ ...(keys as object), policy: null }, { policy: policy as Policy, ...options }, note);
}
