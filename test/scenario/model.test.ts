import { expect, test } from "vitest";
import { readLayer, resolveScenario, variantsOf } from "../../src/experiment/scenario/resolve.js";
import { modelOf, scenarioOf } from "../support/model.js";
import { refusalOf } from "../support/refusal.js";

test("flags override the file, which overrides a command's defaults", () => {
  const layers = [
    { slots: 10, seed: 5, load: 0.5 },
    { seed: 6, users: 3 },
  ].map((keys) => readLayer(keys));
  expect(resolveScenario(layers, { slots: 99, frames: 77 })).toMatchObject({
    slots: 10,
    seed: 6,
    frames: 77,
    load: null,
    users: 3,
  });
});

test("each compared scheme changes only what it names", () => {
  const variants = variantsOf(scenarioOf({ slots: 100, compare: ["sa", { slots: 50, users: 7 }] }));
  expect(variants).toMatchObject([
    { scheme: "sa", slots: 100, load: [0.75], users: null, compare: [] },
    { scheme: "csa-1/3", slots: 50, load: null, users: 7, compare: [] },
  ]);
});

test.each([
  {},
  { scheme: "1/3x² + 2/3x³", users: 5, frames: "unlimited", clockOffset: "1ns,-1h" },
  { maxIterations: 20, compare: ["dsa", { scheme: "crdsa", maxIterations: "unlimited" }] },
  { scheme: "crdsa", script: [[{ slots: [0, 1], message: "null" }], []] },
])("the stored form of %j reads back unchanged", (keys) => {
  const scenario = scenarioOf(keys);
  expect(scenarioOf(JSON.parse(JSON.stringify(scenario)))).toEqual(scenario);
});

test("a scenario that was stored before a key existed still runs without end", () => {
  const { jitter: _, ...older } = scenarioOf({ frames: "unlimited" });
  expect(scenarioOf(older).frames).toBeNull();
});

test.each([
  [{ load: 0.82 }, { load: 0.82, users: 410 }],
  [
    { scheme: "crdsa", slots: 100, load: 0.285 },
    { load: 0.29, users: 29 },
  ],
  [{ users: 100 }, { load: 0.2, users: 100 }],
  [
    { load: 0.5, traffic: "bernoulli" },
    { load: 0.5, users: 2500 },
  ],
])("%j offers %j", (keys, point) => {
  expect(modelOf(keys).points).toEqual([{ ...point, classEnds: [] }]);
});

test("a script sets the frames, the users and the kind of pointer", () => {
  const script = [[{ slots: "0,1" }, { slots: [1, 2] }], [{ User: "4", message: 42 }]];
  expect(modelOf({ scheme: "crdsa", script }).scenario).toMatchObject({
    frames: 2,
    users: 5,
    load: null,
    pointers: "explicit",
    script: [
      [
        { user: 0, slots: [0, 1] },
        { user: 1, slots: [1, 2] },
      ],
      [{ user: 4, message: "42" }],
    ],
  });
  expect(scenarioOf({ script: [{ seed: 1 }, { seed: 2 }] })).toMatchObject({
    frames: 1,
    users: 2,
    pointers: "seed",
  });
});

test.each([
  [{ load: 0.5, users: 5 }, "give load or users, not both"],
  [{ compare: [{ load: 0.5, users: 5 }] }, "give load or users, not both"],
  [{ slots: 11 }, "longer than the frame: 12 segments, 11 slots"],
  [{ load: 0.0001 }, "less than one user"],
  [{ slots: 2 ** 21, load: 16, scheme: "sa" }, "more than the limit of 16,777,216"],
  [{ users: 257, userBits: 8 }, "too narrow for 257 users: it needs 9 bits"],
  [{ codeBits: 1 }, "too narrow for 4 codes"],
  [{ activation: 0.5 }, "needs --traffic"],
])("%j is refused: %s", async (keys, cause) => {
  expect(await refusalOf(() => modelOf(keys))).toContain(cause);
});

test.each([
  [[], {}, "no burst"],
  [[{ slots: [1, 1] }], {}, "frame 0, user 0: a slot is listed twice"],
  [[{ slots: [1, 6] }], {}, "slot 6 is not from 0 to 5"],
  [[{ slots: [1, 2, 3] }], {}, "no code of length 3"],
  [[{ code: 0, slots: [1] }], {}, "code 0 needs 2 slots"],
  [[{ code: 1 }], {}, "code 1 is not from 0 to 0"],
  [[{ user: 1 }, {}], {}, "one burst a frame"],
  [[{ seed: 256 }], { seedBits: 8 }, "does not fit in 8 bits"],
  [[{ message: "été" }], { burstBytes: 4 }, "has 5 bytes"],
  [[{ slots: [0, 1] }], { pointers: "seed" }, "need pointers: explicit"],
])("the script %j with %j is refused: %s", async (script, keys, cause) => {
  expect(await refusalOf(() => modelOf({ scheme: "crdsa", slots: 6, script, ...keys }))).toContain(cause);
});
