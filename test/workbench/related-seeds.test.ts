import { expect, test } from "vitest";
import { describeNarrowOutputs, ModuleGenerator } from "../../src/model/format/generators.js";
import { pointerList } from "../../src/model/format/pointers.js";
import { measureRelatedSeeds, simulatePoints } from "../../src/workbench/header/seeds.js";
import { measureSharing } from "../../src/workbench/header/sharing.js";
import { csa, csaJson } from "../support/cli.js";
import { modelOf, scenarioOf } from "../support/model.js";
import { COUNTER_GENERATOR, generatorFile } from "./formats.js";

const KEYS = { scheme: "x^3", slots: 400, users: 200 };
const HEADER = "header --scheme x^3 --slots 400 --users 200 --frames 300";
const MIX = `(x) => (${COUNTER_GENERATOR})(x)()`;
/** Seed s + 1 gives the outputs of seed s, less the first. */
const STEPPING = `(s) => () => (${MIX})((s = (s + 1) >>> 0) ^ 0x5bd1e995)`;
const lfsr = (output) =>
  `(seed) => { let r = seed & 0xffff || 1; return () => { r = (r >> 1) ^ (r & 1 ? 0xb400 : 0); return ${output}; }; }`;

const moduleOf = async (source) =>
  (await import(`data:text/javascript,export default ${encodeURIComponent(source)}`)).default;
const judged = async (flags) => JSON.parse((await csa(`${HEADER} ${flags} --json`)).stdout).formats[0];

test("a generator that is safe only with random seeds gets a warning, and the advice cures it", async () => {
  const own = `--generator ${generatorFile(STEPPING)}`;
  const [printed, { passed, formats }, keyed] = await Promise.all([
    csa(`${HEADER} ${own}`),
    csaJson(`${HEADER} ${own}`),
    judged(`${own} --keyed`),
  ]);
  expect([printed.status, passed]).toEqual([0, true]);
  expect(printed.stdout).toMatch(/^WARN .*\n +Safe only with random seeds/m);
  expect(formats[0]).toMatchObject({
    level: "warn",
    faults: [],
    unsafeSeeds: expect.arrayContaining(["user"]),
  });
  expect(formats[0].relatedSeeds[0].points[0].plr).toBeGreaterThan(0.97);
  expect(formats[0].verdict).toContain("use --keyed or");
  expect(keyed).toMatchObject({ level: "pass", unsafeSeeds: [] });
});

test("a generator that ties seeds three apart is caught by counters", async () => {
  const source = `(s) => () => (${MIX})((s = (s + 3) >>> 0))`;
  const { unsafeSeeds, verdict } = await judged(`--generator ${generatorFile(source)} --pointers explicit`);
  expect(unsafeSeeds).toContain("counter");
  // Keying does not reach the generator that draws listed slots.
  expect(verdict).not.toContain("--keyed");
});

test("related seeds are never repeated, so a narrow seed field costs them nothing", async () => {
  const measured = await measureRelatedSeeds(modelOf({ ...KEYS, seedBits: 12, frames: 300 }));
  expect(measured.map(({ seeds, points: [{ frames, plr }] }) => [seeds, frames, plr])).toEqual([
    ["user", 20, 0],
    ["counter", 5, 0],
  ]);
  expect(await measureRelatedSeeds(modelOf({ ...KEYS, seedBits: 7 }))).toEqual([]);
});

test("counters that start together lose every burst, unless the format is keyed", async () => {
  const lossWith = async (keys) =>
    (await simulatePoints(scenarioOf({ ...KEYS, ...keys, seedPolicy: "counter", frames: 20 }), {}))[0].plr;
  expect([await lossWith({}), await lossWith({ keyed: true })]).toEqual([1, 0]);
});

test("each remedy for narrow outputs gives the slots of the device that it is for", async () => {
  const [, byRemainder, byTopBits] = /return (.*?), with N.*return (.*)$/.exec(describeNarrowOutputs(16));
  const device = await moduleOf(lfsr("r"));
  for (const [remedy, slotOf] of [
    [byRemainder, (r) => r % 400],
    [byTopBits, (r) => (r * 400) >> 16],
  ]) {
    const generator = new ModuleGenerator(await moduleOf(lfsr(remedy.replaceAll("N", "400"))));
    for (let seed = 1; seed < 2 ** 16; seed++)
      if (pointerList(seed, 400, 1, generator)[0] !== slotOf(device(seed)()))
        expect.fail(`${remedy} gives another slot for seed ${seed}`);
  }
});

test("the chance of a shared list is the generator's, also where sampled frames are too few to show it", async () => {
  const deaf = await moduleOf(`(seed) => (${COUNTER_GENERATOR})(seed & 0x3fffff)`);
  const { chance, soundChance, shared } = measureSharing(modelOf({ scheme: "x^3", users: 20 }, deaf));
  expect(shared).toBe(0);
  expect(soundChance).toBeLessThan(2e-9);
  expect(Math.abs(chance * 2 ** 22 - 1)).toBeLessThan(0.2);
});

test.each([
  ["an LFSR", lfsr("r * 2 ** 16"), false],
  [
    "a generator that favours early slots",
    `(s) => { const next = (${COUNTER_GENERATOR})(s); return () => Math.min(next(), next()); }`,
    false,
  ],
  ["a generator that is poor only for small seeds", "minstd", true],
])("for %s, keying is offered only if it helps", async (_, source, helps) => {
  const own = `--seed-bits 12 --generator ${source === "minstd" ? source : generatorFile(source)}`;
  const [plain, keyed] = await Promise.all([judged(own), judged(`${own} --keyed`)]);
  expect(plain).toMatchObject({ level: "fail", keyingHelps: helps });
  expect([plain.verdict.includes("--keyed"), keyed.level === "pass"]).toEqual([helps, helps]);
});
