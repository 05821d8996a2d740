// The expected values are those of SciPy 1.17.
import { expect, test } from "vitest";
import { betaQuantile, studentQuantile } from "../../src/experiment/results/statistics/interval.js";

test.each([
  [2, 0.5, 0.06083027592, 0.93916972408],
  [100, 0.2, 0.13079041542, 0.28627957283],
  [1e9, 0, 4.9103455846e-13, 2.5119430899e-9],
  [1e9, 1e-8, 5.1414489025e-9, 1.773943788e-8],
  [1e9, 0.3, 0.299971598002, 0.300028403155],
  [1e12, 1e-8, 9.8054475683e-9, 1.0197446724e-8],
])(
  "Jeffreys' ends for %d trials at rate %d are right to 0.1%% of their distance",
  (trials, rate, low, high) => {
    const [a, b] = [rate * trials + 0.5, (1 - rate) * trials + 0.5];
    const errors = [
      betaQuantile(0.025, a, b) - low,
      betaQuantile(0.975, a, b) - high,
      betaQuantile(0.975, b, a) - (1 - low),
      betaQuantile(0.025, b, a) - (1 - high),
    ];
    expect(Math.max(...errors.map(Math.abs)) / (high - low)).toBeLessThan(0.001);
  },
);

test.each([
  [1, 12.706205],
  [2.5, 3.574655],
  [30, 2.042272],
  [1e9, 1.959964],
])("Student's quantile for %d degrees of freedom is %d", (degrees, quantile) => {
  expect(studentQuantile(0.975, degrees)).toBeCloseTo(quantile, 5);
});
