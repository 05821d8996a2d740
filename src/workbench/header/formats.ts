// How a header format is named and laid out for people.

import { flagOf, HEADER_KEYS, KEYS } from "../../experiment/scenario/keys.js";
import { sumOver } from "../../model/common/sum.js";
import type { HeaderCodec, HeaderField } from "../../model/format/header.js";
import { pack } from "../../model/format/msgpack.js";
import type { Scenario } from "../../model/scenario.js";
import { COMMAND_GENERATOR } from "../command/generator.js";

export type Format = Pick<Scenario, (typeof HEADER_KEYS)[number]>;

export function pick<Source, Key extends keyof Source>(
  source: Source,
  keys: readonly Key[],
): Pick<Source, Key> {
  return Object.fromEntries(keys.map((key) => [key, source[key]])) as Pick<Source, Key>;
}

export const DEFAULT_FORMAT = Object.fromEntries(
  HEADER_KEYS.map((key) => [key, KEYS[key].initial]),
) as Format;

/** The flags that give this format, with a module by its file name; or "default". */
export function formatName(format: Format): string {
  const flags = HEADER_KEYS.filter((key) => format[key] !== DEFAULT_FORMAT[key]).map((key) => {
    if (format[key] === COMMAND_GENERATOR) return "--generator-command …";
    return key === "keyed" ? flagOf(key) : `${flagOf(key)} ${String(format[key]).replace(/^.*[/\\]/, "")}`;
  });
  return flags.join(" ") || "default";
}

/** What fills the header, in order. In MessagePack that depends on the values, and this is for the widest. */
export function headerSpans({ format, fields, bytes }: HeaderCodec): HeaderField[] {
  const isPacked = format.encoding === "packed";
  const spans = isPacked
    ? fields.filter(({ bits }) => bits > 0)
    : fields.map(({ name, bits }) => ({ name, bits: 8 * pack(2 ** bits - 1).length }));
  const rest = 8 * bytes - sumOver(spans, ({ bits }) => bits);
  if (!isPacked) return [{ name: "array", bits: rest }, ...spans];
  return rest > 0 ? [...spans, { name: "zero", bits: rest }] : spans;
}

const ROW_BITS = 32;

/** The longest of the field's labels that fits, in the middle of `width` columns. */
function cell({ name, bits }: HeaderField, width: number): string {
  const short = name.replace(/^slot/, "s");
  const label = [`${name} (${bits})`, name, short].find((text) => text.length <= width) ?? name[0];
  return label.padStart((width + label.length) >> 1).padEnd(width);
}

/** Fields as an RFC draws them: 32 bits to a row, two columns to a bit. */
export function bitDiagram(fields: readonly HeaderField[]): string {
  const rows: string[] = [];
  let at = 0;
  for (const field of fields) {
    for (const end = at + field.bits; at < end; ) {
      const row = Math.floor(at / ROW_BITS);
      const taken = Math.min(end, (row + 1) * ROW_BITS) - at;
      rows[row] = `${rows[row] ?? "|"}${cell(field, 2 * taken - 1)}|`;
      at += taken;
    }
  }
  if (rows.length === 0) return "(the header is empty)";
  const rule = (row: string): string => `${"+-".repeat(row.length >> 1)}+`;
  const bits = Array.from({ length: Math.min(at, ROW_BITS) }, (_, bit) => bit);
  return [
    bits
      .map((bit) => (bit % 10 === 0 ? ` ${bit / 10}` : "  "))
      .join("")
      .trimEnd(),
    bits.map((bit) => ` ${bit % 10}`).join(""),
    rule(rows[0]),
    ...rows.flatMap((row) => [row, rule(row)]),
  ].join("\n");
}
