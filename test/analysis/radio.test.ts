import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatAnalysis } from "../../src/experiment/summary/analysis-text.js";
import { formatSimulation } from "../../src/experiment/summary/simulation-table.js";
import { analyze, optimize, simulate } from "../../src/index.js";
import { slotModelOf } from "../../src/theory/slot-models.js";
import { scratch } from "../support/cli.js";

const FADING = { capture: 3, fading: "rayleigh" };
const CLASSES = [
  { name: "alarm", share: 0.2, scheme: "x^4" },
  { name: "meter", scheme: "x^2" },
];

test.each([
  ["x^2", [1.6755, 2.5747, 3.3996]],
  ["x^3", [1.5528, 2.1745, 2.7467]],
  ["0.5x^2 + 0.28x^3 + 0.22x^8", [1.5949, 2.1406, 2.6396]],
])("the thresholds of %s with 2, 3 and 4 segments at once", (scheme, thresholds) => {
  for (const [index, expected] of thresholds.entries()) {
    const analysis = analyze({ scheme, mpr: index + 2 });
    expect(Math.abs(analysis.threshold - expected)).toBeLessThan(0.0002);
    expect(analysis).toMatchObject({ stabilityBound: null, capacityBound: null });
  }
});

test.each([
  ["x^2", 3, 1.1503],
  ["x^3", 3, 1.612],
  ["0.59x^2 + 0.27x^3 + 0.02x^5 + 0.12x^16", 3, 1.8626],
  [
    "0.69943*mds(3,2) + 0.069893*mds(4,2) + 0.034897*mds(5,2) + 0.068793*mds(10,2) + 0.126987*mds(11,2)",
    0,
    3.0315,
  ],
])("under fading, %s with capture at %d dB loses 0.01 at load %d", (scheme, capture, expected) => {
  const analysis = analyze({ ...FADING, scheme, capture }, { targetLoss: "1%" });
  expect(Math.abs(analysis.maxLoad - expected)).toBeLessThan(0.0002);
  expect(analysis).toMatchObject({ threshold: null, stabilityBound: null, capacityBound: null });
});

test("the closed form for fading is the sum over the number of segments in the slot", () => {
  const [b, power, m] = [10 ** 0.2, 10 ** 1.3, 2.5];
  const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
  let read = 0;
  for (let r = 1; r < 40; r++)
    for (let t = 1; t <= r; t++)
      read +=
        (m ** (r - 1) * Math.exp(-m - ((1 + b) ** t - 1) / power)) /
        factorial(r - t) /
        (1 + b) ** (t * (r - (t + 1) / 2));
  expect(slotModelOf({ model: "rayleigh", capture: 2, snr: 13 }).unread(m)).toBeCloseTo(1 - read, 12);
});

test.each([
  { mpr: 64 },
  { capture: 0, snr: 60, fading: "rayleigh" },
  { capture: 30, snr: 0, fading: "rayleigh" },
])("with %j the fixed point is where the rounds end", (channel) => {
  for (const { plr, rounds } of analyze({ ...channel, scheme: "x^3", load: [0.5, 2, 5, 10] }).points)
    expect(plr).toBeCloseTo(rounds.at(-1).plr, 8);
});

test.each([
  { mpr: 2, load: 1.7, erasure: 0.1, slotErasure: 0.05, bitErrorRate: 3e-4 },
  { mpr: 3, load: 2, maxIterations: 2 },
  { ...FADING, capture: 0, load: 1.5, erasure: 0.1, slotErasure: 0.05, bitErrorRate: 6e-4 },
  { ...FADING, load: 2.2, classes: CLASSES.map((each) => ({ ...each, snr: 12 })) },
  { load: 0.9, classes: CLASSES },
])("a long frame loses what theory says, with %j", async (keys) => {
  const scenario = { ...(!keys.classes && { scheme: "x^3" }), slots: 20_000, frames: 8, ...keys };
  const [expected] = analyze(scenario).points;
  const [measured] = (await simulate(scenario, { threads: 1 })).points;
  const rates = ({ plr, classes = [] }) => [plr, ...classes.map((each) => each.plr)];
  expect(rates(expected)).toHaveLength(1 + (keys.classes?.length ?? 0));
  expect(expected.plr).toBeGreaterThan(0.05);
  for (const [at, rate] of rates(expected).entries())
    expect(Math.abs(rates(measured)[at] - rate)).toBeLessThan(0.01);
});

