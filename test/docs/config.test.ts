// The policies and the changing scenarios in config/ do what their comments say.
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseYaml } from "../../src/experiment/input/yaml.js";
import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { simulate } from "../../src/index.js";
import { csaJson, ROOT } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";
import { readPage } from "../support/page.js";

const keysOf = (name) => parseYaml(readPage(`config/${name}.yaml`));
const example = (name) => join(ROOT, `config/policies/${name}.mjs`);
const pointOf = async (keys, policy) => (await simulate(keys, { threads: 1, policy })).points[0];
const pointsOf = (seeds, keys, policy) =>
  Promise.all(Array.from({ length: seeds }, (_, at) => pointOf({ ...keys, seed: at + 1 }, policy)));
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const waitOf = ({ delay }) => delay.mean - 1;

test("backlog.mjs cuts the wait in a storm of 5,000 users from 97 frames to 22 or fewer", async () => {
  const storm = keysOf("labs/storm");
  expect(Math.abs(mean((await pointsOf(8, storm)).map(waitOf)) - 97)).toBeLessThan(3);
  for (const point of await pointsOf(8, storm, example("backlog"))) {
    expect(waitOf(point)).toBeLessThanOrEqual(22);
    expect(point.delivered).toBeGreaterThanOrEqual(0.99 * 5000);
  }
});

test("fixed-window.mjs draws every back-off from the same window", async () => {
  // Each try fails, and takes the feedback delay of 2 frames and a back-off of 2 on average.
  const keys = { scheme: "sa", slots: 10, users: 100, frames: 400, slotErasure: 1 };
  const retrying = { ...keys, retries: 1000, backoff: 5, backoffBy: "user" };
  const { offered } = await pointOf(retrying, example("fixed-window"));
  expect((keys.users * keys.frames) / offered).toBeCloseTo(4, 1);
});

test("more-copies.mjs takes the codes in the order of their length, and stays at the longest", async () => {
  const { default: create } = await import(example("more-copies"));
  const { code } = create({}, { codes: [{ n: 4 }, { n: 2 }, { n: 3 }] });
  expect([0, 1, 2, 3].map((losses) => code({ losses }))).toEqual([1, 2, 0, 0]);
  const [, flags] = /Try it with --scheme "(.*?)"/.exec(readPage("config/policies/more-copies.mjs"));
  const keys = { slots: 100, load: 0.5, frames: 50 };
  const firstTries = await pointOf({ ...keys, scheme: flags }, example("more-copies"));
  expect(firstTries.delivered).toBe((await pointOf({ ...keys, scheme: "x^2" })).delivered);
});

test.each([
  ["near its limit", 0.55],
  ["in overload", 0.9],
])("the built-in policy as a file gives the built-in statistics %s", async (_, load) => {
  const keys = { scheme: "x^3", slots: 100, traffic: "poisson", load, retries: 8, frames: 200 };
  const seeds = 16;
  const builtIn = await pointsOf(seeds, { ...keys, loadControl: true });
  const own = await pointsOf(seeds, keys, join(ROOT, "test/docs/built-in-policy.mjs"));
  for (const figure of [(p) => p.throughput, (p) => p.plr, (p) => p.meanAccess, waitOf]) {
    const differences = own.map((point, at) => figure(point) - figure(builtIn[at]));
    const bias = mean(differences);
    const error = Math.sqrt(mean(differences.map((each) => (each - bias) ** 2)) / (seeds - 1));
    expect(Math.abs(bias), String(figure)).toBeLessThanOrEqual(3 * error);
  }
});

test("the alarm storm agrees with an independent simulation", async () => {
  const point = await pointOf(keysOf("alarm-storm"));
  expect(point.traffic.arrived).toBe(30_000);
  expect(point.timeline.deliveredShare).toBeCloseTo(0.989, 2);
  expect(waitOf(point) / 122.7).toBeCloseTo(1, 1);
});

test("the channel recovers from the outage with load control, and not without", async () => {
  for (const { timeline } of await pointsOf(3, keysOf("outage"))) {
    expect(timeline.peakBacklog).toBeGreaterThan(900);
    expect(timeline.recoveryFrames).toBeGreaterThan(0);
  }
  for (const { timeline } of await pointsOf(3, { ...keysOf("outage"), loadControl: false }))
    expect(timeline.recoveryFrames).toBeNull();
});

test("the pass follows from its orbit in every frame", () => {
  const [radius, height] = [6371, 550];
  const orbit = radius + height;
  const scenario = scenarioOf(keysOf("satellite-pass"));
  const { timeline } = buildModel(scenario);
  for (let frame = 0; frame <= scenario.frames; frame++) {
    const angle = Math.sqrt(398_600.4 / orbit ** 3) * ((frame * timeline.frameMs) / 1000 - 240);
    const distance = Math.hypot(orbit * Math.cos(angle) - radius, orbit * Math.sin(angle));
    const { delay, snr } = timeline.at(frame);
    expect(Math.abs(delay - distance / 299.792458)).toBeLessThan(0.03);
    expect(Math.abs(snr - 15 + 20 * Math.log10(distance / height))).toBeLessThan(0.15);
  }
});

test.each([
  "alarm-storm.yaml --policy config/policies/backlog.mjs",
  "outage.yaml",
  "satellite-pass.yaml --slot-time 10ms --frames 480",
])("config/%s delivers the same bursts in run and simulate", async (args) => {
  const [simulated] = (await csaJson(`simulate config/${args}`)).points;
  const [overUdp] = (await csaJson(`run config/${args} --clock lockstep`)).points;
  expect(simulated.delivered).toBeGreaterThan(0);
  expect([overUdp.delivered, overUdp.digest]).toEqual([simulated.delivered, simulated.digest]);
});
