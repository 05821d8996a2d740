// Compares students' answers with the key.
import { decimalIn } from "../../experiment/input/spreadsheet.js";
import { InputError, type Note, within } from "../../model/common/errors.js";
import { parseNumber } from "../../model/common/numbers.js";
import { handlesOf, labelOf, type Student, type StudentRow } from "./class-list.js";

const QUESTIONS = [1, 2, 3, 4, 5, 6, 7, 8];
type Marks = Record<"unknown" | "repeated" | "missing", Student[]> & { students: object[] };

/** The cell under a heading such as Q1, "Question 1" or "1. What is the loss rate?". */
function cellOf({ header, cells }: StudentRow, question: number, suffix: string = ""): string | undefined {
  const heading = new RegExp(`^(q|question|answer|response)?[ _]*0?${question}(?!\\d)[ _-]*${suffix}`, "i");
  const names = header.filter((name) => heading.test(name));
  // Beside "Answer 1", the column "Question 1" has the question's text.
  const name = names.find((each) => /^(answer|response)[ _]*\d+$/i.test(each)) ?? names.at(0);
  return name && (cells[header.indexOf(name)] ?? "");
}

/** The id, e-mail address and name each have a vote, because an id may be mistyped, or be a form's row number. */
function senderOf(written: Student, owners: Map<string, Student | null>, note: Note): Student | undefined {
  const votes = Object.entries(written).flatMap(([field, value]) => {
    const handles = handlesOf({ id: "", name: "", email: "", [field]: value });
    return handles.flatMap((each) => owners.get(each) ?? []).slice(0, 1);
  });
  const sender = votes.find((each) => 2 * votes.filter((vote) => vote === each).length > votes.length);
  if (sender && votes.some((vote) => vote !== sender))
    note(`the row of ${labelOf(written)} names two students, and is marked as ${labelOf(sender)}`);
  return sender;
}

/** Every answer is below 1,000, so a comma is a decimal comma. A unit in words is ignored. */
function numberIn(cell: string = ""): number {
  const plain = cell.normalize("NFKC").replace(/^[=≈~]|(?<=\d) [a-z /]+$/gi, "");
  return parseNumber(decimalIn(plain).replace(/ ?[x×*·] ?10(\^|(?=−))/, "e"));
}

function verdict(typed: string, key: StudentRow, question: number, note: Note): string {
  const read = (suffix: string): number => numberIn(cellOf(key, question, suffix));
  const [answer, tolerance] = within(`line ${key.line} of the key`, () => ["", "tolerance"].map(read));
  if (/^([-–?]*|n\/?a)$/i.test(typed)) return "blank";
  try {
    return Math.abs(numberIn(typed) - answer) <= tolerance + 1e-9 ? "right" : "wrong";
  } catch (error) {
    note(`Q${question} of ${labelOf(key.student)} is marked wrong: ${(error as Error).message}`);
    return "wrong";
  }
}

/** A student's last row counts. A name that two students share identifies neither. */
export function mark(rows: StudentRow[], key: StudentRow[], note: Note): Marks {
  if (!key.some((row) => cellOf(row, 1, "tolerance")))
    throw new InputError("the key has no tolerances: give --key the answers.csv that csa labs wrote");
  const absent = QUESTIONS.filter((q) => rows.every((row) => cellOf(row, q) === undefined));
  if (absent.length === QUESTIONS.length) throw new InputError("found no answers in columns named q1 to q8");
  if (absent.length > 0) note(`there is no column for Q${absent.join(", Q")}`);
  const owners = new Map<string, Student | null>();
  for (const { student } of key)
    for (const each of new Set(handlesOf(student))) owners.set(each, owners.has(each) ? null : student);
  const senders = rows.map((row) => senderOf(row.student, owners, note));
  const students = key.map((own) => {
    const row = rows[senders.lastIndexOf(own.student)];
    const marks = QUESTIONS.map((q) => [`q${q}`, verdict((row && cellOf(row, q)) ?? "", own, q, note)]);
    const counts = ["right", "wrong", "blank"].map((is) => [is, marks.filter(([, m]) => m === is).length]);
    return { ...own.student, ...Object.fromEntries([...marks, ...counts]) };
  });
  const unknown = rows.filter((_, at) => !senders[at]).map(({ student }) => student);
  const known = key.map(({ student }) => student);
  const repeated = known.filter((student) => senders.indexOf(student) < senders.lastIndexOf(student));
  return { students, unknown, repeated, missing: known.filter((student) => !senders.includes(student)) };
}
