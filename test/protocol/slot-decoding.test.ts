import { expect, test } from "vitest";
import { sourceOf } from "#dist/model/traffic/sources.js";
import { forLiveTraffic } from "../../src/experiment/scenario/resolve.js";
import { simulate } from "../../src/index.js";
import { delayOf, formatDelays, parseDelays } from "../../src/model/accounts/delay-counts.js";
import { SlotProgress } from "../../src/testbed/receiver/accounts/frame-account.js";
import { notesOn } from "../../src/testbed/summary/run-notes.js";
import { modelOf, scenarioOf } from "../support/model.js";
import { Network, pointOfRun } from "../support/network.js";
import { replayOf } from "../support/replay.js";

const SMALL = { scheme: "csa-1/3", slots: 60, load: 0.7, frames: 12 };
const SLOTWISE = { ...SMALL, decoding: "slot" };

test.each([{}, { erasure: 0.1, bitErrorRate: 1e-4 }, { strict: true, delay: "1.7ms" }, { retries: 2 }])(
  "slot and frame decoding deliver the same bursts with %o",
  (keys) => {
    const [byFrame, bySlot] = [SMALL, SLOTWISE].map((base) => pointOfRun({ ...base, ...keys }));
    for (const name of ["digest", "delivered", "census", "segments"])
      expect(bySlot[name]).toEqual(byFrame[name]);
    expect(byFrame).not.toHaveProperty("delaySlots");
  },
);

test.each([
  ["0.86x^3 + 0.14x^8", 0.5, 6.7e-5, 194.2],
  ["0.86x^3 + 0.14x^8", 0.7, 0.0327, 233.2],
  ["0.86x^3 + 0.14x^8", 0.8, 0.29, 245.8],
  ["x^3", 0.3, 5.6e-5, 173.8],
])("%s at load %d has the loss and delay of an independent simulator", async (scheme, load, plr, delay) => {
  const keys = { scheme, load, slots: 200, traffic: "open", decoding: "slot", frames: 4000 };
  const [point] = (await simulate(keys, { threads: 1 })).points;
  expect(Math.abs(point.delaySlots.mean / delay - 1)).toBeLessThan(0.01);
  expect([point.plrLow < plr, plr < point.plrHigh]).toEqual([true, true]);
});

test("a lone burst waits from its arrival until its first segment", () => {
  const keys = { scheme: "x^2", slots: 10, script: [{ slots: [3, 8] }], frames: 300, decoding: "slot" };
  // It arrives in slot 0 to 9 of the frame before.
  expect(pointOfRun(keys).delaySlots).toMatchObject({ max: 13, mean: expect.closeTo(8.5, 0) });
});

test("frames spent in a queue count in the delay", () => {
  const { delay, delaySlots } = pointOfRun({ ...SLOTWISE, load: 0.9, retries: 3 });
  expect(delay.max).toBeGreaterThan(2);
  expect(Math.abs(delaySlots.max / 60 - delay.max)).toBeLessThan(1);
});

/** Holds back one transmitter's data in frame 1. */
function stalledRun(keys, stallMs) {
  const network = new Network({ ...SLOTWISE, ...keys }).withTransmitters();
  let held = 0;
  network.link = ({ type, host }) =>
    type === "data" && host.name === "tx1" && network.frames.length === 1 && held++ < 3 ? [stallMs] : [0.05];
  return [network.finish(), network];
}

test("a segment within the hold lands, and a later one is late, in the replay too", () => {
  const [patient] = stalledRun({}, 15);
  expect(patient.points[0]).toMatchObject({ digest: pointOfRun(SLOTWISE).digest, disturbedFrames: 0 });
  const [result, network] = stalledRun({ slotHold: "5ms" }, 15);
  const { points } = result;
  expect(notesOn(result).join()).toContain("a longer --slot-hold");
  expect(points[0].segments.late).toBeGreaterThanOrEqual(3);
  expect(points[0]).toMatchObject({ disturbedFrames: 1, segments: { missing: 0 } });
  const { segments, digest, delaySlots, disturbedFrames } = points[0];
  expect(replayOf(network).points[0]).toMatchObject({ segments, digest, delaySlots, disturbedFrames });
});

test("a receiver that wakes late reads its socket before it gives a slot up", () => {
  const network = new Network(SLOTWISE).withTransmitters().runToFrame(2);
  const { receiver } = network;
  const socket = [];
  network.receiver = { isDone: true, receive: (datagram, from) => socket.push([datagram, from]) };
  network.runFor(45).receiver = receiver;
  receiver.tick(network.now);
  for (const [datagram, from] of socket) receiver.receive(datagram, from, network.now);
  expect(socket.length).toBeGreaterThan(30);
  expect(network.finish().points[0].segments.late).toBe(0);
});

test("a member has passed a slot once it sends for a later one with nothing missing", () => {
  const progress = new SlotProgress();
  const passed = () => [2, 4, 6, 8].map((slot) => progress.hasPassed(slot));
  progress.note(0, 4);
  expect(passed()).toEqual([true, false, false, false]);
  progress.note(2, 6);
  progress.note(3, 9);
  expect(passed()).toEqual([false, false, false, true]);
  progress.note(1, 5);
  expect(passed()).toEqual([true, true, true, true]);
});

test.each([3.5, 1400])("open traffic has the mean and variance of a Poisson count of %d", (mean) => {
  const model = modelOf({ scheme: "sa", slots: 1000, load: mean / 1000, traffic: "open" });
  const traffic = sourceOf(model);
  const counts = Array.from({ length: 2000 }, (_, index) => {
    const users = new Set();
    traffic({ point: 0, index, access: 1, firstUser: 0, users: model.maxUsers }, (user) => users.add(user));
    return users.size;
  });
  const average = (values) => values.reduce((sum, value) => sum + value) / values.length;
  expect(Math.abs(average(counts) - mean)).toBeLessThan(4 * Math.sqrt(mean / 2000));
  expect(average(counts.map((count) => (count - mean) ** 2)) / mean).toBeCloseTo(1, 0.6);
});

test.each([
  [{ decoding: "slot", maxIterations: 3 }, "--max-iterations is one"],
  [{ decoding: "slot", scheme: "dsa" }, "the preset dsa has one"],
  [{ slotHold: "5ms" }, "--slot-hold needs --decoding slot"],
  [{ traffic: "open", retries: 1 }, "--retries needs --traffic poisson"],
  [{ traffic: "open", users: 5 }, "give --load"],
  [{ traffic: "open", activation: 0.5 }, "--activation needs"],
])("%o is refused", (keys, message) => {
  expect(() => new Network(keys)).toThrow(message);
});

test("live traffic is decoded slot by slot, unless rounds are limited", () => {
  const choices = [{}, { decoding: "frame" }, { maxIterations: 4 }, { scheme: "dsa" }];
  expect(choices.map((keys) => forLiveTraffic(scenarioOf(keys)).decoding)).toEqual([
    "slot",
    "frame",
    null,
    null,
  ]);
});

test("delays have exact percentiles, and read back from their text", () => {
  const counts = { 1: 50, 7: 40, 9: 9, 5000000000: 1 };
  expect(delayOf(counts)).toMatchObject({ p50: 1, p90: 7, p99: 9, max: 5e9 });
  expect(parseDelays(formatDelays(counts))).toEqual(counts);
  expect(() => parseDelays("3:x")).toThrow("pairs such as");
});
