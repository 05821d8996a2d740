// Each command puts its scenario through the table of keys.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";

const LOCKSTEP = "--clock lockstep --silence-limit 60s --transmitters 1 --log warn";

function withFile(text) {
  const cwd = scratch();
  writeFileSync(join(cwd, "a.yaml"), text);
  return { cwd };
}

test.each([
  ["analyze a.yaml", "retries: 2\nseedBits: 4", "analyze leaves out seedBits 4, retries 2"],
  ["plot a.yaml --chart evolution", "retries: 2", "plot --chart evolution leaves out retries 2"],
  ["header a.yaml --slots 20 --frames 5", "loadControl: on", "header leaves out loadControl"],
  ["vectors a.yaml --slots 20", "erasure: 0.1", "vectors leaves out erasure 0.1"],
  ["dissector a.yaml", "compare: [sa]", "dissector leaves out compare"],
  ["simulate a.yaml --frames 1", "deliver: here", "simulate leaves out deliver"],
])("%s says once what it leaves out", async (command, text, note) => {
  const { stdout, stderr } = await csa(command, withFile(text));
  expect(stderr.trimEnd().split("\n")).toEqual([expect.stringContaining(`csa: warning: ${note}`)]);
  expect(stdout).not.toBe("");
});

test("a run takes a comparison given --scheme, and a stopping rule given --frames", async () => {
  const options = withFile("{ compare: [sa, x^3], slots: 50, stopAfter: 2 }");
  await csa("simulate a.yaml --output b.json", options);
  await expectRefusal("run b.json --scheme x^3", /stopAfter 2: give --frames, or use csa simulate/, options);
  await expectRefusal("run b.json --frames 3", /compare: give --scheme, or use csa simulate/, options);
  const { scenario, points } = await csaJson(`run b.json --scheme x^3 --frames 3 ${LOCKSTEP}`, options);
  expect(scenario).toMatchObject({ compare: [], stopAfter: null });
  expect(points).toMatchObject([{ scheme: "x^3", slots: 50, frames: 3 }]);
});

test("a lifted limit reaches the replay, which names what its capture overrules", async () => {
  const options = withFile("erasure: 0.5");
  const keys = "--scheme dsa --max-iterations unlimited --slots 50 --load 0.5 --frames 3";
  const { points } = await csaJson(`run ${keys} ${LOCKSTEP} --pcap a.pcap`, options);
  expect(points[0].iterations.max).toBeGreaterThan(1);
  expect((await csaJson("replay a.pcap", options)).points[0].digest).toBe(points[0].digest);
  expect((await csa("replay a.pcap --scenario a.yaml", options)).stderr).toMatch(/left out: .*erasure/);
});

test("a reader's note is printed once, with the flag or the file and key", async () => {
  const scheme = "0.33x^2+0.33x^3+0.33x^4";
  const flagged = await csa(`analyze --scheme ${scheme}`);
  expect(flagged.stderr).toMatch(/^csa: warning: --scheme: .*\n$/);
  const filed = await csa("analyze a.yaml", withFile(`compare: [${scheme}]`));
  expect(filed.stderr).toMatch(/^csa: warning: a.yaml: compare: scheme: .*\n$/);
});
