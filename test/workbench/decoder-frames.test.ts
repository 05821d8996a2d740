import { expect, test } from "vitest";
import { slotsOf } from "../../src/model/format/header.js";
import { boundaryBursts, EXACT_SEEDS } from "../../src/workbench/decoder-exam/boundaries.js";
import { ExamFrame } from "../../src/workbench/decoder-exam/frame.js";
import { stagesOf } from "../../src/workbench/decoder-exam/stages.js";
import { decode } from "../../src/workbench/vectors/reference.js";
import { modelOf } from "../support/model.js";

const stagesFor = (keys) =>
  stagesOf(modelOf({ slots: 40, users: 2, frames: 1, ...keys }), { slots: 1, scheme: 1, burstBytes: 1 });
const delivered = (plans) =>
  typeof plans === "string" ? [] : plans.map((plan) => new ExamFrame(plan).finish().length);
const handMade = (stages) => Object.values(stages).slice(0, 9).flatMap(delivered);

test.each([
  {},
  { pointers: "explicit" },
  { keyed: true, encoding: "msgpack" },
  { generator: "minstd" },
  { segmentCrc: "crc16", burstHeader: "lean", burstBytes: 1 },
])("the hand-made frames decode as they are meant to, with %j", async (format) => {
  const [coded, repeated] = [await stagesFor(format), await stagesFor({ ...format, scheme: "crdsa" })];
  expect(handMade(coded)).toEqual([1, 2, 2, 2, 2, 5, 2, 1, 1, 2, 2]);
  expect(handMade(repeated)).toEqual([1, 2, 3, 5, 1, 1, 4, 4]);
  for (const stages of [coded, repeated]) {
    expect(delivered(stages["every-slot"])).toEqual(Array(12).fill(2));
    expect(delivered(stages.boundaries)).toEqual(stages.boundaries.map(({ bursts }) => bursts.length));
    if (!format.keyed) expect(delivered(stages["equal-seeds"])).toEqual(Array(24).fill(2));
  }
});

test("a frame that the header cannot express is left out", async () => {
  const { lengths, cancelling } = await stagesFor({ pointers: "explicit", userBits: 1, scheme: "crdsa" });
  expect([delivered(lengths), cancelling]).toEqual([[2], []]);
  expect(handMade(await stagesFor({ seedBits: 1 }))).toEqual([]);
});

test.each(["csa-1/3", "irsa-1/3", "mds(5,3)", "random(6,3)"])(
  "the exam expects the bursts that csa's decoder delivers, with %s",
  async (scheme) => {
    const stages = await stagesFor({
      scheme,
      slots: 60,
      users: undefined,
      load: [0.4, 0.8],
      frames: 4,
      erasure: 0.1,
    });
    for (const plan of [...stages["random-erasures"], ...stages.invalid]) {
      const frame = new ExamFrame(plan);
      const landed = frame.segments.flat().filter(({ isErased }) => !isErased);
      const users = decode(plan.model, plan.number, 100, landed).delivered;
      expect(new Set(frame.finish().map(({ user }) => user))).toEqual(new Set(users));
    }
  },
);

test("an index counts a burst's segments, and a carried field takes its boundary values", async () => {
  const header = ["user", "seed", "index", "battery"].map((name) => ({ name, bits: 8 }));
  const { boundaries } = await stagesFor({ header, scheme: "x^3" });
  const bursts = boundaries.flatMap((plan) => new ExamFrame(plan).finish());
  const tails = bursts.map(({ segments }) => segments.map(({ bytes }) => bytes.slice(4, 8)).join(" "));
  expect(tails).toEqual(expect.arrayContaining(["0000 0100 0200", "0080 0180 0280", "00ff 01ff 02ff"]));
});

test("each exact seed gives the first or the last output of a slot", () => {
  const { generator } = modelOf();
  const sides = EXACT_SEEDS.map((seed) => {
    generator.seed(seed);
    const output = generator.next();
    const slotOf = (value) => Math.floor((value * 12) / 2 ** 32);
    return slotOf(output + 1) + slotOf(output - 1) - 2 * slotOf(output);
  });
  expect(sides).toEqual([-1, 1, 1, -1, 1, -1, -1, 1]);
});

test.each([{}, { generator: "minstd" }, { keyed: true }, { seedBits: 16 }])(
  "the boundary bursts start in the first and the last slot, with %j",
  (format) => {
    const pointers = boundaryBursts(modelOf({ slots: 1999, users: 1, ...format }), 5).map(
      ({ pointer }) => pointer,
    );
    expect(pointers.map((pointer) => slotsOf(pointer)[0])).toEqual(expect.arrayContaining([0, 1998]));
    expect(pointers.map(({ user }) => user)).toContain(2 ** 24 - 1);
  },
);
