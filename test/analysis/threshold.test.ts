import { expect, test } from "vitest";
import { parseScheme } from "../../src/model/codes/notation/notation.js";
import {
  capacityBound,
  Evolution,
  stabilityBound,
  threshold,
  waterfall,
} from "../../src/theory/density-evolution.js";

test.each([
  ["irsa-1/3", 1 / 3, 0.879238, 0.902501],
  ["irsa-2/5", 2 / 5, 0.782542, 0.803326],
  ["irsa-1/2", 1 / 2, 0.5, 0.5],
  ["crdsa", 1 / 2, 0.5, 0.5],
  ["csa-random-1/3", 1 / 3, 0.867841, 0.942738],
  ["csa-random-2/5", 2 / 5, 0.796541, 0.839106],
  ["csa-random-1/2", 1 / 2, 0.65564, 0.75],
  ["csa-random-3/5", 3 / 5, 0.409091, 0.409091],
  ...[1, 2, 3, 4, 5, 6, 7, 8].map((k) => [`spc(${k})`, k / (k + 1), 1 / (k + 1), 1 / (k + 1)]),
  ["csa-1/3", 1 / 3, 0.901405, 1.235243],
  ["csa-2/5", 2 / 5, 0.810288, 1.059034],
  ["csa-1/2", 1 / 2, 0.67926, 1],
  ["csa-3/5", 3 / 5, 0.428571, 0.428571],
  ["x^3", 1 / 3, 0.818469, null],
  ["0.5x^2 + 0.28x^3 + 0.22x^8", 0.277778, 0.938635, 1],
  ["sa", 1, 0, null],
  ["0.5*[100,011] + 0.5*[110,011]", 2 / 3, 0, null],
])("%s has its known rate, threshold and stability bound", (notation, rate, expected, bound) => {
  const scheme = parseScheme(notation);
  expect(scheme.rate).toBeCloseTo(rate, 5);
  expect(threshold(scheme)).toBeCloseTo(expected, 5);
  expect(stabilityBound(scheme)).toEqual(bound === null ? null : expect.closeTo(bound, 5));
});

test.each([
  [1 / 3, 0.9405],
  [2 / 5, 0.8926],
  [1 / 2, 0.7968],
  [3 / 5, 0.6758],
  [1, 0],
])("the capacity bound at rate %f is %f", (rate, bound) => {
  expect(capacityBound(rate)).toBeCloseTo(bound, 4);
});

test("the waterfall is where the recursion jumps, and tends to the threshold as erasures vanish", () => {
  const scheme = parseScheme("x^3");
  expect(waterfall(scheme, { erasure: 1e-9 })).toBeCloseTo(0.818469, 5);
  const load = waterfall(scheme, { erasure: 0.05 });
  const lossAt = (at) => [...new Evolution(scheme, { erasure: 0.05 }).rounds(at)].at(-1).plr;
  expect(lossAt(load - 1e-4)).toBeLessThan(0.01);
  expect(lossAt(load + 1e-4)).toBeGreaterThan(0.2);
  expect(waterfall(parseScheme("x^2"), { erasure: 0.05 })).toBeNull();
});
