// No key switches another off without a word: a key that moves a run's answer alone moves it beside any other key too,
// or the command refuses the pair, or it warns.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { scenarioFor } from "../../src/experiment/scenario/for-command.js";
import { KEY_NAMES } from "../../src/experiment/scenario/keys.js";
import { readLayer, resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { simulate } from "../../src/index.js";
import { InputError } from "../../src/model/common/errors.js";
import { Network } from "../support/network.js";
import { replayOf } from "../support/replay.js";
import { SAMPLES } from "./key-samples.js";

const BASE = { scheme: "0.5x^2 + 0.5x^3", slots: 40, frames: 6, transmitters: 1 };
/** Several runs, or files. Other tests give these their refusals. */
const LEFT_OUT = [
  "sweep",
  "compare",
  "stopAfter",
  "send",
  "deliver",
  "trace",
  "policy",
  "rule",
  "slotRule",
  "terminals",
];
const KEYS = KEY_NAMES.filter((key) => !LEFT_OUT.includes(key));

/** Other values or company than the samples have, so that every effect shows in a short run. */
const OWN_SAMPLES = {
  script: [[{ slots: [0, 1] }, { slots: [0, 1] }, { slots: [1, 2] }, { slots: [3, 4] }], { frames: 12 }],
  backoff: [8, { traffic: "bernoulli", activation: 0.9, retries: 2, frames: 16, erasure: 0.6 }],
  memory: [1, { framing: "async", load: 0.75, frames: 20 }],
  strict: [true, { jitter: "2ms" }],
  guardTime: ["100us", { strict: true, jitter: "2ms" }],
  resync: [false, { clockDrift: 5000 }],
};
/** They decide only what happens to a transmitter that is late or stops, which the protocol tests cover. */
const UNSEEN = ["silenceLimit", "slotHold"];
/** The other key sets this one to the same value, so it is in force. */
const IMPLIED = { decoding: ["framing", "memory"] };
const sampleOf = (key) => OWN_SAMPLES[key] ?? SAMPLES[key];

const answers = new Map();

/** What a run sends, decides and reports, without its echo of the scenario. Null if it refuses the keys. */
function answerTo(keys) {
  const id = JSON.stringify(Object.entries(keys).sort());
  if (!answers.has(id)) answers.set(id, runWith(keys));
  return answers.get(id);
}

function runWith(keys) {
  const notes = [];
  const note = (message) => notes.push(message);
  try {
    const scenario = scenarioFor("run", resolveScenario([readLayer(keys, String, note)]), note);
    const network = new Network({}, { model: buildModel(scenario) }).withTransmitters();
    const { points, transmitters } = network.finish();
    const datagrams = network.captured.filter(({ type }) => type !== "welcome").map((each) => each.datagram);
    const hash = createHash("md5")
      .update(JSON.stringify([points, transmitters]))
      .update(Buffer.concat(datagrams))
      .update(Float64Array.from(network.captured, ({ at }) => at));
    return { digest: hash.digest("hex"), notes: notes.join("\n") };
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

test.each(KEYS.filter((key) => !UNSEEN.includes(key)))(
  "%s is switched off by no other key in silence",
  (key) => {
    const [value, context] = sampleOf(key);
    const alone = { ...BASE, ...context };
    const moves = answerTo(alone).digest !== answerTo({ ...alone, [key]: value }).digest;
    const silent = KEYS.filter((other) => {
      const [otherValue, otherContext] = sampleOf(other);
      const beside = { ...BASE, ...otherContext, ...context, [other]: otherValue };
      if (other === key || JSON.stringify(beside[key]) === JSON.stringify(value)) return false;
      const [without, both] = [beside, { ...beside, [key]: value }].map(answerTo);
      return without && both && without.digest === both.digest && !both.notes.includes(key);
    });
    expect(moves ? silent : ["it moves nothing alone"]).toEqual(IMPLIED[key] ?? []);
  },
);

test("a script says which keys it leaves out, and its load is that of its bursts", async () => {
  const warnings = [];
  const keys = { scheme: "x^2", slots: 10, script: [[{ user: 8 }], [{ user: 0 }, { user: 1 }]] };
  const overruled = { ...keys, retries: 3, loadControl: true, load: 0.5 };
  const { points } = await simulate(overruled, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([
    "load is left out, as a script lists every burst that is sent",
    "simulate leaves out retries 3, loadControl, as a script lists every burst that is sent",
  ]);
  const network = new Network(keys).withTransmitters();
  for (const [point] of [points, network.finish().points, replayOf(network).points]) {
    expect(point).toMatchObject({ load: 0.15, offered: 3 });
    expect(point).not.toHaveProperty("targetLoad");
  }
});

test("a key is not left out if some combination of a sweep uses it", async () => {
  const warnings = [];
  await simulate({ ...BASE, retries: [0, 2], backoff: 8 }, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([]);
});

test("a key that a script overrules cannot be swept", async () => {
  await expect(simulate({ script: [{ user: 0 }], retries: [0, 3] })).rejects.toThrow("cannot sweep retries");
});
