// Checks on what a program passes to the core. The layers below trust their arguments.
import { InputError, within } from "../../model/common/errors.js";
import { parseInteger } from "../../model/common/numbers.js";
import { plural, quoted } from "../../model/common/text.js";
import { MAX_FRAMES } from "../../model/limits.js";
import { entriesOf } from "../input/values.js";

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
