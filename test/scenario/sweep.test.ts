import { describe, expect, test } from "vitest";
import { simulate as simulateInCore } from "../../src/experiment/core/simulate.js";
import { readCsvResult } from "../../src/experiment/results/read-csv.js";
import { pointsCsv } from "../../src/experiment/results/result-csv.js";
import { scenarioFor } from "../../src/experiment/scenario/for-command.js";
import { readLayer, resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { mergeShards } from "../../src/experiment/simulation/shards/merge.js";
import { resultFileOf } from "../../src/experiment/simulation/shards/result-file.js";
import { simulateScenario } from "../../src/experiment/simulation/simulate.js";
import { analyze, simulate } from "../../src/index.js";

const resolved = (...layers) => resolveScenario(layers.map((layer) => readLayer(layer)));
const BASE = { scheme: "x^2", slots: 20, load: [0.4, 0.6], frames: 30 };

describe("spellings", () => {
  test.each([
    [{ users: "1:3:1" }, { users: [1, 2, 3] }],
    [{ slots: "100,200" }, { slots: [100, 200] }],
    [{ snr: "0,5,10" }, { snr: [0, 5, 10] }],
    [{ snr: "-3dB:3dB:3dB" }, { snr: [-3, 0, 3] }],
    [{ bitErrorRate: "0,1e-4" }, { bitErrorRate: [0, 1e-4] }],
    [{ slotTime: "500us,1ms" }, { slotTime: ["0.5ms", "1ms"] }],
    [{ sweep: ["seed-bits=4,8", "SNR=2,5"] }, { seedBits: [4, 8], snr: [2, 5] }],
    [{ sweep: { erasure: [0, "10%"] } }, { erasure: [0, 0.1] }],
    [{ slots: "1,048,576" }, null],
    [{ slots: "65,536" }, null],
  ])("%j sweeps %j", (keys, sweep) => expect(resolved(keys).sweep).toEqual(sweep));

  test("a sweep of the load is the load", () => {
    expect(resolved({ sweep: "load=0.5,0.6" })).toEqual(resolved({ load: [0.5, 0.6] }));
  });

  test.each([
    [{ snr: "2,5" }, "ambiguous"],
    [{ sweep: "erasure=0,05" }, "ambiguous"],
    [{ sweep: "snr" }, "KEY=VALUES"],
    [{ sweep: "snrr=1" }, "unknown key"],
    [{ sweep: "scheme=sa,dsa" }, "repeat --scheme"],
    [{ sweep: ["snr=1", "snr=2"] }, "given twice"],
    [{ sweep: "snr=1", snr: [1, 2] }, "swept twice"],
    [{ users: [2, 2] }, "given twice"],
    [{ users: [1, 2], load: 0.5 }, "not both"],
    [{ frames: "5,unlimited" }, "takes numbers"],
    [{ seed: "0:1e15:1" }, "limit of 1000 values"],
    [{ seed: "1:1000:1", slots: "1:1000:1", users: "1:1000:1" }, "1,000,000,000 combinations"],
    [{ seed: "1:1000:1", load: "0.01:1:0.01" }, "100,000 points"],
    [{ slots: [10, 20], compare: [{ slots: 5 }] }, "no entry of compare"],
  ])("%j is refused", (keys, cause) => expect(() => resolved(keys)).toThrow(cause));

  test("a later value ends the sweep of its key, or of the key that it replaces", () => {
    const file = { users: [1, 2], snr: [0, 5], seed: [1, 2] };
    expect(resolved(file, { load: 0.5, snr: 3 })).toMatchObject({ snr: 3, users: null });
    expect(resolved(file, { load: 0.5, snr: 3 }).sweep).toEqual({ seed: [1, 2] });
  });
});

test("a command refuses a sweep that it cannot do, or that cannot change its answer", () => {
  const take = (command, keys) => () => scenarioFor(command, resolved(keys));
  for (const command of ["receiver", "report", "conform", "header", "vectors", "dissector"])
    expect(take(command, { slots: [10, 20] })).toThrow(`${command} does not take sweep (slots)`);
  expect(take("simulate", { slotTime: "1ms,2ms" })).toThrow("cannot sweep slotTime");
  expect(take("analyze", { seedBits: [32, 4] })).toThrow("cannot sweep seedBits");
  expect(take("analyze", { burstBytes: [8, 16], bitErrorRate: [0, 1e-3] })).not.toThrow();
});

test("each point is the one that its combination gives alone, and the result repeats", async () => {
  const result = await simulate({ ...BASE, erasure: [0, 0.2], slots: [20, 30], compare: ["x^2", "x^3"] });
  const alone = [];
  for (const scheme of ["x^2", "x^3"])
    for (const slots of [20, 30])
      for (const erasure of [0, 0.2])
        for (const point of (await simulate({ ...BASE, scheme, slots, erasure })).points)
          alone.push({ ...point, swept: { slots, erasure } });
  expect(result.points).toHaveLength(16);
  expect(result.points).toEqual(expect.arrayContaining(alone));
  expect((await simulate(JSON.parse(JSON.stringify(result)))).points).toEqual(result.points);
  expect(result.points).toMatchObject(simulateInCore(result.scenario).points);
});

test.each([{ frames: [7, 40] }, { retries: [0, 1], traffic: "bernoulli" }, { stopAfter: [2, 5] }])(
  "shards of a sweep of %j merge into the whole",
  async (keys) => {
    const scenario = resolved({ ...BASE, ...keys });
    const files = [];
    for (const index of [1, 2, 3]) {
      const shard = await simulateScenario(scenario, {}, { index, count: 3 });
      files.push(resultFileOf("shard", JSON.parse(JSON.stringify(shard))));
    }
    const { points } = await simulateScenario(scenario);
    expect((await mergeShards(files)).result.points).toEqual(points);
    if (keys.frames) expect(points.map(({ frames }) => frames)).toEqual([7, 7, 40, 40]);
  },
);

test("CSV keeps its columns, ends with the swept ones, and reads back", async () => {
  const keys = { ...BASE, capture: 3 };
  const result = await simulate({ ...keys, snr: [-2.5, 9], seedBits: [8, 16] });
  const { points } = result;
  const [plain] = pointsCsv(await simulate(keys)).split("\n");
  expect(pointsCsv(result).split("\n")[0]).toBe(`${plain},swept.snr,swept.seedBits`);
  expect(readCsvResult(pointsCsv(result)).points.map(({ swept }) => swept)).toEqual(
    points.map(({ swept }) => swept),
  );
});

test("analyze gives each combination's own analysis, and no list without a sweep", () => {
  const keys = { scheme: "x^3", load: 0.5, slots: 50 };
  const [, noisy] = analyze({ ...keys, sweep: { erasure: [0, 0.1] } });
  const alone = analyze({ ...keys, erasure: 0.1 });
  const swept = { erasure: 0.1 };
  expect(noisy).toEqual({ ...alone, swept, points: [{ ...alone.points[0], swept }] });
  expect(alone).not.toHaveProperty("swept");
});
