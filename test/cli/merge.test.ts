import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readLayer, resolveSimulation } from "../../src/experiment/scenario/resolve.js";
import { simulateScenario } from "../../src/experiment/simulation/simulate.js";
import { simulate } from "../../src/index.js";
import { csa, csaJson, expectRefusal, ROOT, scratch, start } from "../support/cli.js";
import { testWith } from "../support/needs.js";

const SWEEP = { compare: ["csa-random-1/2", "dsa"], slots: 100, load: "0.3:0.7:0.2", frames: 31 };
const sample = (name) => join(ROOT, "test/samples", name);

/** Writes shards, each given as [index, count, keys, change], and returns their paths. */
async function shardFiles(...shards) {
  const directory = scratch();
  const write = async ([index, count, keys = {}, change = () => {}], position) => {
    const scenario = resolveSimulation([readLayer({ ...SWEEP, ...keys })]);
    const result = await simulateScenario(scenario, { threads: 1 }, { index, count });
    change(result);
    const path = join(directory, `${"abcdef"[position]}.json`);
    writeFileSync(path, JSON.stringify(result));
    return path;
  };
  return Promise.all(shards.map(write));
}

test.each([
  ["frames", {}],
  ["fewer frames than shards", { frames: 2 }],
  ["loads that stop early", { stopAfter: 5 }],
  ["random traffic", { traffic: "bernoulli", slotErasure: 0.1 }],
  ["slot decoding", { compare: ["x^3", "csa-1/2"], decoding: "slot", traffic: "open" }],
])("shards of %s merge, in any order, into the result of one process", async (_, keys) => {
  const merged = await csaJson(["merge", ...(await shardFiles([3, 3, keys], [1, 3, keys], [2, 3, keys]))]);
  expect(merged).toEqual({ ...(await simulate({ ...SWEEP, ...keys })), seconds: merged.seconds });
});

test("stored shards merge into the stored result, which still runs to the same counts", async () => {
  const { points } = JSON.parse(readFileSync(sample("result-1.json"), "utf8"));
  const counts = points.map(({ scheme, load, frames, offered, delivered }) => ({
    scheme,
    load,
    frames,
    offered,
    delivered,
  }));
  const merged = await csaJson(["merge", sample("shard-1.1-of-2.json"), sample("shard-1.2-of-2.json")]);
  expect(merged.points).toMatchObject(counts);
  expect((await csaJson(["simulate", sample("result-1.json")])).points).toMatchObject(counts);
});

test("a shard written today merges with a stored one", async () => {
  const path = join(scratch(), "new.json");
  writeFileSync(path, (await csa(["simulate", sample("result-1.json"), "--shard", "2/2"])).stdout);
  const merge = (second) => csa(["merge", sample("shard-1.1-of-2.json"), second, "--csv"]);
  const [fresh, stored] = await Promise.all([path, sample("shard-1.2-of-2.json")].map(merge));
  expect(fresh).toEqual({ ...stored, status: 0 });
});

const interrupt = (result) => Object.assign(result, { interrupted: true });

test("--partial joins what there is, and says what is not", async () => {
  const { status, stdout, stderr } = await csa([
    "merge",
    ...(await shardFiles([1, 3], [3, 3])),
    "--partial",
    "--json",
  ]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("missing shard 2 of 3")]);
  expect(JSON.parse(stdout)).toMatchObject({ interrupted: true, points: Array(6).fill({ frames: 21 }) });
});

test("a generator that is not on this host does not hinder a merge", async () => {
  const moved = ({ scenario }) => Object.assign(scenario, { generator: "/elsewhere/mine.mjs" });
  const { scenario } = await csaJson(["merge", ...(await shardFiles([1, 1, {}, moved]))]);
  expect(scenario.generator).toBe("/elsewhere/mine.mjs");
});

// biome-ignore format: one case to a line
test.each([
  [/shard 1\/2 is repeated: .*a\.json and .*c\.json/, [[1, 2], [2, 2], [1, 2]]],
  [/different scenarios: seed is "1" and "2"/, [[1, 2], [2, 2, { seed: 2 }]]],
  [/different splits: into 2 and 3/, [[1, 2], [2, 3]]],
  [/missing shards 2, 5-9 of 9; interrupted shard 3 of 9/, [[1, 9], [3, 9, {}, interrupt], [4, 9]]],
  [/a\.json is a whole result, not a shard/, [[1, 1, {}, (result) => delete result.shard]]],
  [/a\.json: the shard's tallies do not fit/, [[1, 1, {}, ({ shard }) => shard.tallies.pop()]]],
  [/tallies do not fit/, [[1, 1, {}, ({ shard }) => shard.tallies[0].frames++]]],
])("merge refuses with %s", async (cause, shards) => {
  await expectRefusal(["merge", ...(await shardFiles(...shards))], cause);
});

testWith("parallel")("the GNU parallel script gives the result of one process", async () => {
  const directory = join(scratch(), "my shärds");
  const sweep = (...args) => start("scripts/sweep-parallel.sh", [directory, 3, ...args]).exited;
  const scheme = "$0.5 x^{2} + 0.5x³$";
  const { status, stdout, stderr } = await sweep("--scheme", scheme, "--frames", 40);
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout).points).toEqual((await simulate({ scheme, frames: 40 })).points);
  expect(await sweep("--slots", "many")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining('--slots: "many" is not a number'),
  });
});
