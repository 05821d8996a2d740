// Scenario files and generator modules, from the local disk only.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { causeOf, InputError, type Note, within } from "../../model/common/errors.js";
import { HookError } from "../../model/common/hook-watch.js";
import { remembered } from "../../model/common/lists.js";
import { quoted, suggestion } from "../../model/common/text.js";
import { BUILT_IN_GENERATORS, type GeneratorModule, isBuiltIn } from "../../model/format/generators.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import { MAX_CURVE_BYTES } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import type { Scenario, TraceReference } from "../../model/scenario.js";
import { createHooks } from "../../model/traffic/policy-hooks.js";
import type { Policy } from "../../model/traffic/policy-types.js";
import { curveInTable } from "../input/curve-table.js";
import { eventsInFile } from "../input/events-file.js";
import { readDocument, readText } from "../input/text-file.js";
import { readTrace } from "../input/trace-file.js";
import { fieldOf, folded, isEmpty, type Label, origins, refuseBlanks } from "../input/values.js";
import { buildModel, type ModelParts } from "./build-model.js";
import { limitHooks, loadModules, type ModuleOptions, moduleLayer } from "./modules.js";
import { type Layer, readLayer, scenarioIn } from "./resolve.js";
import { traceArrivals } from "./trace.js";

/** Expands "~", because no shell does that in a file or after "--deliver=". */
function pathFrom(directory: string, path: string): string {
  return resolve(directory, path.replace(/^~(?=$|[/\\])/, homedir));
}

/** Adds the file's name to the line that the parser recorded for each event. */
function addFileToOrigins(events: readonly unknown[], path: string): void {
  for (const event of events as object[]) {
    if (/^line \d+$/.test(origins.get(event) ?? "")) origins.set(event, `${path}, ${origins.get(event)}`);
  }
}

/** Replaces the paths of events and of an error curve by the files' contents, so that a result needs no other file. */
function withFilesRead(directory: string, input: unknown, label: Label, note?: Note): unknown {
  if (typeof input !== "object" || input === null || Array.isArray(input)) return input;
  const read = (key: string, path: unknown): unknown => {
    if (typeof path !== "string" || isEmpty(path)) return path;
    if (key === "events") {
      const events = within(label(key), () => eventsInFile(path, readText(pathFrom(directory, path))));
      addFileToOrigins(events, path);
      return events;
    }
    if (key !== "errorcurve") return path;
    const table = within(label("errorCurve"), () => readText(pathFrom(directory, path), MAX_CURVE_BYTES));
    return within(`${label("errorCurve")}: ${path}`, () =>
      curveInTable(table, (message) => note?.(`${path}: ${message}`)),
    );
  };
  return Object.fromEntries(Object.entries(input).map(([key, value]) => [key, read(folded(key), value)]));
}

/** A trace's file is read after its key, and its warnings go to the same `Note`. */
const traceNotes = new WeakMap<TraceReference, Note | undefined>();

function withPathsFrom(directory: string, layer: Layer, note?: Note): Layer {
  const { send, deliver, generator } = layer;
  const absolute = (path: string): string => pathFrom(directory, path);
  const trace = layer.trace && { ...layer.trace, path: absolute(layer.trace.path) };
  if (trace) traceNotes.set(trace, note);
  return {
    ...layer,
    ...(send && { send: send.map(absolute) }),
    ...(deliver && { deliver: absolute(deliver) }),
    ...(trace && { trace }),
    ...(generator && !isBuiltIn(generator) && { generator: absolute(generator) }),
  };
}

/** Reads a scenario file, or the scenario inside a result. Its paths are relative to the file. */
export function readScenarioFile(path: string, note?: Note): Layer {
  return scenarioLayerOf(path, readDocument(path), note);
}

/** Like `readScenarioFile`, for a document that is already parsed. A pipe can be read only once. */
export function scenarioLayerOf(path: string, document: unknown, note?: Note): Layer {
  const layer = within(path, () => {
    const keys = withFilesRead(dirname(path), scenarioIn(document ?? {}), String, note);
    return readLayer(keys, String, (message) => note?.(`${path}: ${message}`));
  });
  addFileToOrigins(layer.events ?? [], path);
  return withPathsFrom(dirname(path), layer, note);
}

/** Reads keys from flags or from a caller. Their paths are relative to the working directory. */
export function readLocalLayer(input: unknown, label: Label = String, note?: Note): Layer {
  const layer = readLayer(withFilesRead(".", input, label, note), label, note);
  refuseBlanks(input as object, label);
  return withPathsFrom(".", layer, note);
}

async function loadGenerator(generator: string): Promise<GeneratorModule> {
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

/** The file is read once for all the scenarios that share the reference. */
const rowsOf = remembered((reference: TraceReference) =>
  readTrace(reference.path, traceNotes.get(reference)),
);

/** Adds the file's digest and counts to the reference. */
async function loadTrace(reference: TraceReference): Promise<NonNullable<ModelParts["trace"]>> {
  const read = await rowsOf(reference);
  const { digest, rows, users } = read;
  if ((reference.digest ?? digest) !== digest)
    throw new InputError(
      `the trace ${quoted(reference.path)} has changed since this scenario was stored: give --trace FILE to use it anyway`,
    );
  Object.assign(reference, { digest, rows, users });
  return (...fitting) => within(reference.path, () => traceArrivals(read, ...fitting));
}

/** Never pass keys that came from a datagram or a packet capture, because the generator's path is imported. */
export async function loadParts(keys: Partial<Scenario>): Promise<ModelParts> {
  const { generator, trace } = keys;
  return {
    generator: generator && !isBuiltIn(generator) ? await loadGenerator(generator) : undefined,
    ...(await loadModules(keys)),
    trace: trace ? await loadTrace(trace) : undefined,
  };
}

const PROBED_USERS = 64;

/** Tries the first bursts twice each, and the seeds at the ends of their range, where rules tend to go wrong. */
function probeSlotRule(model: Model): void {
  const pointers = new Pointers(model, model.scenario.seed).inFrame(0);
  const pointer = new Pointer();
  const edges = model.seedPolicy ? [] : [0, 1, -1];
  for (let user = 0; user < Math.min(PROBED_USERS, model.maxUsers); user++) {
    const [first, second] = [0, 1].map(() => {
      pointers.draw(user, pointer, user % model.scheme.codes.length, edges[user]);
      return slotsOf(pointer).join(", ");
    });
    if (first !== second)
      throw new InputError(
        `the slot rule returned [${first}] and then [${second}] for seed ${pointer.seed}: the receiver must get the same slots, so the rule may use only its arguments`,
      );
  }
}

export async function loadModel(scenario: Scenario): Promise<Model> {
  const model = buildModel(scenario, await loadParts(scenario));
  try {
    // A module that fails at once is bad input, and is found before any process starts.
    limitHooks(model.watches, () => {
      if (model.policy) createHooks(model, model.policy);
      if (scenario.slotRule) probeSlotRule(model);
    });
  } catch (error) {
    throw error instanceof HookError ? new InputError(error.message) : error;
  }
  return model;
}

/** The layers of a library call. A policy function is also allowed in the scenario, because it cannot come from a file. */
export function libraryLayers(input: unknown, options: ModuleOptions, note: Note): Layer[] {
  const keys = scenarioIn(input);
  const policy = fieldOf(keys, "policy");
  if (typeof policy !== "function") return [readLocalLayer(keys, String, note), moduleLayer(options)];
  return libraryLayers({ ...(keys as object), policy: null }, { policy: policy as Policy, ...options }, note);
}
