// A trace of arrivals: a CSV file of any length, read as a stream into typed arrays.

import { createHash } from "node:crypto";
import { pipeline } from "node:stream/promises";
import { CsvError, Parser } from "csv-parse";
import { causeOf, InputError, inContext, type Note, tell } from "../../model/common/errors.js";
import { milliseconds, parseDuration, parseInteger } from "../../model/common/numbers.js";
import { grouped, quoted } from "../../model/common/text.js";
import { grown, IntList } from "../../model/common/typed-arrays.js";
import {
  MAX_CLASSES,
  MAX_FRAMES,
  MAX_TERMINALS,
  MAX_TEXT_LENGTH,
  MAX_TRACE_ROWS,
  MAX_USERS,
} from "../../model/limits.js";
import { NameTable } from "./name-table.js";
import { COMMENT, CSV_OPTIONS, countIn, findHeader, type HeaderRow } from "./spreadsheet.js";
import { textParts } from "./text-file.js";
import { TraceTimes } from "./trace-times.js";

const TIME = `(?:t|ts|(?:arrival|rx|unix|date|event)?time(?:stamp)?|arrival|epoch|(?:received|created)at|seconds)`;
const UNIT = "(?:utc|(s|sec|seconds|ms|us|µs|ns|min|h))?";
/** Headings in lower case without punctuation. A column's later patterns are used only if no heading matches an earlier one. */
const HEADINGS = {
  at: [RegExp(`^(?:at${UNIT}|frame)$`), RegExp(`^${TIME}${UNIT}$`), /^date$/],
  user: [
    /^user$/,
    /^(user|(end)?device|dev|node|sensor|meter|terminal|sender|ue)(id|name|eui|addr|address)?$/,
    /^(id|eui|imsi|imei|mac|src|source|name)$/,
  ],
  class: [/^class$/],
};

const bare = (heading: string): string => heading.toLowerCase().replace(/[^\p{L}\d]/gu, "");

function matching(cells: readonly string[], patterns: readonly RegExp[]): string[] {
  const matches = patterns.map((pattern) => cells.filter((cell) => pattern.test(bare(cell))));
  return matches.find((found) => found.length > 0) ?? [];
}

function headerIn(start: string): HeaderRow {
  if (start.includes("\0")) throw new InputError("not a text file: save the trace as CSV");
  if (start.trim() === "") throw new InputError("the file is empty");
  const required = [HEADINGS.at, HEADINGS.user];
  const header = findHeader(start, ({ cells }) => required.every((each) => matching(cells, each).length > 0));
  if (header) return header;
  throw new InputError(
    `no header names the columns "at" (or "frame") and "user"; the file starts with ${quoted(start.trim().split(/[\r\n]/)[0])}`,
  );
}

/** Each column is an index into a row, or -1. */
function traceColumns(cells: readonly string[]) {
  const only = (name: string, found: string[]): number => {
    if (found.length < 2) return cells.indexOf(found[0]);
    throw new InputError(
      `the columns ${found.map(quoted).join(" and ")} could each be "${name}": give that name to one, and rename or remove the rest`,
    );
  };
  const times = matching(cells, HEADINGS.at);
  const countsFrames = bare(times[0]) === "frame";
  // In a gateway's log, "frame" beside a time is more likely a device's frame counter.
  const at = only("at", countsFrames ? [...times, ...matching(cells, [HEADINGS.at[1]])] : times);
  const unit = HEADINGS.at.map((pattern) => pattern.exec(bare(cells[at]))?.[1]).find(Boolean);
  return {
    at,
    // The date, if it is separate from the time of day.
    date: cells.findIndex((cell, index) => index !== at && bare(cell) === "date"),
    user: only("user", matching(cells, HEADINGS.user)),
    class: only("class", matching(cells, HEADINGS.class)),
    // In a trace that `--trace-out` wrote, the place that each terminal had.
    place: countsFrames ? cells.findIndex((cell) => bare(cell) === "terminalplace") : -1,
    countsFrames,
    // The unit of times that have none of their own.
    unitMs: milliseconds(parseDuration(`1${unit ?? "s"}`, 0, Number.MAX_VALUE)),
  };
}

export interface TraceRows {
  /** SHA-256 of the file's bytes, in hex. */
  readonly digest: string;
  readonly rows: number;
  readonly users: number;
  /** For each row, its frame if `countsFrames`, and else its time in milliseconds. */
  readonly times: Float64Array | Uint32Array;
  readonly countsFrames: boolean;
  /** For each row, its user's number in `names`. */
  readonly senders: Int32Array;
  readonly names: NameTable;
  /** The values of the class column, each with its first line, and for each user an index into them. */
  readonly classes: readonly { name: string; line: number }[];
  readonly userClasses: Int32Array;
  /** For each row, its terminal's place. Empty unless terminals were recorded. */
  readonly places: Int32Array;
}

