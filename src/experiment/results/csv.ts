import { stringify } from "csv-stringify/sync";
import { printable } from "../../model/common/text.js";

/** `{ a: { b: 1 }, c: [2] }` as the cells `a.b` and `c.0`. */
function cellsOf(value: object, prefix: string = ""): [column: string, cell: unknown][] {
  return Object.entries(value).flatMap(([key, item]) =>
    typeof item === "object" && item !== null ? cellsOf(item, `${prefix}${key}.`) : [[prefix + key, item]],
  );
}

/**
 * A header and one line for each row, with no final line break. Text that a spreadsheet would run as a
 * formula gets a leading apostrophe, and control characters are spelled out. The columns that match `last` go at the end,
 * before only those of a sweep.
 */
export function formatCsv(rows: readonly object[], last: readonly RegExp[] = []): string {
  const records = rows.map((row) => new Map(cellsOf(row)));
  const columns = new Set<string>();
  for (const record of records) for (const column of record.keys()) columns.add(column);
  for (const pattern of [...last, /^swept\./])
    for (const column of [...columns])
      if (pattern.test(column) && columns.delete(column)) columns.add(column);
  const lines = [[...columns], ...records.map((record) => [...columns].map((column) => record.get(column)))];
  return stringify(lines, {
    eof: false,
    escape_formulas: true,
    // Spreadsheets in many countries split at semicolons, which would start a new cell inside the text.
    quoted_match: /;/,
    cast: {
      boolean: String,
      string: (text) => printable(text, Number.POSITIVE_INFINITY).replace(/^ +[-=+@]/, "'$&"),
    },
  });
}
