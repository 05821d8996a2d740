// Plain text tables and paragraphs, and the way that figures are written in them.

import { grouped } from "../../model/common/text.js";

/** Pads cells into columns. The first `leftColumns` align left, and the rest right. */
export function formatTable(rows: readonly (readonly string[])[], leftColumns: number = 1): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const pad = (cell: string, column: number): string =>
    column < leftColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

/** A row's cells by their headings. False and undefined leave a cell unfilled. */
export type Cells = Record<string, string | false | undefined>;

/** A table with a column for each heading that some row fills. Unfilled cells show `blank`. */
export function formatRecords(rows: readonly Cells[], leftColumns: number = 1, blank: string = ""): string {
  const headings = [...new Set(rows.flatMap(Object.keys))].filter((name) =>
    rows.some((row) => typeof row[name] === "string"),
  );
  const cells = rows.map((row) => headings.map((name) => row[name] || blank));
  return formatTable([headings, ...cells], leftColumns);
}

/** A cell for each of these counts, under its own name. */
export function countCells<Name extends string>(
  counts: Record<NoInfer<Name>, number>,
  ...names: Name[]
): Cells {
  return Object.fromEntries(names.map((name) => [name, grouped(counts[name])]));
}

/** A probability to three figures: 0.0329, or 4.10e-4 when it is small. */
export function formatRate(rate: number): string {
  if (rate === 0) return "0";
  return rate < 1e-3 ? rate.toExponential(2) : rate.toPrecision(3);
}

/** A point's 95% interval of the loss rate. */
export function formatInterval({ plrLow, plrHigh }: { plrLow: number; plrHigh: number }): string {
  return `${formatRate(plrLow)} to ${formatRate(plrHigh)}`;
}

export function formatPercent(part: number, whole: number): string {
  return `${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%`;
}

const WIDTH = 100;

/** Breaks text at spaces into lines for a terminal. `opening` starts the first, and the rest line up under it. */
export function paragraph(opening: string, text: string): string {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && opening.length + lines[last].length + word.length < WIDTH) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return opening + lines.join(`\n${" ".repeat(opening.length)}`);
}
