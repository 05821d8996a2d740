import { expect, test } from "vitest";
import { flagOf } from "../../src/experiment/scenario/keys.js";
import { readLocalLayer } from "../../src/experiment/scenario/load.js";
import { readLayer } from "../../src/experiment/scenario/resolve.js";
import { refusalOf } from "../support/refusal.js";

test.each([
  ["load", 0.75, [0.75]],
  ["load", "75%", [0.75]],
  ["load", "1/2,3/4", [0.5, 0.75]],
  ["load", "50%,60%", [0.5, 0.6]],
  ["load", "0.5,1", [0.5, 1]],
  ["load", "1, 2", [1, 2]],
  ["load", "[0.5, 0.6,]", [0.5, 0.6]],
  ["load", "0.5:0.7:0.05", [0.5, 0.55, 0.6, 0.65, 0.7]],
  ["load", "0:0.35:0.1", [0.1, 0.2, 0.3]],
  ["load", [0.1, "0.5:0.6:0.1"], [0.1, 0.5, 0.6]],
  ["slots", "1_000", 1000],
  ["datagramBytes", "1,400", 1400],
  ["slots", "2^20", 1_048_576],
  ["frames", "1e5", 100_000],
  ["frames", "Unlimited", null],
  ["seed", "0xdeadbeef", 3_735_928_559],
  ["erasure", "5%", 0.05],
  ["keyed", "Yes", true],
  ["resync", "off", false],
  ["clock", "Real-Time", "realtime"],
  ["generator", "TinyMT32", "tinymt32"],
  ["clockOffset", "0ms,-500us", ["0ms", "-0.5ms"]],
  ["clockDrift", "100 ppm,-50", [100, -50]],
  ["clockDrift", "100,1e2", [100, 100]],
  ["send", "a,b.txt", ["a,b.txt"]],
  ["compare", ["SA", { Scheme: "x³", slots: "50" }], [{ scheme: "sa" }, { scheme: "x^3", slots: 50 }]],
])("%s: %j is %j", (key, written, value) => {
  expect(readLayer({ [key]: written })).toEqual({ [key]: value });
});

test.each([
  ["load", "0,75"],
  ["load", "1,5"],
  ["load", "7,5%"],
  ["load", "0,5:0,9:0,1"],
  ["clockOffset", "0,5ms"],
  ["clockDrift", "1,5 ppm"],
])("%s: %s is never read as a list", async (key, written) => {
  expect(await refusalOf(() => readLayer({ [key]: written }))).toContain(
    "ambiguous: write decimals with a point",
  );
});

test.each([
  ["slots", "1e12", "not between 1 and 2097152"],
  ["load", "75", "at most 16, such as 0.75"],
  ["load", [], "empty"],
  ["load", "0.1:0.9:0", "step 0"],
  ["load", "0.1:0.9:1e-300", "limit of 1000 loads"],
  ["load", ["0.001:1:0.001", 2], "limit of 1000 loads"],
  ["load", "0.9:0.05:0.1", "first:last:step"],
  ["load", "0.5:0.6:0.2", "too wide"],
  ["load", "0.5:0.9", "first:last:step"],
  ["seed", "9007199254740993", "not between"],
  ["erasure", "5", "not between 0 and 1"],
  ["delay", "100ms 10ms", "write --delay 90ms --jitter 20ms"],
  ["delay", "5ms 10ms 25%", "write --delay 0ms --jitter 15ms"],
  ["erasure", "1% 25%", "give one value, or a list with commas"],
  ["keyed", "maybe", "not true or false"],
  ["clock", "lokstep", "did you mean lockstep?"],
  ["clockDrift", "0.01%", "in ppm"],
  ["deliver", { a: 1 }, "expected text, not a map"],
  ["compare", [{ seed: 1 }], 'unknown key "seed"'],
])("--%s %j is refused: %s", async (key, written, cause) => {
  const message = await refusalOf(() => readLayer({ [key]: written }, flagOf));
  expect(message).toContain(`${flagOf(key)}: `);
  expect(message).toContain(cause);
});

test("overlong text is refused", async () => {
  expect(await refusalOf(() => readLayer({ clock: `${" ".repeat(1e6)}x` }))).toContain(
    "limit of 65,536 characters",
  );
});

test("an empty flag is refused rather than taken for the default", async () => {
  expect(await refusalOf(() => readLocalLayer({ load: "" }, flagOf))).toBe("--load: the value is empty");
});

test.each([
  ["frames", "[1,400]", [1, 400]],
  ["slots", "[100 200]", [100, 200]],
  ["snr", "linspace(0,10,3)", [0, 5, 10]],
  ["erasure", "np.logspace(-3, -1, 3)", [0.001, 0.01, 0.1]],
])("%s: %s is a sweep", (key, written, values) => {
  expect(readLayer({ [key]: written }).sweep).toEqual({ [key]: values });
});