test.each([
  [{ capture: 3 }, "without Rayleigh fading"],
  [{ ...FADING, capture: -1 }, "below 0 dB"],
  [{ ...FADING, powerSpread: 2 }, "differ in mean power"],
  [{ ...FADING, powerRange: 2 }, "differ in mean power"],
  [{ ...FADING, residual: 0.02 }, "residual"],
  [{ ...FADING, scheme: "dsa" }, "limit on iterations"],
  [{ ...FADING, classes: [{ name: "near", snr: 25 }, { name: "far" }] }, "differ in SNR"],
])("%j has no analysis, and no figure stands in for one", async (keys, reason) => {
  const scenario = { scheme: "x^3", slots: 50, frames: 2, load: 0.5, ...keys };
  const analysis = analyze(scenario, { targetLoss: 0.01 });
  expect(analysis).toMatchObject({
    channel: { model: null, reason: expect.stringContaining(reason) },
    ...{
      threshold: null,
      stabilityBound: null,
      capacityBound: null,
      lossFloor: null,
      waterfall: null,
      maxLoad: null,
    },
    points: [{ throughput: null, plr: null, rounds: [] }],
  });
  expect(formatAnalysis(analysis)).toContain(reason);
  expect(formatAnalysis(analysis)).not.toMatch(/threshold|bound|loss/);
  expect(formatSimulation(await simulate(scenario))).toMatch(/^.*, capture at .*; no analysis\n/);
});

test("a heading names the channel, and gives its own figure", async () => {
  const heading = async (keys) =>
    formatSimulation(await simulate({ scheme: "x^3", slots: 50, frames: 1, ...keys })).split("\n")[0];
  expect(await heading({ mpr: 2 })).toContain("2 segments read at once; threshold 1.5528");
  expect(await heading(FADING)).toMatch(
    /capture at 3 dB, SNR 20 dB, Rayleigh fading; .* 0\.01 up to load 1\.612/,
  );
});

test("without an analysis, the interval is not widened by the collision channel's collapse", async () => {
  const keys = { ...FADING, residual: 0.001, scheme: "x^3", slots: 200, load: 0.8, frames: 100 };
  // With no loss in 100 frames, Jeffreys' interval ends at the 97.5% quantile of Beta(0.5, 100.5).
  expect((await simulate(keys)).points[0]).toMatchObject({ plr: 0, plrHigh: expect.closeTo(0.024745, 5) });
});

test("a target is met at the threshold, by a closed form, or not at all", () => {
  expect(analyze({ scheme: "x^3" }, { targetLoss: 0.001 }).maxLoad).toBeCloseTo(0.818469, 5);
  expect(analyze({ scheme: "sa" }, { targetLoss: 0.9 }).maxLoad).toBeCloseTo(Math.log(10), 9);
  const floored = analyze({ scheme: "x^3", erasure: 0.2 }, { targetLoss: 0.001 });
  expect(floored.maxLoad).toBeNull();
  expect(formatAnalysis(floored)).toContain("the loss floor is above 0.001");
  expect(analyze({})).not.toHaveProperty("maxLoad");
  for (const targetLoss of [0, 1, 2, "low"]) expect(() => analyze({}, { targetLoss })).toThrow("targetLoss");
});

test("analyze reads and refuses the radio's keys as simulate does", () => {
  expect(() => analyze({ fading: "rayleigh" })).toThrow("--fading needs --capture");
  const errorCurve = join(scratch(), "curve.csv");
  writeFileSync(errorCurve, "0,1\n5,0.001\n");
  expect(analyze({ errorCurve }).channel.reason).toContain("error curve");
});

test("a design for several segments at once beats every mixture tried by hand", async () => {
  const request = { codes: "x^2, x^3, x^8", rate: 1 / 3.6 };
  const design = await optimize({ ...request, mpr: 2 });
  expect(design.threshold).toBe(analyze({ scheme: design.scheme, mpr: 2 }).threshold);
  const tried = Array.from({ length: 28 }, (_, step) => {
    const long = 0.125 + step * 0.005;
    const scheme = `${(5 * long - 0.6).toFixed(3)}x^2 + ${(1.6 - 6 * long).toFixed(3)}x^3 + ${long.toFixed(3)}x^8`;
    return analyze({ scheme, mpr: 2 }).threshold;
  });
  expect(design.threshold).toBeGreaterThan(Math.max(...tried) - 0.0002);
  const mds = { codes: "mds", k: 2, rate: 0.4 };
  const forCollisions = analyze({ scheme: (await optimize(mds)).scheme, mpr: 3 });
  expect((await optimize({ ...mds, mpr: 3 })).threshold).toBeGreaterThan(forCollisions.threshold + 0.01);
});
