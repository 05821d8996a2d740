import { expect, test } from "vitest";
import { coarseTimerStep, timerWarning } from "../../src/testbed/host/alarm.js";
import { csa } from "../support/cli.js";
import { uniformSource } from "../support/network.js";

/** A host that wakes a sleeper on the next tick, and then lets it wait for a core. */
function host(tickMs, waitForCore = () => 0) {
  let now = 0.9 * tickMs;
  return (lengthMs) => {
    const start = now;
    now = Math.ceil((now + lengthMs) / tickMs) * tickMs + waitForCore();
    return now - start;
  };
}

test("a tick of 15.6 ms is found, and is too coarse for slots of less than two ticks", () => {
  const uniform = uniformSource(1);
  const step = coarseTimerStep(host(15.625, () => 0.5 * uniform()));
  expect(step).toBeCloseTo(15.6, 0);
  expect(timerWarning(15.625, 1)).toMatch(/steps of 15.6 ms, too coarse for slots of 1 ms.*--slot-time 32ms/);
  expect(timerWarning(15.625, 31)).toBeDefined();
  expect(timerWarning(15.625, 32)).toBeUndefined();
});

test("a fine timer costs two naps", () => {
  const naps = [];
  expect(coarseTimerStep((lengthMs) => naps.push(lengthMs) && lengthMs + 0.06)).toBeNull();
  expect(naps).toHaveLength(2);
});

test("a busy host is no coarse timer, even if no nap ends on time", () => {
  const uniform = uniformSource(2);
  for (let trial = 0; trial < 200; trial++)
    expect(coarseTimerStep(host(0.001, () => 2 + 20 * uniform()))).toBeNull();
});

test("a run on a coarse timer warns once, and only in real time", async () => {
  const coarse = `const { wait } = Atomics; Atomics.wait = (...args) => wait(...args.slice(0, 3), 100);`;
  const env = { ...process.env, NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(coarse)}` };
  const warnings = async (clock) => {
    const { status, stderr } = await csa(`run --slots 20 --frames 1 --clock ${clock}`, { env });
    expect(status, stderr).toBe(0);
    return stderr.match(/too coarse for slots/g);
  };
  expect(await warnings("realtime")).toHaveLength(1);
  expect(await warnings("lockstep")).toBeNull();
});
