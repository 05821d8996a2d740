import { expect, test } from "vitest";
import { Network, pointOfRun } from "../support/network.js";

const LOCKSTEP = { clock: "lockstep", slots: 200 };
const OVERLOAD = { clock: "lockstep", traffic: "poisson", load: 1.2, retries: 8, frames: 100, burstBytes: 1 };

test("Poisson arrivals have the mean and the variance of the load", () => {
  const network = new Network({ ...LOCKSTEP, traffic: "poisson", activation: 0.02, load: 0.5, frames: 400 });
  const [{ traffic, offered, delay }] = network.withTransmitters().finish().points;
  expect(Math.abs(traffic.arrived - 20_000)).toBeLessThan(4 * Math.sqrt(20_000));
  const variance = network.frames.reduce((sum, frame) => sum + (frame.offered - offered / 400) ** 2, 0) / 400;
  expect(variance / 50).toBeCloseTo(1, 0.3);
  // One burst in a hundred finds another at its user, and waits a frame.
  expect(delay.mean).toBeCloseTo(1.01, 2);
});

test("retransmission delivers what a first try lost, later", () => {
  const keys = { ...LOCKSTEP, scheme: "sa", traffic: "bernoulli", load: 0.2, frames: 300 };
  const once = pointOfRun(keys);
  const again = pointOfRun({ ...keys, retries: 10 });
  expect(once.delivered / once.traffic.arrived).toBeCloseTo(Math.exp(-0.2), 1);
  expect(again.traffic.arrived).toBe(once.traffic.arrived);
  expect(again.delivered / again.traffic.arrived).toBeGreaterThan(0.99);
  expect(again.delivered).toBeLessThanOrEqual(again.traffic.arrived);
  expect(once.delay).toEqual({ mean: 1, p50: 1, p90: 1, p99: 1, max: 1 });
  expect(again.delay.p50).toBe(1);
  expect(again.delay.p90).toBeGreaterThanOrEqual(3);
});

test("a burst is sent 1 + retries times, and then abandoned", () => {
  const keys = { ...LOCKSTEP, traffic: "bernoulli", activation: 0.01, load: 0.2, frames: 400, erasure: 1 };
  const { traffic, offered } = pointOfRun({ ...keys, retries: 3, backoff: 1 });
  expect(offered / traffic.arrived).toBeCloseTo(4, 0.7);
  expect(traffic.resent / traffic.abandoned).toBeCloseTo(3, 0.7);
});

test("a full queue drops arrivals, and counts them", () => {
  const keys = { ...LOCKSTEP, traffic: "poisson", activation: 1, users: 50, frames: 100, queueLimit: 1 };
  const { traffic, offered } = pointOfRun(keys);
  expect(traffic.arrived - traffic.overflowed).toBe(offered);
  expect(offered / 5000).toBeCloseTo(1 - Math.exp(-1), 1);
});

test("queues, back-off and load control do not depend on the clock or the transmitters", () => {
  const keys = { ...OVERLOAD, slots: 200, frames: 30, loadControl: true };
  const { digest, traffic, delay, meanAccess } = pointOfRun(keys);
  expect(pointOfRun({ ...keys, clock: "realtime", transmitters: 5 })).toMatchObject({
    digest,
    traffic,
    delay,
    meanAccess,
  });
});

test("Poisson arrivals at load 1.2 collapse without load control, and hold 0.7 with it", () => {
  expect(pointOfRun({ ...OVERLOAD, frames: 30 }).throughput).toBeLessThan(0.05);
  expect(pointOfRun({ ...OVERLOAD, loadControl: true }).throughput).toBeGreaterThan(0.7);
});

test("load control leaves a light load alone", () => {
  expect(pointOfRun({ ...OVERLOAD, load: 0.4, frames: 30, loadControl: true }).meanAccess).toBe(1);
});

test("load control brings slotted ALOHA to its peak", () => {
  const point = pointOfRun({ ...LOCKSTEP, scheme: "sa", load: 4, frames: 200, loadControl: true });
  expect(point.throughput).toBeGreaterThan(0.34);
});

test("load control steers to the target that it is given", () => {
  const point = pointOfRun({ ...LOCKSTEP, load: 2, frames: 300, loadControl: true, targetLoad: 0.4 });
  expect(point.throughput).toBeCloseTo(0.4, 1.3);
});

const TEXTBOOK = {
  clock: "lockstep",
  scheme: "sa",
  slots: 1,
  users: 30,
  traffic: "poisson",
  activation: 0.015,
};

test("back-off by user holds the textbook's slotted ALOHA, where back-off by burst collapses", () => {
  const keys = { ...TEXTBOOK, retries: 10, frames: 3000 };
  expect(pointOfRun(keys).throughput).toBeCloseTo(0.09, 2);
  expect(pointOfRun({ ...keys, backoffBy: "user" }).throughput).toBeCloseTo(0.38, 2);
});

test.each(["fixed", "poisson"])(
  "by user, %s traffic has one burst under way until its fate is known",
  (traffic) => {
    const keys = { ...TEXTBOOK, users: 1, traffic, activation: 1, backoffBy: "user", backoff: 1, frames: 60 };
    expect(pointOfRun({ ...keys, retries: 1, feedbackDelay: 3, seed: 4 })).toMatchObject({
      offered: 20,
      delivered: 20,
    });
    const lost = pointOfRun({ ...keys, retries: 1, erasure: 1, seed: 4 });
    expect(lost).toMatchObject({ offered: 30, traffic: { resent: 15, abandoned: 14 } });
  },
);
