// Tables as spreadsheets save them: any separator, a title above the header, and empty rows.
import { parse } from "csv-parse/sync";
import { causeOf, InputError } from "../../model/common/errors.js";
import { folded } from "./values.js";

const SEPARATORS = [",", ";", "\t", "|"];
/** The header is looked for in this many lines. */
const HEAD_LINES = 100;

/** A spreadsheet's "#VALUE!", "#N/A" or "####" is not a comment. */
export const COMMENT = /^#(?![A-Z/0]+[!?]$|N\/A$|#+$)/;

export const CSV_OPTIONS = {
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_column_count: true,
  relax_quotes: true,
  skip_empty_lines: true,
  trim: true,
};

/** A row with its cells by the header's folded names. */
export type TableRow = { readonly line: number; readonly cells: Readonly<Record<string, string>> };

export interface Row {
  /** Counted from 1. */
  readonly line: number;
  readonly cells: string[];
}

export interface HeaderRow extends Row {
  readonly separator: string;
}

export function linesOf(text: string, separator: string, lastLine?: number): Row[] {
  const lines: Row[] = [];
  try {
    parse(text, {
      delimiter: separator,
      ...CSV_OPTIONS,
      to_line: lastLine,
      skip_records_with_error: lastLine !== undefined,
      on_record: (cells: string[], context) => {
        lines.push({ line: context.lines, cells: cells.map((cell) => cell.trim()) });
        return null;
      },
    });
  } catch (error) {
    throw new InputError(causeOf(error));
  }
  return lines;
}

/** The first line near the start of `text` that is a header under some separator. */
export function findHeader(text: string, isHeader: (row: Row) => boolean): HeaderRow | undefined {
  return SEPARATORS.flatMap((separator) =>
    linesOf(text, separator, HEAD_LINES)
      .filter(isHeader)
      .map((row) => ({ separator, ...row })),
  )[0];
}

/** The rows below the header that has all of `columns`, or null if there is no such header. */
export function readTable(text: string, columns: readonly string[]): TableRow[] | null {
  const isHeader = ({ cells }: Row): boolean =>
    columns.every((column) => cells.some((cell) => folded(cell) === folded(column)));
  const separator = findHeader(text, isHeader)?.separator;
  if (separator === undefined) return null;
  const rows: TableRow[] = [];
  let names: string[] | undefined;
  for (const { line, cells } of linesOf(text, separator)) {
    // In concatenated tables, the header is repeated.
    if (isHeader({ line, cells })) names = cells.map(folded);
    else if (names && cells.some(Boolean) && !cells[0].startsWith("#"))
      rows.push({ line, cells: Object.fromEntries(names.map((name, at) => [name, cells[at] ?? ""])) });
  }
  return rows;
}

/** Removes the thousands separators from a cell that contains a whole number. */
export function countIn(cell: string): string {
  const plain = cell.replace(/[.,]0{1,2}$/, "");
  return /^[1-9]\d{0,2}([.,'’\s]\d{3})+$/.test(plain) ? plain.replace(/\D/g, "") : decimalIn(plain);
}

/** Replaces a decimal comma. The number must be below 1,000, so that the comma cannot separate thousands. */
export function decimalIn(cell: string): string {
  return cell.replace(",", ".");
}
