import fc from "fast-check";
import { expect, test } from "vitest";
import { KernelSimulator, kernelCovers } from "../../src/experiment/simulation/kernel/kernel-simulator.js";
import { SlidingSimulator } from "../../src/experiment/simulation/kernel/sliding-simulator.js";
import { GraphSimulator } from "../../src/model/frames/graph-simulator.js";
import { modelOf } from "../support/model.js";
import { pointOfRun } from "../support/network.js";
import { plainFrame } from "./plain-frame.js";

function expectPlainCounts(model, frames) {
  expect(kernelCovers(model)).toBe(true);
  const graph = new KernelSimulator(model);
  for (const frame of frames) {
    for (const [point, { users }] of model.points.entries()) {
      const counts = plainFrame(model, frame, users);
      expect(new GraphSimulator(model, point).run(frame)).toMatchObject(counts);
      expect(graph.run(frame, users)).toEqual(counts);
    }
  }
}

const MDS_SCHEMES = [
  "mds(6,3)",
  "mds(2,2)",
  "0.8*mds(3,2) + 0.2*mds(32,2)",
  "0.4*mds(5,3) + 0.3*spc(3) + 0.3*random(6,3)",
  "mds(12,8)",
];
const SCHEMES = [
  ...MDS_SCHEMES,
  "sa",
  "dsa",
  "irsa-1/3",
  "csa-1/3",
  "csa-3/5",
  "csa-random-1/3",
  "0.9x^2 + 0.1x^32",
  "0.5*[100,011] + 0.5*random(5,2)",
  "0.5*spc(4) + 0.3*random(7,4) + 0.2*random(32,4)",
  "random(16,8)",
  "1e-12x^3 + x^2 + 1e-12x^4",
];

test("the kernel, the plain simulator and a slow, obvious one count alike, whatever the scheme, header and channel", () => {
  const scenarios = fc.record({
    scheme: fc.constantFrom(...SCHEMES),
    slots: fc.integer({ min: 32, max: 300 }),
    load: fc.array(fc.constantFrom(0.2, 0.5, 0.7, 0.8, 1.1), { minLength: 1, maxLength: 2 }),
    seed: fc.maxSafeNat(),
    maxIterations: fc.constantFrom(null, null, 1, 2, 5),
    seedBits: fc.constantFrom(32, 32, 8, 0),
    keyed: fc.boolean(),
    pointers: fc.constantFrom("seed", "seed", "seed", "explicit"),
    generator: fc.constantFrom("tinymt32", "tinymt32", "tinymt32", "minstd"),
    erasure: fc.constantFrom(0, 0, 0.1),
    slotErasure: fc.constantFrom(0, 0, 0.1),
    traffic: fc.constantFrom("fixed", "fixed", "bernoulli"),
  });
  fc.assert(
    fc.property(scenarios, (keys) => expectPlainCounts(modelOf(keys), [0, 1, 2 ** 32 - 2])),
    { numRuns: 300 },
  );
});

test.each([
  { scheme: "csa-random-1/3", slots: 3000, load: 0.86 },
  { scheme: "x^3", slots: 2 ** 21, users: 2000, maxIterations: 1 },
  { scheme: "sa", slots: 1, users: 1 },
  { scheme: "x^32", slots: 32, users: 2, erasure: 0.5 },
  { scheme: "x^2", slots: 10, users: 5, erasure: 1 },
  { scheme: "x^2", slots: 10, users: 1, traffic: "bernoulli" },
  { scheme: Array.from({ length: 64 }, (_, at) => `1/64x^${1 + (at % 8)}`).join("+"), slots: 90, users: 67 },
])("the kernel agrees at an extreme: $slots slots, $users users", (keys) => {
  expectPlainCounts(modelOf(keys), [0, 1]);
});

test("a generator module places the bursts", () => {
  const generator = (seed) => {
    let state = seed;
    return () => {
      state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
      return state;
    };
  };
  expectPlainCounts(modelOf({ generator: "own.mjs", slots: 200, load: 0.85 }, generator), [0, 1, 2]);
});

const oneOf = fc.constantFrom;
const radioFrames = fc.record({
  scheme: oneOf(...SCHEMES),
  slots: fc.integer({ min: 32, max: 200 }),
  load: oneOf(0.3, 1, "1.5,3"),
  seed: fc.maxSafeNat(),
  maxIterations: oneOf(null, null, 1, 3),
  pointers: oneOf("seed", "seed", "explicit"),
  erasure: oneOf(0, 0.2),
  traffic: oneOf("fixed", "bernoulli"),
});
const powers = fc.record({
  capture: oneOf(-4, 0, 3),
  snr: oneOf(3, 20, 60),
  fading: oneOf("none", "rayleigh"),
  powerSpread: oneOf(0, 4),
  powerRange: oneOf(0, 12),
  residual: oneOf(0, 0.02),
});
const radios = fc.oneof(powers, powers, fc.record({ mpr: oneOf(2, 4) }));

test("the kernel and the plain simulator count alike on a radio channel", () => {
  const agree = (keys, radio) => {
    const model = modelOf({ ...keys, ...radio });
    expect(kernelCovers(model)).toBe(true);
    const kernel = new KernelSimulator(model);
    for (const [point, { users }] of model.points.entries())
      for (const frame of [0, 7]) {
        const counts = kernel.run(frame, users);
        expect(new GraphSimulator(model, point).run(frame)).toMatchObject(counts);
      }
  };
  fc.assert(fc.property(radioFrames, radios, agree), { numRuns: 400, seed: 1 });
});

function expectDigestOfRun(keys) {
  const model = modelOf(keys);
  const simulator = keys.framing ? new SlidingSimulator(model, 0) : new KernelSimulator(model);
  let digest = 0;
  for (let frame = 0; frame < keys.frames; frame++)
    digest = (digest + simulator.run(frame, model.points[0].users).digest) >>> 0;
  const point = pointOfRun(keys);
  expect(digest).toBe(Number.parseInt(point.digest, 16));
  return point;
}

test("the kernel delivers the bursts of a run on a radio channel", () => {
  const agree = (keys, radio) => void expectDigestOfRun({ ...keys, ...radio, load: 1.2, frames: 2 });
  fc.assert(fc.property(radioFrames, radios, agree), { numRuns: 30, seed: 2 });
});

test.each([
  { scheme: "csa-1/3", load: 0.85 },
  { scheme: "mds(6,3)", load: 0.7, traffic: "bernoulli" },
  { scheme: "x^3", load: 2, capture: 3, fading: "rayleigh" },
  { scheme: "mds(4,2)", load: 1.4, capture: 3, fading: "rayleigh", erasure: 0.1 },
  { scheme: "csa-1/3", load: 1.6, mpr: 2 },
  { scheme: "x^3", load: 0.9, framing: "async" },
  { scheme: "x^2", load: 0.7, framing: "async-first", traffic: "open" },
])("the kernel gives the digest of a run: %j", (own) => {
  const { plr } = expectDigestOfRun({ slots: 60, frames: 12, ...own });
  expect(plr).toBeGreaterThan(0);
  expect(plr).toBeLessThan(1);
});
