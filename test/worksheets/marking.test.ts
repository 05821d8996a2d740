import { expect, test } from "vitest";
import { studentRows } from "../../src/workbench/worksheets/class-list.js";
import { mark } from "../../src/workbench/worksheets/marking.js";
import { readPage } from "../support/page.js";

const KEY = readPage("test/samples/worksheet-key-1.csv");
const marks = (text, key = KEY, note = () => {}) =>
  mark(studentRows(text, note), studentRows(key, note), note);
const WITH_037 = KEY.replace(/(?<=ann@example.org,)[\d.]+/, "0.37");

test.each([
  [
    "right",
    [
      "0.37",
      ".37",
      "37%",
      "37 %",
      "0,37",
      "37,0%",
      "3.7e-1",
      "3.7 × 10^-1",
      "37/100",
      "3.7×10⁻¹",
      "０．３７",
      "≈ 0.371",
      "0.369 per burst",
    ],
  ],
  ["wrong", ["0", "37", "0.3711", "0.368", "-0.37", "0.37 or 0.5", "no idea"]],
  ["blank", ["", " ", "-", "?", "N/A"]],
])("these answers are %s", (verdict, cells) => {
  for (const cell of cells) expect(marks(`id,q1\n42,"${cell}"`, WITH_037).students[0].q1, cell).toBe(verdict);
});

test("text in place of a number, and a missing column, are reported", () => {
  const notes = [];
  marks("id,q1,q2,q3,q4,q5,q6\n42,soon", KEY, (note) => notes.push(note));
  expect(notes).toEqual([
    "there is no column for Q7, Q8",
    'Q1 of Ann Lee, 0042, ann@example.org is marked wrong: "soon" is not a number',
  ]);
});

test.each([
  "Timestamp,Email Address,1. What is the loss rate?\n9:00,ANN@example.org,0.37",
  'Name;Question 1\n"lee, ann";0,37',
  "name,q1\nLée Ann,0.37",
  "Q10,Q1,Student ID\n5,0.37,42.0",
  "id,Q1,Response 1 time\n42,0.37,12",
  "Username,Question 1,Answer 1\n42,What is the loss rate?,0.37",
])("the student and the question are found in %j", (text) => {
  expect(marks(text, WITH_037).students[0]).toMatchObject({ id: "0042", right: 1, wrong: 0, blank: 7 });
});

test("a name that two students share identifies neither", () => {
  const { unknown, missing } = marks("name,q1\nBo Chen,1");
  expect([unknown.map(({ name }) => name), missing.length]).toEqual([["Bo Chen"], 3]);
});

test("a row whose id is another student's is marked by its name and e-mail address, with a warning", () => {
  const notes = [];
  const text = "ID,Email,Name,Q1\n43,ann@example.org,Ann Lee,0.37";
  const { students, missing } = marks(text, WITH_037, (note) => notes.push(note));
  expect([students[0].q1, missing.map(({ id }) => id)]).toEqual(["right", ["0043", "0044"]]);
  expect(notes.at(-1)).toMatch(/Ann Lee, 43, .* names two students, and is marked as Ann Lee, 0042/);
});

test("a row with one student's id and another's name is marked for neither", () => {
  const { unknown, missing } = marks("id,name,q1\n43,Ann Lee,0.37");
  expect([unknown.length, missing.length]).toEqual([1, 3]);
});

test("a key still works after a spreadsheet has saved it with decimal commas", () => {
  const resaved = KEY.replaceAll(",", ";")
    .replace(/(?<=\d)\./g, ",")
    .replace(/^00/gm, "");
  expect(marks(KEY, resaved).students.map(({ right }) => right)).toEqual([8, 8, 8]);
});

test.each([
  ["id,q1,q2\n42,0,37,", KEY, /line 2 has more cells than headings/],
  ["id,name\n42,Ann Lee", KEY, /found no answers in columns named q1 to q8/],
  ["id,q1\n42,1", WITH_037.replace("0.37", "x"), /line 2 of the key: "x" is not a number/],
])("%j is refused", (text, key, cause) => expect(() => marks(text, key)).toThrow(cause));
