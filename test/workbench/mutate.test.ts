import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mutantsOf } from "../../scripts/mutate.mjs";
import { ROOT, scratch } from "../support/cli.js";
import { testWith } from "../support/needs.js";

const changes = (source, extension) =>
  mutantsOf(source, extension).map(({ description }) => description.replace(/^.*?: /, ""));

test("operators, constants, conditions and statements are mutated, but not comments or strings", () => {
  expect(changes('"""1 + 1"""\nif a < 0xFF:  # 2 + 2\n    f("3 # 3")\n', ".py")).toEqual([
    "a < 0xFF -> True",
    "a < 0xFF -> False",
    "< -> <=",
    "< -> >=",
    "0xFF -> 0x100",
    "0xFF -> 0xfe",
    'f("3 # 3") -> pass',
  ]);
  expect(changes("#include <stdio.h>\nif (f(a)) /* 1 */\n  p->b ^= 0u; // 2\n", ".c")).toEqual([
    "f(a) -> 1",
    "f(a) -> 0",
    "p->b ^= 0u; -> ;",
    "^= -> |=",
    "^= -> =",
    "0 -> 1",
  ]);
});

testWith("cc")("the mutants that pass the exam are listed", () => {
  const file = join(scratch(), "three.c");
  writeFileSync(file, "int main(void) { return 3 | 1; }\n");
  const mutate = (exam) =>
    spawnSync(process.execPath, [join(ROOT, "scripts/mutate.mjs"), file, "--only", "3,5", "--exam", exam], {
      encoding: "utf8",
    });
  expect(mutate("{}.out; test $? = 3").stdout).toBe(
    "survived: 5, line 1, column 29: 1 -> 2\n2 mutants: 1 caught, 1 survived. 0 more did not build.\n",
  );
  expect(mutate("false {}")).toMatchObject({ status: 2, stderr: expect.stringMatching(/unchanged program/) });
});
