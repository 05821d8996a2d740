// A result as CSV. The columns follow from the scenario alone, so the files of several runs can be joined.

import { stringify } from "csv-stringify/sync";
import { present } from "../../model/common/lists.js";
import { printable } from "../../model/common/text.js";
import { SLOT_FAULTS } from "../../model/decoder/events.js";
import type { Point, Result } from "./result.js";
import { LOSS_CAUSES, type RunPoint, type RunResult } from "./run-result.js";
import { REJECTIONS } from "./segment-account.js";

/** `{ a: { b: 1 }, c: [2] }` as the cells `a.b` and `c.0`. */
export function cellsOf(value: object, prefix: string = ""): [column: string, cell: unknown][] {
  return Object.entries(value).flatMap(([key, item]) =>
    typeof item === "object" && item !== null ? cellsOf(item, `${prefix}${key}.`) : [[prefix + key, item]],
  );
}

/**
 * A header and one line for each row, with no final line break. Text that a spreadsheet would run as a
 * formula gets a leading apostrophe, and control characters are spelled out. The columns that match `last` go at the end,
 * followed only by those of a sweep.
 */
export function formatCsv(rows: readonly object[], last: readonly RegExp[] = []): string {
  const records = rows.map((row) => new Map(cellsOf(row)));
  const columns = new Set<string>();
  for (const record of records) for (const column of record.keys()) columns.add(column);
  for (const pattern of [...last, /^swept\./])
    for (const column of [...columns])
      if (pattern.test(column) && columns.delete(column)) columns.add(column);
  const lines = [[...columns], ...records.map((record) => [...columns].map((column) => record.get(column)))];
  return csvLines(lines);
}

/** One cell of text. Most names need no quoting, and there can be millions. */
export function csvCell(text: string): string {
  return /^(\w[\w.:-]*)?$/.test(text) ? text : csvLines([[text]]);
}

function csvLines(lines: unknown[][]): string {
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

/** Scripts may count columns, so those that a later release added go after the others. */
const ADDED_COLUMNS = /^(traffic\.waiting$|rejections\.|slotFaults\.|meanUsers$|targetLoad$)/;

export function blank(fields: readonly string[], value: unknown = null): object {
  return Object.fromEntries(fields.map((field) => [field, value]));
}

const NO_DELAY = blank(["mean", "p50", "p90", "p99", "max"]);

function undisturbedOf({ undisturbed, delaySlots, classes }: RunPoint): object {
  const own: Partial<Point> | null = undisturbed;
  const figures = ["offered", "delivered", "plr", "plrLow", "plrHigh"];
  return {
    ...blank(["frames", "offered", "delivered", "throughput", "plr", "plrLow", "plrHigh"]),
    ...own,
    ...(delaySlots !== undefined && { delaySlots: own?.delaySlots ?? NO_DELAY }),
    ...(classes && { classes: own?.classes ?? classes.map(({ name }) => ({ name, ...blank(figures) })) }),
  };
}

/** A timeline's lists of blocks appear only in JSON. */
const isSummary = ([name, value]: [string, unknown]): boolean =>
  !Array.isArray(value) && name !== "blockFrames";

/** A group of fields that is null or sparse in JSON has all of its columns here. */
export function withEveryField(point: Point & Partial<Omit<RunPoint, keyof Point>>): object {
  return {
    ...point,
    ...(point.delaySlots === null && { delaySlots: NO_DELAY }),
    ...(point.delay === null && { delay: NO_DELAY }),
    ...(point.classes && {
      classes: point.classes.map((own) => (own.delay === null ? { ...own, delay: NO_DELAY } : own)),
    }),
    ...(point.timeline && { timeline: Object.fromEntries(Object.entries(point.timeline).filter(isSummary)) }),
    ...(point.segments && {
      undisturbed: undisturbedOf(point as RunPoint),
      rejections: { ...blank(REJECTIONS, 0), ...point.rejections },
      slotFaults: { ...blank(SLOT_FAULTS, 0), ...point.slotFaults },
    }),
  };
}

/** CSV contains no scenario, so each row names the limit on iterations, which plot needs for the threshold. */
export function pointsCsv({ points, scenario: { maxIterations } }: Result): string {
  const rows = points.map((point) => ({
    ...withEveryField(point),
    ...(!("maxIterations" in point) && { maxIterations }),
  }));
  return formatCsv(rows, [/^goodput$/, ADDED_COLUMNS, /classes\.\d+\.(traffic|delay)\./]);
}

/** The lists appear only in JSON. */
export function transmittersCsv({ transmitters }: RunResult): string {
  return formatCsv(
    transmitters.map(({ disturbedRanges: _, ...row }) => ({ ...row, departures: row.departures.length })),
  );
}

/** The header is there even if no terminal sent anything. */
export function terminalsCsv({ terminals = [], scenario }: RunResult): string {
  const columns = present(
    ["name", "address"],
    scenario.classes.length > 0 && "class",
    ["taken", "forwarded", "lost", ...LOSS_CAUSES.map((cause) => `lostTo.${cause}`), "waiting"],
    ["latencyMs.mean", "latencyMs.p50", "latencyMs.p99"],
  );
  const records = terminals.map((row) => new Map(cellsOf(row)));
  return csvLines([columns, ...records.map((record) => columns.map((column) => record.get(column)))]);
}
