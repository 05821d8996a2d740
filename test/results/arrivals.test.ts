// Every arrival is accounted for, with the same counts in a run and in a simulation.
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatSimulation } from "../../src/experiment/summary/simulation-table.js";
import { simulate } from "../../src/index.js";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { Network, pointOfRun } from "../support/network.js";
import { replayOf } from "../support/replay.js";

const oneOf = fc.constantFrom;
const OVERLOAD = { scheme: "x^3", slots: 50, traffic: "poisson", load: 1.5, retries: 8, loadControl: true };
const simulated = async (keys) => (await simulate(keys, { threads: 1, onWarning: () => {} })).points[0];

const scenarios = fc
  .record({
    scheme: oneOf("sa", "x^3", "mds(4,2)"),
    slots: oneOf(24, 48),
    load: oneOf(0.3, 0.9, 1.6),
    frames: fc.integer({ min: 2, max: 20 }),
    seed: fc.nat(),
    traffic: oneOf("fixed", "bernoulli", "poisson", "open"),
    retries: oneOf(0, 1, 5),
    backoffBy: oneOf("burst", "user"),
    queueLimit: oneOf(1, 16),
    loadControl: fc.boolean(),
    classes: oneOf([], [{ name: "few", share: 0.4 }]),
    framing: oneOf("sync", "sync", "async", "async-first", "coupled"),
    transmitters: oneOf(1, 3),
    clock: oneOf("lockstep", "realtime"),
  })
  .map((keys) => (keys.traffic === "open" ? { ...keys, retries: 0, loadControl: false } : keys));

const queuedAt = ({ holders, queues }) =>
  holders.items.subarray(0, holders.count).reduce((sum, user) => sum + queues.queued(user), 0);

/** The bursts in the transmitters' queues, and those whose loss no beacon has told yet. */
function waitingAt(network, sessions) {
  const { feedbackDelay } = network.receiver.path;
  const queued = sessions.reduce((sum, { users }) => sum + queuedAt(users.senders), 0);
  const untold = network.model.scenario.retries > 0 ? network.frames.slice(-feedbackDelay) : [];
  return untold.reduce((sum, { offered, delivered }) => sum + offered - delivered, queued);
}

test("arrived = delivered + overflowed + abandoned + waiting, in a run and in a simulation", async () => {
  const seen = { overflowed: 0, abandoned: 0, waiting: 0 };
  const holds = async (keys) => {
    const network = new Network(keys).withTransmitters();
    network.runUntil(() => network.hosts.every(({ transmitter }) => transmitter.session));
    const sessions = network.hosts.map(({ transmitter }) => transmitter.session);
    const [{ traffic, delivered, delay, meanAccess }] = network.finish().points;
    expect(traffic.arrived).toBe(delivered + traffic.overflowed + traffic.abandoned + traffic.waiting);
    expect(traffic.waiting).toBe(waitingAt(network, sessions));
    expect(await simulated(keys)).toMatchObject({ traffic, delivered, delay, meanAccess });
    for (const name in seen) seen[name] += Number(traffic[name] > 0);
  };
  await fc.assert(fc.asyncProperty(scenarios, holds), { numRuns: 120, seed: 1 });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(5);
});

test("an overloaded simulation says how few arrivals got through, and is not settled", async () => {
  const result = await simulate({ ...OVERLOAD, frames: 100 });
  expect(result.points[0]).toMatchObject({ delivered: 2109, traffic: { arrived: 7396 }, settled: false });
  expect(formatSimulation(result)).toContain("Lower the load.");
  expect(formatSimulation(result)).toMatch(/arrivals delivered.*\n.* 7,396 .* 2,109 .* 28\.5% /);
});

test("overflowing queues are not settled, and a steady backlog is", async () => {
  const keys = { scheme: "x^3", slots: 200, traffic: "poisson", activation: 0.5, load: 0.4, frames: 400 };
  const overflowing = await simulate({ ...keys, queueLimit: 1 });
  expect(overflowing.points[0].settled).toBe(false);
  expect(formatSimulation(overflowing)).toContain("queues grew or overflowed");
  for (const seed of [1, 2, 3, 4, 5]) expect((await simulated({ ...keys, seed })).settled).toBe(true);
});

test("load control shows its target, and the better one that it names carries more", async () => {
  const keys = { ...OVERLOAD, frames: 600 };
  const steer = async (more) => {
    const result = await simulate({ ...keys, ...more });
    const [, shown, better] = /aimed for a load of (\S+)\.(?: .*--target-load (\S+)\.)?/.exec(
      formatSimulation(result),
    );
    expect(shown).toBe(result.points[0].targetLoad.toFixed(3));
    return { ...result.points[0], better };
  };
  const usual = await steer({});
  for (const { better } of [usual, await steer({ targetLoad: 1.4 })]) {
    const followed = await steer({ targetLoad: better });
    expect(followed.throughput).toBeGreaterThan(1.15 * usual.throughput);
    expect(followed.better).toBeUndefined();
  }
  expect(pointOfRun({ ...keys, frames: 20 }).targetLoad).toBe(usual.targetLoad);
  expect((await steer({ load: 0.1 })).better).toBeUndefined();
});

test("what waited at a transmitter that left is abandoned, in the run and in its replay", () => {
  const network = new Network({ ...OVERLOAD, frames: 30, clock: "lockstep" })
    .withTransmitters()
    .runToFrame(20);
  const { senders } = network.hosts[1].transmitter.session.users;
  const left = queuedAt(senders);
  network.hosts[1].transmitter.leave("stopped");
  const [{ traffic }] = network.finish().points;
  expect(left).toBeGreaterThan(200);
  expect(traffic.abandoned).toBeGreaterThanOrEqual(left);
  expect(replayOf(network).points[0].traffic).toEqual(traffic);
});

test("open traffic shows the users that send, and not the pool of ids", async () => {
  const result = await simulate({ scheme: "x^3", slots: 100, load: 0.5, traffic: "open" });
  expect(result.points[0].meanUsers).toBeCloseTo(50, 0);
  expect(formatSimulation(result)).toMatch(/0\.500 +50 +1,000/);
});

test("a run whose last transmitter leaves after every frame is announced has failed", () => {
  const network = new Network({ slots: 50, frames: 4, transmitters: 1, feedbackDelay: 4 }).withTransmitters();
  network.runToFrame(1).hosts[0].transmitter.leave("stopped");
  expect(network.finish().failure).toBe("every transmitter is gone, before the last frames were sent");
});

test.each([
  [
    { delay: "250ms", jitter: "20ms" },
    1,
    "does not include the scenario's delay of 250 ms and jitter of 20 ms",
  ],
  [{ delay: "3ms", strict: true }, 0, "includes the scenario's delay of 3 ms, which is not the host's fault"],
])("with %j the summary does not blame the host", (keys, onTimeShare, note) => {
  const result = new Network({ scheme: "x^3", slots: 100, frames: 3, ...keys }).withTransmitters().finish();
  const [{ segments }] = result.points;
  expect(segments.onTime).toBe(onTimeShare * segments.landed);
  expect(formatRun({ ...result, seconds: 1 })).toContain(note);
  if (!keys.strict) expect(result.transmitters[0].meanLatenessMs).toBeLessThan(0.2);
});
