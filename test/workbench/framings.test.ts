import { expect, test } from "vitest";
import { DEFAULT_FORMAT } from "../../src/workbench/header/formats.js";
import { conditionsOf, FormatJudge } from "../../src/workbench/header/judge.js";
import { measureSharing } from "../../src/workbench/header/sharing.js";
import { testUniformity } from "../../src/workbench/header/uniformity.js";
import { explainDatagram } from "../../src/workbench/inspect/explain.js";
import { testVectors } from "../../src/workbench/vectors/vectors.js";
import { modelOf, scenarioOf } from "../support/model.js";
import { pointOfRun } from "../support/network.js";

const SLIDING = [{ framing: "async" }, { framing: "async-first" }, { framing: "coupled" }];
const LAYOUTS = [...SLIDING, { carriers: 10 }, { carriers: 4, framing: "async-first" }];
const BASE = { scheme: "x^3", slots: 120, load: 0.5 };
const word = (value) => value.toString(16).padStart(8, "0");

function explained(format, slot, segment) {
  const datagram = Buffer.from(`4353410100000001${[9, 0, 0, slot].map(word).join("")}${segment}`, "hex");
  const { fields, faults } = explainDatagram(datagram, { format, indexOf: (frame) => frame });
  return { ...Object.fromEntries(fields.map((field) => [field.name, field])), faults };
}

test.each(LAYOUTS)("with %o the default format passes, and a 6-bit seed fails", async (keys) => {
  const conditions = await conditionsOf(scenarioOf({ ...BASE, ...keys, frames: 1500 }));
  const formats = [DEFAULT_FORMAT, { ...DEFAULT_FORMAT, seedBits: 6 }];
  const [reference, ...judgements] = await new FormatJudge(conditions).judgeAll(formats);
  expect(reference).toMatchObject({
    faults: [],
    uniformity: { singles: { passed: true }, pairs: { passed: true } },
  });
  expect(judgements[0].faults).toContain("error-floor");
});

test.each(LAYOUTS)("with %o a poor generator is found", (keys) => {
  const { singles, pairs } = testUniformity(modelOf({ ...BASE, ...keys, generator: "minstd", seedBits: 12 }));
  expect(singles.passed && pairs.passed).toBe(false);
});

test.each([...SLIDING, { carriers: 3 }, { carriers: 3, framing: "async-first" }])(
  "with %o lists are shared as often as predicted",
  (keys) => {
    const { chance, pairs, shared } = measureSharing(modelOf({ ...BASE, ...keys, slots: 12, load: 2 }));
    expect(Math.abs(shared - chance * pairs)).toBeLessThan(4 * Math.sqrt(chance * pairs));
  },
);

test.each(LAYOUTS)("with %o a frame's vectors deliver what a run of that frame does", (keys) => {
  for (const load of [0.6, 1.6]) {
    const scenario = { ...BASE, ...keys, load, frames: 1 };
    const vectors = testVectors(modelOf(scenario));
    expect(vectors.scenario).toMatchObject(keys);
    expect(vectors.frames[0].expected.delivered).toHaveLength(pointOfRun(scenario).delivered);
  }
});

test.each(SLIDING)("with %o inspect reads the start, and slots of the next frame", (keys) => {
  const model = modelOf({ ...BASE, ...keys, frames: 1 });
  const burst = testVectors(model).frames[0].bursts.find(({ slots }) => slots[2] >= 120);
  const [slot, segment] = [burst.slots[2], burst.segments[2]];
  expect(Number.parseInt(burst.header.slice(16), 16) >> 1).toBe(burst.start);
  expect(explained(model, slot, segment)).toMatchObject({
    faults: [],
    start: { value: burst.start },
    slot: { note: `slot ${slot - 120} of the next frame` },
  });
  expect(explained(model, 240, segment).faults[0]).toBe("slot 240 is not in a frame of 120 or the next");
  expect(explained(model, slot, `${segment.slice(0, 16)}00${segment.slice(18)}`).faults[0]).toMatch(/start/);
});

test("inspect gives a slot's time and carrier", () => {
  const model = modelOf({ ...BASE, carriers: 10, frames: 1 });
  const { slots, segments } = testVectors(model).frames[0].bursts[0];
  expect(explained(model, slots[0], segments[0])).toMatchObject({
    faults: [],
    slot: { note: `time ${Math.floor(slots[0] / 10)}, carrier ${slots[0] % 10}` },
  });
});
