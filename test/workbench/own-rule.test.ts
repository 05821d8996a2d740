// The exams and the dissector, with a slot rule of the user's own.
import { expect, test } from "vitest";
import { LoadedSlotRule } from "../../src/model/format/slot-rule.js";
import { saved } from "../capture/files.js";
import { csa, expectRefusal } from "../support/cli.js";
import { sit } from "./virtual-exam.js";

const FORMAT = "--scheme x^2 --slots 20 --header user:8,seed:16";

const ruleThat = (fails) => saved(`export default ({ seed }) => { ${fails}; return [0, 1]; };`, "rule.mjs");

test.each([
  ["encoder", "while (seed === 12345)", /for seed 12345 and user \d+ did not return within 5 s/],
  ["decoder", "if (seed === 12345) return [1, 1]", /for seed 12345 .*slot 1 is repeated/],
])("a rule that fails on one rare seed is bad input to the %s's exam", (role, fails, message) =>
  expectRefusal(`conform ${FORMAT} --slot-rule ${ruleThat(fails)} --${role} cat`, message),
);

test("a rule that hangs on a segment that the receiver did not read ends a transmitter's exam", async () => {
  const rule = new LoadedSlotRule("rule.mjs", "", () => {
    for (;;);
  });
  await expect(sit({ keys: { frames: 2 }, rule })).rejects.toThrow(/for seed \d+ .*did not return/);
});

test("the dissector of a stored result needs no copy of its slot rule", async () => {
  const rule = saved("export default () => [0, 1];", "rule.mjs");
  const result = await csa(`simulate ${FORMAT} --slot-rule ${rule} --users 1 --frames 1 --json`);
  const { stdout, stderr } = await csa(["dissector", saved(result.stdout, "result.json")]);
  expect(stdout, stderr).toBe((await csa(`dissector ${FORMAT}`)).stdout);
});

test("the decoder's exam says that it chose the frame in which a rule fails", () => {
  const rule = saved("export default () => [18, 19];", "rule.mjs");
  return expectRefusal(`conform ${FORMAT} --slot-rule ${rule} --decoder cat`, /exam also needs frames of 12/);
});
