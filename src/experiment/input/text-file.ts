// Reads a user's text file in any common encoding, and parses it as YAML or JSON.
import type { Hash } from "node:crypto";
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import { causeOf, InputError, inContext, within } from "../../model/common/errors.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_JSON_BYTES, MAX_YAML_BYTES } from "../../model/limits.js";
import { JsonSyntaxError, opensWithBrace, parseJson } from "./json.js";
import { parseYaml } from "./yaml.js";

const READ_BYTES = 2 ** 16;

/** The paths of all text files that were read, so that no output overwrites one. */
export const textFilesRead: Set<string> = new Set();

/** Reads pipes too, whose size is known only by reading. */
export function readBytes(path: string, maxBytes: number): Buffer {
  const parts: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    for (let total = 0; total <= maxBytes; ) {
      const part = Buffer.allocUnsafe(READ_BYTES);
      const count = readSync(descriptor, part);
      if (count === 0) return Buffer.concat(parts);
      parts.push(part.subarray(0, count));
      total += count;
    }
  } catch (error) {
    throw new InputError(`cannot read ${quoted(path)}: ${causeOf(error)}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw new InputError(`${quoted(path)} is larger than the limit of ${grouped(maxBytes)} bytes`);
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? "utf-16be" : "utf-8";
}

/** Decodes the parts of a file that begins with `start`: UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. */
function decoderFor(start: Uint8Array): (bytes: Uint8Array, isLast: boolean) => string {
  let decoder = new TextDecoder(encodingOf(start), { fatal: encodingOf(start) === "utf-8" });
  return (bytes, isLast) => {
    try {
      return decoder.decode(bytes, { stream: !isLast || decoder.encoding === "windows-1252" });
    } catch {
      decoder = new TextDecoder("windows-1252");
      // Without `stream`, some Node versions decode Latin-1 instead.
      // An editor without UTF-8 support keeps the byte-order mark as three letters.
      return decoder.decode(bytes, { stream: true }).replace(/^ï»¿/, "");
    }
  };
}

export function decodeText(bytes: Uint8Array): string {
  return decoderFor(bytes)(bytes, true);
}

/** The text of a file or pipe of any size, in parts of 64 KiB or more. `hash` receives the bytes. */
export async function* textParts(path: string, hash: Hash): AsyncGenerator<string> {
  let held = Buffer.alloc(0);
  let decode: ReturnType<typeof decoderFor> | undefined;
  try {
    for await (const bytes of createReadStream(path)) {
      hash.update(bytes);
      held = Buffer.concat([held, bytes]);
      if (held.length < READ_BYTES) continue;
      decode ??= decoderFor(held);
      yield decode(held, false);
      held = Buffer.alloc(0);
    }
  } catch (error) {
    throw new InputError(`cannot read the file: ${causeOf(error)}`);
  }
  yield (decode ?? decoderFor(held))(held, true);
}

export function readText(path: string, maxBytes: number = MAX_JSON_BYTES): string {
  textFilesRead.add(path);
  const text = decodeText(readBytes(path, maxBytes));
  if (text.includes("\0")) throw new InputError(`${path}: not a text file`);
  // A failed command whose output was redirected with ">" leaves an empty file.
  if (text.trim() === "") throw new InputError(`${path}: the file is empty`);
  return text;
}

/** Reads YAML, or JSON with comments and trailing commas. YAML that contains only comments is null. */
export function readDocument(path: string): unknown {
  return parseDocument(path, readText(path));
}

export function parseDocument(path: string, text: string): unknown {
  if (/\.csv$/i.test(path))
    throw new InputError(`${path}: CSV contains no scenario: save the result with --json`);
  const isNamedJson = /\.jsonc?$/i.test(path);
  if (isNamedJson || opensWithBrace(text)) {
    try {
      return parseJson(text);
    } catch (error) {
      // YAML can also start with a brace, and needs no quotes.
      const mayBeYaml = error instanceof JsonSyntaxError && !isNamedJson && text.length <= MAX_YAML_BYTES;
      if (!mayBeYaml) throw inContext(path, error);
    }
  }
  return within(path, () => parseYaml(text));
}
