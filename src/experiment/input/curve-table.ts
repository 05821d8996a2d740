// An error curve as a spreadsheet or a link simulator saves it, with any separator, decimal commas, titles and further
// columns. The headings show which columns are the SINR and the error rate.

import { causeOf, InputError, type Note, tell, within } from "../../model/common/errors.js";
import { range } from "../../model/common/lists.js";
import { parseBetween } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { type CurvePoint, curveOf, type WrittenPoint } from "./error-curve.js";
import { decimalIn, linesOf, type Row } from "./spreadsheet.js";

/** A heading has the first kind whose pattern matches it. */
const KINDS = {
  ebN0: /\be ?b\W*n ?[0o]/,
  sinr: /sinr|snr|snir|\be ?s\W*n ?[0o]|\bc\/n|\bd ?b\b/,
  frameRate:
    /\b([fw]er|bler|plr)\b|^per\b|\bper\W*$|(frame|block|packet|segment|word) ?(err|loss)\w* ?(rat|prob)/,
  bitRate: /\b(ber|p ?b)\b|(bit|symbol) ?err/,
  otherRate: /\bser\b|(err|loss|fail|outage).*(rat|prob)|(rat|prob).*(err|loss|fail|outage)/,
  errorCount: /err|loss|lost|fail/,
  reception: /recei|recep|succ|deliver|decod|\bp[rds]r\b/,
};
const MAX_HEADING_LENGTH = 200;

type Kind = keyof typeof KINDS;

function wordsOf(heading: string): string {
  return heading
    .slice(0, MAX_HEADING_LENGTH)
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=ER)(?=[a-z\d])|[_.-]/g, " ")
    .toLowerCase();
}

function kindOf(heading: string): Kind | undefined {
  return (Object.keys(KINDS) as Kind[]).find((kind) => KINDS[kind].test(wordsOf(heading)));
}

function refuseBitRate(heading: string): void {
  if (!KINDS.bitRate.test(wordsOf(heading)) || KINDS.frameRate.test(wordsOf(heading))) return;
  throw new InputError(
    `${quoted(heading)} counts errors of bits or symbols, not of segments: give a column FER, BLER or PER. ` +
      "If the n bits of a segment fail independently, FER = 1 - (1 - BER)^n",
  );
}

/** The column of the first of `kinds` that the table has. Among "FER" and "FER_low", the plain name wins. */
function columnOf(headings: readonly string[], ...kinds: Kind[]): number | undefined {
  const kind = kinds.find((each) => headings.some((heading) => kindOf(heading) === each));
  const found = headings.filter((heading) => kind && kindOf(heading) === kind);
  const plain = found.length > 1 ? found.filter((heading) => /^[a-z]+$|db\W?$/i.test(heading)) : found;
  if (plain.length === 1) return headings.indexOf(plain[0]);
  if (found.length === 0) return undefined;
  throw new InputError(`the columns ${found.map(quoted).join(" and ")} are of one kind: keep only one`);
}

/**
 * A column is undefined if no heading names it, which is allowed only in a table of two columns.
 * With `isReception`, the rate is the probability that a segment is read, and not that it is lost.
 */
