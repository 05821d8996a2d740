import { expect, test } from "vitest";
import { pointOf } from "../../src/experiment/results/result.js";
import { lossInterval } from "../../src/experiment/results/statistics/interval.js";
import { KernelSimulator } from "../../src/experiment/simulation/kernel/kernel-simulator.js";
import { addTally, emptyTally, tallyFrame } from "../../src/model/accounts/loss-tally.js";
import { modelOf } from "../support/model.js";

const RUNS = 400;

function tallyOf(frames) {
  const tally = emptyTally();
  for (const [offered, delivered] of frames) tallyFrame(tally, { offered, delivered });
  return tally;
}

/** The points of many independent runs, and the loss rate of all their frames together. */
function repeat(keys) {
  const model = modelOf(keys);
  const [load] = model.points;
  const graph = new KernelSimulator(model);
  const total = emptyTally();
  const points = Array.from({ length: RUNS }, (_, run) => {
    const frame = (_, index) => {
      const { offered, delivered } = graph.run(run * keys.frames + index, load.users);
      return [offered, delivered];
    };
    const tally = tallyOf(Array.from({ length: keys.frames }, frame));
    addTally(total, tally);
    return pointOf(model, load, tally);
  });
  return { points, truth: total.lost / total.offered };
}

test.each([
  ["on the error floor", { scheme: "csa-1/3", slots: 200, load: 0.4, frames: 1000 }],
  ["where most runs see no frame collapse", { scheme: "csa-1/3", slots: 1000, load: 0.78, frames: 50 }],
  ["at the peak of throughput", { scheme: "csa-1/3", slots: 1000, load: 0.82, frames: 100 }],
  ["at the threshold", { scheme: "csa-1/3", slots: 1000, load: 0.9, frames: 50 }],
  ["at the foot of a steep waterfall", { scheme: "x^3", slots: 200, load: 0.7, frames: 200 }],
  ["with no waterfall", { scheme: "crdsa", slots: 200, load: 0.5, frames: 100 }],
  ["for slotted ALOHA", { scheme: "sa", slots: 100, load: 1, frames: 100 }],
  ["with erasures", { scheme: "x^3", slots: 300, load: 0.65, slotErasure: 0.1, frames: 50 }],
  ["with random traffic", { scheme: "x^3", slots: 200, load: 0.65, traffic: "bernoulli", frames: 100 }],
])("the interval covers the true loss rate about 95%% of the time %s", (_, keys) => {
  const { points, truth } = repeat(keys);
  const covered = points.filter(({ plrLow, plrHigh }) => plrLow <= truth && truth <= plrHigh).length / RUNS;
  expect(covered).toBeGreaterThanOrEqual(0.92);
  expect(covered).toBeLessThan(0.995);
});

test("far from the threshold the interval is as narrow as the frames allow", () => {
  const model = modelOf({ load: 0.5 });
  const tally = tallyOf(Array.from({ length: 10_000 }, (_, frame) => [250, frame % 10 === 0 ? 248 : 250]));
  const { plr, plrLow, plrHigh } = pointOf(model, model.points[0], tally);
  const reach = (1.96 * (2 / 250) * Math.sqrt(0.1 * 0.9)) / Math.sqrt(10_000);
  expect((plrHigh - plr) / reach).toBeCloseTo(1, 1);
  expect((plr - plrLow) / reach).toBeCloseTo(1, 1);
});

test("frames that are lost whole or not at all get Jeffreys' binomial interval", () => {
  const [low, high] = lossInterval(tallyOf(Array.from({ length: 100 }, (_, at) => [50, at < 20 ? 0 : 50])));
  expect([low, high]).toEqual([expect.closeTo(0.13079, 4), expect.closeTo(0.28628, 4)]);
});

test("few frames get Student's correction", () => {
  // The five loss rates have mean 0.5 and standard error 0.001 / √2, and t is 2.776 for 4 degrees of freedom.
  const [low, high] = lossInterval(tallyOf([498, 499, 500, 501, 502].map((each) => [1e6, each * 1000])));
  const errors = [low, high].map((end) => (end - 0.5) / (0.001 / Math.SQRT2));
  expect(errors).toEqual([expect.closeTo(-2.776, 2), expect.closeTo(2.776, 2)]);
});

test("with no loss seen, whole frames may still be lost", () => {
  const [low, high] = lossInterval(tallyOf(Array(1000).fill([400, 400])));
  expect([low, high * 1000]).toEqual([0, expect.closeTo(2.5, 1)]);
});

test.each([[[]], [[[0, 0]]], [[[9, 4]]], [[[9, 0]]], [Array(5).fill([9, 0])], [Array(2).fill([9, 4])]])(
  "the frames %j give an interval around their rate",
  (frames) => {
    const model = modelOf({ users: 9 });
    const { plr, plrLow, plrHigh } = pointOf(model, model.points[0], tallyOf(frames));
    expect([0 <= plrLow, plrLow <= plr, plr <= plrHigh, plrHigh <= 1, plrLow < plrHigh]).not.toContain(false);
  },
);
