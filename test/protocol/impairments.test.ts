import { expect, test } from "vitest";
import { ClockEstimate } from "../../src/testbed/transmitter/clock.js";
import { Network, pointOfRun, runVirtually, uniformSource } from "../support/network.js";

const BASE = { slots: 200, load: 0.5, frames: 40, clock: "lockstep" };
const AIM_MS = 0.1;
const clean = pointOfRun(BASE);

/** Within four standard deviations of a binomial count. */
function expectShare(count, trials, chance) {
  expect(Math.abs(count - trials * chance)).toBeLessThan(4 * Math.sqrt(trials * chance * (1 - chance)));
}

test("x^3 at low load loses a burst when all three segments are erased", () => {
  const point = pointOfRun({ ...BASE, scheme: "x^3", slots: 10_000, load: 0.01, frames: 600, erasure: 0.1 });
  expectShare(point.segments.erased, point.segments.sent, 0.1);
  expectShare(point.offered - point.delivered, point.offered, 0.001);
});

test("bit errors are caught by the CRC, and never delivered", () => {
  const point = pointOfRun({ ...BASE, bitErrorRate: 5e-4 });
  expectShare(point.rejections["bad-crc"], point.segments.sent, 1 - (1 - 5e-4) ** (49 * 8));
  expect(point).toMatchObject({ corrupt: 0, disturbedFrames: 0 });
  expect(point.delivered).toBeLessThan(clean.delivered);
  expect(pointOfRun({ ...BASE, bitErrorRate: 1 }).segments.landed).toBe(0);
});

test("a duplicated segment does not collide with itself", () => {
  const point = pointOfRun({ ...BASE, duplication: 0.3 });
  expectShare(point.duplicates, point.segments.sent, 0.3);
  expect(point).toMatchObject({ digest: clean.digest, segments: clean.segments, census: clean.census });
});

test("delay and jitter are not the host's lateness, and change no result unasked", () => {
  const { points, transmitters } = runVirtually({
    ...BASE,
    clock: "realtime",
    delay: "0.5ms",
    jitter: "2ms",
  });
  expect(points[0]).toMatchObject({ digest: clean.digest, disturbedFrames: 0 });
  expect(points[0].segments.onTime).toBe(points[0].segments.landed);
  expect(transmitters[0].meanLatenessMs).toBeCloseTo(AIM_MS, 2);
});

test("impairments are the same under both clocks", () => {
  const keys = { ...BASE, frames: 10, bitErrorRate: 1e-4, duplication: 0.1, erasure: 0.05 };
  const { digest, rejections, duplicates } = pointOfRun(keys);
  expect(pointOfRun({ ...keys, clock: "realtime", transmitters: 3 })).toMatchObject({
    digest,
    rejections,
    duplicates,
  });
});

test.each(["lockstep", "realtime"])("strict %s: a segment may start as late as the guard time", (clock) => {
  const strict = { ...BASE, clock, strict: true, guardTime: "300us" };
  expect(pointOfRun({ ...strict, jitter: "250us" })).toMatchObject({ digest: clean.digest, rejections: {} });
  const point = pointOfRun({ ...strict, jitter: "400us" });
  expect(point.rejections.overrun / point.segments.sent).toBeCloseTo(0.25, 1);
  expect(point.delivered).toBeLessThan(clean.delivered / 2);
});

test("strict: an overrun spoils its own slot and the next", () => {
  const script = [{ slots: [1] }];
  const point = pointOfRun({
    scheme: "sa",
    slots: 4,
    script,
    clock: "lockstep",
    strict: true,
    delay: "0.7ms",
  });
  expect(point).toMatchObject({
    delivered: 0,
    rejections: { overrun: 1 },
    census: { idle: 2, clean: 0, collided: 2 },
  });
});

