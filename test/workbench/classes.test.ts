import { expect, test } from "vitest";
import { scenarioFor } from "../../src/experiment/scenario/for-command.js";
import { simulate } from "../../src/index.js";
import { DEFAULT_FORMAT } from "../../src/workbench/header/formats.js";
import { conditionsOf, FormatJudge } from "../../src/workbench/header/judge.js";
import { verdictOf } from "../../src/workbench/header/report.js";
import { measureSharing } from "../../src/workbench/header/sharing.js";
import { testVectors } from "../../src/workbench/vectors/vectors.js";
import { modelOf, scenarioOf } from "../support/model.js";

const classes = [
  { name: "alarms", share: 0.25, scheme: "x^5" },
  { name: "meters", scheme: "x^1" },
];

test("vectors give each user its class's code at each load, and deliver what a simulation does", async () => {
  const keys = { classes, slots: 40, load: [0.3, 0.8], frames: 4 };
  const { classWeights, frames } = testVectors(modelOf(keys));
  expect(classWeights).toEqual([
    [1, 0],
    [0, 1],
  ]);
  for (const [at, point] of (await simulate(keys)).points.entries()) {
    const own = frames.slice(4 * at, 4 * at + 4);
    const end = point.users / 4;
    for (const { classEnds, bursts } of own) {
      expect(classEnds).toEqual([end, point.users]);
      expect(bursts.map(({ slots }) => slots.length)).toEqual(bursts.map(({ user }) => (user < end ? 5 : 1)));
    }
    const delivered = own.flatMap(({ expected }) => expected.delivered);
    const alarms = delivered.filter((user) => user < end).length;
    expect([alarms, delivered.length - alarms]).toEqual(point.classes.map((each) => each.delivered));
  }
});

test("header finds the error floor of one class, which the loss of all users hides", async () => {
  const keys = { classes, slots: 400, users: 80, frames: 1500 };
  const judge = new FormatJudge(await conditionsOf(scenarioFor("header", scenarioOf(keys))));
  const narrow = await judge.judge({ ...DEFAULT_FORMAT, seedBits: 12 });
  const [{ plr, reference }] = narrow.points;
  expect(plr).toBeLessThan(1.25 * reference.plr);
  expect(narrow.faults).toEqual(["error-floor"]);
  expect(verdictOf(narrow)[0]).toMatch(/the loss rate of the class "alarms"/);
  expect((await judge.judge({ ...DEFAULT_FORMAT, seedBits: narrow.seedBitsNeeded })).faults).toEqual([]);
});

test.each([[{ users: null, load: [1, 8] }], [{ users: 200_000 }]])(
  "header samples all classes with %j",
  (keys) => {
    const halves = [
      { name: "a", scheme: "x^2" },
      { name: "b", scheme: "x^1" },
    ];
    const { chance, shared, pairs } = measureSharing(modelOf({ classes: halves, slots: 10, ...keys }));
    expect(chance).toBeCloseTo(0.75 / 10 + 0.25 / 90, 8);
    expect(Math.abs(shared / pairs / chance - 1)).toBeLessThan(0.03);
  },
);
