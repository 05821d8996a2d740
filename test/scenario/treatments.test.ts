// What keys.ts declares of each key is held against what the commands do.
import { expect, test, vi } from "vitest";
import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { scenarioFor, treatmentOf } from "../../src/experiment/scenario/for-command.js";
import { HEADER_KEYS, KEY_NAMES } from "../../src/experiment/scenario/keys.js";
import { readLayer, resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { KIND_OF } from "../../src/experiment/scenario/treatments.js";
import { analyze, run, simulate } from "../../src/index.js";
import { conditionsOf } from "../../src/workbench/header/judge.js";
import { dissectorFor } from "../../src/workbench/inspect/dissector.js";
import { testVectors } from "../../src/workbench/vectors/vectors.js";
import { scenarioOf } from "../support/model.js";
import { pointOfRun } from "../support/network.js";
import { BASE, SAMPLES } from "./key-samples.js";

function pairFor(key) {
  const [value, context] = SAMPLES[key];
  const without = { ...BASE, ...context };
  return [without, { ...without, [key]: value }];
}

/** Most pairs share their first half, whose answer is computed once. */
function cached(answer) {
  const known = new Map();
  return (keys) => {
    const id = JSON.stringify(keys);
    if (!known.has(id)) known.set(id, answer(keys));
    return known.get(id);
  };
}

const keysThat = (command, treatment) => KEY_NAMES.filter((key) => treatmentOf(command, key) === treatment);
const countsOf = ({ users, frames, offered, delivered, throughput, delaySlots, ageSlots }) => [
  users,
  frames,
  offered,
  delivered,
  throughput,
  delaySlots,
  ageSlots,
];
const modelFor = (command, keys) => buildModel(scenarioFor(command, scenarioOf(keys)));
const quiet = { onWarning: () => {} };

test("every key has a sample", () => {
  expect(Object.keys(SAMPLES).sort()).toEqual(KEY_NAMES.toSorted());
});

/** Alone, these keys have no effect, and a command says what they need. */
const needsOf = (command) => ({
  ...(KIND_OF[command] === "simulate" && { feedbackDelay: "--retries" }),
  backoff: "--retries",
  backoffBy: "--retries",
  queueLimit: "Poisson traffic",
  fadeSlots: "--slot-erasure",
});

test.each(Object.keys(KIND_OF))(
  "%s names each key that it refuses or omits, and keeps the others",
  (command) => {
    const needs = needsOf(command);
    for (const key of KEY_NAMES) {
      const scenario = { ...scenarioOf(), [key]: scenarioOf(pairFor(key)[1])[key] };
      const notes = [];
      const take = () => scenarioFor(command, scenario, (note) => notes.push(note));
      const treatment = treatmentOf(command, key, scenario);
      if (treatment === "refuses") expect(take).toThrow(`${command} does not take ${key}`);
      else if (treatment === "omits")
        expect([take(), notes]).toEqual([
          scenarioOf(),
          [expect.stringContaining(`${command} leaves out ${key}`)],
        ]);
      else
        expect([take(), notes]).toEqual([
          scenario,
          treatment === "honours" && key in needs ? [expect.stringContaining(needs[key])] : [],
        ]);
    }
  },
);

async function warnedSimulation(keys) {
  const warnings = [];
  const { points } = await simulate(keys, { onWarning: (text) => warnings.push(text) });
  return { points, warnings };
}

test("a command that leaves out all the traffic says which load it uses", async () => {
  const { points, warnings } = await warnedSimulation({ terminals: 3, frames: 2 });
  expect(warnings).toEqual(["simulate leaves out terminals 3, so it uses the default load 0.75"]);
  expect(points).toMatchObject([{ load: 0.75 }]);
  expect((await warnedSimulation({ terminals: 3, frames: 2, load: 0.5 })).warnings).toEqual([
    "simulate leaves out terminals 3",
  ]);
  const note = vi.fn();
  scenarioFor("vectors", scenarioOf({ load: 0, events: [{ frame: 1, storm: 5 }] }), note);
  expect(note.mock.calls).toEqual([
    ["vectors leaves out events, so it uses the default load 0.75 for 10 frames"],
  ]);
});

test.each([
  { header: "user:13,code:8,seed:24" },
  { header: "user:13,code:8,seed:24", headerOrder: "little" },
  { header: "user:13,code:8", keyed: true },
])("a warning names the header, and not the width that follows from it: %j", (keys) => {
  const onWarning = vi.fn();
  analyze({ ...keys, retries: 2 }, { onWarning });
  expect(onWarning.mock.calls).toEqual([["analyze leaves out header, retries 2"]]);
});

test.each([
  ["simulate", { deliver: "arrived" }],
  ["simulate", { terminals: 3, load: 0.5 }],
  ["header", { send: "a.txt" }],
  ["header", { script: [{ user: 0 }] }],
  ["conform", { trace: "trace.csv", load: 0.5 }],
  ["vectors", { events: [{ frame: 90, erasure: 0.5 }] }],
])("%s does not keep the frames that follow from %j, which it leaves out", (command, keys) => {
  const framesOf = (given) => scenarioFor(command, resolveScenario([readLayer(given)], { frames: 7 })).frames;
  expect([framesOf(keys), framesOf({ ...keys, frames: 1 })]).toEqual([7, 1]);
});

const STORM = { load: 0, events: [{ frame: 1, storm: 60 }] };

test.each([
  [{ frames: 20 }, true],
  [{ frames: 20, traffic: "poisson" }, true],
  [STORM, true],
  [{ ...STORM, traffic: "poisson" }, false],
  [{ frames: 20, retries: 2 }, false],
  [{ frames: 20, load: 1.5, loadControl: true }, false],
])("simulate leaves out feedbackDelay only where it changes nothing: %j", async (keys, isLeftOut) => {
  const [short, long] = await Promise.all(
    [2, 9].map((feedbackDelay) => warnedSimulation({ slots: 50, ...keys, feedbackDelay })),
  );
  expect(JSON.stringify(short.points) === JSON.stringify(long.points)).toBe(isLeftOut);
  const warning =
    "simulate leaves out feedbackDelay 9, as no acknowledgement is used without --retries, --load-control or --policy";
  expect(long.warnings).toEqual(isLeftOut ? [warning] : []);
});

/** A command's answer without its echo of the scenario, and the honoured keys that are no part of it. */
const ANSWERS = {
  // The sizes are checked and stored.
  simulate: [
    async (keys) => (await simulate(keys, quiet)).points.map(countsOf),
    ["burstBytes", "headerOrder", "userBits", "codeBits", "encoding", "segmentCrc", "burstHeader"],
  ],
  // The command compares by calling the function for each scheme. A size matters only with bit errors.
  analyze: [(keys) => analyze(keys, quiet), ["burstBytes", "compare"]],
  vectors: [(keys) => ({ ...testVectors(modelFor("vectors", keys)), scenario: null }), []],
  // It draws no slots or codes, unlike inspect, which is of its kind.
  dissector: [
    (keys) => dissectorFor(modelFor("dissector", keys)),
    ["keyed", "generator", "seedPolicy", "classes"],
  ],
};

test.each(Object.keys(ANSWERS))("each key that %s honours moves its answer", async (command) => {
  const [answer, idle] = ANSWERS[command];
  const textOf = cached(async (keys) => JSON.stringify(await answer(keys)));
  const unmoved = [];
  // The tests of timelines, policies and formats give those keys their files.
  for (const key of keysThat(command, "honours").filter(
    (each) => !["trace", "policy", "rule", "slotRule"].includes(each),
  )) {
    const [before, after] = await Promise.all(pairFor(key).map(textOf));
    if (before === after) unmoved.push(key);
  }
  expect(unmoved).toEqual(idle);
});

test("each key that header honours reaches the simulation, or is a part of the format", async () => {
  const lost = [];
  for (const key of keysThat("header", "honours")) {
    const scenario = scenarioFor("header", scenarioOf(pairFor(key)[1]));
    if (String((await conditionsOf(scenario))[key]) !== String(scenario[key])) lost.push(key);
  }
  expect(lost).toEqual(HEADER_KEYS);
});

const countsOfRun = cached((keys) => countsOf(pointOfRun(keys)));

test.each(keysThat("simulate", "unaffected"))(
  "%s, which simulate passes over, changes no count of a run",
  (key) => {
    const [before, after] = pairFor(key);
    // A setting of a mode that simulate refuses is refused with it.
    if (before.strict) expect(() => scenarioFor("simulate", scenarioOf(after))).toThrow("does not take");
    else expect(countsOfRun(after)).toEqual(countsOfRun(before));
  },
);

test("what analyze, header or vectors passes over is no key that only a run models", () => {
  for (const command of ["analyze", "header", "vectors"])
    for (const key of keysThat("simulate", "refuses"))
      expect(treatmentOf(command, key), key).not.toBe("unaffected");
});

test("analyze gives the loss rate that bit errors cause, by the segment's size", () => {
  const lossOf = (keys) => analyze(keys).points[0].plr;
  const noisy = { load: 0.7, bitErrorRate: 0.001 };
  expect(lossOf(noisy)).toBeCloseTo(
    pointOfRun({ ...noisy, slots: 20_000, frames: 2, clock: "lockstep" }).plr,
    1.5,
  );
  expect(lossOf({ scheme: "sa", load: 1, bitErrorRate: 0.000165 })).toBeCloseTo(0.671, 3);
  expect(lossOf({ ...noisy, burstBytes: 32 })).toBeLessThan(lossOf(noisy));
  expect(lossOf({ ...noisy, userBits: 16 })).toBeLessThan(lossOf(noisy));
});

test("the library warns through the process, unless it is given another way", () => {
  const emitted = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const onWarning = vi.fn();
  analyze({ load: 0.7, retries: 3 });
  analyze({ compare: ["sa"] }, { onWarning });
  expect(emitted.mock.calls).toEqual([["analyze leaves out retries 3", "CsaWarning"]]);
  expect(onWarning.mock.calls).toEqual([[expect.stringContaining("leaves out compare")]]);
  emitted.mockRestore();
});

test("the library takes a result and Infinity, and refuses an unknown option", async () => {
  const result = await simulate({ ...BASE, maxIterations: Infinity, stopAfter: Infinity });
  expect((await simulate(result)).points).toEqual(result.points);
  expect(analyze(result)).toEqual(analyze(BASE));
  expect(scenarioOf({ frames: Infinity }).frames).toBeNull();
  await expect(simulate(BASE, { thread: 1 })).rejects.toThrow(/unknown option "thread".*threads/);
  await expect(run(BASE, { frames: 1 })).rejects.toThrow('unknown option "frames"');
  await expect(run({ ...result, scenario: { stopAfter: 5 } })).rejects.toThrow(
    "run does not take stopAfter 5",
  );
  expect(() => analyze(BASE, { load: 1 })).toThrow('unknown option "load"');
});

test("unlimited lifts a preset's own limit, in every form and once stored", async () => {
  const deliveredBy = async (keys) =>
    (await simulate({ ...BASE, ...keys })).points.map(({ delivered }) => delivered);
  const [limited, free] = await deliveredBy({ compare: ["dsa", "crdsa"] });
  expect(free).toBeGreaterThan(limited);
  const lifted = { scheme: "dsa", maxIterations: "unlimited" };
  const stored = (keys) => JSON.parse(JSON.stringify(scenarioOf({ ...BASE, ...keys })));
  for (const [keys, expected] of [
    [lifted, [free]],
    [{ maxIterations: "unlimited", compare: ["dsa", { scheme: "dsa", maxIterations: 1 }] }, [free, limited]],
    [{ scheme: "dsa", compare: [{ slots: 40 }, { maxIterations: Infinity }] }, [limited, free]],
    [{ ...stored({ scheme: "dsa" }), maxIterations: null }, [limited]],
  ]) {
    expect(await deliveredBy(keys)).toEqual(expected);
    expect(await deliveredBy(stored(keys))).toEqual(expected);
  }
  expect(pointOfRun({ ...BASE, ...lifted }).delivered).toBe(free);
  expect(analyze({ ...lifted, load: 0.4 })).toMatchObject({
    maxIterations: null,
    points: analyze({ scheme: "crdsa", load: 0.4 }).points,
  });
});

test.each(["conform", "header", "vectors", "inspect"])("%s gives a reason for each refusal", (command) => {
  for (const key of keysThat(command, "refuses")) {
    const scenario = { ...scenarioOf(), [key]: scenarioOf(pairFor(key)[1])[key] };
    expect(() => scenarioFor(command, scenario)).toThrow(/, as .*: /);
  }
});
