import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { scratch, start, startCsa, words } from "../support/cli.js";
import { findPython, testWith } from "../support/needs.js";
import { STEADY, startReceiver } from "../support/nodes.js";

const test = testWith("python3-msgpack");
const startPython = (...args) => start(findPython(), ["nodes/python/transmitter.py", ...args]);

const startSteady = (flags, ...more) => startReceiver([...words(`${STEADY} --json ${flags}`), ...more]);

// Both transmitters draw from the seed, and the seeds used here give frames without a stopping set.
async function shareRun(flags) {
  const { address, exited } = await startSteady(`--transmitters 2 --users 20 --frames 4 ${flags}`);
  const ends = await Promise.all([
    exited,
    startPython("--receiver", address, "--name", "python", "--patience", 60).exited,
    startCsa(`transmitter --receiver ${address} --name typescript`).exited,
  ]);
  for (const { status, stderr } of ends) expect(status, stderr).toBe(0);
  const { points, transmitters } = JSON.parse(ends[0].stdout);
  expect(points[0].corrupt).toBe(0);
  expect(points[0].slotFaults).toEqual({});
  expect(points[0].rejections).toEqual({});
  return { point: points[0], python: transmitters.find(({ name }) => name === "python") };
}

for (const scheme of ["csa-1/3", "csa-random-1/3"]) {
  test(`in lockstep it shares a run of ${scheme}, and all its bursts are delivered`, async () => {
    const { point, python } = await shareRun(`--clock lockstep --slots 400 --seed 2 --scheme ${scheme}`);
    expect(python).toMatchObject({ offered: 40, delivered: 40, departures: [] });
    expect(point.delivered).toBe(80);
    expect(point.census.collided).toBeGreaterThan(0);
  });
}

test("in lockstep it answers requests for what lies beyond its window", async () => {
  // One record to a datagram, and more of them than the largest window.
  const { python } = await shareRun("--clock lockstep --slots 1000 --users 200 --datagram-bytes 100");
  expect(python.segments.landed).toBeGreaterThan(4 * 200);
  expect(python).toMatchObject({ offered: 400, delivered: 400 });
});

test("in real time it shares a run, and its bursts are delivered", async () => {
  const { point, python } = await shareRun("--clock realtime --slots 400 --seed 2 --slot-time 1ms");
  // A busy host may cost segments, but the frames that it disturbed are known.
  expect(point.undisturbed.delivered).toBe(point.undisturbed.offered);
  expect(python.delivered).toBeGreaterThanOrEqual(Math.max(1, 40 - 10 * point.disturbedFrames));
  // Load only makes a segment later, so a negative mean shows that it did not wait for its slots.
  expect(python.meanLatenessMs).toBeGreaterThan(0);
});

for (const [flags, cause] of [
  ["--encoding msgpack", 'encoding "msgpack"'],
  ["--traffic poisson", 'traffic "poisson"'],
]) {
  test(`it leaves a run with ${flags}, and tells both ends why`, async () => {
    const receiver = await startSteady(`--transmitters 1 ${flags}`);
    const { status, stderr } = await startPython("--receiver", receiver.address, "--patience", 60).exited;
    expect(stderr).toMatch(new RegExp(`^error: the run has ${cause}, .*\n$`));
    expect(status).toBe(2);
    await receiver.printed(/it left \(the run has/);
  });
}

test("it leaves a scripted run", async () => {
  const file = join(scratch(), "script.json");
  writeFileSync(file, JSON.stringify({ scheme: "x^2", slots: 5, script: [{ seed: 1 }] }));
  const { address } = await startSteady("--transmitters 1 --clock lockstep", file);
  const { status, stderr } = await startPython("--receiver", address, "--patience", 60).exited;
  expect(stderr).toMatch(/^error: the run has a script/m);
  expect(status).toBe(2);
});

test("it says when no receiver answers", async () => {
  const silent = createSocket("udp4").bind(0, "127.0.0.1");
  onTestFinished(() => void silent.close());
  await once(silent, "listening");
  const address = `127.0.0.1:${silent.address().port}`;
  const { status, stderr } = await startPython("--receiver", address, "--patience", 0.2).exited;
  expect(stderr).toMatch(new RegExp(`^error: no answer from a receiver at ${address} .*\n$`));
  expect(status).toBe(1);
});

test("it refuses an address without a port in one line", async () => {
  expect(await startPython("--receiver", "127.0.0.1").exited).toMatchObject({
    status: 2,
    stderr: "error: --receiver must be HOST:PORT, not '127.0.0.1'\n",
  });
});
