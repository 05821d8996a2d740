import { expect, onTestFinished, test, vi } from "vitest";
import { formatDesign } from "../../src/experiment/optimize/design-text.js";
import { Trials } from "../../src/experiment/simulation/load-search.js";
import { optimize, parseScheme, simulate } from "../../src/index.js";
import { expectRefusal, startCsa } from "../support/cli.js";

const IRSA = { k: 1, rate: "1/3.6", maxLength: 8, slots: 200, targetLoss: 1e-3 };

/** Lets the planned work finish, however busy the host is. */
function liftDeadline() {
  vi.spyOn(AbortSignal, "timeout").mockImplementation(() => new AbortController().signal);
  onTestFinished(() => vi.restoreAllMocks());
}

test("one seed gives one design on any threads, from heats on their own seeds that the least loss wins", async () => {
  liftDeadline();
  const measure = vi.spyOn(Trials.prototype, "measure");
  const keys = { k: 1, maxLength: 4, slots: 50, targetLoss: 0.01, time: "1s", seed: 7 };
  const design = await optimize(keys, { threads: 1 });
  const seeds = new Set(measure.mock.calls.map(([[{ seed }]]) => seed));
  expect([seeds.size, [...seeds].at(-1)]).toEqual([10, 7]);
  const heats = measure.mock.settledResults.map(({ value }) => value).filter((points) => points.length > 1);
  const [best, next] = heats.at(-1).toSorted((a, b) => a.plr - b.plr);
  expect(best.plr).toBeLessThan(next.plr);
  expect(parseScheme(design.scheme).name).toBe(best.scheme);
  expect(await optimize(keys, { threads: 2 })).toEqual(design);
});

test.each([
  [{ erasure: 0.5, targetLoss: 1e-3 }, /this one +none +0\.020.*Even one burst per frame misses/s],
  [{ targetLoss: 1e-9 }, /this one +none.*give more --time/s],
])("with %j no load is found, and the advice fits the cause", async (keys, advice) => {
  const design = await optimize({ codes: "x^3", slots: 50, time: "1s", ...keys }, { threads: 1 });
  expect(formatDesign(design)).toMatch(advice);
});

test("a design for 200 slots beats the best threshold, keeps its rate, and holds on other frames", async () => {
  const shares = [];
  const design = await optimize({ ...IRSA, time: "12s" }, { onProgress: (share) => shares.push(share) });
  expect(design.load).toBeGreaterThan(0.64);
  expect(design.bestThreshold.load).toBeLessThan(0.35);
  expect(design.plrHigh).toBeLessThanOrEqual(1e-3);
  expect(parseScheme(design.scheme).rate).toBeCloseTo(1 / 3.6, 5);
  expect(shares).toEqual(shares.toSorted());
  const { plr, plrLow, plrHigh } = design;
  expect((await simulate(design.scenario)).points).toMatchObject([{ plr, plrLow, plrHigh }]);
  expect((await simulate({ ...design.scenario, seed: 99, frames: 50_000 })).points[0].plrLow).toBeLessThan(
    1e-3,
  );
});

test.each([
  [{ capture: 3, fading: "rayleigh" }, 1.1],
  [{ framing: "coupled" }, 0.6],
  [{ k: 2, codes: "mds", carriers: 10, erasure: 0.05 }, 0.45],
])("the highest throughput is found with %j", async (keys, least) => {
  const design = await optimize({ k: 1, rate: "1/3", slots: 120, time: "2s", ...keys }, { threads: 1 });
  expect(design.throughput).toBeGreaterThan(least);
  expect(design.scenario).toMatchObject(keys.k ? { carriers: 10 } : keys);
});

test("a cancelled search gives its best so far, measured", async () => {
  const controller = new AbortController();
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  const design = await optimize({ ...IRSA, targetLoss: 0.01, time: "1h" }, options);
  expect(design).toMatchObject({ interrupted: true, load: expect.any(Number) });
});

test("Ctrl-C prints the best design so far", async () => {
  const search = startCsa("optimize --k 1 --slots 100 --time 1h --seed 65,536 --json");
  // The warning about the seed shows that the command has begun.
  await search.printed(/warning/);
  search.child.kill("SIGINT");
  const { status, stdout } = await search.exited;
  expect([status, JSON.parse(stdout).interrupted]).toEqual([130, true]);
});

test.each([
  ["--target-loss 1e-3", /--target-loss needs --slots/],
  ["--erasure 0.1", /--erasure needs --slots/],
  ["--slots 2", /no code fits in 2 slots/],
  ["--slots 100 --snr 3", /--snr needs --capture/],
  ["--slots 120 --k 1 --rate 0.3 --framing coupled", /coupled needs codes of one length/],
])("optimize %s is refused", (args, cause) => expectRefusal(`optimize ${args}`, cause));
