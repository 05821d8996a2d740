// How a header format is named and laid out for people.

import { basename } from "node:path";
import { formatValue } from "../../experiment/scenario/header.js";
import { flagOf, HEADER_KEYS, KEYS } from "../../experiment/scenario/keys.js";
import { range, sumOver } from "../../model/common/lists.js";
import { fieldsIn, type HeaderCodec, type HeaderField } from "../../model/format/header.js";
import { pack } from "../../model/format/msgpack.js";
import type { Scenario } from "../../model/scenario.js";
import { COMMAND } from "../command/device.js";

export type Format = Pick<Scenario, (typeof HEADER_KEYS)[number]>;

export const DEFAULT_FORMAT = Object.fromEntries(
  HEADER_KEYS.map((key) => [key, KEYS[key].initial]),
) as Format;

/** The flags that select this format, or "default". A module is shown by its file name. */
export function formatName(format: Format): string {
  const { header, segmentCrc: crc, generator, slotRule } = format;
  const written = {
    ...format,
    header: formatValue(fieldsIn(format)),
    segmentCrc: typeof crc === "string" ? crc : Object.entries(crc).map((entry) => entry.join("=")),
    generator: basename(generator),
    slotRule: slotRule?.name,
  };
  const flags = HEADER_KEYS.flatMap((key) => {
    if (format[key] === DEFAULT_FORMAT[key] || (header && key.endsWith("Bits"))) return [];
    if (written[key] === COMMAND) return `${flagOf(key)}-command …`;
    return key === "keyed" ? flagOf(key) : `${flagOf(key)} ${written[key]}`;
  });
  return flags.join(" ") || "default";
}

/** The parts of the header in wire order. For MessagePack, their sizes are those of the largest values. */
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
  const bits = range(Math.min(at, ROW_BITS));
  const tens = bits.map((bit) => (bit % 10 === 0 ? ` ${bit / 10}` : "  ")).join("");
  const ones = bits.map((bit) => ` ${bit % 10}`).join("");
  return [tens.trimEnd(), ones, rule(rows[0]), ...rows.flatMap((row) => [row, rule(row)])].join("\n");
}
