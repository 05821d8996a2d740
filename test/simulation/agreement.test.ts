// The simulator and the testbed share their draws but not their decoders: one peels a graph, the other cancels bytes.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { simulate } from "../../src/index.js";
import { csa, csaJson, ROOT, scratch } from "../support/cli.js";
import { runVirtually } from "../support/network.js";

const FRAME = { slots: 150, frames: 25, seed: 7 };

function saved(text) {
  const path = join(scratch(), "saved.json");
  writeFileSync(path, text);
  return path;
}

const lockstep = (scenario) => csaJson(["run", saved(JSON.stringify(scenario)), "--clock", "lockstep"]);

const countsOf = ({ points }) =>
  points.map(({ load, frames, offered, delivered, plrLow, plrHigh }) => ({
    load,
    frames,
    offered,
    delivered,
    plrLow,
    plrHigh,
  }));

/** Agreement says little unless every load both loses and delivers bursts. */
function tellingCountsOf(result) {
  expect(result.failure).toBeNull();
  for (const { offered, delivered } of result.points) {
    expect(delivered).toBeGreaterThan(0);
    expect(delivered).toBeLessThan(offered);
  }
  return countsOf(result);
}

test.each([
  ["fixed codes", { scheme: "csa-1/3", load: "0.75,0.9" }],
  ["random codes", { scheme: "csa-random-2/5", load: "0.7,0.85" }],
  ["both kinds of code", { scheme: "0.5*spc(3) + 0.5*random(9,3)", load: 0.7 }],
  ["a limit on iterations", { scheme: "irsa-1/3", load: 0.7, maxIterations: 3 }],
  ["erased segments", { scheme: "csa-1/2", load: 0.5, erasure: 0.1 }],
  ["erased slots and segments", { scheme: "random(6,2)", load: 0.6, erasure: 0.05, slotErasure: 0.1 }],
  ["Bernoulli traffic", { scheme: "x^3", load: 0.75, traffic: "bernoulli" }],
  ["short seeds", { scheme: "csa-1/3", load: 0.5, seedBits: 8, generator: "minstd" }],
  ["keyed pointers", { scheme: "csa-random-1/2", load: 0.6, seedBits: 0, keyed: true }],
])("simulate counts what a lockstep run counts with %s, on 1 or 2 threads", async (_, keys) => {
  const scenario = { ...FRAME, ...keys };
  const measured = tellingCountsOf(runVirtually({ ...scenario, clock: "lockstep" }));
  for (const threads of [1, 2]) expect(countsOf(await simulate(scenario, { threads }))).toEqual(measured);
});

test.each(["csa-1/3", "csa-random-1/3"])(
  "merged shards count what csa run counted for %s",
  async (scheme) => {
    const measured = await lockstep({ ...FRAME, scheme, load: "0.7,0.85", erasure: 0.02 });
    const stored = saved(JSON.stringify(measured));
    const shard = async (index) => saved((await csa(["simulate", stored, "--shard", `${index}/3`])).stdout);
    const merged = await csaJson(["merge", ...(await Promise.all([2, 3, 1].map(shard)))]);
    expect(countsOf(merged)).toEqual(tellingCountsOf(measured));
  },
);

test("config/load-control.yaml is simulated with the counts of its run", async () => {
  const scenario = [join(ROOT, "config/load-control.yaml"), "--frames", "40"];
  const measured = tellingCountsOf(await csaJson(["run", ...scenario, "--clock", "lockstep"]));
  expect(countsOf(await csaJson(["simulate", ...scenario]))).toEqual(measured);
});

test("csa run shows the threshold above its measurement", async () => {
  const { stdout } = await csa("run --clock lockstep --scheme csa-1/2 --slots 100 --frames 2");
  expect(stdout).toMatch(/^csa-1\/2 on 100 slots: code rate 0\.5000, threshold 0\.6793$/m);
});
