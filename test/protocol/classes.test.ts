import { expect, test } from "vitest";
import { simulate } from "../../src/index.js";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { csa, csaJson, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { lossy, Network } from "../support/network.js";
import { LOCKSTEP, resultOf, startReceiver, startTransmitter, writeIn } from "../support/nodes.js";
import { replayOf } from "../support/replay.js";

const ALARM = { name: "alarm", share: 0.1, scheme: "x^4" };
const METER = { name: "meter", scheme: "x^2" };
const KEYS = { slots: 200, load: 0.7, frames: 20, clock: "lockstep", classes: [ALARM, METER] };

function hosting(names, keys = {}) {
  const network = new Network({ ...KEYS, transmitters: names.length, ...keys });
  return network.withTransmitters((seat) => ({ className: names[seat] }));
}

test("two transmitters started by hand give each class the loss rate of simulate", async () => {
  const receiver = await startReceiver(`config/classes.yaml ${LOCKSTEP} --json`);
  for (const name of ["meter", "alarm"]) startTransmitter(receiver.port, `--class ${name} --name ${name}`);
  const { points, transmitters } = await resultOf(receiver);
  const [alarm, meter] = (await csaJson("simulate config/classes.yaml")).points[0].classes;
  expect(points[0].classes).toMatchObject([alarm, meter]);
  expect(alarm.plrHigh).toBeLessThan(meter.plrLow);
  expect(transmitters.map(({ name, segments }) => [name, segments.sent])).toEqual([
    ["alarm", 4 * 12 * 50],
    ["meter", 2 * 108 * 50],
  ]);
});

test.each([[[undefined]], [["alarm", undefined]], [["meter", "alarm", "meter", undefined]]])(
  "the hosts %j give the counts of simulate, at every load",
  async (names) => {
    const keys = { load: "0.4,0.8" };
    const { points } = await simulate({ ...KEYS, ...keys });
    expect(hosting(names, keys).finish().points).toMatchObject(points.map(({ classes }) => ({ classes })));
  },
);

test("a class that nobody hosts is named in the log, the summary and a replay", () => {
  const network = hosting(["meter"]);
  const result = network.finish();
  expect(network.logs.filter((line) => line.includes("hosts the class alarm"))).toHaveLength(1);
  expect(result.points[0].classes).toMatchObject([{ offered: 0, unhostedFrames: 20 }, { unhostedFrames: 0 }]);
  expect(formatRun({ ...result, seconds: 1 })).toContain(
    "No transmitter hosted the class alarm in 20 frames",
  );
  expect(replayOf(network)).toMatchObject({ warnings: [], points: result.points });
});

test("an unknown class is refused, with the known ones", () => {
  const network = hosting(["alarms"]);
  const [{ transmitter }] = network.hosts;
  network.runUntil(() => transmitter.outcome);
  expect(transmitter.outcome.failure).toContain('there is no class "alarms": the scenario has alarm, meter');
});

test("bursts that the network loses whole still count in their classes", () => {
  const network = hosting([undefined], { clock: "realtime" });
  const lose = lossy(0.5);
  network.link = ({ type }) => (type === "data" ? lose() : [0.05]);
  expect(network.finish().points[0].classes.map(({ offered }) => offered)).toEqual([14 * 20, 126 * 20]);
});

test("what a class leaves out is the scenario's, and so are the users left over", async () => {
  const keys = {
    scheme: "sa",
    capture: 3,
    snr: 2,
    users: 10,
    classes: [{ name: "near", share: 0.3, snr: 30 }],
  };
  const [near, rest] = (await simulate(keys)).points[0].classes;
  expect([near.offered, rest.name, rest.plr]).toEqual([3000, "rest", 1]);
  expect(near.plr).toBeLessThan(0.01);
});

test("shards of classes on a radio merge to the whole", async () => {
  const directory = scratch();
  const flags = "simulate config/classes.yaml --mpr 2 --load 1.7";
  const files = [];
  for (const shard of [1, 2])
    files.push(writeIn(directory, `${shard}.json`, (await csa(`${flags} --shard ${shard}/2 --json`)).stdout));
  expect((await csaJson(["merge", ...files])).points).toEqual((await csaJson(flags)).points);
});

test.each([
  [[ALARM], "all classes need one k"],
  [[ALARM, { ...METER, share: 0.95 }], "the shares add up to 1.05"],
  [[ALARM, ALARM], 'more than one class is named "alarm"'],
  [[{ share: 1 }], "a class needs a name"],
  [[{ ...ALARM, share: 0.001 }, METER], 'the class "alarm" gets none of 140 users'],
  [[{ ...ALARM, scheme: "dsa" }, METER], "different limits on rounds"],
  [[{ ...ALARM, shares: 1 }], 'unknown key "shares"'],
])("%j is refused", (classes, cause) => expect(() => modelOf({ ...KEYS, classes })).toThrow(cause));

test.each([
  [{ scheme: "x^8" }, "scheme"],
  [{ compare: [{ scheme: "x^3" }, { scheme: "x^5" }] }, "scheme"],
  [{ capture: 3, snr: 9, classes: [{ name: "near", snr: 30 }] }, "snr"],
])("%j is named if no class would take it", async (keys, key) => {
  const warnings = [];
  await simulate({ ...KEYS, ...keys }, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([`simulate leaves out the scenario's ${key}, as every class has its own`]);
});

test("the users left over take the scenario's scheme", () => {
  expect(modelOf({ ...KEYS, scheme: "x^8", classes: [ALARM] }).scheme.name).toBe("0.1x^4 + 0.9x^8");
});

test.each(["lockstep", "realtime"])("a class's only transmitter may leave in mid-run, in %s", (clock) => {
  const network = hosting(["alarm", "meter"], { clock, frames: 30, retries: 2, traffic: "bernoulli" });
  network.runToFrame(10).hosts[0].transmitter.leave("stopped");
  const result = network.finish();
  const [{ classes, offered }] = result.points;
  expect(result.failure).toBeNull();
  expect(classes.map(({ unhostedFrames }) => unhostedFrames)).toEqual([18, 0]);
  expect(classes[0].offered + classes[1].offered).toBe(offered);
  expect(network.logs).toContain(
    "no transmitter hosts the class alarm from frame 12 on: start one with --class",
  );
  expect(replayOf(network).points).toEqual(result.points);
});
