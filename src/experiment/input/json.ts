// JSON with comments and trailing commas, read in one pass that stops at the first error or exceeded limit.

import { createScanner, printParseErrorCode, visit } from "jsonc-parser";
import { InputError } from "../../model/common/errors.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_JSON_ENTRIES, MAX_JSON_VALUES, MAX_NESTING } from "../../model/limits.js";
import { origins } from "./values.js";

/** A syntax error, as opposed to an exceeded limit. The text may still be valid YAML. */
export class JsonSyntaxError extends InputError {}

export function opensWithBrace(text: string): boolean {
  const scanner = createScanner(text, true);
  scanner.scan();
  return text[scanner.getTokenOffset()] === "{";
}

/** Counts the characters that make the parser allocate memory: commas, opening brackets and escapes. */
function checkSize(text: string): void {
  const mark = /[,[{\\]/g;
  for (let count = 1; mark.test(text); count++) {
    if (count > MAX_JSON_VALUES)
      throw new InputError(`more than the limit of ${grouped(MAX_JSON_VALUES)} values`);
  }
}

export function parseJson(text: string): unknown {
  checkSize(text);
  // The lists and maps that are open, innermost last. Only a map has keys.
  const open = [{ keys: new Set<string>(), values: [] as unknown[], line: 0 }];
  const innermost = (): (typeof open)[number] => open[open.length - 1];
  const add = (value: unknown): void => {
    if (innermost().values.push(value) > MAX_JSON_ENTRIES)
      throw new InputError(`a list or map has more than the limit of ${grouped(MAX_JSON_ENTRIES)} entries`);
  };
  const begin = (_offset: number, _length: number, line: number): void => {
    if (open.length > MAX_NESTING) throw new InputError(`nested deeper than the limit of ${MAX_NESTING}`);
    open.push({ keys: new Set(), values: [], line });
  };
  const end = (isMap: boolean): void => {
    const { keys, values, line } = innermost();
    open.pop();
    const value = isMap ? Object.fromEntries([...keys].map((key, index) => [key, values[index]])) : values;
    if (isMap) origins.set(value, `line ${line + 1}`);
    add(value);
  };
  visit(
    text,
    {
      onObjectBegin: begin,
      onArrayBegin: begin,
      onObjectEnd: () => end(true),
      onArrayEnd: () => end(false),
      onLiteralValue: add,
      onObjectProperty: (key, _offset, _length, line) => {
        const { keys } = innermost();
        if (keys.has(key)) throw new InputError(`line ${line + 1}: the key ${quoted(key)} is given twice`);
        keys.add(key);
      },
      onError: (code, _offset, _length, line) => {
        const fault = printParseErrorCode(code).replace(/(?<=.)[A-Z]/g, " $&");
        const hint =
          fault.includes("Escape") || fault.includes("Unicode") ? ": write a path with / or \\\\" : "";
        throw new JsonSyntaxError(`line ${line + 1}: not valid JSON (${fault.toLowerCase()}${hint})`);
      },
    },
    { allowTrailingComma: true },
  );
  return open[0].values[0];
}
