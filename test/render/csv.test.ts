import { expect, test } from "vitest";
import { formatCsv } from "../../src/experiment/results/result-csv.js";

test("nested values become dotted columns, and a row may lack some", () => {
  const rows = [
    { scheme: "[110,011]", segments: { sent: 3, late: { count: 0 } }, ok: false },
    { scheme: 'a "b"', limit: null, delays: [-1.5, 2e-7] },
  ];
  expect(formatCsv(rows).split("\n")).toEqual([
    "scheme,segments.sent,segments.late.count,ok,limit,delays.0,delays.1",
    '"[110,011]",3,0,false,,,',
    '"a ""b""",,,,,-1.5,2e-7',
  ]);
});

test.each([
  ["=1+1", "'=1+1"],
  ["+1", "'+1"],
  ["-1", "'-1"],
  ["@SUM(A1)", "'@SUM(A1)"],
  ["  =1", "'  =1"],
  ["a;=1", '"a;=1"'],
  ["\t=1", "\\u0009=1"],
  ["a\r\n=1\u001b[2J", "a\\u000d\\u000a=1\\u001b[2J"],
])("%j stays text, as a cell and as a heading", (text, cell) => {
  expect(formatCsv([{ [text]: text }])).toBe(`${cell}\n${cell}`);
});
