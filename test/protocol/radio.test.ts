import { describe, expect, test } from "vitest";
import { targetLoadOf } from "../../src/experiment/simulation/target-load.js";
import { simulate } from "../../src/index.js";
import { Channel } from "../../src/model/channel/channel.js";
import { neededDecibels } from "../../src/model/channel/sinr-rule.js";
import { Memory } from "../../src/model/format/memory.js";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { filePartsOf } from "../../src/testbed/transfer/file-source.js";
import { modelOf } from "../support/model.js";
import { Network, pointOfRun, runVirtually } from "../support/network.js";
import { seededBytes } from "../support/nodes.js";

const FRAME = { scheme: "x^3", slots: 200 };
const RAYLEIGH = { capture: "3 dB", fading: "rayleigh" };
const simulated = async (keys) => (await simulate({ ...FRAME, ...keys }, { threads: 1 })).points[0];

// From scripts/bench/baseline/radio.c, to the digits given.
test.each([
  [0.0035, { users: 280, ...RAYLEIGH, frames: 8000 }],
  [0.419, { users: 280, ...RAYLEIGH, residual: "2%" }],
  [0.076, { users: 320, ...RAYLEIGH, scheme: "0.59x^2 + 0.27x^3 + 0.02x^5 + 0.12x^16" }],
  [0.028, { users: 200, capture: 3, snr: "10dB", powerSpread: 3 }],
  [0.076, { users: 240, capture: 3, snr: 5, powerRange: 12 }],
  [0.227, { users: 300, mpr: 2 }],
])("the loss rate is %f with %j", async (expected, keys) => {
  const { plr, plrLow, plrHigh } = await simulated({ frames: 2000, ...keys });
  expect(Math.abs(plr - expected)).toBeLessThan(plrHigh - plrLow);
  expect(plrHigh - plrLow).toBeLessThan(0.7 * expected);
});

const digestOf = (keys) => pointOfRun({ ...FRAME, clock: "lockstep", load: 0.85, ...keys }).digest;

test("with equal powers, capture at 3 dB is the collision channel", () => {
  expect(digestOf({ capture: 3 })).toBe(digestOf({}));
  expect(digestOf({ capture: -1 })).not.toBe(digestOf({}));
});

test.each([
  [
    [
      [3, 1],
      [3, 0],
    ],
  ],
  [
    [
      [-10, 1],
      [2.999, 1],
      [3, 0],
      [30, 0],
    ],
  ],
])("the step %j is capture at 3 dB", (errorCurve) => {
  const keys = { fading: "rayleigh", load: 1.7 };
  expect(digestOf({ ...keys, errorCurve })).toBe(digestOf({ ...keys, capture: 3 }));
});

test("an SINR that just reaches the ratio is enough", async () => {
  expect((await simulated({ users: 1, capture: 7, snr: 7 })).plr).toBe(0);
  expect((await simulated({ users: 1, capture: 7.01, snr: 7 })).plr).toBe(1);
});

test("an error curve is interpolated in the rate's logarithm, and keeps its last rate", async () => {
  const errorCurve = [
    [0, 1],
    [10, 0.01],
  ];
  expect(neededDecibels(errorCurve, 0.1)).toBeCloseTo(5, 9);
  const lossAt = async (snr) =>
    (await simulated({ scheme: "sa", users: 1, errorCurve, snr, frames: 20_000 })).plr;
  expect(await lossAt(-1)).toBe(1);
  expect(await lossAt(5)).toBeCloseTo(0.1, 2);
  expect((await lossAt(30)) / 0.01).toBeCloseTo(1, 0.4);
});

test("reads and losses are told apart", async () => {
  const keys = { scheme: "sa", load: 1, ...RAYLEIGH, snr: 10 };
  const { offered, delivered, reception } = await simulated(keys);
  expect(reception.lostToNoise / offered).toBeCloseTo(1 - Math.exp(-(10 ** 0.3) / 10), 2);
  expect(reception.clean + reception.captured).toBe(delivered);
  expect((await simulated({ load: 1, capture: 3 })).reception).toMatchObject({ captured: 0, lostToNoise: 0 });
  const result = runVirtually({ ...FRAME, ...keys });
  expect(formatRun({ ...result, seconds: 1 })).toMatch(/captured reads +lost to noise +lost to interference/);
});

