import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { slotsOf } from "../../src/model/format/header.js";
import { DECODER_EXAM, stagesOf } from "../../src/workbench/decoder-exam/stages.js";
import { CSA, csa, ROOT, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { findPython, testWith } from "../support/needs.js";
import { readPage } from "../support/page.js";
import { workLab } from "./lab.js";
import { checksThat } from "./readings.js";

const SOLUTION = "nodes/python/decoder.py";

testWith("python3")("lab 9 runs with the model solution, and its answers hold", async () => {
  const { page, output, file, check } = await workLab("9-decoder", {
    programs: { csa: CSA, python3: findPython("zlib") },
    prepare: (cwd) => copyFileSync(join(ROOT, SOLUTION), join(cwd, "decoder.py")),
  });
  const [, ...fault] = /^(\w+): (.+), in frame 0, slot (\d+)/m.exec(output("skeleton.py"));
  const verdict = output("cat verdict.txt");
  const [partial] = (await stagesOf(modelOf(DECODER_EXAM))).partial;
  const slots = partial.bursts.flatMap(({ pointer }) => slotsOf(pointer).map(String));
  const asked = /has the slots (.*?), in\s+the order/s.exec(page)[1].replace("user 1", "");

  expect(asked.match(/\d+/g)).toEqual(slots);
  expect(file("input.txt")).toMatch(/^absent$/m);
  check({
    Q1: fault,
    Q3: slots.filter((slot) => slots.indexOf(slot) === slots.lastIndexOf(slot)),
    Q4: [checksThat("pass", verdict).length],
  });
});

/** The checklist for the solution with one mistake. */
async function checklistWith(right, wrong, ...flags) {
  const path = join(scratch(), "decoder.py");
  expect(readPage(SOLUTION)).toContain(right);
  writeFileSync(path, readPage(SOLUTION).replace(right, wrong));
  const { status, stdout } = await csa([
    "conform",
    "--decoder",
    `"${findPython("zlib")}" ${path}`,
    "--wait",
    "60s",
    ...flags,
  ]);
  expect(status).toBe(1);
  return stdout;
}

for (const [stage, cancelsIf, passed] of [
  [1, "False", ["reading", "lengths"]],
  [2, "burst.is_whole()", ["reading", "lengths", "solving", "cancelling", "iterating"]],
]) {
  testWith("python3")(
    `a decoder at the end of stage ${stage} passes the checks that the lab names`,
    async () => {
      const quick = ["--slots", 24, "--frames", 1];
      const checklist = await checklistWith("if column in burst.known:", `if ${cancelsIf}:`, ...quick);
      expect(checksThat("pass", checklist)).toEqual(expect.arrayContaining(passed));
      expect(checksThat("FAIL", checklist)).toContain("partial");
    },
  );
}

for (const [mistake, right, wrong, marks] of [
  ["ignores the burst's CRC", "data == with_crc(data[:-4])", "True", 14],
  ["reads each slot only once", "unread.append(other)", "pass", 9],
  ["cuts a user id to 16 bits", "header[:3]", "header[1:3]", 12],
]) {
  testWith("python3")(`a decoder that ${mistake} keeps ${marks} of its 16 marks`, async () => {
    expect(checksThat("pass", await checklistWith(right, wrong))).toHaveLength(marks);
  });
}

testWith("python3")(
  "a mistake in every burst fails reading, which shows the instructor what to correct",
  async () => {
    const checklist = await checklistWith("5 : 5 + length", "5:-4");
    expect(checksThat("FAIL", checklist)[0]).toBe("reading");
    expect(checklist).toContain("65 bytes instead of 64");
  },
);

testWith("python3")("the skeleton is the model solution without its decoding", () => {
  const shared = (path, from) =>
    readPage(path)
      .replace(/^.*?(?=^import)/ms, "")
      .replace(new RegExp(`^${from}.*(?=^for line)`, "ms"), "");
  expect(shared("config/labs/skeleton.py", "def decode_frame")).toBe(shared(SOLUTION, "class Burst"));
});
