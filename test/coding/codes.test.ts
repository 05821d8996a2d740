import fc from "fast-check";
import { expect, test } from "vitest";
import { bitCount, codeFromRows, lowestBit, minimumDistance, rowsOf } from "../../src/model/codes/code.js";
import { localCodeOf, notesBytes } from "../../src/model/codes/local-code.js";
import { parseScheme } from "../../src/model/codes/notation/notation.js";
import { PRESETS } from "../../src/model/codes/notation/presets.js";
import { codeBounds, hasUnprotectedSegment, pickCode } from "../../src/model/codes/scheme.js";

const ones = (value) => (value >>> 0).toString(2).replaceAll("0", "").length;
const matrices = fc.integer({ min: 1, max: 8 }).chain((k) =>
  fc.record({
    k: fc.constant(k),
    columns: fc.array(fc.integer({ min: 1, max: 2 ** k - 1 }), {
      minLength: 1,
      maxLength: 32,
      size: "max",
    }),
  }),
);

test("bits are counted over all 32 places", () => {
  fc.assert(fc.property(fc.integer(), (mask) => bitCount(mask) === ones(mask)));
  expect([1, 12, 1 << 31].map(lowestBit)).toEqual([0, 2, 31]);
});

test("the minimum distance is the least weight over all messages, and a matrix of full rank reads back from its rows", () => {
  fc.assert(
    fc.property(matrices, ({ k, columns }) => {
      const weightOf = (_, index) => columns.filter((column) => ones(column & (index + 1)) % 2).length;
      const least = Math.min(...Array.from({ length: 2 ** k - 1 }, weightOf));
      expect(minimumDistance(columns, k, columns.length)).toBe(least);
      const read = () => codeFromRows(rowsOf(columns, k));
      if (least > 0) expect(read()).toEqual({ k, n: columns.length, columns });
      else expect(read).toThrow("dependent rows");
    }),
  );
});

test("a column can be rebuilt exactly when it is a sum of known columns, and its weights give that sum", () => {
  fc.assert(
    fc.property(matrices, ({ k, columns }) => {
      const code = localCodeOf({ k, n: columns.length, columns });
      const at = 8;
      const [notes, weights] = [new Uint8Array(at + notesBytes(k)), new Uint8Array(k)];
      const sums = new Set([0]);
      const kept = [];
      for (const column of columns) {
        expect(code.canRebuild(notes, at, kept.length, column)).toBe(sums.has(column));
        expect(code.learn(notes, at, kept.length, column)).toBe(!sums.has(column));
        if (!sums.has(column)) kept.push(column);
        code.weigh(notes, at, kept.length, column, weights);
        expect(kept.reduce((sum, each, index) => sum ^ (each * weights[index]), 0)).toBe(column);
        for (const sum of [...sums]) sums.add(sum ^ column);
      }
    }),
  );
});

test.each([...PRESETS.keys()].filter((name) => name.includes("/")))("%s has the rate in its name", (name) => {
  const [, k, n] = /(\d)\/(\d)/.exec(name);
  const scheme = parseScheme(name);
  expect(scheme.rate).toBeCloseTo(k / n, 5);
  expect(hasUnprotectedSegment(scheme)).toBe(false);
});

test("DSA is CRDSA with one iteration, and SA is unprotected", () => {
  expect(parseScheme("dsa")).toEqual({ ...parseScheme("crdsa"), name: "dsa", maxIterations: 1 });
  expect(hasUnprotectedSegment(parseScheme("sa"))).toBe(true);
});

test("each code takes its share of the 32-bit draws", () => {
  const bounds = codeBounds(parseScheme("0.25x^2 + 0.5x^3 + 0.25x^4"));
  const draws = [0, 2 ** 30 - 1, 2 ** 30, 3 * 2 ** 30 - 1, 3 * 2 ** 30, 2 ** 32 - 1];
  expect(draws.map((bits) => pickCode(bounds, bits | 0))).toEqual([0, 0, 1, 1, 2, 2]);
});
