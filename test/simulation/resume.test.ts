import { expect, test } from "vitest";
import { readLayer, resolveSimulation } from "../../src/experiment/scenario/resolve.js";
import { checkResumable, resultFileOf } from "../../src/experiment/simulation/shards/result-file.js";
import { simulateScenario } from "../../src/experiment/simulation/simulate.js";

const scenarioOf = (keys) =>
  resolveSimulation([readLayer({ scheme: "x^3", slots: 200, load: [0.7, 0.8], frames: 200, ...keys })]);
const framesIn = ({ points }) => points.reduce((total, { frames }) => total + frames, 0);

/** Goes on from `stored` by way of its JSON, and is interrupted after so many jobs. */
function run(scenario, stored, jobs, shard, threads = 1) {
  const earlier = stored && resultFileOf("a.json", JSON.parse(JSON.stringify(stored)));
  if (earlier) checkResumable(earlier, scenario, shard);
  const stop = new AbortController();
  const onProgress = () => --jobs === 0 && stop.abort();
  return simulateScenario(scenario, { threads, earlier, signal: stop.signal, onProgress }, shard);
}

test.each([
  ["plain frames", {}],
  ["a shard", { frames: 600 }, { index: 2, count: 3 }],
  ["loads that stop early", { stopAfter: 70, frames: 5000 }],
  ["a shard of loads that stop early", { stopAfter: 70, frames: 5000 }, { index: 1, count: 2 }],
  ["compared schemes", { compare: ["dsa", { scheme: "csa-1/2", slots: 300 }] }],
  ["a sweep", { sweep: { erasure: [0, 0.1], slots: [100, 200] } }],
  ["slot delays", { decoding: "slot", traffic: "open" }],
  ["a radio", { snr: 10, capture: 3, fading: "rayleigh" }],
  [
    "classes",
    {
      classes: [
        { name: "a", share: 0.5, scheme: "x^2" },
        { name: "b", share: 0.5 },
      ],
    },
  ],
])("%s, interrupted after every job, end as an unbroken run", async (_, keys, shard) => {
  const scenario = scenarioOf(keys);
  let result = await run(scenario, undefined, 1, shard);
  expect(result.interrupted).toBe(true);
  while (result.interrupted) {
    const next = await run(scenario, result, 1, shard);
    expect(framesIn(next)).toBeGreaterThan(framesIn(result));
    expect(next.seconds).toBeGreaterThanOrEqual(result.seconds);
    result = next;
  }
  expect(result).toEqual({ ...(await run(scenario, undefined, -1, shard)), seconds: result.seconds });
});

test("the threads may differ between the runs", async () => {
  const scenario = scenarioOf({ stopAfter: 900, frames: 5000 });
  const first = await run(scenario, undefined, 2, undefined, 2);
  expect(first.interrupted).toBe(true);
  expect((await run(scenario, first, -1, undefined, 3)).points).toEqual(
    (await run(scenario, undefined, -1)).points,
  );
});

test.each([
  ["retries", { retries: 2, traffic: "bernoulli" }],
  ["retries that stop early", { retries: 2, traffic: "bernoulli", stopAfter: 150, load: [0.9, 1] }],
  ["a sliding window", { framing: "async" }],
])("with %s, a finished point is kept, and another is shown until it has been redone", async (_, keys) => {
  const scenario = scenarioOf(keys);
  const whole = await run(scenario, undefined, -1);
  const stop = new AbortController();
  const onProgress = (_, { load }) => load === whole.points[1].load && stop.abort();
  const first = await simulateScenario(scenario, { threads: 1, signal: stop.signal, onProgress });
  expect([first.interrupted, first.points.length]).toEqual([true, 2]);
  const earlier = resultFileOf("a.json", JSON.parse(JSON.stringify(first)));
  expect((await simulateScenario(scenario, { earlier, signal: stop.signal })).points).toEqual(first.points);
  const loads = new Set();
  const last = await simulateScenario(scenario, {
    earlier,
    threads: 1,
    onProgress: (_, { load }) => loads.add(load),
  });
  expect([last.points, [...loads]]).toEqual([whole.points, [whole.points[1].load]]);
});