function columnsOf(
  headings: readonly string[],
  note?: Note,
): { sinr?: number; rate?: number; isReception: boolean } {
  const sinr = columnOf(headings, "sinr", "ebN0");
  const rate = columnOf(headings, "frameRate", "otherRate", "reception");
  if (rate === undefined || kindOf(headings[rate]) === "otherRate") headings.forEach(refuseBitRate);
  const isWide = headings.length > 2;
  if (isWide && (sinr === undefined || rate === undefined)) {
    const wanted = rate === undefined ? "an error rate (FER, BLER or PER)" : "an SINR (SINR, SNR or Es/N0)";
    throw new InputError(
      `the table has ${headings.length} columns and none is named like ${wanted}. Rename one, or keep only two`,
    );
  }
  const [sinrName, rateName] = [sinr, rate].map((at) => (at === undefined ? "" : headings[at]));
  if (/lin(ear)?(\b|_)/i.test(sinrName))
    throw new InputError(`${quoted(sinrName)} is not in dB: give 10 log10 of it`);
  const [sinrColumn, rateColumn] = [sinrName, rateName].map(quoted);
  if (kindOf(sinrName) === "ebN0")
    tell(
      note,
      `${sinrColumn} is taken as the SINR; add 10 log10(information bits per symbol) unless that is 0`,
    );
  const isReception = kindOf(rateName) === "reception";
  if (isReception)
    tell(note, `${rateColumn} is read as the probability of reception, 1 minus the error rate`);
  else if (isWide || /\bser\b/i.test(rateName))
    tell(note, `${rateColumn} is read as the segment error rate${isWide ? `, against ${sinrColumn}` : ""}`);
  return { sinr, rate, isReception };
}