/** Takes each record as it is parsed. The option `on_record` would copy the parser's state for each. */
class TraceParser extends Parser {
  readonly names = new NameTable();
  readonly senders = new IntList();
  readonly userClasses = new IntList();
  readonly places = new IntList();
  readonly classes: { name: string; line: number }[] = [];
  readonly columns: ReturnType<typeof traceColumns>;
  readonly times: TraceTimes;
  frames = new Uint32Array(1024);

  constructor(private readonly header: HeaderRow) {
    super({
      ...CSV_OPTIONS,
      delimiter: header.separator,
      from_line: header.line,
      max_record_size: MAX_TEXT_LENGTH,
    });
    this.columns = traceColumns(header.cells);
    this.times = new TraceTimes(this.columns.unitMs, header.separator);
  }

  override push(cells: string[] | null): boolean {
    if (cells === null) return super.push(null);
    try {
      if (!this.destroyed) this.takeRow(cells);
    } catch (error) {
      this.destroy(inContext(`line ${this.info.lines}`, error) as Error);
    }
    return true;
  }

  private takeRow(cells: string[]): void {
    const { columns, header, senders } = this;
    // --trace-out puts an apostrophe before a name that a spreadsheet would run as a formula.
    if (columns.place >= 0) cells = cells.map((cell) => cell.replace(/^'(?=[-=+@])/, ""));
    const [time, name] = [cells[columns.at]?.trim() ?? "", cells[columns.user]?.trim() ?? ""];
    // In concatenated tables, the header is repeated. A user's name may begin with "#".
    if (time === header.cells[columns.at] || (COMMENT.test(cells[0]) && !/^\d/.test(time))) return;
    if (time === "" || name === "") {
      if (cells.every((cell) => cell.trim() === "")) return;
      throw new InputError(`the column ${quoted(header.cells[time ? columns.user : columns.at])} is empty`);
    }
    if (cells.findLastIndex(Boolean) >= header.cells.length)
      throw new InputError(`the row has ${cells.length} cells, but the header has ${header.cells.length}`);
    if (senders.count === MAX_TRACE_ROWS)
      throw new InputError(`more than the limit of ${grouped(MAX_TRACE_ROWS)} rows`);
    if (columns.countsFrames) {
      if (senders.count === this.frames.length) this.frames = grown(this.frames, 0);
      this.frames[senders.count] = /^\d{1,9}$/.test(time)
        ? Number(time)
        : parseInteger(countIn(time), 0, MAX_FRAMES - 1);
    } else
      this.times.add(columns.date >= 0 && /^\d\d?:/.test(time) ? `${cells[columns.date]} ${time}` : time);
    const user = this.names.numberOf(name);
    if (user === MAX_USERS) throw new InputError(`more than the limit of ${grouped(MAX_USERS)} users`);
    senders.push(user);
    if (columns.place >= 0) this.places.push(parseInteger(cells[columns.place], 0, MAX_TERMINALS - 1));
    if (columns.class >= 0) this.takeClass(user, cells[columns.class]?.trim() ?? "");
  }

  private takeClass(user: number, name: string): void {
    const { classes, userClasses } = this;
    let index = classes.findIndex((each) => each.name === name);
    if (index < 0) index = classes.push({ name, line: this.info.lines }) - 1;
    if (index > MAX_CLASSES) throw new InputError(`more than the limit of ${MAX_CLASSES} classes`);
    if (user === userClasses.count) userClasses.push(index);
    const before = classes[userClasses.items[user]].name;
    if (before !== name)
      throw new InputError(
        `the user ${quoted(this.names.nameOf(user))} is in the class ${quoted(name)} here, but in ${quoted(before)} above`,
      );
  }
}

export async function readTrace(path: string, note?: Note): Promise<TraceRows> {
  const hash = createHash("sha256");
  const parts = textParts(path, hash);
  const remark: Note = (message) => tell(note, `${path}: ${message}`);
  try {
    const start: string = (await parts.next()).value;
    const header = headerIn(start);
    const parser = new TraceParser(header);
    const { names, senders, columns, times, classes, userClasses, places } = parser;
    const [at, user] = [header.cells[columns.at], header.cells[columns.user]];
    if (!/^(at|frame),user$/i.test(`${at},${user}`))
      remark(`times are read from the column ${quoted(at)}, and users from ${quoted(user)}`);
    parser.write(start);
    await pipeline(parts, parser);
    if (senders.count === 0) throw new InputError("the trace has no rows");
    return {
      digest: hash.digest("hex"),
      rows: senders.count,
      users: names.count,
      times: columns.countsFrames ? parser.frames.subarray(0, senders.count) : times.finish(remark),
      countsFrames: columns.countsFrames,
      senders: senders.items,
      names,
      classes: classes.some(({ name }) => name !== "") ? classes : [],
      userClasses: userClasses.items,
      places: places.items.subarray(0, places.count),
    };
  } catch (error) {
    await parts.return(undefined);
    throw inContext(path, error instanceof CsvError ? new InputError(causeOf(error)) : error);
  }
}
