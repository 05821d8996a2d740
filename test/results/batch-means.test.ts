import { expect, test } from "vitest";
import { pointOf } from "../../src/experiment/results/result.js";
import { batchVariance, warmUpShift } from "../../src/experiment/results/statistics/batch-means.js";
import { accessPolicyFor } from "../../src/experiment/simulation/target-load.js";
import { formatSimulation } from "../../src/experiment/summary/simulation-table.js";
import { emptyTallyFor, tallyFrame } from "../../src/model/accounts/loss-tally.js";
import { GraphSimulator } from "../../src/model/frames/graph-simulator.js";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { modelOf } from "../support/model.js";
import { pointOfRun, runVirtually } from "../support/network.js";

const BERNOULLI = { traffic: "bernoulli", slots: 100, frames: 150, clock: "lockstep" };
const STABLE = { ...BERNOULLI, scheme: "sa", load: 0.33, retries: 8 };
const COLLAPSING = { ...BERNOULLI, scheme: "x^3", load: 0.62, retries: 3 };
const CONTROLLED = { ...BERNOULLI, scheme: "x^3", load: 0.7, retries: 8, loadControl: true };

/** `[offered, delivered, queues]` for each frame of the model's first load. */
function dependentFrames(model) {
  const simulator = new GraphSimulator(model, 0, accessPolicyFor(model));
  return Array.from({ length: model.scenario.frames }, (_, index) => {
    const { offered, delivered, queues } = simulator.run(index);
    return [offered, delivered, queues];
  });
}

function tallyOf(frames, model = modelOf(STABLE)) {
  const tally = emptyTallyFor(model);
  for (const [offered, delivered, queues] of frames) tallyFrame(tally, { offered, delivered, queues });
  return tally;
}

const pointOfFrames = (frames, model = modelOf(STABLE)) =>
  pointOf(model, model.points[0], tallyOf(frames, model));
const pointOfGraphs = (keys, model = modelOf(keys)) => pointOfFrames(dependentFrames(model), model);
const framesOf = (length, frame) => Array.from({ length }, (_, index) => frame(index));

test.each([STABLE, CONTROLLED])("the graphs give the counts and the interval of a run of $scheme", (keys) => {
  expect(pointOfRun({ ...keys, seed: 1 })).toMatchObject(pointOfGraphs({ ...keys, seed: 1 }));
});

test("with retries, the interval covers the long-run loss rate, and few runs are called unsettled", () => {
  const truth = pointOfFrames(
    dependentFrames(modelOf({ ...STABLE, seed: 0, frames: 10_000 })).slice(500),
  ).plr;
  const points = framesOf(100, (run) => pointOfGraphs({ ...STABLE, seed: run + 1 }));
  const count = (holds) => points.filter(holds).length;
  expect(count(({ plrLow, plrHigh }) => plrLow <= truth && truth <= plrHigh)).toBeGreaterThanOrEqual(90);
  expect(count(({ plrLow, plrHigh }) => plrHigh - plrLow < 0.15)).toBeGreaterThan(50);
  expect(count(({ settled }) => settled)).toBeGreaterThanOrEqual(90);
}, 60_000);

test.each([1, 4])("a run that collapses on the way has not settled, and says so (seed %d)", (seed) => {
  const result = runVirtually({ ...COLLAPSING, seed });
  expect(result.points[0].settled).toBe(false);
  expect(formatRun(result)).toContain("The run has not reached a steady state at load 0.620");
  const points = [{ ...result.points[0], framesWithLoss: 1, maxIterations: null }];
  expect(formatSimulation({ ...result, points })).toContain(
    "The run has not reached a steady state at load 0.620",
  );
});

test.each([
  [{ traffic: "poisson" }, true],
  [{ retries: 1 }, true],
  [{ loadControl: true }, true],
  [{}, undefined],
])("a steady run with %j has settled: %s, and no note", (keys, settled) => {
  const result = runVirtually({ ...BERNOULLI, scheme: "sa", load: 0.2, frames: 64, seed: 1, ...keys });
  expect(result.points[0].settled).toBe(settled);
  expect(formatRun(result)).not.toContain("steady state");
});

test("a short run says that it cannot tell", () => {
  expect(formatRun(runVirtually({ ...STABLE, frames: 63, seed: 1 }))).toMatch(
    /may not have reached a steady state at load 0.330: .* at least 64/,
  );
});

test.each([
  ["a drift of the loss rate alone", (index) => [100, 100 - (index >> 1)]],
  ["a collapse in the first frames", (index) => (index < 8 ? [60, 60] : [240, 0])],
  ["a collapse in the last frames", (index) => (index < 120 ? [60, 60] : [240, 0])],
])("%s is not settled", (_, frame) => {
  expect(pointOfFrames(framesOf(128, frame)).settled).toBe(false);
});

test("correlation between batches raises the variance and costs degrees of freedom", () => {
  const inSpells = (length) =>
    batchVariance(tallyOf(framesOf(16, (index) => [100, Math.floor(index / length) % 2 ? 40 : 60])).series);
  expect(inSpells(1)).toEqual({ variance: expect.closeTo(0.1 ** 2 / 15, 9), degreesOfFreedom: 5 });
  // Spells of four measure a correlation of 9/16, which is 0.73 without its bias: an inflation of 6.42.
  expect(inSpells(4)).toEqual({
    variance: expect.closeTo(0.1 ** 2 / (16 / 6.42 - 1), 5),
    degreesOfFreedom: expect.closeTo(15 / (1 + 2 * 6.42), 2),
  });
});

test("the interval reaches further on the side that the warm-up pulled the loss rate away from", () => {
  const frames = framesOf(128, (index) => [1000, index < 2 ? 1000 : 492]);
  const { plr, plrLow, plrHigh } = pointOfFrames(frames);
  expect(warmUpShift(tallyOf(frames).series)).toBeCloseTo(0.508 / 64, 9);
  expect(plrHigh - plr - (plr - plrLow)).toBeCloseTo(0.508 / 64, 3);
});

test.each([
  [[]],
  [[[0, 0]]],
  [[[9, 4]]],
  [Array(2).fill([9, 4])],
  [
    [
      [9, 4],
      [0, 0],
    ],
  ],
  [Array(99).fill([9, 0])],
])("odd dependent frames give an interval around their rate (%#)", (frames) => {
  const { plr, plrLow, plrHigh } = pointOfFrames(frames);
  expect([0 <= plrLow, plrLow <= plr, plr <= plrHigh, plrHigh <= 1, plrLow < plrHigh]).not.toContain(false);
});
