// The shared key. It never comes from a flag's value or a scenario, which end up in process lists and results.

import { decodeText, readBytes } from "../../experiment/input/text-file.js";
import { InputError } from "../../model/common/errors.js";

export const KEY_VARIABLE = "CSA_KEY";
const MIN_KEY_BYTES = 16;
const MAX_KEY_BYTES = 4096;

/** Reads the file if one is named, or else the environment. The key is UTF-8 text without surrounding white space. */
export function readKey(file: string | undefined): Uint8Array | undefined {
  const text = file === undefined ? process.env[KEY_VARIABLE] : decodeText(readBytes(file, MAX_KEY_BYTES));
  if (text === undefined) return undefined;
  const key = Buffer.from(text.trim());
  if (key.length >= MIN_KEY_BYTES) return key;
  throw new InputError(
    `${file ?? KEY_VARIABLE}: a key needs at least ${MIN_KEY_BYTES} bytes, and this has ${key.length}; make one with openssl rand -hex 32`,
  );
}
