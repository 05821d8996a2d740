// Scenario files and generator modules, from the local disk only.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { causeOf, InputError, within } from "../common/errors.js";
import { quoted, suggestion } from "../common/text.js";
import { BUILT_IN_GENERATORS, type GeneratorModule, isBuiltIn } from "../wire/generators.js";
import { buildModel, type Model } from "./model.js";
import { type Layer, readLayer } from "./resolve.js";
import type { Scenario } from "./scenario.js";
import { readDocument } from "./text-file.js";

function withPathsFrom(directory: string, layer: Layer): Layer {
  const { send, deliver, generator } = layer;
  return {
    ...layer,
    ...(send && { send: send.map((path) => resolve(directory, path)) }),
    ...(deliver && { deliver: resolve(directory, deliver) }),
    ...(generator && !isBuiltIn(generator) && { generator: resolve(directory, generator) }),
  };
}

/** Reads a scenario file, or the scenario inside a result. Its paths are relative to the file. */
export async function readScenarioFile(path: string): Promise<Layer> {
  const document = ((await readDocument(path)) || {}) as { format?: unknown; scenario?: unknown };
  const isResult = typeof document.format === "string" && document.format.startsWith("csa-result/");
  return withPathsFrom(
    dirname(path),
    within(path, () => readLayer(isResult ? document.scenario : document)),
  );
}

/** Reads keys from flags or from a caller. Their paths are relative to the working directory. */
export function readLocalLayer(input: unknown, label?: (name: string) => string): Layer {
  return withPathsFrom(".", readLayer(input, label));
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

export async function loadModel(scenario: Scenario): Promise<Model> {
  return buildModel(scenario, await loadGeneratorModule(scenario.generator));
}
