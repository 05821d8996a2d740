import { describe, expect, test } from "vitest";
import { simulate } from "../../src/experiment/simulation/simulate.js";
import { REHEARSED, Rehearsal } from "../../src/testbed/host/warm-up.js";
import { timingOf } from "../../src/testbed/wire/timing.js";
import { modelOf } from "../support/model.js";
import { lossy, Network, pointOfRun, runVirtually, uniformSource } from "../support/network.js";
import { refusalOf } from "../support/refusal.js";

const SMALL = { slots: 200, load: 0.8, frames: 12, seed: 7 };
const outcome = ({ offered, delivered, digest }) => ({ offered, delivered, digest });

describe.each([
  { scheme: "csa-1/3" },
  { scheme: "csa-random-2/5" },
  { scheme: "dsa" },
  { scheme: "random(32,8)", load: 0.55 },
  { scheme: "irsa-1/3", erasure: 0.1, slotErasure: 0.05 },
  { scheme: "crdsa", traffic: "bernoulli", keyed: true, seedBits: 0 },
  { scheme: "csa-random-1/2", pointers: "explicit", encoding: "msgpack", load: "0.5,0.7" },
])("%j", (keys) => {
  test("delivers the same bursts under both clocks, with any transmitters, as the simulator counts", async () => {
    const scenario = { ...SMALL, ...keys };
    const [first, ...others] = [
      { clock: "lockstep", transmitters: 1 },
      { clock: "lockstep", transmitters: 7 },
      { clock: "realtime", transmitters: 2 },
    ].map((testbed) => runVirtually({ ...scenario, ...testbed }).points.map(outcome));
    for (const other of others) expect(other).toEqual(first);
    const { points } = await simulate(scenario, { threads: 1 });
    expect(first).toMatchObject(points.map(({ offered, delivered }) => ({ offered, delivered })));
    expect(first.at(-1).delivered).toBeGreaterThan(0);
    expect(first.at(-1).delivered).toBeLessThan(first.at(-1).offered);
  });
});

test("the digest tells apart runs that deliver other bursts", () => {
  const digests = [1, 2, 3].map((seed) => pointOfRun({ ...SMALL, clock: "lockstep", seed }).digest);
  expect(new Set(digests).size).toBe(3);
});

test("lockstep is exact over a link that loses, repeats and reorders", () => {
  const keys = { ...SMALL, slots: 1000, clock: "lockstep", transmitters: 3, retries: 2, datagramBytes: 300 };
  const uniform = uniformSource(3);
  const faulty = () => Array.from({ length: Math.floor(0.8 + 1.3 * uniform()) }, () => 3 * uniform());
  const clean = pointOfRun(keys);
  expect(pointOfRun(keys, faulty)).toEqual(clean);
  expect(clean).toMatchObject({ disturbedFrames: 0, segments: { missing: 0, late: 0 } });
});

test("lockstep never has more datagrams under way than the receive buffer holds", () => {
  const bufferBytes = 100_000;
  const network = new Network({ ...SMALL, slots: 5000, clock: "lockstep", frames: 4 }, { bufferBytes });
  const perInstant = new Map();
  network.link = ({ type }) => {
    if (type === "data") perInstant.set(network.now, (perInstant.get(network.now) ?? 0) + 1);
    return [1];
  };
  network.withTransmitters().finish();
  expect(Math.max(...perInstant.values()) * 2304).toBeLessThan(bufferBytes);
  expect(perInstant.size).toBeGreaterThan(10);
});

test("lockstep asks a slow transmitter for nothing twice", () => {
  const keys = { ...SMALL, slots: 1000, clock: "lockstep", frames: 4, datagramBytes: 100 };
  const network = new Network(keys).withTransmitters();
  network.link = ({ direction }) => [
    direction === "up" && network.now > 8 && network.now < 150 ? 150 - network.now + 1 : 1,
  ];
  const { points, dropped } = network.finish();
  expect(points[0].segments.missing).toBe(0);
  expect(dropped).toEqual({});
});

test("lockstep works over a round trip that is longer than its probes' interval", () => {
  const keys = { ...SMALL, slots: 1000, clock: "lockstep", frames: 2, datagramBytes: 200 };
  expect(pointOfRun(keys, () => [300])).toEqual(pointOfRun(keys));
});

test("in real time each segment arrives 0.1 ms into its slot, however long the trip", () => {
  const { points, transmitters } = runVirtually(SMALL, () => [20]);
  expect(points[0].segments.onTime).toBe(points[0].segments.sent);
  for (const row of transmitters) expect(row.maxLatenessMs).toBeCloseTo(0.1, 3);
});

test("in real time frames follow each other without a gap, short ones too", () => {
  const network = new Network({ scheme: "crdsa", slots: 10, load: 0.4, frames: 200 })
    .withTransmitters()
    .runToFrame(200);
  expect(network.now - network.receiver.startedAt).toBeCloseTo(2000, 0);
});

