import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mergeShards } from "../../src/experiment/simulation/shards/merge.js";
import { resultFileOf } from "../../src/experiment/simulation/shards/result-file.js";
import { simulateScenario } from "../../src/experiment/simulation/simulate.js";
import { InputError, parseScheme, simulate } from "../../src/index.js";
import { Evolution } from "../../src/theory/density-evolution.js";
import { scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { plainFrame } from "./plain-frame.js";

test("one thread and several give the same points", async () => {
  const keys = { compare: ["csa-1/3", { scheme: "random(5,2)", slots: 300 }], load: "0.6,0.8", frames: 300 };
  const [one, three] = await Promise.all([1, 3].map((threads) => simulate(keys, { threads })));
  expect(three.points).toEqual(one.points);
  expect(one.points.map(({ scheme, slots, load, offered }) => [scheme, slots, load, offered])).toEqual([
    ["csa-1/3", 1000, 0.6, 90_000],
    ["csa-1/3", 1000, 0.8, 120_000],
    ["random(5,2)", 300, 0.6, 27_000],
    ["random(5,2)", 300, 0.8, 36_000],
  ]);
});

test.each([1, 3])("stopAfter ends at the very frame of the last loss, on %i threads", async (threads) => {
  const keys = { scheme: "x^2", slots: 100, load: "0.2,0.4,0.9", stopAfter: 40 };
  const model = modelOf(keys);
  const expected = model.points.map(({ users }) => {
    const point = { frames: 0, framesWithLoss: 0, delivered: 0 };
    while (point.framesWithLoss < 40) {
      const { delivered } = plainFrame(model, point.frames++, users);
      point.delivered += delivered;
      if (delivered < users) point.framesWithLoss++;
    }
    return point;
  });
  expect(await simulate(keys, { threads })).toMatchObject({ interrupted: false, points: expected });
});

test.each([
  { scheme: "csa-1/3", load: 0.7, maxIterations: 3 },
  { scheme: "csa-random-2/5", load: 0.9 },
  { scheme: "random(8,3)", load: 0.5, erasure: 0.2, slotErasure: 0.1 },
  { scheme: "x^3", load: 1.1, erasure: 0.1 },
  { scheme: "dsa", load: 0.5 },
])("a long frame of $scheme loses what density evolution says", async (keys) => {
  const { points } = await simulate({ ...keys, slots: 100_000, frames: 10 });
  const expected = new Evolution(parseScheme(keys.scheme), keys).loss(keys.load);
  expect(Math.abs(points[0].plr / expected - 1)).toBeLessThan(0.02);
});

test("x^3 at low load loses the cube of the erasure rate", async () => {
  const { points } = await simulate({ scheme: "x^3", load: 0.02, erasure: 0.1, frames: 40_000 });
  expect(points[0].plr).toBeCloseTo(0.001, 3.5);
});

test.each([
  ["csa-1/3", 1000, 0.82, 0.793],
  ["csa-2/5", 1000, 0.74, 0.721],
  ["csa-1/2", 1000, 0.62, 0.605],
  ["csa-3/5", 1000, 0.48, 0.435],
  ["irsa-1/3", 500, 0.8, 0.77],
  ["irsa-2/5", 500, 0.72, 0.691],
  ["irsa-1/2", 500, 0.6, 0.541],
  ["sa", 500, 1, 0.368],
])("%s on %i slots has its known throughput at load %f", async (scheme, slots, load, throughput) => {
  const { points } = await simulate({ scheme, slots, load, frames: 3000 });
  expect(points[0].throughput).toBeCloseTo(throughput, 2);
});

test("without a last frame every load advances, until the signal", async () => {
  const controller = new AbortController();
  const onProgress = (_, { load }) => load === 0.7 && controller.abort();
  const result = await simulate(
    { load: "0.5:0.7:0.1", frames: "unlimited" },
    { threads: 1, signal: controller.signal, onProgress },
  );
  expect(result.interrupted).toBe(true);
  expect(result.points.map(({ load }) => load)).toEqual([0.5, 0.6, 0.7]);
});

test("a generator that fails in a worker is still bad input", async () => {
  const generator = join(scratch(), "tiring.mjs");
  writeFileSync(
    generator,
    `import { isMainThread } from "node:worker_threads";
     let calls = 0;
     export default (seed) => () =>
       !isMainThread && ++calls > 5000 ? -1 : (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0);`,
  );
  const error = await simulate({ generator }, { threads: 2 }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(/the generator gave "-1"/);
});

test.each([
  [{ strict: true }, /does not take strict/],
  [{ send: "a.txt" }, /does not take send/],
  [{ compare: ["sa", "x^9"], slots: 8 }, /^x\^9: the code x\^9 is longer than the frame/],
])("%o is refused", async (keys, cause) => {
  await expect(simulate(keys)).rejects.toThrow(cause);
});

test("dependent frames give one result on any number of threads and shards, and stop at the same frame", async () => {
  const keys = {
    scheme: "x^3",
    slots: 60,
    traffic: "poisson",
    load: "0.4:0.8:0.1",
    retries: 3,
    loadControl: true,
  };
  for (const end of [{ frames: 700 }, { stopAfter: 30, frames: 5000 }]) {
    const { points, scenario } = await simulate({ ...keys, ...end }, { threads: 1 });
    expect((await simulate(scenario, { threads: 3 })).points).toEqual(points);
    const shards = [1, 2].map(async (index) => {
      const shard = await simulateScenario(scenario, { threads: 1 }, { index, count: 2 });
      return resultFileOf("a shard", JSON.parse(JSON.stringify(shard)));
    });
    expect((await mergeShards(await Promise.all(shards))).result.points).toEqual(points);
  }
});

test("a script is simulated as it is run", async () => {
  const script = [[{ slots: [0, 1] }, { slots: [1, 2] }, { slots: [1, 2] }], [{ user: 1, seed: 5 }]];
  const { points } = await simulate({ scheme: "x^2", slots: 4, script, frames: 4 });
  expect(points[0]).toMatchObject({ offered: 8, delivered: 4 });
});
