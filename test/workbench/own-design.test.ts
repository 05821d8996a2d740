import { expect, test } from "vitest";
import { referenceTo } from "../../src/experiment/scenario/modules.js";
import { mix32 } from "../../src/model/common/draws.js";
import { DEFAULT_FORMAT } from "../../src/workbench/header/formats.js";
import { conditionsOf, FormatJudge } from "../../src/workbench/header/judge.js";
import { findingsOf, verdictOf } from "../../src/workbench/header/report.js";
import { saved } from "../capture/files.js";
import { csa, csaJson, expectRefusal } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";

const lfsr =
  (steps) =>
  ({ seed, slots, length }) => {
    const taken = [];
    for (let state = seed & 0xffff || 1; taken.length < length; ) {
      for (let step = 0; step < steps; step++) state = (state >> 1) ^ (state & 1 ? 0xb400 : 0);
      let slot = state % slots;
      while (taken.includes(slot)) slot = (slot + 1) % slots;
      taken.push(slot);
    }
    return taken;
  };

/** The rule that the verdict recommends. */
function hashed({ seed, slots, length }) {
  const taken = new Set();
  for (let draw = 0; taken.size < length; draw++)
    taken.add((mix32(mix32(seed) + Math.imul(draw, 0x9e3779b9)) >>> 0) % slots);
  return [...taken];
}

const RULES = {
  lfsr16: lfsr(16),
  lfsr1: lfsr(1),
  consecutive: ({ seed, slots, length }) => Array.from({ length }, (_, at) => (seed + at) % slots),
  // A byte modulo N never reaches the later slots.
  byte: (input) => hashed({ ...input, slots: 256 }),
  byUser: (input) => hashed({ ...input, seed: input.user }),
  hopping: (input) => hashed({ ...input, seed: 8 * input.user + (input.frame % 8) }),
  hashed,
  xored: (input) => hashed({ ...input, seed: input.seed ^ input.user }),
  mixed: (input) => hashed({ ...input, seed: mix32(mix32(input.frame + 1) ^ input.user) ^ input.seed }),
  joined: (input) => hashed({ ...input, seed: (input.user << 16) | input.seed }),
  joinedByte: (input) => RULES.joined({ ...input, slots: 256 }),
  framed: (input) => hashed({ ...input, seed: (input.frame << 16) | input.seed }),
  mixedByte: (input) => RULES.mixed({ ...input, slots: 256 }),
};
const KEYS = { scheme: "x^3", slots: 400, users: 200, frames: 1000 };
const judge = new FormatJudge(await conditionsOf(scenarioOf(KEYS)));
const known = new Map();

function judged(design) {
  const { rule, seedPolicy = "random", seedBits = 16, keyed = false, segmentCrc = "crc32" } = design;
  const keys = { seedPolicy, seedBits, keyed, segmentCrc };
  const name = JSON.stringify([rule, keys]);
  const slotRule = rule ? referenceTo(RULES[rule]) : null;
  if (!known.has(name)) known.set(name, judge.judge({ ...DEFAULT_FORMAT, ...keys, slotRule }));
  return known.get(name);
}

/** The designs that a finding recommends: all its changes together, and --keyed if it offers that instead. */
function followed(design, advice) {
  const [, seedBits] = /(\d+) bits or more/.exec(advice) ?? [];
  const [, segmentCrc] = /--segment-crc (\S+)\./.exec(advice) ?? [];
  const changed = {
    ...design,
    ...(seedBits && { seedBits: Number(seedBits) }),
    ...(segmentCrc && { segmentCrc }),
    ...(advice.includes("--seed-policy random") && { seedPolicy: "random" }),
    ...(/32-bit hash|compute the slots from it/.test(advice) && { rule: "hashed" }),
  };
  return advice.includes("--keyed") ? [changed, { ...design, keyed: true }] : [changed];
}

const RELATED = ["non-uniform-pairs", "double-collisions"];

