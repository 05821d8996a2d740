import { expect, test } from "vitest";
import { integer, loads, seriesOf } from "../../src/experiment/input/values.js";
import { parseBetween, parseDuration } from "../../src/model/common/numbers.js";
import { refusalOf } from "../support/refusal.js";

const options = { maxItems: 50, noun: "values" };
const READERS = {
  loads,
  decibels: seriesOf((value) => parseBetween(value, -30, 30), options),
  counts: seriesOf(integer(1, Number.MAX_SAFE_INTEGER), { ...options, isWhole: true }),
  times: seriesOf((value) => parseDuration(value, 0, 10), options),
};

test.each([
  ["loads", ".1:.1:.4", [0.1, 0.2, 0.3, 0.4]],
  ["loads", "0.5:0.25:1.1", [0.5, 0.75, 1]],
  ["loads", "[0 : 2 : 8]", [2, 4, 6, 8]],
  ["loads", "0.5:0.5:0.1", [0.5]],
  ["loads", "10%:30%:10%", [0.1, 0.2, 0.3]],
  ["loads", "linspace(0.1,1,10)", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]],
  ["loads", "np.linspace(0, 1, num=3)", [0.5, 1]],
  ["loads", "np.arange(0.1, 1.0, 0.1)", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]],
  ["loads", "numpy.arange(0.5, 0.75, 0.1)", [0.5, 0.6, 0.7]],
  ["loads", "logspace(-2, 0, 3);", [0.01, 0.1, 1]],
  ["loads", "[0.1 .2; 1]", [0.1, 0.2, 1]],
  ["loads", "(0.1, 0.2)", [0.1, 0.2]],
  ["loads", "c(0.1,0.2)", [0.1, 0.2]],
  ["loads", "np.array([0.1, 0.2])", [0.1, 0.2]],
  ["decibels", "linspace(0.3, -0.1, 5)", [0.3, 0.2, 0.1, 0, -0.1]],
  ["counts", "1:5:11", [1, 6, 11]],
  ["decibels", "0:0.2:0.6", [0, 0.2, 0.4, 0.6]],
  ["decibels", "-0.3:0.1:0.1", [-0.3, -0.2, -0.1, 0, 0.1]],
  ["decibels", "-6:-2:2", [-6, -4, -2]],
  ["decibels", "-6:2:-2", [-6, -4, -2]],
  ["decibels", "−4:0:2", [-4, -2, 0]],
  ["decibels", "-4:2:0", [-4, -2, 0]],
  ["decibels", "-4:4:2", [-4, -2, 0, 2, 4]],
  ["counts", "1:4:1", [1, 2, 3, 4]],
  ["counts", "1:1:4", [1, 2, 3, 4]],
  ["counts", "1,2,10:30:10", [1, 2, 10, 20, 30]],
  ["counts", "1,048,576", [1_048_576]],
  ["counts", "1KiB:2KiB:1KiB", [1024, 2048]],
  ["counts", "1234567890123:1234567890124:1", [1234567890123, 1234567890124]],
  ["times", "0:500us:1000us", ["0ms", "0.5ms", "1ms"]],
])("%s: %s is %j", (kind, written, values) => {
  expect(READERS[kind](written, (message) => expect.fail(message))).toEqual(values);
});

test("a range that fits both orders is read with the smaller step, and a note if that is MATLAB's", () => {
  const notes = [];
  expect(READERS.decibels("-4:2:4", (message) => notes.push(message))).toEqual([-4, -2, 0, 2, 4]);
  expect(notes).toEqual([expect.stringContaining("read as first:step:last, up to 4 in steps of 2")]);
  expect(["1", "-4:2:4"].map(READERS.decibels)[1]).toHaveLength(5);
});

test.each([
  ["loads", "0.1:0:0.9", "step 0"],
  ["loads", "0.5:0.9:0.5", "too wide"],
  ["loads", "0.9:-0.1:0.1", "rising"],
  ["loads", "-1:1:0.5", "not a load"],
  ["loads", "1:1:17", "at most 16"],
  ["loads", "seq(0.1, 1, by=0.1)", 'cannot read "seq(0.1, 1, by=0.1)": write first:last:step'],
  ["loads", "range(0.1,1,10)", "linspace(first, last, count)"],
  ["loads", "np.linspace(0.1, 1, 9, endpoint=False)", "cannot read"],
  ["loads", "linspace(0.1, 1, step=2)", "cannot read"],
  ["loads", "linspace(0.1, 1, 0.1)", "not between 2"],
  ["loads", "arange(0.1, 1, 0)", "step 0"],
  ["loads", "arange(1, 0.1, 0.1)", "is empty"],
  ["loads", "linspace(0.1, 1, 1e9)", "limit of 1000 loads"],
  ["loads", "0.1..0.9", "write a range as first:last:step"],
  ["loads", "0.1-0.9", "write a range as first:last:step"],
  ["counts", "1 000", "not a number"],
  ["decibels", "1,5", "ambiguous"],
  ["counts", "1:2:0.5", "not a whole number"],
  ["counts", "1:1:1e15", "limit of 50 values"],
  ["counts", "1,000,2,000", "without commas"],
  ["times", "500us:2ms:500us", "the same unit"],
])("%s: %s is refused: %s", async (kind, written, cause) => {
  expect(await refusalOf(() => READERS[kind](written))).toContain(cause);
});

test.each([
  ["loads", "0.5:0.9:10", "for 10 points from 0.5 to 0.9, write linspace(0.5,0.9,10)"],
  ["loads", "0.2:0.8:5", "linspace(0.2,0.8,5)"],
  ["loads", "0:1:11", "linspace(0,1,11)"],
  ["counts", "1:4:10", "linspace(1,4,10)"],
  ["counts", "12,500", "a list of two; for one number, write 12500"],
])("%s: %s is read with a note", (kind, written, remark) => {
  const notes = [];
  READERS[kind](written, (message) => notes.push(message));
  expect(notes).toEqual([expect.stringContaining(remark)]);
});
