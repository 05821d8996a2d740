import { expect, test } from "vitest";
import { Draws, mix32, Purpose } from "../../src/model/common/draws.js";

const firstOf = (count, draw) => Array.from({ length: count }, (_, item) => draw(item));

test("mix32 is MurmurHash3's finaliser", () => {
  // The hashes of the empty string under these seeds.
  expect([0, 1, 0xffffffff].map((seed) => mix32(seed) >>> 0)).toEqual([0, 0x514e28b7, 0x81f16f39]);
});

test("a draw does not depend on what was drawn before", () => {
  const used = new Draws(7, Purpose.seed);
  used.inFrame(9).bits(3);
  expect(used.inFrame(2).bits(5)).toBe(new Draws(7, Purpose.seed).inFrame(2).bits(5));
});

test("seed, its high bits, purpose and frame each change every draw", () => {
  const streams = [
    new Draws(1, Purpose.seed),
    new Draws(2, Purpose.seed),
    new Draws(1 + 2 ** 32, Purpose.seed),
    new Draws(1, Purpose.code),
    new Draws(1, Purpose.seed).inFrame(1),
  ];
  expect(new Set(streams.flatMap((draws) => firstOf(100, (item) => draws.bits(item)))).size).toBe(500);
});

test.each([
  ["neighbouring items", (draws, item) => [draws.uniform(2 * item), draws.uniform(2 * item + 1)]],
  ["neighbouring frames", (draws, item) => [0, 1].map((frame) => draws.inFrame(frame).uniform(item))],
  ["the parts of an item", (draws, item) => [0, 1].map((part) => draws.uniformAt(item, part))],
])("%s are uniform and independent", (_, pairOf) => {
  const draws = new Draws(1, Purpose.erasure);
  const cells = Array(100).fill(0);
  for (const [a, b] of firstOf(50_000, (item) => pairOf(draws, item)))
    cells[Math.floor(a * 10) * 10 + Math.floor(b * 10)]++;
  const chiSquare = cells.reduce((sum, count) => sum + (count - 500) ** 2 / 500, 0);
  // The 99.9% point for 99 degrees of freedom.
  expect(chiSquare).toBeLessThan(148.2);
});
