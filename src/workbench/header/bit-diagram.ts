import type { HeaderField } from "../../model/format/header.js";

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
