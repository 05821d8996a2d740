import fc from "fast-check";
import { expect, test } from "vitest";
import { analyze, optimize, simulate } from "../../src/index.js";
import { mdsCode } from "../../src/model/codes/code.js";
import { divide, multiply } from "../../src/model/codes/gf256.js";
import { generatorColumn, weightsAmong } from "../../src/model/codes/local-code.js";
import { firstReleaseSpelling, parseScheme } from "../../src/model/codes/notation/notation.js";
import { TinyMt32 } from "../../src/model/format/generators.js";
import { pointerList } from "../../src/model/format/pointers.js";
import { readPage } from "../support/page.js";
import { refusalOf } from "../support/refusal.js";

/** Shift and add, with no table. */
function times(a, b) {
  return b === 0 ? 0 : (b & 1 ? a : 0) ^ times((a << 1) ^ (a & 0x80 ? 0x11d : 0), b >> 1);
}
const dot = (weights, values) => values.reduce((sum, value, at) => sum ^ times(weights[at], value), 0);

test("the tables multiply and divide as the field does", () => {
  const wrong = [];
  for (let a = 0; a < 256; a++) {
    for (let b = 0; b < 256; b++)
      if (multiply(a, b) !== times(a, b) || (b > 0 && divide(times(a, b), b) !== a)) wrong.push([a, b]);
  }
  expect(wrong).toEqual([]);
});

test("any k values of a polynomial of degree below k, in any order, give each of its other values", () => {
  const byte = fc.nat(255);
  const points = fc.uniqueArray(fc.nat(254), { minLength: 2, maxLength: 8 });
  const coefficients = fc.array(byte, { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(points, coefficients, fc.nat(254), (known, all, wanted) => {
      const code = mdsCode(255, known.length);
      const valueAt = (x) => all.slice(0, code.k).reduce((value, next) => times(value, x) ^ next);
      for (const point of [wanted, ...known])
        expect(dot(weightsAmong(code, known, point), known.map(valueAt))).toBe(valueAt(point));
      const pieces = known.map((_, row) => valueAt(row));
      expect(dot(generatorColumn(code, wanted), pieces)).toBe(valueAt(wanted));
    }),
  );
});

test("the protocol's worked example is the code's", () => {
  const columns = [0, 1, 2, 3, 4, 5].map((point) => generatorColumn(mdsCode(6, 3), point));
  const spaced = (bytes) => bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
  const page = readPage("docs/reference/protocol.md");
  for (const row of [0, 1, 2]) expect(page).toContain(spaced(columns.map((column) => column[row])));
  expect(page).toContain(spaced(columns.map((column) => dot(column, [0x43, 0x53, 0x41]))));
});

test.each([
  ["MDS(6, 3)", "mds(6,3)"],
  ["mds(255,1)", "x^255"],
  ["0.5 mds(3,2) + 0.5*[1100,0111]", "0.5*mds(3,2) + 0.5*[1100,0111]"],
  ["Soliton( 8 )", "soliton(8)"],
  ["soliton-255", "soliton(255)"],
])("%s is read as %s", (text, name) => {
  expect(parseScheme(text).name).toBe(name);
});

test.each([
  ["mds(3,6)", "the length first"],
  ["mds(256,2)", "a length is 1 to 255"],
  ["mds(12,9)", "k is 1 to 8"],
  ["random(33,2)", "a length is 1 to 32, and only x^n and mds(n,k) go to 255"],
  [`[${"1".repeat(33)},${"01".repeat(16)}1]`, "a length is 1 to 32"],
  ["soliton", "from 2 to 255"],
  ["soliton(1)", "from 2 to 255"],
  ["soliton(256)", "from 2 to 255"],
])("%s is refused", async (text, cause) => {
  expect(await refusalOf(() => parseScheme(text))).toContain(cause);
});

test("a small soliton is spelled out for the first release, with the very same weights", () => {
  const scheme = parseScheme("soliton(32)");
  expect(firstReleaseSpelling(scheme)).toMatch(/^0\.516\d+x\^2 \+ 0\.172\d+x\^3 .*x\^32$/);
  expect(parseScheme(firstReleaseSpelling(scheme)).codes).toEqual(scheme.codes);
});

test("a long list opens as a short one does, and can fill its frame", () => {
  for (let seed = 0; seed < 200; seed++) {
    const slots = pointerList(seed, 255, 255, new TinyMt32());
    expect(new Set(slots).size).toBe(255);
    expect(slots.slice(0, 32)).toEqual(pointerList(seed, 255, 32, new TinyMt32()));
  }
});

test.each([
  ["mds(4,2)", 0.692436],
  ["mds(6,3)", 0.669926],
  ["0.276023mds(3,2) + 0.366641mds(4,2) + 0.127979mds(5,2) + 0.229357mds(9,2)", 0.843448],
  ["0.1892mds(5,4) + 0.624mds(6,4) + 0.1868mds(7,4)", 0.505938],
  ["soliton(50)", 0.98],
  ["soliton(100)", 0.99],
  ["mds(9,8)", 1 / 9],
  ["mds(3,3)", 0],
])("%s has the threshold %f", async (scheme, threshold) => {
  expect((await analyze({ scheme })).threshold).toBeCloseTo(threshold, 5);
});

test("a long code's first round loses what the binomial law says", async () => {
  const [{ p, plr }] = (await analyze({ scheme: "mds(40,2)", load: 0.15 })).points[0].rounds;
  expect(plr).toBeCloseTo(p ** 40 + 40 * (1 - p) * p ** 39, 12);
  expect(plr).toBeGreaterThan(0.1);
});

test.each([
  [2, [0.9092, 0.8581, 0.7229, 0.5]],
  [3, [0.8898, 0.8727, 0.7545, 0.5971]],
])("the best MDS mixtures for k = %i", async (k, thresholds) => {
  for (const [at, rate] of ["1/3", "2/5", "1/2", "3/5"].entries()) {
    const design = await optimize({ k, rate, codes: "mds" });
    expect(Math.abs(design.threshold - thresholds[at])).toBeLessThan(0.0005);
    expect(design.scheme).toContain("mds(");
  }
});

test("mds(4,2) with 330 users in 1,000 slots loses 0.081", async () => {
  const { points } = await simulate({ scheme: "mds(4,2)", users: 330, frames: 2500 }, { threads: 1 });
  expect(points[0].plrLow).toBeLessThan(0.081);
  expect(points[0].plrHigh).toBeGreaterThan(0.081);
  expect(points[0].plrHigh - points[0].plrLow).toBeLessThan(0.014);
});
