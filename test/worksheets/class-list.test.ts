import { expect, test } from "vitest";
import { decodeText } from "../../src/experiment/input/text-file.js";
import { readClassList } from "../../src/workbench/worksheets/class-list.js";

const read = (text, note = () => {}) =>
  readClassList(text, note).map((each) => Object.values(each).join("|"));

const CANVAS = `Student,ID,SIS User ID,SIS Login ID,Section,Lab 1 (55)
,,,,,Manual Posting
    Points Possible,,,,,10
"Lee, Ann",9001,0042,alee,A,7
"Student, Test",9002,,f00d,A,`;

test.each([
  [
    "Moodle",
    '"First name","Last name","ID number",Institution,"Email address"\nAnn,Lee,0042,,a@x.org',
    "0042|Ann Lee|a@x.org",
  ],
  ["Moodle without ids", "First name,Surname,ID number,Email address\nAnn,Lee,,a@x.org", "|Ann Lee|a@x.org"],
  ["Canvas", CANVAS, "0042|Lee, Ann|"],
  [
    "Blackboard",
    '"Last Name"\t"First Name"\t"Username"\t"Student ID"\r\n"Lee"\t"Ann"\t"alee"\t""',
    "alee|Ann Lee|",
  ],
  [
    "Google Forms",
    "Timestamp,Email Address,What is your name?\n1/2/2026 9:00,a@x.org,Ann Lee",
    "|Ann Lee|a@x.org",
  ],
  [
    "a German spreadsheet",
    "sep=;\nNr.;Name;Vorname;Matrikelnummer\n1;Müller;Jörg;007\n;;;",
    "007|Jörg Müller|",
  ],
  [
    "Brightspace",
    "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator\n#0042,#alee,Lee,Ann,#",
    "0042|Ann Lee|",
  ],
  ["a roll with ids", "Roll No,Student ID,Name\n1,42,Ann Lee", "42|Ann Lee|"],
  ["a roll", "Roll No,Name of Student\n42,Ann Lee", "42|Ann Lee|"],
  ["a sheet with titles", "Name:,Networks\nStudents\n\nID,Name\n'0042,Ann Lee", "0042|Ann Lee|"],
  ["a pasted table with a total", "```csv\nid,name,mark\n1,Ann Lee,5\nTotal,,5\n```", "1|Ann Lee|"],
  ["one column", "Name\nLee, Ann", "|Lee, Ann|"],
  ["bare names", "# Group A\n  Ann  Lee\n\n", "|Ann Lee|"],
  ["bare columns", "0042;Lee, Ann;a@x.org", "0042|Lee, Ann|a@x.org"],
  ["a student in two sections", "id,name,section\n1,Ann Lee,A\n1,Ann Lee,B", "1|Ann Lee|"],
])("a list from %s is read", (_, text, student) => {
  for (const encoding of ["utf8", "utf16le"])
    expect(read(decodeText(Buffer.from(`\ufeff${text}`, encoding)))).toEqual([student]);
});

test("two students with one name are kept apart", () => {
  expect(read("id,name\n1,Ann Lee\n2,Ann Lee")).toEqual(["1|Ann Lee|", "2|Ann Lee|"]);
  const notes = [];
  expect(read("name\nAnn Lee\nAnn Lee", (note) => notes.push(note))).toEqual(["|Ann Lee|", "|Ann Lee (2)|"]);
  expect(notes).toEqual(["lines 2 and 3 have one name, and are numbered"]);
});

test.each([
  ["id,name", /no students/],
  ["id,name\n01,Ann\n1,Bo", /lines 2 and 3 give "01" to different names/],
  ["id,name\n1,Lee, Ann", /line 2 has more cells than headings/],
  ['id,name\n1,"Ann', /cannot read the table: Quote Not Closed/],
  ["a,b,c,d,e", /line 1 has more cells/],
])("%j is refused", (text, cause) => expect(() => read(text)).toThrow(cause));

test("a list may have 5,000 lines", () => {
  expect(read("Ann\n".repeat(5000))).toHaveLength(5000);
  expect(() => read(`${"Ann\n".repeat(5000)}Bo`)).toThrow(/limit of 5,000 lines/);
});