/** The comma is tried last: with any other separator, commas are decimal commas. */
const SEPARATORS = [";", "\t", "|", " ", ","];
const NUMBER = /^[-+−–]?(\d+([.,]\d*)?|[.,]\d+)(e[-+−]?\d+)? ?(%|dB)?$/i;
/** What simulators write where they saw no error. pandas leaves the cell empty. */
const NO_VALUE = /^(-?nan|na|#n\/a|)$/i;
/** A spreadsheet's "#VALUE!" or "#N/A" is not a comment. */
const COMMENT = /^[#%](?![A-Z/0]+[!?]$|N\/A$)/;
const MAX_COLUMNS = 256;

const hasTwoNumbers = ({ cells }: Row): boolean =>
  !COMMENT.test(cells[0]) && cells.filter((cell) => NUMBER.test(cell)).length >= 2;
const numberIn = (cell: string): number => Number.parseFloat(decimalIn(cell).replace(/[−–]/g, "-"));

const namesTwoColumns = ({ cells }: Row): boolean => new Set(cells.map(kindOf).filter(Boolean)).size > 1;

/** Distinguishes a first point with a bad cell from a title, which is skipped. */
function isFaultyPoint({ cells }: Row, above: Row | undefined): boolean {
  if (cells.length > 3 || COMMENT.test(cells[0])) return false;
  const followsHeader = above !== undefined && namesTwoColumns(above);
  return (followsHeader ? cells : cells.slice(0, 1)).some((cell) => NUMBER.test(cell));
}

function rowsOf(text: string, separator: string): Row[] {
  // Between spaces, a unit stays with its number or its heading, and a run of spaces is one separator.
  const spaced = (): string =>
    text.replace(/[ \t]+/g, " ").replace(/ (?=%|dB|[([])|(?<=[,;]|^ ?[#%]) |^ | $/gim, "");
  return linesOf(separator === " " ? spaced() : text, separator).filter(({ cells }) => cells.some(Boolean));
}

/** Splits the text at the separator that gives the most points. */
function bestRows(text: string): Row[] {
  let [best, most, fault]: [Row[], number, unknown] = [[], 0, undefined];
  for (const separator of SEPARATORS) {
    try {
      const rows = rowsOf(text, separator);
      const points = rows.filter(hasTwoNumbers).length;
      if (points > most) [best, most] = [rows, points];
    } catch (error) {
      fault = error;
    }
  }
  if (most > 0) return best;
  throw new InputError(
    `no line has two numbers, an SINR in dB and an error rate${fault ? ` (${causeOf(fault)})` : ""}`,
  );
}

/** The cells of the header, or none. Comments, and lines above a line of units, count only if they name two columns. */
function headerIn(above: readonly Row[], width: number): string[] {
  const fitting = above.filter(({ cells }) => cells.findLastIndex(Boolean) < width);
  const header =
    fitting.findLast(namesTwoColumns) ??
    fitting.find((row) => row === above.at(-1) && !COMMENT.test(row.cells[0]));
  if (!header) refuseBitRate(above.at(-1)?.cells.join(" ") ?? "");
  return header?.cells.map((cell) => cell.replace(/^[#%] */, "")) ?? [];
}

/** The headings and the rows of values, without the columns that are empty or only number the rows. */
function tableIn(text: string): { headings: string[]; rows: Row[] } {
  const all = bestRows(text);
  const first = all.findIndex((row, at) => hasTwoNumbers(row) || isFaultyPoint(row, all[at - 1]));
  const rows = all.slice(first).filter(({ cells }) => !COMMENT.test(cells[0]));
  const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  if (width > MAX_COLUMNS)
    throw new InputError(`the table has more than the limit of ${MAX_COLUMNS} columns`);
  const names = headerIn(all.slice(0, first), width);
  const kept = range(width).filter((at) => rows.some(({ cells }) => cells[at]) || kindOf(names[at] ?? ""));
  const mayHaveIndex = kept.length > 2 && rows.every(({ cells }) => /^\d+$/.test(cells[0]));
  // pandas leaves the heading of its row numbers empty, and R leaves it out.
  if (mayHaveIndex && names.length === width - 1) names.unshift("");
  if (mayHaveIndex && /^(unnamed.*)?$/i.test(names[0])) kept.shift();
  return {
    headings: kept.map((at) => names[at] ?? ""),
    rows: rows.map(({ line, cells }) => ({ line, cells: kept.map((at) => cells[at] ?? "") })),
  };
}

/** Of two columns without known headings, the one whose numbers are from 0 to 1. */
function likelyRateColumn(rows: readonly Row[]): number {
  const misfits = (at: number): number =>
    rows.filter(({ cells }) => {
      const [cell, value] = [cells[at], numberIn(cells[at])];
      return !cell.endsWith("%") && (/db/i.test(cell) || value < 0 || value > 1);
    }).length;
  return misfits(0) < misfits(1) ? 0 : 1;
}

export function curveInTable(text: string, note?: Note): CurvePoint[] {
  const { headings, rows } = tableIn(text);
  const { sinr, rate, isReception } = columnsOf(headings, note);
  const rateAt = rate ?? (sinr === undefined ? likelyRateColumn(rows) : 1 - sinr);
  const sinrAt = sinr ?? 1 - rateAt;
  const isPercent =
    /%|percent|pct/i.test(headings[rateAt]) ||
    (isReception && rows.some(({ cells }) => numberIn(cells[rateAt]) > 1));
  const measured = rows.filter(({ cells }) => NUMBER.test(cells[rateAt]));
  if (measured.length === 0) throw new InputError(`the column ${quoted(headings[rateAt])} has no numbers`);
  const sinrs = measured.map(({ cells }) => numberIn(cells[sinrAt]));
  const lastMeasured = sinrs.reduce((most, each) => Math.max(most, each));
  const points = rows.flatMap(({ line, cells }): WrittenPoint[] => {
    const [place, sinr, written] = [`line ${line}`, decimalIn(cells[sinrAt]), decimalIn(cells[rateAt])];
    const hasNoValue = NO_VALUE.test(written) && (written !== "" || headings[rateAt] !== "");
    if (!NUMBER.test(sinr) || !(hasNoValue || NUMBER.test(written)))
      throw new InputError(`${place}: expected two numbers, an SINR in dB and an error rate`);
    if (hasNoValue) return numberIn(sinr) > lastMeasured ? [{ place, sinr, rate: 0 }] : [];
    const share = written.replace(/ ?%$|$/, (own) => own.trim() || (isPercent ? "%" : ""));
    const lost = (): number => Number((1 - within(place, () => parseBetween(share, 0, 1))).toFixed(12));
    return [{ place, sinr, rate: isReception ? lost() : share }];
  });
  if (measured.length < rows.length)
    tell(
      note,
      "a point without a rate counts as free of errors above the last measured one, and is left out below it",
    );
  return curveOf(points, note);
}
