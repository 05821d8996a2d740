import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { simulate } from "../../src/index.js";
import { csa, csaJson, expectRefusal } from "../support/cli.js";

const search = (keys, targetLoss) => simulate(keys, { targetLoss, threads: 1 });

test("slotted ALOHA's highest load is the exact one, and the interval holds it", async () => {
  // With 11 users, 1 − 0.99¹⁰ = 0.0956 are lost, and with 12 users 0.105.
  const result = await search({ scheme: "sa", slots: 100, frames: 50_000 }, 0.1);
  expect(result).toMatchObject({ maxLoad: 0.11, maxLoadLow: 0.11, maxLoadHigh: 0.12 });
  expect(result.points.at(-1).frames).toBeLessThan(1000);
});

test("few frames give a wide interval", async () => {
  const { maxLoad, maxLoadLow, maxLoadHigh } = await search({ scheme: "sa", slots: 1000, frames: 50 }, 0.1);
  expect(maxLoadLow).toBeLessThan(maxLoad);
  expect(maxLoadHigh - maxLoadLow).toBeGreaterThan(0.005);
  expect([maxLoadLow <= 0.106, maxLoadHigh > 0.106]).toEqual([true, true]);
});

test("a target below the loss floor has no load", async () => {
  const result = await search({ scheme: "x^2", slots: 50, erasure: 0.5 }, 0.01);
  expect(result).toMatchObject({ maxLoad: null, maxLoadLow: null, maxLoadHigh: 0.02 });
});

test("each scheme and swept value gets its own, on any number of threads", async () => {
  const flags = "simulate --scheme x^2 --scheme x^3 --slots 60 --mpr 1,2 --target-loss 0.05 --frames 500";
  const { maxLoads, maxLoad } = await csaJson(`${flags} --threads 2`);
  expect(maxLoads.map(({ scheme, swept }) => [scheme, swept.mpr])).toEqual([
    ["x^2", 1],
    ["x^2", 2],
    ["x^3", 1],
    ["x^3", 2],
  ]);
  expect(maxLoads[1].maxLoad).toBeGreaterThan(2 * maxLoad);
  expect((await csa(`${flags} --threads 1`)).stdout).toMatch(
    new RegExp(`x\\^3, mpr 2 +60 +${maxLoads[3].maxLoad.toFixed(3)}`),
  );
});

test("--resume does not take a search for the simulation of its scenario", async () => {
  const directory = mkdtempSync(join(tmpdir(), "csa-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const path = join(directory, "search.json");
  const command = `simulate --scheme x^3 --slots 50 --frames 100 --threads 1 --output ${path}`;
  await csa(`${command} --target-loss 0.1`);
  const stored = readFileSync(path, "utf8");
  await expectRefusal(`${command} --resume`, /is a result of --target-loss/);
  expect(readFileSync(path, "utf8")).toBe(stored);
});

test.each([
  ["--shard 1/2", /cannot be combined with --shard/],
  ["--stop-after 5", /cannot be combined with --stop-after/],
  ["--target-loss 1", /above 0 and below 1/],
])("%s is refused", (args, cause) => expectRefusal(`simulate --target-loss 0.1 ${args}`, cause));
