// Checks on what a program passes to the core. The layers below trust their arguments.

import { InputError, type Note, within } from "../../model/common/errors.js";
import { parseInteger } from "../../model/common/numbers.js";
import { plural, quoted } from "../../model/common/text.js";
import { endsWithCheck } from "../../model/format/checksum.js";
import { isBuiltIn } from "../../model/format/generators.js";
import { Pointer } from "../../model/format/header.js";
import { Memory } from "../../model/format/memory.js";
import { MAX_FRAMES } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import type { ScenarioInput } from "../../model/scenario.js";
import { entriesOf } from "../input/values.js";
import { buildModel } from "../scenario/build-model.js";
import { HEADER_KEYS, type ScenarioKey } from "../scenario/keys.js";
import { type Layer, readLayer, resolveScenario } from "../scenario/resolve.js";

/** The fields of an argument. One that is not in `names` is refused. */
export function fieldsOf<Name extends string>(
  argument: unknown,
  names: readonly Name[],
): Partial<Record<Name, unknown>> {
  return Object.fromEntries(entriesOf(argument, names)) as Partial<Record<Name, unknown>>;
}

export function integerIn(name: string, value: unknown, min: number, max: number): number {
  if (value === undefined) throw new InputError(`${name} is missing`);
  return within(name, () => parseInteger(value, min, max));
}

export function frameIn(value: unknown): number {
  return integerIn("frame", value ?? 0, 0, MAX_FRAMES - 1);
}

export function bytesIn(name: string, value: unknown, length?: number): Uint8Array {
  // `instanceof` would refuse the bytes of another window or context.
  if (Object.prototype.toString.call(value) !== "[object Uint8Array]")
    throw new InputError(`${name}: expected a Uint8Array, not ${quoted(value)}`);
  const bytes = value as Uint8Array;
  if (length === undefined || bytes.length === length) return bytes;
  throw new InputError(`${name}: expected ${plural(length, "byte")}, not ${bytes.length}`);
}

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
  if (layer.policy || layer.rule || layer.slotRule || layer.compare?.some(({ policy }) => policy))
    throw new InputError("the core loads no module: give a rule as an option, or use the whole library");
  return layer;
}

export function frameModel(keys: FrameKeys, note: Note): Model {
  const layer = readKeys(keys, note);
  const other = Object.keys(layer).find((name) => !(FRAME_KEYS as readonly string[]).includes(name));
  if (other)
    throw new InputError(`a codec or a channel does not take ${other}: that key applies only to a whole run`);
  // The caller names the users one by one, so each is checked when it is used.
  return buildModel(resolveScenario([layer, { users: 1 }]));
}

/** A copy of a segment whose length and CRC are correct. */
export function segmentIn({ layout }: Model, bytes: unknown): Memory {
  const segment = new Memory(layout.bytes);
  segment.bytes.set(bytesIn("segment", bytes, layout.bytes));
  if (!endsWithCheck(layout.check, segment.view, 0, layout.bytes))
    throw new InputError("the segment's CRC is wrong");
  return segment;
}

/** The fields of the header that `bytes` begin with. */
export function pointerIn({ header }: Model, bytes: Uint8Array): Pointer {
  const pointer = new Pointer();
  if (header.decode(bytes, 0, pointer)) return pointer;
  throw new InputError("the bytes are not a header of this format");
}

/** By default warnings go to the console, which Node and browsers both have. */
export function warningsTo(onWarning: unknown): Note {
  if (onWarning === undefined) return (message) => console.warn(`csa-emulator: ${message}`);
  if (typeof onWarning === "function") return onWarning as Note;
  throw new InputError("onWarning must be a function");
}
