// A file of events: YAML, JSON, or a table with a column for each key.
import { InputError, within } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { COMMENT, countIn, decimalIn, findHeader, type HeaderRow, linesOf, type Row } from "./spreadsheet.js";
import { parseDocument } from "./text-file.js";
import { entriesOf, folded, origins } from "./values.js";

/** Columns with these names contain comments, and are ignored. */
const REMARKS = /^(comment|note|remark|description)s?$/i;

const isHeader = ({ cells }: Row): boolean => cells.some((cell) => /^(at|frame)$/i.test(cell));

function eventIn(cells: string[], { cells: names, separator }: HeaderRow): object {
  const event = new Map<string, string>();
  for (const [at, cell] of cells.entries()) {
    const name = names[at] ?? "";
    // pandas writes its row numbers first, under no name.
    if (cell === "" || REMARKS.test(name) || (at === 0 && /^(unnamed.*)?$/i.test(name))) continue;
    if (name === "") throw new InputError(`${quoted(cell)} is in a column without a name`);
    if (event.has(name)) throw new InputError(`the key ${quoted(name)} is given twice`);
    // A comma that may be a thousands separator is kept, so that the key's reader refuses it.
    const isAmbiguous = separator === "," && /^[1-9]\d{0,2},\d{3}\b/.test(cell);
    const isCount = /^(frame|storm)$/.test(folded(name));
    event.set(name, isCount ? countIn(cell) : isAmbiguous ? cell : decimalIn(cell));
  }
  return Object.fromEntries(event);
}

function eventsInTable(text: string): object[] {
  const header = findHeader(text, isHeader);
  if (!header) throw new InputError('no header names the column "at" or "frame"');
  return linesOf(text, header.separator)
    .filter((row) => row.line > header.line && row.cells.some(Boolean) && !COMMENT.test(row.cells[0]))
    .filter(({ cells }) => String(cells) !== String(header.cells))
    .map(({ line, cells }) => {
      const event = within(`line ${line}`, () => eventIn(cells, header));
      origins.set(event, `line ${line}`);
      return event;
    });
}

/** The events as they were written. A document is a list of them, or a map with the one key `events`. */
export function eventsInFile(path: string, text: string): unknown[] {
  const isTable = /\.[ct]sv$/i.test(path) || (!/\.(ya?ml|jsonc?)$/i.test(path) && findHeader(text, isHeader));
  const document = isTable ? undefined : parseDocument(path, text);
  return within(path, () => {
    const written = isTable ? eventsInTable(text) : document;
    const events = Array.isArray(written) ? written : entriesOf(written, ["events"])[0]?.[1];
    if (Array.isArray(events) && events.length > 0) return events;
    throw new InputError("the file lists no events");
  });
}
