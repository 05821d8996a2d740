// What the scenario does to segments is never the transmitter's fault.
import { expect, test } from "vitest";
import { csa, startCsa } from "../support/cli.js";
import { startListening, verdictOf } from "./examined.js";
import { sit } from "./virtual-exam.js";

const RUN = "run --clock lockstep --silence-limit 60s --transmitters 1 --slots 30 --load 0.2 --frames 40";

test.each([
  ["--segment-crc none --bit-error-rate 0.001", "--segment-crc none lets bit errors through"],
  ["--strict --delay 1ms", "--strict can move a mistimed segment"],
])("a run with %s names the cause of its corrupt bursts", async (flags, cause) => {
  const { stdout } = await csa(`${RUN} ${flags}`);
  expect(stdout).toContain(`prevents delivery: this is expected, as ${cause}`);
  expect(stdout).not.toContain("csa conform");
});

test.each([
  { segmentCrc: "none", bitErrorRate: 0.01 },
  { erasure: 0.5, slotErasure: 0.2, duplication: 0.5 },
  { capture: 3, fading: "rayleigh", residual: 0.1 },
  { delay: "100ms", jitter: "30ms", strict: true },
  { clockOffset: "1s", resync: false },
])("a correct transmitter conforms under %j", async (keys) => {
  expect(await sit({ keys: { clock: "realtime", ...keys } })).toMatchObject({ passed: true, causes: {} });
});

test("the examination asks for no clock drift, and says so", async () => {
  const conform = await startListening(
    "conform --json --clock lockstep --frames 2 --clock-drift=-10000 --no-resync",
  );
  startCsa(["transmitter", "--receiver", conform.address]);
  expect((await verdictOf(conform)).report.scenario.clockDrift).toEqual([]);
  expect((await conform.exited).stderr).toContain("conform leaves out clockDrift");
});
