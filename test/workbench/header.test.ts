import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bitDiagram, headerSpans } from "../../src/workbench/header/formats.js";
import { measureSharing } from "../../src/workbench/header/sharing.js";
import { testUniformity } from "../../src/workbench/header/uniformity.js";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { COUNTER_GENERATOR, generatorFile } from "./formats.js";

const counter = (await import(`data:text/javascript,export default ${encodeURIComponent(COUNTER_GENERATOR)}`))
  .default;

test("the default format passes, and its overhead and net throughput follow from its sizes", async () => {
  const { passed, formats } = await csaJson("header --frames 500");
  const [{ points, ...format }] = formats;
  expect(passed).toBe(true);
  expect(format).toMatchObject({ name: "default", headerBytes: 8, segmentBytes: 49, faults: [] });
  expect(format.overhead).toBeCloseTo(1 - 64 / 98, 12);
  expect(points[0].netThroughput).toBeCloseTo((points[0].delivered * 64) / (500 * 1000 * 49), 12);
});

test("short seeds raise the error floor as expected, and a keyed header needs no seed", async () => {
  const run = await csa("header --seed-bits 8,12,16,24 --compare keyed,seed-bits=0 --frames 8000 --json");
  const { formats } = JSON.parse(run.stdout);
  expect(run.status).toBe(1);
  for (const [at, plr] of [0.49, 3.3e-2, 2.5e-3, 6e-4, 6e-4].entries()) {
    expect(Math.abs(formats[at].points[0].plr / plr - 1)).toBeLessThan(plr > 0.01 ? 0.02 : 0.15);
    expect(formats[at].faults).toEqual(plr > 1e-3 ? ["error-floor"] : []);
  }
  expect(formats[1].verdict).toMatch(/^Error floor.*12 seed bits.*Use 21 bits or more/);
});

test("minstd from a short seed fails for its slots", async () => {
  const { status, stdout } = await csa("header --generator minstd --seed-bits 16 --frames 50");
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /FAIL {2}--seed-bits 16 --generator minstd\n +Non-uniform slots: the slot of segment 0/,
  );
  expect(stdout).toMatch(/^default +8 B/m);
});

test("a floor that a wide seed cannot explain is laid on the generator", async () => {
  const deaf = generatorFile(`(seed) => (${COUNTER_GENERATOR})(seed & 0xfff)`);
  const { stdout } = await csa(["header", "--generator", deaf, "--frames", 200, "--json"]);
  const [{ faults, seedBitsNeeded, sharing, verdict }] = JSON.parse(stdout).formats;
  expect(faults).toContain("error-floor");
  expect(seedBitsNeeded).toBeNull();
  expect(verdict).toContain("the generator is the cause");
  expect((4096 * sharing.shared) / sharing.pairs).toBeCloseTo(1, 0);
});

test("a pass from too few frames says so, and a file's format can be compared", async () => {
  const file = join(scratch(), "mine.yaml");
  writeFileSync(file, "encoding: msgpack\nslots: 7\n");
  const { scenario, formats } = await csaJson(["header", "--frames", 5, "--compare", file]);
  expect(scenario.slots).toBe(1000);
  expect(formats.map(({ name }) => name)).toEqual(["default", "--encoding msgpack"]);
  expect(formats[1].verdict).toContain("raise --frames");
});

test.each([
  { seedBits: 7 },
  { seedBits: 12, seed: 2 },
  { slots: 12, load: 1 },
  { slots: 2, scheme: "x^2", load: 1 },
  { slots: 100_003, scheme: "x^3" },
  { keyed: true, seedBits: 0, generator: "minstd", scheme: "x^4" },
  { pointers: "explicit", scheme: "x^3" },
])("a sound generator is uniform with %j", (keys) => {
  expect(testUniformity(modelOf(keys))).toMatchObject({ singles: { passed: true }, pairs: { passed: true } });
});

test("uniformity tells a fault in single slots from one that only pairs show", () => {
  const outcome = (generator, slots) => {
    const { singles, pairs } = testUniformity(modelOf({ scheme: "x^3", slots }, generator));
    return [singles.passed, pairs.passed];
  };
  const fixedStep = (seed) => {
    let state = counter(seed)();
    return () => {
      state = (state + 0x9e3779b9) >>> 0;
      return state;
    };
  };
  const sixteenBits = (seed) => {
    const next = counter(seed);
    return () => (next() & 0xffff0000) >>> 0;
  };
  expect(outcome(counter, 1000)).toEqual([true, true]);
  expect(outcome(fixedStep, 1000)).toEqual([true, false]);
  // Every second slot is out of reach, which wide cells would hide.
  expect(outcome(sixteenBits, 2 ** 17)[0]).toBe(false);
  expect(testUniformity(modelOf({ seedBits: 3 }))).toEqual({
    lists: 8,
    singles: null,
    pairs: null,
    doubleCollisions: null,
  });
});

test.each([
  [{ seedBits: 10 }, 2 ** -10],
  [{ scheme: "x^2", slots: 10, users: 50 }, 1 / 90],
  [{ scheme: "0.5x^1 + 0.5x^2", slots: 10, users: 50 }, 0.75 / 10 + 0.25 / 90],
])("the chance of a shared list with %j is what sampled frames show", (keys, expected) => {
  const { chance, shared, pairs } = measureSharing(modelOf(keys));
  expect(chance).toBeCloseTo(expected, 8);
  expect(Math.abs(shared / pairs / expected - 1)).toBeLessThan(0.03);
});

test("the diagram gives each bit two columns, and carries a field over a row's end", () => {
  const spans = (keys) => headerSpans(modelOf(keys).header);
  expect(
    bitDiagram(spans({ userBits: 20, codeBits: 3, seedBits: 13 }))
      .split("\n")
      .slice(3),
  ).toEqual([
    "|               user (20)               |code |    seed (13)    |",
    "+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+",
    "| seed  | zero  |",
    "+-+-+-+-+-+-+-+-+",
  ]);
  expect(spans({ encoding: "msgpack" }).map(({ bits }) => bits / 8)).toEqual([1, 5, 2, 5]);
});

test("bad formats and generators are refused in one line", async () => {
  await expectRefusal("header --user-bits 7", /250 users: it needs 8 bits/);
  await expectRefusal("header --compare code-bits=1", /needs \d bits/);
  await expectRefusal("header --compare sead-bits=3", /did you mean seedBits/);
  await expectRefusal("header --seed-bits 8,33", /--seed-bits: "33"/);
  await expectRefusal(["header", "--generator", generatorFile("() => () => 7")], /distinct slots/);
  const unseeded = generatorFile("() => () => (Math.random() * 2 ** 32) >>> 0");
  await expectRefusal(["header", "--generator", unseeded], /different outputs each time/);
});
