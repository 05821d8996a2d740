// --duration and --require.
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Requirements } from "../../src/cli/tasks/requirements.js";
import { cellsOf } from "../../src/experiment/results/result-csv.js";
import { simulate } from "../../src/index.js";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { LOCKSTEP, writeIn } from "../support/nodes.js";

const SMALL = "--slots 100 --load 0.5";

test.each([
  [`simulate ${SMALL} --duration 1.1s`, 11],
  [`simulate ${SMALL} --duration 1101ms --scheme sa --scheme x^3`, 12],
  [`simulate ${SMALL} --carriers 2 --slot-time 2ms --duration 1s --erasure 0,0.1`, 10],
  [`run ${SMALL} ${LOCKSTEP} --duration 0.3s`, 3],
])("%s has %i frames", async (args, frames) => {
  const { scenario, points } = await csaJson(args);
  expect(scenario).not.toHaveProperty("duration");
  expect(new Set([scenario, ...points].map((each) => each.frames))).toEqual(new Set([frames]));
});

test.each([
  ["simulate --duration 1s --frames 3", /--duration: .* cannot be combined with --frames/],
  ["simulate --duration 1s --slots 100,200", /differ in length/],
  ["receiver --duration 5", /--duration: "5" needs a unit/],
  ["report test/samples/capture-1.pcap --duration 1s", /cannot change a packet capture/],
  ["simulate --frames unlimited --require plrr<1", /no number named "plrr" \(did you mean plr\?\)/],
  ["simulate --require segments.late==0", /no number named/],
  ["simulate --require plr=0", /is not a condition/],
  ["simulate --shard 1/2 --require plr<1", /give --require to csa merge/],
  ["simulate --target-loss 0.1 --require plr<1", /cannot be combined with --require/],
  ["receiver --listen 0 --require live.latencyMs.p99<1s", /no number named/],
  ["receiver --listen 0 --require terminals.lost==0", /no number named/],
  ["replay test/samples/capture-1.pcap --require digest>0", /no number named/],
])("%s is refused", (args, cause) => expectRefusal(args, cause));

const SHARDS = "test/samples/shard-1.1-of-2.json test/samples/shard-1.2-of-2.json";

test.each([
  `simulate ${SMALL} --frames 5`,
  `run ${SMALL} ${LOCKSTEP} --frames 3 --erasure 0,0.1`,
  "replay test/samples/capture-1.pcap",
  `merge ${SHARDS}`,
])("%s exits with 0 or 1, and prints its result either way", async (args) => {
  const [held, failed] = await Promise.all(
    ["offered>0", "offered<1e-3"].map((last) => csa(`${args} --json --require plr<=100% --require ${last}`)),
  );
  expect([held.status, failed.status]).toEqual([0, 1]);
  const [{ offered }] = JSON.parse(failed.stdout).points;
  expect(failed.stderr).toContain(`--require "offered<1e-3" fails: offered is ${offered} for `);
  expect(failed.stderr).not.toContain("plr<=");
});

test("a result that --resume finds finished is held to the conditions too", async () => {
  const args = `simulate ${SMALL} --frames 5 --resume --output ${join(scratch(), "result.json")} --require`;
  expect((await csa(`${args} frames==5`)).status).toBe(0);
  expect(await csa(`${args} frames==6`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/frames is 5/),
  });
});

function complaintOf(condition, result) {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => {
    process.exitCode = undefined;
  });
  new Requirements([condition]).enforce(result);
  const text = write.mock.calls.join("");
  write.mockRestore();
  return text;
}

test("each comparison is held against every point, and what was not measured cannot pass", () => {
  const points = [0.1, 0.2].map((plr) => ({ scheme: "sa", load: 5 * plr, plr, delay: null }));
  const result = { points, live: { latencyMs: { p99: 250 } } };
  for (const held of ["plr<0.3", "plr <= 20%", "plr>0", "plr>=0.1", "plr!=0.3", "live.latencyMs.p99==0.25s"])
    expect(complaintOf(held, result)).toBe("");
  for (const failed of ["plr<0.2", "plr<=0.1", "plr==0.1", "plr!=0.2"])
    expect(complaintOf(failed, result)).toMatch(/plr is 0.2 for sa at load 1\n/);
  for (const failed of ["plr>0.1", "plr>=0.2"]) expect(complaintOf(failed, result)).toMatch(/plr is 0.1/);
  expect(complaintOf("plr<0.1", { points: [{ scheme: "sa", load: 0, offered: 0, plr: 0 }] })).toMatch(
    /plr is null/,
  );
  expect(complaintOf("delay.max!=1", result)).toMatch(/is null .* 1 more/);
  expect(complaintOf("live.latencyMs.p99<1", { points, live: { latencyMs: null } })).toMatch(/has no value/);
  const terminals = [0, 2].map((lost) => ({ name: `t${lost}`, lost }));
  expect(complaintOf("terminals.lost<=2", { points, terminals })).toBe("");
  expect(complaintOf("terminals.lost==0", { points, terminals })).toMatch(/is 2 for the terminal t2/);
  expect(complaintOf("terminals.lost==0", { points, terminals: [] })).toMatch(/has no value/);
  expect(complaintOf("plr<1", { points, interrupted: true })).toMatch(/interrupted/);
  expect(complaintOf("plr<1", { points, failure: "gone" })).toMatch(/the run failed/);
  expect(complaintOf("seconds<1", { points: [], seconds: 0 })).toMatch(/no frame was measured/);
});

const RICH = {
  ...{
    capture: 3,
    age: true,
    decoding: "slot",
    traffic: "poisson",
    retries: 2,
    loadControl: true,
    carriers: 2,
  },
  classes: [
    { name: "a", share: 0.5, retries: 1 },
    { name: "b", share: 0.5 },
  ],
};

test.each([
  ["a plain scenario", { clock: "lockstep" }],
  ["events", { clock: "lockstep", events: [{ frame: 1, erasure: 0.1 }] }],
  ["a radio with classes and queues", { clock: "lockstep", ...RICH }],
])("with %s, the fields that are known beforehand are those of the results", async (_, own) => {
  const keys = { slots: 40, load: 0.3, frames: 8, transmitters: 1, silenceLimit: "60s", ...own };
  const results = [
    await csaJson(["run", writeIn(scratch(), "keys.json", JSON.stringify(keys))]),
    await simulate(keys, { threads: 1 }),
  ];
  const numbers = results.map(({ points }) =>
    cellsOf(points[0]).flatMap(([name, value]) =>
      typeof value === "number" && !/^timeline\.(\w+\.|block)/.test(name) ? name : [],
    ),
  );
  const checks = [
    (required) => required.checkRun(modelOf(keys), false),
    (required) => required.checkSimulation(results[1].scenario),
  ];
  for (const [at, check] of checks.entries()) {
    const attempt = async (names) => check(new Requirements(names.map((name) => `${name}>0`)));
    await attempt(numbers[at]);
    for (const name of [
      "plrLow",
      "goodput",
      "delaySlots.mean",
      "timeline.peakFrame",
      "reception.clean",
      "ageSlots.mean",
    ])
      if (!numbers[at].includes(name)) await expect(attempt([name]), name).rejects.toThrow(/no number named/);
  }
});
