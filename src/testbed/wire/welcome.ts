// The run's parameters as the receiver announces them, and the model that a transmitter builds from them.

import { buildModel, idsOf, type ModelParts } from "../../experiment/scenario/build-model.js";
import { KEY_NAMES } from "../../experiment/scenario/keys.js";
import { readLayer, resolveScenario } from "../../experiment/scenario/resolve.js";
import { firstReleaseSpelling } from "../../model/codes/notation/notation.js";
import { listCodes } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import { grouped } from "../../model/common/text.js";
import { generatorSample, isBuiltIn } from "../../model/format/generators.js";
import { pack } from "../../model/format/msgpack.js";
import { MAX_DATAGRAM_BYTES } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import type { Body } from "./control.js";
import { FLOWS_FEATURE } from "./features.js";
import type { Timing } from "./timing.js";

type Parameters = Omit<Body<"welcome">, "nonce" | "seat" | "frame" | "features">;

/** Room for the envelope, a key's trailer, and what differs from one transmitter to the next. */
const WELCOME_OVERHEAD = 128;

/** Paths mean nothing on another host, so both ends blank them. A scripted frame and an event travel in their beacons. */
function withoutLocalKeys<Keys extends Partial<Scenario>>(scenario: Keys): Keys {
  const generator = isBuiltIn(scenario.generator ?? "tinymt32") ? scenario.generator : "module";
  const trace = scenario.trace ? { ...scenario.trace, path: scenario.trace.name } : null;
  const blanks = { events: [], send: [], deliver: null, script: null, compare: [], sweep: null };
  return { ...scenario, generator, trace, ...blanks };
}

/** A scheme whose name the first release does not know is sent as its codes and its limit on iterations. */
function schemeKeys({ scheme, maxIterations, scenario }: Model): Partial<Scenario> {
  // The model's scheme is then not the scenario's, and the first release is refused anyway.
  if (scenario.classes.some((each) => each.scheme !== undefined)) return {};
  const spelling = firstReleaseSpelling(scheme);
  if (spelling === scheme.name) return {};
  return { scheme: spelling, maxIterations: Number.isFinite(maxIterations) ? maxIterations : null };
}

export function parametersOf(model: Model, timing: Timing): Parameters & { features: string[] } {
  const { scheme, layout, scenario } = model;
  const ids = idsOf(model);
  const parameters = {
    k: scheme.k,
    ...(ids && { ids: { ...ids, classEnds: [...ids.classEnds] } }),
    codes: listCodes(scheme),
    ...(model.classCodes && { classWeights: model.classCodes.weights.map((weights) => [...weights]) }),
    headerBytes: layout.headerBytes,
    payloadBytes: layout.payloadBytes,
    ...(layout.check.parameters && { crc: layout.check.parameters }),
    records: timing.records,
    slotMs: timing.slotMs,
    silenceMs: timing.silenceMs,
    generatorSample: generatorSample(model.generator),
    scenario: withoutLocalKeys({ ...scenario, ...schemeKeys(model), feedbackDelay: timing.feedbackDelay }),
    features: [FLOWS_FEATURE],
  };
  const bytes = pack(parameters).length + WELCOME_OVERHEAD;
  if (bytes <= MAX_DATAGRAM_BYTES) return parameters;
  throw new InputError(
    `the welcome would take ${grouped(bytes)} bytes, and a datagram has room for ${grouped(MAX_DATAGRAM_BYTES)}: use fewer or shorter codes`,
  );
}

/** `parts` has the local copies of the run's modules. Throws an InputError if they do not fit the welcome. */
export function modelOfWelcome(welcome: Parameters, parts: ModelParts = {}): Model {
  const known = Object.entries(welcome.scenario).filter(([name]) => (KEY_NAMES as string[]).includes(name));
  const scenario = withoutLocalKeys(resolveScenario([readLayer(Object.fromEntries(known))]));
  const generator = isBuiltIn(scenario.generator) ? undefined : parts.generator;
  if (!isBuiltIn(scenario.generator) && !generator)
    throw new InputError("the receiver's generator is a module: give your copy of it with --generator FILE");
  const model = buildModel(scenario, { ...parts, generator, ids: welcome.ids });
  if (String(generatorSample(model.generator)) !== String(welcome.generatorSample))
    throw new InputError("this generator's outputs differ from the receiver's");
  return model;
}