test.each([
  ["lfsr16", "random", 0.0031, ["error-floor"]],
  ["lfsr16", "user", 0.01, ["colliding-users", "short-cycle", "error-floor"]],
  ["lfsr16", "counter", 1, ["colliding-users", "error-floor"]],
  ["lfsr1", "random", 0.043, [...RELATED, "error-floor"]],
  ["lfsr1", "user", 0.01, ["colliding-users", "short-cycle", ...RELATED, "error-floor"]],
  ["lfsr1", "counter", 1, ["colliding-users", ...RELATED, "error-floor"]],
  ["consecutive", "random", 0.426, [...RELATED, "error-floor"]],
  ["consecutive", "user", 0, ["short-cycle", ...RELATED]],
  ["consecutive", "counter", 1, ["colliding-users", ...RELATED, "error-floor"]],
])("the rule %s with %s seeds loses %d, and fails for %j", async (rule, seedPolicy, plr, faults) => {
  const judgement = await judged({ rule, seedPolicy });
  const { plrLow, plrHigh, plr: measured } = judgement.points[0];
  if (seedPolicy === "random") expect([plrLow < plr, plr < plrHigh]).toEqual([true, true]);
  else expect(measured).toBe(plr);
  expect(judgement.faults).toEqual(faults);
});

test("the users that share the LFSR's state are named, and counters make all users collide", async () => {
  const byUser = await judged({ rule: "lfsr16", seedPolicy: "user" });
  expect(byUser.repeats).toMatchObject({ collidingPairs: 1, cycle: 1 });
  expect(verdictOf(byUser)[0]).toMatch(/^Colliding users: users 0 and 1 .*The cause is --seed-policy user/);
  expect((await judged({ rule: "lfsr16", seedPolicy: "counter" })).repeats.collidingPairs).toBe(19_900);
});

test.each([
  [{ rule: "lfsr16" }, "error-floor"],
  [{ rule: "lfsr16", seedPolicy: "user" }, "colliding-users"],
  [{ rule: "lfsr1", seedPolicy: "counter" }, "double-collisions"],
  [{ rule: "consecutive", seedPolicy: "user" }, "short-cycle"],
  [{ rule: "byte" }, "non-uniform-slots"],
  [{ rule: "byUser" }, "short-cycle"],
  [{ rule: "hopping" }, "short-cycle"],
  [{ rule: "hashed" }, "error-floor"],
  [{ seedPolicy: "counter", seedBits: 32 }, "colliding-users"],
  [{ segmentCrc: "CRC-8/DARC", seedBits: 32 }, "weak-crc"],
])("following the advice for %j removes %s, and each other finding", async (design, fault) => {
  const judgement = await judged(design);
  expect(judgement.faults).toContain(fault);
  for (const [at, advice] of findingsOf(judgement).entries())
    for (const better of followed(design, advice))
      expect((await judged(better)).faults, advice).not.toContain(judgement.faults[at]);
});

test("advice that fixes several faults is given once", async () => {
  const judgement = await judged({ rule: "consecutive", seedPolicy: "user" });
  for (const advice of ["Take each slot from a 32-bit hash", "Change the slot rule"]) {
    const times = (paragraphs) => paragraphs.filter((text) => text.includes(advice)).length;
    expect(times(findingsOf(judgement))).toBeGreaterThan(1);
    expect(times(verdictOf(judgement))).toBe(1);
  }
  expect(verdictOf(judgement)).toHaveLength(judgement.faults.length);
});

test("a sound rule passes with a wide seed, and keyed with any seed policy", async () => {
  const wide = await judged({ rule: "hashed", seedBits: 32 });
  expect(wide.level).toBe("pass");
  expect(wide.uniformity.doubleCollisions).toBeCloseTo(1, 1);
  expect((await judged({ rule: "hashed", seedPolicy: "user", keyed: true })).level).toBe("pass");
});

const HEADER = "--header version:3=5,user:13,battery:4,seed:12";
const OWN = `header --scheme x^3 --slots 400 --users 200 --frames 300 ${HEADER}`;