test("segments that a real-time link loses are missing, and their frames are disturbed", () => {
  const lose = lossy(0.002);
  let lost = 0;
  const { points, transmitters } = runVirtually({ ...SMALL, frames: 30 }, ({ type, datagram }) => {
    const delays = type === "data" ? lose() : [0.05];
    if (delays.length === 0) lost += (datagram.length - 20) / 53;
    return delays;
  });
  const [{ segments, disturbedFrames, undisturbed }] = points;
  expect(segments).toMatchObject({ missing: lost, late: 0 });
  expect(disturbedFrames).toBeGreaterThan(0);
  expect(undisturbed.frames).toBe(30 - disturbedFrames);
  expect(transmitters.flatMap((row) => row.disturbedRanges).length).toBeGreaterThan(0);
});

test("a segment that comes after its frame has closed is late, not missing", () => {
  let data = 0;
  const point = pointOfRun(SMALL, ({ type }) => [type === "data" && ++data === 100 ? 900 : 0.05]);
  expect(point.segments.late).toBeGreaterThan(0);
  expect(point).toMatchObject({ disturbedFrames: 1, segments: { missing: 0 } });
});

test("a slow host shows as lateness, and changes no result", () => {
  const uniform = uniformSource(5);
  const point = pointOfRun(SMALL, ({ type }) => [type === "data" ? 40 * uniform() : 0.05]);
  expect(outcome(point)).toEqual(outcome(pointOfRun(SMALL)));
  expect(point.disturbedFrames).toBe(0);
  expect(point.segments.onTime / point.segments.landed).toBeLessThan(0.1);
});

test("lost beacons and reports disturb no real-time frame", () => {
  const lose = lossy(0.2);
  const keys = { ...SMALL, slots: 1000, frames: 6 };
  const point = pointOfRun(keys, ({ type }) => (type === "data" ? [0.05] : lose()));
  expect(point).toMatchObject({ ...outcome(pointOfRun(keys)), disturbedFrames: 0 });
});

test.each(REHEARSED)("the rehearsal of $slots slots is a whole run, with segments in their slots", (keys) => {
  const rehearsal = new Rehearsal(keys);
  while (rehearsal.step());
  const [point] = rehearsal.receiver.processor.result({}).points;
  const { frames, segments } = point;
  expect([frames, segments.landed]).toEqual([keys.frames, segments.sent]);
  expect(segments.onTime / segments.sent).toBeGreaterThan(0.9);
  expect(point).toMatchObject(outcome(pointOfRun({ ...keys, clock: "lockstep", transmitters: 1 })));
});

test.each([
  ["realtime", [0]],
  ["lockstep", []],
])(
  "%s: a transmitter prepares for slots only if there are any, and before it is a member",
  (clock, expected) => {
    const network = new Network({ ...SMALL, clock, frames: 1, transmitters: 1 });
    const joinsSeen = [];
    const prepareForSlots = () =>
      joinsSeen.push(network.logs.filter((line) => line.includes("joined")).length);
    network.addTransmitter({ prepareForSlots });
    network.finish();
    expect(joinsSeen).toEqual(expected);
  },
);

test("more transmitters than users is no fault", () => {
  expect(pointOfRun({ slots: 50, users: 2, transmitters: 5, frames: 4 })).toMatchObject({
    offered: 8,
    disturbedFrames: 0,
  });
});

test("a script gives its one known answer", () => {
  const script = [
    [{ slots: [0, 1], message: "first" }, { slots: [1, 2, 3] }, { slots: [2, 3] }],
    [{ slots: [0, 1] }, { slots: [1, 2] }, { slots: [2, 3] }],
  ];
  const network = new Network({ scheme: "0.5x^2 + 0.5x^3", slots: 5, script }).withTransmitters();
  network.finish();
  expect(network.frames).toMatchObject([
    { offered: 3, delivered: 3, iterations: 3, slots: { idle: 1, clean: 1, collided: 3 } },
    { offered: 3, delivered: 3, iterations: 2, slots: { idle: 1, clean: 2, collided: 2 } },
  ]);
});

test.each([
  [{ burstBytes: 3000 }, /too large for a datagram.*1,565 bytes/],
  [{ strict: true, guardTime: "1ms" }, /shorter than a slot/],
  [{ guardTime: "1us" }, /needs --strict/],
  [{ targetLoad: 0.5 }, /needs --load-control/],
  [{ compare: ["sa", "dsa"] }, /csa simulate/],
  [{ users: 1_000_000, slots: 2e6 }, /need --transmitters 3/],
  [{ slots: 2e6, burstBytes: 2000, transmitters: 4 }, /more than the limit of 2,048 MiB/],
])("%j cannot be run", async (keys, cause) => {
  expect(await refusalOf(() => timingOf(modelOf(keys)))).toMatch(cause);
});
