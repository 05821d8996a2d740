// A --frames-out file as the course of each of its points.

import { within } from "../../model/common/errors.js";
import { groupsOf } from "../../model/common/lists.js";
import type { History } from "../../model/timeline/history.js";
import { HistoryRecorder } from "../../model/timeline/history.js";
import type { TableRow } from "../input/spreadsheet.js";
import { countIn, readTable } from "../input/spreadsheet.js";
import { allBy, readFields, wholeCount } from "./read-result.js";

const COLUMNS = ["frame", "arrived", "offered", "delivered", "backlog"] as const;
const OTHER_COLUMNS = ["idle", "clean", "collided", "access"];

/** Null if the text is no such table. `facts` are the trailing columns, which tell points apart. */
export function readFramesCsv(text: string): { facts: string[]; history: History; frames: number }[] | null {
  const rows = readTable(text, COLUMNS);
  if (rows === null) return null;
  // Spreadsheets and pandas add columns of their own in front.
  const names = Object.keys(rows[0]?.cells ?? {});
  const trailing = names.slice(
    Math.max(...[...COLUMNS, ...OTHER_COLUMNS].map((name) => names.indexOf(name))) + 1,
  );
  const factsOf = ({ cells }: TableRow): string[] =>
    trailing.filter((name) => cells[name]).map((name) => `${name.replace("swept.", "")} ${cells[name]}`);
  const readers = allBy(COLUMNS, (cell) => wholeCount(countIn(String(cell))));
  return groupsOf(rows, (row) => factsOf(row).join()).map((own) => {
    const recorder = new HistoryRecorder({ events: [], frameMs: 0, countBefore: () => 0 });
    const counts = own.map(({ line, cells }) => within(`line ${line}`, () => readFields(cells, readers)));
    for (const row of counts.sort((a, b) => a.frame - b.frame)) recorder.add(row);
    return { facts: factsOf(own[0]), history: recorder.history, frames: counts[counts.length - 1].frame + 1 };
  });
}