test("lists of widths and compared keys change a header of the user's own", async () => {
  const compared = [
    "keyed",
    "header=user:8,seed:24,segment-crc=CRC-8/SMBUS",
    saved("header: user:9,seed:31", "a.yaml"),
  ];
  const { stdout } = await csa(`${OWN} --seed-bits 4,28 --compare ${compared.join(" --compare ")} --json`);
  expect(
    JSON.parse(stdout).formats.map(({ name, headerBytes, level }) => [name, headerBytes, level]),
  ).toEqual([
    [HEADER.replace("12", "4"), 3, "fail"],
    [HEADER.replace("12", "28"), 6, "pass"],
    [`${HEADER.replace("12", "4")} --keyed`, 3, "pass"],
    ["--header user:8,seed:24 --segment-crc CRC-8/SMBUS", 4, "pass"],
    ["--header user:9,seed:31", 5, "pass"],
  ]);
});

test("--shortest changes only the seed of such a header", async () => {
  const { shortestUnkeyed } = await csaJson(`${OWN} --shortest`);
  expect(shortestUnkeyed.header.map(({ bits }) => bits)).toEqual([3, 13, 4, 20]);
  await expectRefusal("header --shortest --header user:8,code:2 --keyed", /field seed/);
});

test("the CRC's figures are for the given bit error rate, which changes no loss rate", async () => {
  const flags = "header --scheme x^2 --frames 5 --segment-crc none";
  const [clean, noisy] = await Promise.all([csaJson(flags), csaJson(`${flags} --bit-error-rate 1e-5`)]);
  expect(noisy.formats[0].undetected.atBitErrorRate).toBeCloseTo(1 - (1 - 1e-5) ** (8 * 81), 10);
  expect(noisy.formats[0].points).toEqual(clean.formats[0].points);
});

test.each(["header --frames 5", "vectors --users 200"])(
  "%s names the seed at which a rule fails",
  (command) => {
    const rule = saved("export default ({ seed }) => [0, 1, seed === 150 ? 1 : 2];", "rule.mjs");
    return expectRefusal(
      `${command} --scheme x^3 --seed-policy user --slot-rule ${rule}`,
      /seed 150 .*repeated/,
    );
  },
);

test("a sound rule that XORs the user into the seed is uniform, and its seeds still collide", async () => {
  const { faults, sharing, seedBitsNeeded } = await judged({ rule: "xored" });
  expect([faults, seedBitsNeeded > 16]).toEqual([["error-floor"], true]);
  expect(sharing.chance).toBeCloseTo(2 ** -16, 5);
});

test("a rule that mixes in the user and the frame is judged on them, however short the seed is", async () => {
  const sound = await judged({ rule: "mixed", seedBits: 4 });
  expect([sound.level, sound.uniformity.lists > 65_000]).toEqual(["pass", true]);
  expect(sound.sharing.chance).toBeLessThan(1e-7);
  const biased = await judged({ rule: "mixedByte", seedBits: 4 });
  expect([biased.faults.includes("non-uniform-slots"), biased.seedBitsNeeded]).toEqual([true, null]);
});

test("a rule that joins the user and the seed is judged on each of their combinations once", async () => {
  const { level, uniformity, sharing } = await judged({ rule: "joined", seedBits: 3 });
  expect([level, uniformity.lists, sharing.chance]).toEqual(["pass", 200 * 8, sharing.idealChance]);
  expect((await judged({ rule: "joinedByte", seedBits: 3 })).faults).toContain("non-uniform-slots");
});

test.each([
  ["xored", 1 / 256],
  ["framed", 1 / 16],
])("with 4 seed bits, the sound rule %s fails for its short seed alone", async (rule, chance) => {
  const { faults, seedBitsNeeded, sharing } = await judged({ rule, seedBits: 4 });
  expect([faults, seedBitsNeeded > 16]).toEqual([["error-floor"], true]);
  expect(sharing.chance / chance).toBeCloseTo(1, 0);
});
