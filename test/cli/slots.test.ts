import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";

test("csa slots prints a seed's slots", async () => {
  expect(await csa("slots --seed 1 --slots 1000 --length 4")).toMatchObject({
    status: 0,
    stdout: "592 228 865 555\n",
    stderr: "",
  });
  expect(await csaJson("slots --seed 0xffffffff --slots 1e3 --length 3")).toEqual({ slots: [367, 396, 636] });
});

test("csa slots takes a generator by name or from a module", async () => {
  // From seed 1, Park and Miller's states are 16807, 282475249 and 1622650073, out of 2³¹.
  expect(await csaJson("slots --seed 1 --length 3 --generator minstd")).toEqual({ slots: [0, 131, 755] });
  const module = join(scratch(), "générateur #1.mjs");
  writeFileSync(module, "export default (seed) => () => seed++ * 2 ** 28;");
  expect(await csaJson([..."slots --seed 5 --slots 16 --length 3 --generator".split(" "), module])).toEqual({
    slots: [5, 6, 7],
  });
});

test.each([
  ["slot", /unknown command 'slot' \(did you mean .*slots/],
  ["slots --seed 1 --length 2 --slost 5", /unknown option '--slost' \(did you mean --slots\?\)/],
  ["--verison", /unknown option '--verison' \(did you mean --version\?\)/],
  ["slots --length 2", /required option '--seed/],
  ["slots --seed 4294967296 --length 2", /--seed: .* not between 0 and 4294967295/],
  ["slots --seed 1 --length 7 --slots 6", /longer than the frame of 6 slots/],
  ["slots --seed 1 --length 2 --slots 1e12", /--slots: .* not between 1 and 2097152/],
  ["slots --seed 1 --length 2 --slots=", /--slots: the value is empty/],
  ["slots --seed 1 --length 2 --generator minsdt", /did you mean minstd\?/],
])("csa %s is refused in one line", (args, cause) => expectRefusal(args, cause));
