import fc from "fast-check";
import { expect, test } from "vitest";
import { bitCount, minimumDistance, randomCode } from "../../src/model/codes/code.js";
import { binomial, ensembleCount, profileOf } from "../../src/theory/code-ranks.js";

function rankOf(columns) {
  const basis = [];
  for (const column of columns) {
    const rest = basis.reduce((vector, known) => Math.min(vector, vector ^ known), column);
    if (rest !== 0) basis.push(rest);
  }
  return basis.length;
}

/** The profile by its definition, from every set of columns. */
function enumerated(columns, k) {
  const n = columns.length;
  const information = Array(n + 1).fill(0);
  const fatalPatterns = Array(n + 1).fill(0);
  for (let set = 0; set < 1 << n; set++) {
    const rank = rankOf(columns.filter((_, at) => (set >> at) & 1));
    information[bitCount(set)] += rank;
    if (rank < k) fatalPatterns[n - bitCount(set)]++;
  }
  const weightOf = (message) => columns.filter((column) => bitCount(column & message) % 2).length;
  return {
    informationFunction: information,
    weightTwoCodewords: [...Array(1 << k).keys()].filter((message) => weightOf(message) === 2).length,
    unknownPatterns: columns.map((_, t) => (n - t) * information[n - t] - (t + 1) * information[n - 1 - t]),
    fatalPatterns,
  };
}

function everyAdmissibleMatrix(k, n) {
  const kinds = 2 ** k - 1;
  const matrixAt = (_, index) =>
    Array.from({ length: n }, (_, at) => 1 + (Math.floor(index / kinds ** at) % kinds));
  return Array.from({ length: kinds ** n }, matrixAt).filter(
    (columns) => minimumDistance(columns, k, n) >= 2,
  );
}

test("a matrix's profile is what enumerating its column sets gives", () => {
  const matrices = fc
    .integer({ min: 1, max: 8 })
    .chain((k) =>
      fc.tuple(
        fc.constant(k),
        fc.array(fc.integer({ min: 1, max: 2 ** k - 1 }), { minLength: k, maxLength: 11 }),
      ),
    )
    .filter(([k, columns]) => rankOf(columns) === k);
  fc.assert(
    fc.property(matrices, ([k, columns]) => {
      expect(profileOf({ k, n: columns.length, columns })).toEqual(enumerated(columns, k));
    }),
  );
});

test("the largest code is still exact", () => {
  // Eight repetition codes of length 4 side by side: each adds to the rank unless all its columns are left out.
  const columns = Array.from({ length: 32 }, (_, at) => 1 << (at % 8));
  expect(profileOf({ k: 8, n: 32, columns }).informationFunction).toEqual(
    Array.from({ length: 33 }, (_, size) => 8 * (binomial(32, size) - binomial(28, size))),
  );
});

test.each([
  [1, 3],
  [2, 3],
  [2, 7],
  [3, 4],
  [3, 5],
])("random codes with k = %i and n = %i have the mean profile of their ensemble", (k, n) => {
  const profiles = everyAdmissibleMatrix(k, n).map((columns) => enumerated(columns, k));
  const mean = (figure) =>
    expect.closeTo(profiles.reduce((sum, each) => sum + figure(each), 0) / profiles.length, 9);
  const means = (name) => profiles[0][name].map((_, at) => mean((each) => each[name][at]));
  expect(ensembleCount(k, n, 0, 0)).toBe(BigInt(profiles.length));
  expect(profileOf(randomCode(n, k))).toEqual({
    informationFunction: means("informationFunction"),
    weightTwoCodewords: mean((each) => each.weightTwoCodewords),
    unknownPatterns: means("unknownPatterns"),
    fatalPatterns: means("fatalPatterns"),
  });
});

test.each([4, 8])("random codes with k = %i and one parity segment are the parity-check code", (k) => {
  const { weightTwoCodewords, informationFunction } = profileOf(randomCode(k + 1, k));
  expect(weightTwoCodewords).toBe(binomial(k + 1, 2));
  expect(informationFunction).toEqual(
    informationFunction.map((_, size) => binomial(k + 1, size) * Math.min(size, k)),
  );
});
