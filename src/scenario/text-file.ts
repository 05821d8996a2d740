// The one place where a user's text file becomes a value, however it was saved.
import { closeSync, openSync, readSync } from "node:fs";
import {
  createScanner,
  type ParseError,
  parse as parseJsonc,
  printParseErrorCode,
  visit,
} from "jsonc-parser";
import { causeOf, InputError, within } from "../common/errors.js";
import { grouped, quoted } from "../common/text.js";
import { MAX_JSON_BYTES, MAX_NESTING, MAX_YAML_BYTES } from "./limits.js";

const READ_BYTES = 2 ** 16;
const MAX_YAML_ALIASES = 100;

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

/** UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, some Node versions take a short cut that decodes Latin-1 instead.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

/** Refuses repeated keys, which JSON parsers let the last win, and nesting that would overflow the stack. */
function checkJsonStructure(text: string): void {
  const scopes: Set<string>[] = [];
  const open = (): void => {
    if (scopes.push(new Set()) > MAX_NESTING)
      throw new InputError(`nested deeper than the limit of ${MAX_NESTING}`);
  };
  const close = (): void => void scopes.pop();
  const onObjectProperty = (key: string, _offset: number, _length: number, line: number): void => {
    const keys = scopes[scopes.length - 1];
    if (keys.has(key)) throw new InputError(`line ${line + 1}: the key ${quoted(key)} is given twice`);
    keys.add(key);
  };
  const visitor = {
    onObjectBegin: open,
    onArrayBegin: open,
    onObjectEnd: close,
    onArrayEnd: close,
    onObjectProperty,
  };
  visit(text, visitor, { allowTrailingComma: true });
}

function parseJson(text: string): unknown {
  checkJsonStructure(text);
  const errors: ParseError[] = [];
  const value: unknown = parseJsonc(text, errors, { allowTrailingComma: true });
  if (errors.length === 0) return value;
  const fault = printParseErrorCode(errors[0].error)
    .replace(/(?<=.)[A-Z]/g, " $&")
    .toLowerCase();
  throw new InputError(`line ${lineAt(text, errors[0].offset)}: not valid JSON (${fault})`);
}

async function parseYaml(path: string, text: string): Promise<unknown> {
  if (text.length > MAX_YAML_BYTES) {
    throw new InputError(`${path}: larger than the limit of ${grouped(MAX_YAML_BYTES)} bytes for YAML`);
  }
  const { parse } = await import("yaml");
  try {
    // The failsafe schema leaves every scalar as text, so that a matrix row such as 0111 keeps its zero.
    return parse(text, {
      schema: "failsafe",
      merge: true,
      logLevel: "error",
      maxAliasCount: MAX_YAML_ALIASES,
    });
  } catch (error) {
    throw new InputError(`${path}: not valid YAML: ${causeOf(error).replace(/:$/, "")}`);
  }
}

function opensWithBrace(text: string): boolean {
  const scanner = createScanner(text, true);
  scanner.scan();
  return text[scanner.getTokenOffset()] === "{";
}

/** Reads YAML, or JSON with comments and trailing commas. An empty file is null. */
export async function readDocument(path: string): Promise<unknown> {
  const text = decodeText(readBytes(path, MAX_JSON_BYTES)).replace(/\r\n?/g, "\n");
  if (text.includes("\0")) throw new InputError(`${path}: not a text file`);
  if (!opensWithBrace(text)) return parseYaml(path, text);
  try {
    return within(path, () => parseJson(text));
  } catch (error) {
    // YAML has braces too, and no need of quotes.
    if (/\.jsonc?$/i.test(path) || !(error as Error).message.includes("not valid JSON")) throw error;
    return parseYaml(path, text);
  }
}