test("strict: arrival picks the slot, and the decoder finds a segment in the wrong one useless", () => {
  const point = pointOfRun({ ...BASE, scheme: "sa", load: 0.1, strict: true, delay: "1ms" });
  expect(point).toMatchObject({
    delivered: 0,
    disturbedFrames: 0,
    slotFaults: { "wrong-slot": point.census.clean },
  });
});

test("strict: overruns that the scenario did not ask for mark their frames as disturbed", () => {
  let data = 0;
  const point = pointOfRun({ ...BASE, clock: "realtime", strict: true }, ({ type }) => [
    type === "data" && ++data === 50 ? 0.8 : 0.05,
  ]);
  expect(point.disturbedFrames).toBe(1);
  expect(point.rejections.overrun).toBeGreaterThan(0);
});

const DRIFTING = { slots: 1000, load: 0.1, frames: 30, clockOffset: "5s,-5s", clockDrift: "100,-100" };

test("a clock that is 5 s off and drifts by 100 ppm stays in its slots", () => {
  const { points, transmitters } = runVirtually(DRIFTING);
  expect(points[0].segments.onTime).toBe(points[0].segments.sent);
  for (const row of transmitters) expect(row.maxLatenessMs - AIM_MS).toBeLessThan(0.1);
});

test("without resync, the same drift adds up to 3 ms in 30 s", () => {
  const [fast, slow] = runVirtually({ ...DRIFTING, resync: false }).transmitters;
  expect(fast.meanLatenessMs).toBeCloseTo(-1.5, 0);
  expect(slow.maxLatenessMs).toBeCloseTo(3, 0);
});

test("slow trips do not move the estimate of a drifting clock", () => {
  const uniform = uniformSource(9);
  const estimate = new ClockEstimate();
  const arrivalOf = (sent) => 5000 + sent * (1 - 3e-4) + 0.1;
  for (let sent = 0; sent <= 20_000; sent += 50) {
    estimate.add(sent, arrivalOf(sent) + (uniform() < 0.5 ? 0.02 : 30) * uniform());
  }
  expect(Math.abs(estimate.departureFor(arrivalOf(21_000)) - 21_000)).toBeLessThan(0.02);
});

test("a damaged segment still collides, so noise never raises throughput", () => {
  const point = pointOfRun({
    ...BASE,
    scheme: "sa",
    slots: 1000,
    load: 1,
    frames: 100,
    bitErrorRate: 0.000165,
  });
  expectShare(point.delivered, point.offered, 0.331);
  expectShare(point.census.idle, 100_000, Math.exp(-1));
});

test("a damaged segment is cancelled once it is rebuilt: x^3 with a tenth damaged loses 0.0116", () => {
  const bitErrorRate = 1 - 0.9 ** (1 / (22 * 8));
  const keys = { scheme: "x^3", slots: 200, users: 120, frames: 1500, burstBytes: 1, bitErrorRate };
  const { plrLow, plrHigh } = pointOfRun({ ...keys, clock: "lockstep" });
  expect([plrLow < 0.0116, plrHigh > 0.0116, plrHigh < 0.02]).toEqual([true, true, true]);
});

test("strict: the erased slot is the one that a segment arrives in, and it looks idle", () => {
  const keys = { ...BASE, scheme: "sa", slots: 10, load: 16, strict: true, slotErasure: 0.5 };
  const idleSlots = (delay) => {
    const idle = [];
    const frameClosed = (_, { landed, jammed }) => {
      const busy = [...landed, ...jammed].map(({ slot }) => slot);
      idle.push([...Array(10).keys()].filter((slot) => slot > 0 && !busy.includes(slot)));
    };
    new Network({ ...keys, delay }, { watcher: { wantsRecording: () => true, frameClosed } })
      .withTransmitters()
      .finish();
    return idle;
  };
  const erased = idleSlots("0ms");
  expectShare(erased.flat().length, 9 * BASE.frames, 0.5);
  expect(idleSlots("1ms")).toEqual(erased);
  expect(idleSlots("0.7ms")).toEqual(erased);
});
