import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { DUTIES } from "../../src/workbench/decoder-exam/stages.js";
import { CSA, ROOT } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { readPage } from "../support/page.js";
import { workLab } from "./lab.js";

const checksThat = (status, checklist) =>
  [...checklist.matchAll(new RegExp(`^${status} +(\\S+)`, "gm"))].map(([, name]) => name);

testWith("python3")("lab 9 runs with the model solution, and its answers hold", async () => {
  const python3 = execFileSync("python3", ["-c", "import sys; print(sys.executable, end='')"]).toString();
  const { page, output, file, check } = await workLab("9-decoder", {
    programs: { csa: CSA, python3 },
    prepare: (cwd) => copyFileSync(join(ROOT, "nodes/python/decoder.py"), join(cwd, "decoder.py")),
  });
  const [, ...fault] = /^(\w+): (.+), in frame 0, slot (\d+)/m.exec(output("skeleton.py"));
  const verdict = output("cat verdict.txt");
  const [partial] = DUTIES.find(({ name }) => name === "partial").coded;
  const slots = partial.match(/\d+/g);
  const asked = /has the slots (.*?), in\s+the order/s.exec(page)[1].replace("user 1", "");

  expect(asked.match(/\d+/g)).toEqual(slots);
  expect(file("told.txt")).toMatch(/^absent$/m);
  check({
    Q1: fault,
    Q3: slots.filter((slot) => slots.indexOf(slot) === slots.lastIndexOf(slot)),
    Q4: [checksThat("pass", verdict).length, /in (\d+) frames/.exec(verdict)[1]],
    Q6: checksThat("skip", output("irsa-1/3")),
  });
});

testWith("python3")("the skeleton is the model solution without its decoding", () => {
  const shared = (path, from) =>
    readPage(path)
      .replace(/^.*?(?=^import)/ms, "")
      .replace(new RegExp(`^${from}.*(?=^for line)`, "ms"), "");
  expect(shared("config/labs/skeleton.py", "def decode_frame")).toBe(
    shared("nodes/python/decoder.py", "class Burst"),
  );
});
