// The scenario keys that a codec and a channel take. Both take the same, so one object serves both.
import { InputError, type Note } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { isBuiltIn } from "../../model/format/generators.js";
import type { Model } from "../../model/model.js";
import type { ScenarioInput } from "../../model/scenario.js";
import { buildModel } from "../scenario/build-model.js";
import { HEADER_KEYS, type ScenarioKey } from "../scenario/keys.js";
import { type Layer, readLayer, resolveScenario } from "../scenario/resolve.js";

const FRAME_KEYS = [
  "scheme",
  "slots",
  "carriers",
  "seed",
  "burstBytes",
  ...HEADER_KEYS,
  "maxIterations",
  "erasure",
  "slotErasure",
  "bitErrorRate",
  "capture",
  "errorCurve",
  "snr",
  "powerSpread",
  "powerRange",
  "fading",
  "residual",
  "mpr",
] as const satisfies readonly ScenarioKey[];

/** The keys of a scenario that describe one frame's format, channel and decoder. */
export type FrameKeys = Pick<ScenarioInput, (typeof FRAME_KEYS)[number]>;

export function checkBuiltIn(generator: string): void {
  if (isBuiltIn(generator)) return;
  throw new InputError(
    `generator: the core loads no module, so give tinymt32 or minstd, not ${quoted(generator)}`,
  );
}

export function readKeys(keys: unknown, note: Note): Layer {
  const layer = readLayer(keys, String, note);
  if (layer.generator !== undefined) checkBuiltIn(layer.generator);
  return layer;
}

export function frameModel(keys: FrameKeys, note: Note): Model {
  const layer = readKeys(keys, note);
  const other = Object.keys(layer).find((name) => !(FRAME_KEYS as readonly string[]).includes(name));
  if (other) throw new InputError(`a codec or a channel does not take ${other}: it is a key of a whole run`);
  // The caller names the users one by one, so each is checked when it comes.
  return buildModel(resolveScenario([layer, { users: 1 }]));
}
