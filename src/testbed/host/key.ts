// The shared key. It never comes from a flag's value or a scenario, which end up in process lists and results.

import { decodeText, readBytes } from "../../experiment/input/text-file.js";
import { InputError } from "../../model/common/errors.js";

export const KEY_VARIABLE = "CSA_KEY";
const MIN_KEY_BYTES = 16;
const MAX_KEY_BYTES = 4096;

/** The key is text in UTF-8, without the white space around it. */
function keyFromText(text: string, source: string): Uint8Array {
  const key = Buffer.from(text.trim());
  if (key.length >= MIN_KEY_BYTES) return key;
  throw new InputError(
    `${source}: a key needs at least ${MIN_KEY_BYTES} bytes, and this has ${key.length}; make one with openssl rand -hex 32`,
  );
}

/** From the file if one is named, else from the environment, else none. */
export function readKey(file: string | undefined): Uint8Array | undefined {
  if (file !== undefined) return keyFromText(decodeText(readBytes(file, MAX_KEY_BYTES)), file);
  const text = process.env[KEY_VARIABLE];
  return text === undefined ? undefined : keyFromText(text, KEY_VARIABLE);
}
