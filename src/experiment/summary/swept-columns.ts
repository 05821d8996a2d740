// The columns that a sweep puts in front of a table's own.
import type { Swept } from "../../model/scenario.js";
import { keysIn } from "../scenario/sweep.js";

interface Row {
  readonly swept?: Swept;
}

export function sweptHeadings(rows: readonly Row[]): string[] {
  return keysIn(rows[0]?.swept);
}

export function sweptCells({ swept }: Row): string[] {
  return Object.values(swept ?? {}).map(String);
}

/** A table that has a column for a swept key already, such as users, shows it once, in front. */
export function withoutRepeatedColumns(table: readonly string[][]): string[][] {
  const [headings] = table;
  return table.map((row) => row.filter((_, at) => headings.indexOf(headings[at]) === at));
}
