// Tables with a row for each student, as spreadsheets and course systems export them.
import { findHeader, linesOf, type Row } from "../../experiment/input/spreadsheet.js";
import { folded } from "../../experiment/input/values.js";
import { attempt, InputError, type Note } from "../../model/common/errors.js";
import { groupsOf } from "../../model/common/lists.js";
import { printable, quoted } from "../../model/common/text.js";

export type Student = { id: string; name: string; email: string };
export type StudentRow = Row & { student: Student; header: string[] };

/** The headings of a student number, another id, a login, a roll number, an e-mail address, and three kinds of name. */
const HEADINGS = [
  /^((student|id)(number|no)|(student|sisuser|orgdefined)id|matri[ck]\w*)$/,
  /^(user)?id$/,
  /^(username|(sis)?login(id)?)$/,
  /^roll(number|no)$/,
  /^(student)?e?mail(add?resse?)?$/,
  /^((first|given|fore|vor)names?|first|prénom|nombre)$/,
  /^((student'?s?)?(full)?names?|(nameof(the)?)?students?)$/,
  /^((last|family|sur|nach)name|last|nom|apellidos?)$/,
];
const kindOf = (heading: string): number =>
  HEADINGS.findIndex((kind) => kind.test(folded(heading).replace(/^(whatis)?your|\(.*\)|[.:?*]/g, "")));
const headingsIn = (cells: string[]): number => new Set(cells.map(kindOf).filter((kind) => kind >= 0)).size;
/** A spreadsheet puts an apostrophe before a cell that must stay text, and Brightspace puts "#" before an id. */
const TEXT_MARK = /^('(?=[-=+@\d])|#(?=[\w.@-]+$))/;
/** In a table without a header, guesses a cell's heading from its contents. */
const guess = (cell: string): string =>
  /\S@\w/.test(cell) ? "email" : /^\S*\d\S*$/.test(cell) ? "id" : "name";

export function studentRows(text: string, note: Note): StudentRow[] {
  if (text.trim().split(/[\r\n]+/).length > 5000) throw new InputError("more than the limit of 5,000 lines");
  // A title may look like one heading, so a line with more of them is preferred.
  const top = [3, 2, 1].map((n) => findHeader(text, (row) => headingsIn(row.cells) >= n)).find(Boolean);
  if (!top) note("no line has a heading such as name, id or email, so every line is read as a student");
  const separator = top?.separator ?? /[;\t]/.exec(text)?.[0] ?? ",";
  let header = top?.cells ?? [];
  return attempt("read the table", () => linesOf(text, separator)).flatMap(({ line, cells: raw }) => {
    // Each of several concatenated tables has its own header.
    if (top && headingsIn(raw) >= Math.min(2, headingsIn(top.cells))) header = raw;
    const isRemark = line < (top?.line ?? 0) || /^(# |sep=|```|total:?$)/i.test(raw[0]);
    if (header === raw || isRemark || !raw.some(Boolean)) return [];
    const cells = raw.map((cell) => printable(cell.replace(/\s+/g, " ").replace(TEXT_MARK, ""), 200));
    const isHeaded = header.length > 1 || header.length === cells.length;
    const kinds = (isHeaded ? header : cells.slice(0, 4).map(guess)).map(kindOf);
    if (cells.slice(kinds.length).some((cell) => cell || cells.includes("0")))
      throw new InputError(`line ${line} has more cells than headings: put quotes around a cell like "0,37"`);
    const fields = HEADINGS.map((_, kind) => new Set(cells.filter((cell, at) => cell && kinds[at] === kind)));
    const [number, id, login, roll, email, first, whole, last] = fields.map((all) => [...all].join(", "));
    const name = (first && last ? [first, last] : [first, whole, last]).join(" ").trim();
    const student = { id: number || id || login || roll, name, email };
    if (!labelOf(student)) note(`line ${line} names no student, and is left out`);
    // Canvas adds these two rows to its students.
    if (!labelOf(student) || /^(Points Possible|Student, Test)$/i.test(name)) return [];
    return { line, cells, header, student };
  });
}

export const labelOf = ({ name, id, email }: Student): string => [name, id, email].filter(Boolean).join(", ");

/** The keys that identify a student, most reliable first. Spreadsheets drop leading zeros, and "Lee, Ann" is Ann Lee. */
export function handlesOf({ id, name, email }: Student): string[] {
  const handles = [id.replace(/^0+(?=.)|\.0+$/g, ""), email, name.replace(/^([^,]+), ?([^,]+)$/, "$2 $1")];
  // The last resort is the name's words in any order and without accents.
  const words = name
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "");
  handles.push(name && `~${words.split(/[ ,.-]+/).sort()}`);
  return handles.filter(Boolean).map((handle) => handle.normalize("NFKC").toLowerCase());
}

export function readClassList(text: string, note: Note): Student[] {
  const rows = studentRows(text, note);
  if (rows.length === 0) throw new InputError("the list has no students");
  return groupsOf(rows, ({ student }) => handlesOf(student)[0]).flatMap((group) => {
    const [{ student }, lines] = [group[0], `lines ${group.map(({ line }) => line).join(" and ")}`];
    const shared = student.id || student.email;
    if (shared && group.some((row) => row.student.name !== student.name))
      throw new InputError(`${lines} give ${quoted(shared)} to different names: correct one`);
    if (group.length > 1) note(`${lines} ${shared ? "are one student" : "have one name, and are numbered"}`);
    const namesakes = group.slice(1).map((_, at) => ({ ...student, name: `${student.name} (${at + 2})` }));
    return shared ? student : [student, ...namesakes];
  });
}
