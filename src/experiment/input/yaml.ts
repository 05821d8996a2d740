// YAML in which every scalar but null stays text, so that a matrix row such as 0111 keeps its zero.
import { createRequire } from "node:module";
import type * as Yaml from "yaml";
import { causeOf, InputError } from "../../model/common/errors.js";
import { grouped } from "../../model/common/text.js";
import { MAX_NESTING, MAX_YAML_BYTES } from "../../model/limits.js";
import { origins } from "./values.js";

/** Loaded on first use, since most commands read no YAML. */
const library = (): typeof Yaml => createRequire(import.meta.url)("yaml");

const MAX_ALIASES = 100;
/** In addition to the open lists and maps, the parser's stack contains the document and a scalar. */
const MAX_PARSER_STACK = MAX_NESTING + 2;

function faultAt(text: string, offset: number, fault: string): InputError {
  return new InputError(`line ${text.slice(0, offset).split("\n").length}: not valid YAML: ${fault}`);
}

/** The library's own `parse` has no limit on depth, and continues after an error. */
function* tokensOf(text: string, lines: Yaml.LineCounter): Generator<Yaml.CST.Token> {
  const { Lexer, Parser } = library();
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === "error") return;
    }
    if (parser.stack.length > MAX_PARSER_STACK)
      throw new InputError(`nested deeper than the limit of ${MAX_NESTING}`);
  }
  yield* parser.end();
}

function recordLines(node: unknown, value: unknown, lines: Yaml.LineCounter): void {
  if (typeof value !== "object" || value === null) return;
  const { isMap, isSeq } = library();
  if (isMap(node)) origins.set(value, `line ${lines.linePos(node.range?.[0] ?? 0).line}`);
  if (isMap(node) || isSeq(node))
    for (const [key, item] of Object.entries(value)) recordLines(node.get(key, true), item, lines);
}

export function parseYaml(written: string): unknown {
  if (written.length > MAX_YAML_BYTES)
    throw new InputError(`larger than the limit of ${grouped(MAX_YAML_BYTES)} bytes for YAML; use JSON`);
  // Text pasted from a web page has no-break spaces in its indentation and after its colons.
  const text = written
    .replace(/\r\n?/g, "\n")
    .replace(/^[-\u00a0 ]+|:\u00a0/gm, (gap) => gap.replaceAll("\u00a0", " "));
  const { Composer, LineCounter } = library();
  const lines = new LineCounter();
  const composer = new Composer({ schema: "failsafe", customTags: ["null"], merge: true, logLevel: "error" });
  const values: unknown[] = [];
  for (const document of composer.compose(tokensOf(text, lines), true, text.length)) {
    const [error] = document.errors;
    if (error) throw faultAt(text, error.pos[0], error.message);
    try {
      values.push(document.toJS({ maxAliasCount: MAX_ALIASES }));
    } catch (cause) {
      throw new InputError(`not valid YAML: ${causeOf(cause)}`);
    }
    recordLines(document.contents, values.at(-1), lines);
    // A closing "---" opens an empty document, which does no harm.
    if (values.length > 1 && values.pop() !== null)
      throw faultAt(text, document.range[0], "a second document starts here");
  }
  return values[0];
}
