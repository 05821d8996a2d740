// Reads the CSV files that csa writes: the points of --csv, and the frames of --frames-out.

import { within } from "../../model/common/errors.js";
import { groupsOf } from "../../model/common/lists.js";
import { type History, HistoryRecorder } from "../../model/timeline/history.js";
import { countIn, decimalIn, readTable, type TableRow } from "../input/spreadsheet.js";
import { folded } from "../input/values.js";
import { resolveScenario } from "../scenario/resolve.js";
import { NUMERIC_KEYS, UNIT_OF } from "../scenario/sweep.js";
import { allBy, readFields, readPoint, type StoredPoint, wholeCount } from "./read-result.js";
import type { Result } from "./result.js";

const COUNTS = ["slots", "users", "frames", "offered", "delivered", "maxiterations", "carriers"];
const SWEPT_COUNTS = NUMERIC_KEYS.filter((key) => UNIT_OF[key] === "count").map(folded);

type Cells = TableRow["cells"];

function valuesIn(cells: Cells, counts: readonly string[] = COUNTS): Cells {
  const read = (name: string, cell: string): string => {
    // The apostrophe keeps a spreadsheet from taking text for a formula.
    if (["scheme", "name", "framing", "policy"].includes(name)) return cell.replace(/^'/, "");
    return counts.includes(name) ? countIn(cell) : decimalIn(cell);
  };
  return Object.fromEntries(Object.entries(cells).map(([name, cell]) => [name, read(name, cell)]));
}

/** The filled cells whose columns begin with `prefix`, by the rest of their names. Null if there are none. */
function cellsUnder(cells: Cells, prefix: string): Cells | null {
  const own = Object.entries(cells).filter(([name, cell]) => name.startsWith(prefix) && cell !== "");
  if (own.length === 0) return null;
  return Object.fromEntries(own.map(([name, cell]) => [name.slice(prefix.length), cell]));
}

function classesIn(cells: Cells): Cells[] | null {
  const classes: Cells[] = [];
  for (;;) {
    const own = cellsUnder(cells, `classes.${classes.length}.`);
    if (own === null) return classes.length > 0 ? classes : null;
    classes.push(valuesIn({ plrlow: "", plrhigh: "", ...own }));
  }
}

/** Null if the text is not such a table. CSV contains no scenario, so the result has the default one. */
export function readCsvResult(text: string): Pick<Result<StoredPoint>, "scenario" | "points"> | null {
  const rows = readTable(text, ["scheme", "slots", "offered", "delivered"]);
  if (rows === null) return null;
  const points = rows.map(({ line, cells }) => {
    const reception = cellsUnder(cells, "reception.");
    const delay = cellsUnder(cells, "delayslots.");
    const swept = cellsUnder(cells, "swept.");
    const point = {
      ...valuesIn(cells),
      delayslots: delay && valuesIn(delay, ["p50", "p90", "p99", "max"]),
      reception: reception && valuesIn(reception, Object.keys(reception)),
      classes: classesIn(cells),
      swept: swept && valuesIn(swept, SWEPT_COUNTS),
      segments: cells["segments.sent"],
    };
    // An empty cell must not be replaced by a default.
    return within(`line ${line}`, () => readPoint(point, { maxIterations: null }));
  });
  return { scenario: resolveScenario([]), points };
}

const FRAME_FIELDS = ["frame", "arrived", "offered", "delivered", "backlog"] as const;
const OTHER_FRAME_FIELDS = ["idle", "clean", "collided", "access"];

/** Null if the text is not such a table. `facts` are the trailing columns, which distinguish the points. */
export function readFramesCsv(text: string): { facts: string[]; history: History; frames: number }[] | null {
  const rows = readTable(text, FRAME_FIELDS);
  if (rows === null) return null;
  // Spreadsheets and pandas add columns of their own in front.
  const names = Object.keys(rows[0]?.cells ?? {});
  const lastKnown = Math.max(...[...FRAME_FIELDS, ...OTHER_FRAME_FIELDS].map((name) => names.indexOf(name)));
  const trailing = names.slice(lastKnown + 1);
  const factsOf = ({ cells }: TableRow): string[] =>
    trailing.filter((name) => cells[name]).map((name) => `${name.replace("swept.", "")} ${cells[name]}`);
  const readers = allBy(FRAME_FIELDS, (cell) => wholeCount(countIn(String(cell))));
  return groupsOf(rows, (row) => factsOf(row).join()).map((own) => {
    const recorder = new HistoryRecorder({ events: [], frameMs: 0, countBefore: () => 0 });
    const counts = own.map(({ line, cells }) => within(`line ${line}`, () => readFields(cells, readers)));
    for (const row of counts.sort((a, b) => a.frame - b.frame)) recorder.add(row);
    return { facts: factsOf(own[0]), history: recorder.history, frames: counts[counts.length - 1].frame + 1 };
  });
}
