import { expect, test } from "vitest";
import { saved } from "../capture/files.js";
import { csa, csaJson, expectRefusal } from "../support/cli.js";
import { COUNTER_GENERATOR, generatorFile } from "./formats.js";

const CONDITIONS = "--scheme csa-1/3 --users 250 --frames 2000";
const XORSHIFT = "(x) => () => { x ^= x << 13; x ^= x >>> 17; x ^= x << 5; return x >>> 0; }";
const stuckAt = (seed) => `(seed) => (seed === ${seed} ? () => 5 : (${COUNTER_GENERATOR})(seed))`;
const narrowed = (bits) =>
  `(seed) => { const next = (${COUNTER_GENERATOR})(seed); return () => next() >>> ${32 - bits}; }`;
const judged = (source, flags = "") =>
  csa(["header", "--generator", generatorFile(source), ...`--frames 5 ${flags}`.trim().split(" ")]);

test("csa-1/3 with 250 users needs 2 bytes, or 4 without keying, and both pass by themselves", async () => {
  const { shortest, shortestUnkeyed, formats } = await csaJson(`header --shortest ${CONDITIONS}`);
  expect(shortest).toMatchObject({ userBits: 8, codeBits: 2, seedBits: 0, keyed: true });
  expect(formats.map(({ headerBytes, faults }) => [headerBytes, faults])).toEqual([
    [2, ["error-floor"]],
    [3, ["error-floor"]],
    [4, []],
    [2, []],
  ]);
  const file = saved(JSON.stringify(shortestUnkeyed), "format.json");
  expect((await csaJson(`header ${file} ${CONDITIONS}`)).formats[0].headerBytes).toBe(4);
  // With --keyed the search measures only the winner, and not all four formats again.
  const { stdout } = await csa(`header --shortest --keyed ${CONDITIONS}`);
  const [, flags] = /^The shortest header has 2 bytes: (.*)\nWith --keyed, both ends/m.exec(stdout);
  expect((await csaJson(`header ${flags} ${CONDITIONS}`)).formats[0].headerBytes).toBe(2);
});

test("a flag holds its key during the search, and a file's widths give way with a warning", async () => {
  const { shortest } = await csaJson(`header --shortest --no-keyed --user-bits 16 ${CONDITIONS}`);
  expect(shortest).toMatchObject({ userBits: 16, seedBits: 22, keyed: false });
  const { stderr } = await csa(`header ${saved("userBits: 20", "a.yaml")} --shortest --keyed --frames 5`);
  expect(stderr).toContain("--shortest leaves out userBits 20");
  await expectRefusal("header --shortest --seed-bits 8", /cannot be used with/);
});

test.each([
  [XORSHIFT, "", 0],
  [XORSHIFT, "--seed-bits 16", 0],
  [XORSHIFT, "--keyed --seed-bits 0", 0],
  [XORSHIFT, "--shortest", 0],
  [stuckAt(0), "--framing coupled --scheme x^4", 0],
  [stuckAt(1), "", 1],
  [stuckAt(2 ** 32 - 1), "", 2 ** 32 - 1],
  [stuckAt(2 ** 24 - 1), "--seed-bits 24", 2 ** 24 - 1],
])("a generator that sticks fails, with the seed named (%#)", async (source, flags, seed) => {
  const { status, stdout } = await judged(source, flags);
  expect(stdout).toContain(`Stuck generator: it repeats itself from seed ${seed},`);
  expect(status).toBe(1);
});

test("a seed that the field cannot hold is no fault", async () => {
  expect((await judged(stuckAt(2 ** 32 - 1), "--seed-bits 24")).status).toBe(0);
});

test.each([15, 16, 24, 31])("a generator with %i-bit outputs is told so", async (bits) => {
  const { status, stdout, stderr } = await judged(narrowed(bits));
  expect((stdout + stderr).replace(/\s+/g, " ")).toMatch(
    `only ${bits} bits, and slots are taken from the top`,
  );
  // With 24 bits only 4 of the 1,000 slots are reached, too few for the longest code.
  expect(status).toBe(bits <= 24 ? 2 : 1);
});
