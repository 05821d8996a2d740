import fc from "fast-check";
import { expect, test } from "vitest";
import { parseScheme } from "../../src/model/codes/notation/notation.js";
import { Evolution, threshold } from "../../src/theory/density-evolution.js";

const evolutionOf = (scheme, conditions = {}) => new Evolution(parseScheme(scheme), conditions);

test("slotted ALOHA and DSA lose what their closed forms say", () => {
  expect(evolutionOf("sa").loss(0.4)).toBeCloseTo(1 - Math.exp(-0.4), 12);
  expect(evolutionOf("dsa").loss(0.4)).toBeCloseTo((1 - Math.exp(-0.8)) ** 2, 12);
  expect(evolutionOf("sa", { erasure: 0.2, slotErasure: 0.1 }).loss(1)).toBeCloseTo(
    1 - 0.8 * 0.9 * Math.exp(-0.8),
    12,
  );
});

test("erasures set a floor, and certain erasure loses everything", () => {
  expect(evolutionOf("x^3", { erasure: 0.1 }).loss(0)).toBeCloseTo(0.001, 12);
  expect(evolutionOf("x^3", { erasure: 1 }).loss(0.5)).toBe(1);
  expect(evolutionOf("x^3", { slotErasure: 1 }).loss(0.5)).toBe(1);
});

test.each(["csa-1/3", "csa-random-2/5", "irsa-1/3", "crdsa"])(
  "%s loses nothing up to its threshold",
  (name) => {
    const limit = threshold(parseScheme(name));
    expect(evolutionOf(name).loss(limit - 1e-7)).toBe(0);
    expect(evolutionOf(name).loss(limit + 1e-7)).toBeGreaterThan(0);
  },
);

test("the fixed point that is found directly is the one that the rounds reach", () => {
  const schemes = [
    "csa-1/3",
    "csa-3/5",
    "irsa-1/3",
    "0.5x^2 + 0.28x^3 + 0.22x^8",
    "0.1x + 0.9x^4",
    "random(9,4)",
  ];
  const chance = fc.constantFrom(0, 0.01, 0.2);
  const loads = fc.integer({ min: 1, max: 150 }).map((hundredths) => hundredths / 100 + 0.003);
  fc.assert(
    fc.property(fc.constantFrom(...schemes), loads, chance, chance, (name, load, erasure, slotErasure) => {
      const evolution = evolutionOf(name, { erasure, slotErasure });
      expect(evolution.loss(load)).toBeCloseTo([...evolution.rounds(load)].at(-1).plr, 7);
    }),
    { numRuns: 400 },
  );
});
