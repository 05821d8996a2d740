// scenario.schema.json accepts what the commands accept, and finds the usual mistakes.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { KEY_NAMES, KEYS } from "../../src/experiment/scenario/keys.js";
import { scenarioLayerOf } from "../../src/experiment/scenario/load.js";
import { readLayer } from "../../src/experiment/scenario/resolve.js";
import { ROOT } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";
import { BASE, SAMPLES } from "./key-samples.js";

const schema = createRequire(import.meta.url)("csa-emulator/scenario.schema.json");
const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
const errorsIn = (keys) => (validate(keys) ? [] : validate.errors);
const filesIn = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => [name, readFileSync(join(ROOT, folder, name), "utf8")]);

test.each(filesIn("config", /\.yaml$/))("config/%s is valid", (_, text) => {
  expect(errorsIn(parse(text))).toEqual([]);
});

test("each key's sample is valid, both as written and as a result stores it", () => {
  for (const [name, [value, others]] of Object.entries(SAMPLES)) {
    const keys = { ...BASE, ...others, [name]: value };
    expect(errorsIn(keys), name).toEqual([]);
    expect(errorsIn(JSON.parse(JSON.stringify(scenarioOf(keys)))), name).toEqual([]);
  }
});

test("the scenarios of stored results are valid", () => {
  const results = filesIn("test/samples", /\.json$/).filter(([, text]) => text.includes('"csa-result/1"'));
  expect(results.length).toBeGreaterThan(0);
  for (const [name, text] of results) expect(errorsIn(JSON.parse(text).scenario), name).toEqual([]);
});

test.each([
  { slot: 100 },
  { framing: "asynch" },
  { erasure: 1.5 },
  { slots: 0 },
  { slots: 10.5 },
  { slots: "many" },
  { slotTime: 5 },
  { load: [0.5, 17] },
  { strict: "maybe" },
  { classes: [{ share: 0.5 }] },
  { classes: [{ name: "a", snr: 99 }] },
  { classes: [{ name: "a", share: 0 }] },
  { events: [{ outage: "1s" }] },
  { events: [{ at: "1s", slots: 5 }] },
  { events: [{ at: "1s", outage: 3 }] },
  { header: [{ name: "user", bits: 33 }] },
  { script: [{ slot: [0, 1] }] },
  { compare: [{ scheme: "sa", erasure: 0.1 }] },
  { sweep: { framing: ["sync"] } },
  { sweep: { erasure: [0, 2] } },
  { policy: "policy.mjs" },
])("the schema and the commands both refuse %j", (keys) => {
  expect(validate(keys)).toBe(false);
  expect(() => readLayer(keys)).toThrow();
});

test("the schema and the commands agree at both ends of every range", () => {
  const ranged = KEY_NAMES.filter((name) => /integer|number|dB|ppm/.test(KEYS[name].read.accepts?.kind));
  expect(ranged.length).toBeGreaterThan(30);
  for (const name of ranged) {
    const { min, max } = KEYS[name].read.accepts;
    for (const value of [min, max]) {
      expect(errorsIn({ [name]: value }), name).toEqual([]);
      expect(() => readLayer({ [name]: value }), name).not.toThrow();
    }
    for (const value of [min - 1, max + 1]) {
      expect(validate({ [name]: value }), name).toBe(false);
      expect(() => readLayer({ [name]: value }), name).toThrow();
    }
  }
});

test("a JSON scenario may name its schema", () => {
  const keys = { $schema: "../scenario.schema.json", slots: 50 };
  expect(errorsIn(keys)).toEqual([]);
  expect(scenarioLayerOf("a.json", keys)).toEqual({ slots: 50 });
});
