import { expect, test } from "vitest";
import { curveInTable } from "../../src/scenario/curve-table.js";
import { csaJson, expectRefusal, scratch } from "../support/cli.js";
import { writeIn } from "../support/nodes.js";

const CURVE = [
  [-1.5, 1],
  [0, 0.5],
  [2.5, 0.001],
];

test.each([
  "-1.5,1\n0,0.5\n2.5,0.001",
  "SINR (dB), PER\r\n-1.5, 1\r\n0, 0.5\r\n2.5, 1e-3\r\n,\r\n",
  "Turbo code, rate 1/3;;\n\nSINR;PER;\n-1,5;1;\n0;0,5;\n2,5;1,00E-03;\n",
  "sep=;\n−1,5;1\n0;0,5\n2,5;0,001",
  '"-1,5","1"\n"0","0,5"\n"2,5","0,001"',
  "2.5\t0.001\n0\t0.5\n-1.5\t1",
  "# measured\n  -1.5   1\n 0  0.5\n2.5 dB 0.1 %",
  "BLER|Es/N0\n1|-1.5\n0.5|0\n0.001|2.5",
  "1,-1.5\n0.5,0\n0.001,2.5",
  "SINR,PER (%)\n-1.5,100\n0,50\n2.5,0.1",
])("%j is the curve", (text) => expect(curveInTable(text)).toEqual(CURVE));

test.each([
  ["SINR,PER\n0,0.5\n1,0.2\n2,0.3", "line 4: the curve rises, from 0.2 at 1 dB to 0.3 at 2 dB"],
  ["0,1.5\n3,0.2\n4,0.1", 'line 1: the error rate "1.5" is not between 0 and 1'],
  ["0,1\n3,-0.2\n4,0.1", "line 2: the error rate"],
  ["0,1\n1,n/a\n2,0", "line 2: expected two numbers"],
  ["0,\n1,0.5\n2,0", "line 1: expected two numbers"],
  ["0,1", "a curve needs two points"],
  ["0,1,2\n1,0,2", "no line has just two numbers"],
  ["1,1\n".repeat(1001), "more than the limit of 1,000 points"],
])("case %# is refused", (text, cause) => expect(() => curveInTable(text)).toThrow(cause));

test("a scenario finds its curve beside it, and the result runs again without the file", async () => {
  const [first, second] = [scratch(), scratch()];
  writeIn(first, "curve.csv", Buffer.from("\ufeff-1,5;1\r\n0;0,5\r\n2,5;0,001", "utf16le"));
  const file = writeIn(first, "radio.yaml", "error-curve: curve.csv\nfading: rayleigh\nframes: 3");
  const result = await csaJson(`simulate ${file}`);
  expect(result.scenario.errorCurve).toEqual(CURVE);
  const stored = writeIn(second, "result.json", JSON.stringify(result));
  expect((await csaJson(`simulate ${stored}`)).points).toEqual(result.points);
  expect((await csaJson(`simulate ${stored} --capture 0`)).scenario.errorCurve).toBeNull();
  await expectRefusal("simulate --error-curve absent.csv", /--error-curve: cannot read/);
});
