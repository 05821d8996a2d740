// An error curve as a spreadsheet saves it: any separator, decimal commas, a title or a header, either order.
import { causeOf, InputError } from "../common/errors.js";
import { type CurvePoint, curveOf } from "./error-curve.js";
import { decimalIn, linesOf } from "./spreadsheet.js";

/** The comma comes last, since beside any other separator it is a decimal one. */
const SEPARATORS = [";", "\t", "|", " ", ","];
const NUMBER = /^[-+−–]?(\d+([.,]\d*)?|[.,]\d+)(e[-+−]?\d+)? ?(%|dB)?$/i;
const RATE_HEADING = /rate|error|prob|loss|\b([bfps]|bl)er\b|plr/i;
const SINR_HEADING = /sinr|snr|snir|db|n0/i;

type Row = ReturnType<typeof linesOf>[number];

const isPoint = ({ cells }: Row): boolean => cells.length === 2 && cells.every((cell) => NUMBER.test(cell));

function rowsOf(text: string, separator: string): Row[] {
  const spaced = separator === " " ? text.replace(/ +(?=%|dB)|(?<=[,;]) +/gi, "") : text;
  return linesOf(spaced, separator)
    .map(({ line, cells }) => ({ line, cells: cells.filter((cell) => cell !== "") }))
    .filter(({ cells }) => cells.length > 0 && !cells[0].startsWith("#"));
}

/** The rows under the separator that gives the most points. */
function bestRows(text: string): Row[] {
  let [best, most, fault]: [Row[], number, unknown] = [[], 0, undefined];
  for (const separator of SEPARATORS) {
    try {
      const rows = rowsOf(text, separator);
      const points = rows.filter(isPoint).length;
      if (points > most) [best, most] = [rows, points];
    } catch (error) {
      fault = error;
    }
  }
  if (most > 0) return best;
  throw new InputError(
    `no line has just two numbers, an SINR in dB and an error rate${fault ? ` (${causeOf(fault)})` : ""}`,
  );
}

/** By the header if it tells, or else by which column holds only numbers from 0 to 1. */
function hasRateFirst(header: Row | undefined, points: readonly Row[]): boolean {
  const isRate = (cell: string): boolean => RATE_HEADING.test(cell) && !SINR_HEADING.test(cell);
  if (header?.cells.length === 2 && header.cells.filter(isRate).length === 1) return isRate(header.cells[0]);
  const misfits = (column: number): number =>
    points.filter(({ cells }) => {
      const value = Number.parseFloat(decimalIn(cells[column]));
      return !cells[column].endsWith("%") && (/db/i.test(cells[column]) || !(value >= 0 && value <= 1));
    }).length;
  return misfits(0) < misfits(1);
}

export function curveInTable(text: string): CurvePoint[] {
  const rows = bestRows(text);
  const first = rows.findIndex(isPoint);
  // Above the first point, only a row that opens with a number can be a faulty point and no title.
  const faulty = rows.find(
    (row, at) => !isPoint(row) && (at > first || (row.cells.length <= 3 && NUMBER.test(row.cells[0]))),
  );
  if (faulty)
    throw new InputError(`line ${faulty.line}: expected two numbers, an SINR in dB and an error rate`);
  const points = rows.slice(first);
  const rateAt = hasRateFirst(rows[first - 1], points) ? 0 : 1;
  // A heading such as "PER (%)" gives the unit of its column.
  const unit = rows[first - 1]?.cells[rateAt]?.includes("%") ? "%" : "";
  return curveOf(
    points.map(({ line, cells }) => ({
      place: `line ${line}`,
      sinr: decimalIn(cells[1 - rateAt]),
      rate: decimalIn(cells[rateAt]).replace(/ ?%$|$/, (own) => own.trim() || unit),
    })),
  );
}