test("the wall gives up a strong segment, and a weak one only once that is cancelled", () => {
  const { layout } = modelOf(FRAME);
  const rule = { power: ({ user }) => [100, 10][user], tolerance: (power) => power / 2 - 1 };
  const channel = new Channel(1, layout, rule).start(0);
  const [strong, weak, target] = [1, 2, 0].map((byte) => {
    const memory = new Memory(layout.bytes);
    memory.bytes.fill(byte);
    return memory;
  });
  channel.land(0, weak, 1);
  channel.land(0, strong, 0);
  const read = () => channel.wall.read(0, target) && target.bytes[0];
  expect([read(), read(), target.bytes[0]]).toEqual([1, false, 1]);
  expect(channel.wall.cancel(0, new Memory(layout.bytes))).toBe(false);
  expect([read(), channel.wall.cancel(0, strong), read()]).toEqual([false, true, 2]);
  expect(Object.keys(channel.wall)).toEqual(["read", "cancel"]);
});

test("a file arrives whole under fading at load 1.4", () => {
  const content = seededBytes(100_000, 1);
  const network = new Network({
    ...FRAME,
    ...RAYLEIGH,
    load: 1.4,
    residual: 0.01,
    deliver: "out",
    transmitters: 1,
  });
  network.addTransmitter({ fileParts: filePartsOf([{ name: "data", content }]) });
  expect(network.finish().points[0].plr).toBeGreaterThan(0);
  expect(content.equals(network.files[0].content)).toBe(true);
});

describe.each([
  [RAYLEIGH, 1.25],
  [{ mpr: 4 }, 2.2],
])("load control on %j", (radio, carried) => {
  test(`carries more than ${carried} of an overload`, async () => {
    const keys = { ...FRAME, ...radio, load: 6, loadControl: true, frames: 300 };
    expect(targetLoadOf(modelOf(keys))).toBeGreaterThan(carried);
    expect((await simulated(keys)).throughput).toBeGreaterThan(carried);
  });
});

test.each([
  [{ snr: 20 }, "--snr needs --capture DB or --error-curve FILE"],
  [{ fading: "rayleigh", mpr: 2 }, "--fading needs --capture"],
  [{ residual: 0.1 }, "--residual needs"],
  [{ powerSpread: 1 }, "--power-spread needs"],
  [{ powerRange: 1 }, "--power-range needs"],
  [{ classes: [{ name: "a", snr: 3 }] }, "a class's snr needs"],
  [{ capture: 3, mpr: 2 }, "--mpr is a channel without powers"],
  [
    {
      capture: 3,
      errorCurve: [
        [0, 1],
        [1, 0],
      ],
    },
    "give --capture or --error-curve, not both",
  ],
  [{ capture: "3%" }, "is not in decibels"],
])("%j is refused", (keys, cause) => expect(() => modelOf(keys)).toThrow(cause));

test("the search for a target load is repeated whenever the channel or the scheme changes", () => {
  const keys = { scheme: "x^2", slots: 50, capture: 3, snr: 20, loadControl: true };
  const usual = targetLoadOf(modelOf(keys));
  expect(targetLoadOf(modelOf({ ...keys, retries: 5, seed: 9 }))).toBe(usual);
  for (const change of [{ fading: "rayleigh" }, { scheme: "x^6" }, { slotErasure: 0.5 }, { capture: -3 }]) {
    expect(targetLoadOf(modelOf({ ...keys, ...change })), JSON.stringify(change)).not.toBe(usual);
    expect(targetLoadOf(modelOf(keys))).toBe(usual);
  }
});

test.each([
  [{ classes: [{ name: "far", share: 0.5, snr: 10 }], traffic: "poisson", load: 2 }, { terminals: 64 }],
  [{ bitErrorRate: 0.001, burstBytes: 8 }, { burstBytes: 200 }],
])("with %j, the target load for %j does not depend on the search before it", (base, change) => {
  const targetOf = (keys) => targetLoadOf(modelOf({ slots: 40, capture: 3, loadControl: true, ...keys }));
  const changed = targetOf({ ...base, ...change });
  expect(targetOf(base)).not.toBe(changed);
});
