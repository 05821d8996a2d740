import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { CSA, ROOT } from "../support/cli.js";
import { findPython, testWith } from "../support/needs.js";
import { freePort } from "../support/nodes.js";
import { workLab } from "./lab.js";
import { captured, checksThat } from "./readings.js";

testWith("python3-msgpack")("lab 6 runs with the model solution, and its answers hold", async () => {
  const port = await freePort();
  const { output, file, check } = await workLab("6-transmitter", {
    programs: { csa: CSA, python3: findPython() },
    prepare: (cwd) => copyFileSync(join(ROOT, "nodes/python/transmitter.py"), join(cwd, "transmitter.py")),
    edit: (command) => command.replace(/^(address=127\.0\.0\.1):\d+$/, `$1:${port}`),
  });
  const { layout, generator, pointers, bursts } = JSON.parse(file("vectors.json"));
  const [written, right] = captured(
    output("csa inspect"),
    /(\w+) crc WRONG: it should be (\w+) .*little-endian/,
  );
  const lockstep = output("cat lockstep.txt");

  expect(pointers).toContainEqual({
    seed: 1,
    frameSlots: 20,
    slots: output("--seed 1 ").split(" ").map(Number),
  });
  expect(bursts[0].segments[0].slice(-8)).toBe(right);
  expect(output("join.py")).toMatch(/^type 2: .*'cookie'/);
  check({
    Q1: [
      Math.floor((generator.find(({ seed }) => seed === 1).outputs[0] * 20) / 2 ** 32),
      output("--seed 1 ").trim(),
    ],
    Q2: [bursts[0].burst.length / 2, layout.payloadBytes, layout.segmentBytes],
    Q3: [written, right],
    Q4: checksThat("FAIL", output("--log warn &")),
    Q5: [checksThat("pass", lockstep).length, checksThat("skip", lockstep)],
    Q6: [checksThat("pass", output("cat realtime.txt")).length],
  });
});
