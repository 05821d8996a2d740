import fc from "fast-check";
import { expect, test } from "vitest";
import {
  formatDuration,
  milliseconds,
  parseDuration,
  parseInteger,
  parseNumber,
} from "../../src/model/common/numbers.js";
import { refusalOf } from "../support/refusal.js";

test.each([
  [0.75, 0.75],
  [" 0.75 ", 0.75],
  [".5", 0.5],
  ["+3", 3],
  ["−2", -2],
  ["0100", 100],
  ["1e5", 100_000],
  ["1E-3", 0.001],
  ["1_000", 1000],
  ["0x1F", 31],
  ["0b101", 5],
  ["75%", 0.75],
  ["7 %", 0.07],
  ["1/3", 1 / 3],
  ["1 / 4", 0.25],
  ["2^10", 1024],
  ["2**20", 1_048_576],
  ["10^-5", 0.00001],
])("%j is the number %d", (written, value) => {
  expect(parseNumber(written)).toBe(value);
});

test.each([
  [""],
  ["abc"],
  ["1/0"],
  ["1/2/3"],
  ["1e999"],
  ["Infinity"],
  ["_1"],
  ["1 000"],
  ["10³"],
  ["1½"],
  ["-2^2"],
  [true],
  [null],
  [[1]],
  [Number.NaN],
])("%j is not a number", async (written) => {
  expect(await refusalOf(() => parseNumber(written))).toMatch(/is not a number$/);
});

test.each(["0,75", "1,000"])("the comma in %s is not guessed at", async (written) => {
  expect(await refusalOf(() => parseNumber(written))).toContain("use a point for decimals");
});

test("any number reads back from its text", () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (number) => {
      expect(parseNumber(String(number))).toBe(number + 0);
    }),
  );
});

test("a whole number may be written in any form, up to its bounds", () => {
  expect(["1", "1e3", "1000.0", "2000/2"].map((written) => parseInteger(written, 1, 1000))).toEqual([
    1, 1000, 1000, 1000,
  ]);
});

test.each([
  ["1.000", "ambiguous"],
  ["1.5", "not a whole number"],
  ["0", "not between 1 and 1000"],
  ["1e12", "not between 1 and 1000"],
])("%s is refused as a whole number: %s", async (written, cause) => {
  expect(await refusalOf(() => parseInteger(written, 1, 1000))).toContain(cause);
});

test.each([
  ["500us", 0.5],
  ["500 \u00b5s", 0.5],
  ["500\u00a0\u03bcs", 0.5],
  ["500 usec", 0.5],
  ["0.5ms", 0.5],
  ["1/2 MS", 0.5],
  ["5e5ns", 0.5],
  ["1e-3s", 1],
  ["2 seconds", 2000],
  ["1min", 60_000],
  ["1h", 3_600_000],
  ["-2ms", -2],
  ["0", 0],
  [0, 0],
])("%j lasts %d ms", (written, length) => {
  const duration = parseDuration(written, -1e7, 1e7);
  expect(duration).toBe(`${length}ms`);
  expect(milliseconds(duration)).toBe(length);
});

test.each([
  [500, "needs a unit"],
  ["1 m", "needs a unit"],
  ["ms", "not a time"],
  ["1m30s", '"1m30s" is not a time: write one number and its unit'],
  ["1min 30s", '"1min 30s" is not a time'],
  ["100±10ms", '"100±10ms" is not a time'],
  [["1ms"], "not a time"],
  ["0,5ms", "use a point"],
  ["11s", "not between 1 µs and 10 s"],
])("%j is refused as a time: %s", async (written, cause) => {
  expect(await refusalOf(() => parseDuration(written, 0.001, 10_000))).toContain(cause);
});

test("a time is shown in the unit that suits it", () => {
  expect([0, 0.25, 1, 1234, -2].map(formatDuration)).toEqual(["0 ms", "250 µs", "1 ms", "1.23 s", "-2 ms"]);
});

test.each([
  ["1,048,576", 1_048_576, 0],
  ["10,000", 10_000, 0],
  ["65,536", 65_536, 1],
  ["1,400", 1400, 1],
  ["1,472", 1472, 1],
  ["2,512", 2512, 1],
  ["1KiB", 1024, 0],
  ["1.5 kib", 1536, 0],
  ["2MiB", 2_097_152, 0],
  ["1kB", 1000, 0],
  ["64 bytes", 64, 0],
  ["0x1B", 27, 0],
])("%s is the whole number %d, with %d notes", (written, value, noteCount) => {
  const notes = [];
  expect(parseInteger(written, 1, 1e9, (message) => notes.push(message))).toBe(value);
  expect(notes).toHaveLength(noteCount);
});

test.each([
  ["100,200", "may be a list"],
  ["64,128,256", "may be a list"],
  ["1,5", "without commas"],
  ["0,001", "without commas"],
  ["1KB", "write 1000 or 1024"],
  ["1.000 bytes", "is ambiguous"],
  ["512b", "not a number"],
  ["0.1KiB", "not a whole number"],
  ["1GiB", '"1GiB" is not between'],
])("%s is not guessed at: %s", async (written, cause) => {
  expect(await refusalOf(() => parseInteger(written, 1, 1e9))).toContain(cause);
});
