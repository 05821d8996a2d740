import fc from "fast-check";
import { expect, test } from "vitest";
import { parseScheme } from "../../src/model/codes/notation/notation.js";
import { InputError } from "../../src/model/common/errors.js";
import { refusalOf } from "../support/refusal.js";

const weightsByLength = (written) => parseScheme(written).codes.map(({ weight, code }) => [code.n, weight]);

test.each([
  ["0.5x^2 + 0.28x^3 + 0.22x^8"],
  ["0.5x² + 0.28x³ + 0.22x⁸"],
  ["0.5 x^{2} + 0.28 x^{3} + 0.22 x^{8}"],
  ["0.5*x**2+0.28*x**3+0.22*x**8"],
  ["0.5*x.^2 + 0.28*x.^3 + 0.22*x.^8;"],
  ["0.5x2 + 0.28x3 + 0.22x8."],
  ["Λ(x) = 0.5·𝑥² + 0.28·𝑥³\n+ 0.22·𝑥⁸\u200b"],
  ["$\\Lambda_3(x)=\\frac{1}{2}\\,x^2+0.28\\cdot x^3+0.22x^8$"],
  ["(1/2) X^2 + 28% X^3 + 2.2e-1 X^(8)"],
  ["[0,0,0.5,0.28,0,0,0,0,0.22]"],
  ["[0. 0. 0.5 0.28 0. 0. 0. 0. 0.22 ]"],
  ["[0, 0, 1/2, 0.28, 0, 0, 0, 0, 0.22,]"],
  [[0, 0, 0.5, 0.28, 0, 0, 0, 0, 0.22]],
  ["{2: 0.5, 3: 0.28, 8: 0.22}"],
  ["{'8': 0.22, '2': 0.5, '3': 0.28,}"],
  [{ 8: 0.22, 2: "50%", 3: 0.28, 4: 0 }],
  [{ "x^2": 0.5, "x³": 0.28, "x^8": 0.22 }],
  [
    [
      { weight: 0.5, code: "x^2" },
      { Weight: "0.28", Code: "x^3" },
      { weight: 0.22, code: "[11111111]" },
    ],
  ],
])("%j is Liva's distribution", (written) => {
  expect(weightsByLength(written)).toEqual([
    [2, 0.5],
    [3, 0.28],
    [8, 0.22],
  ]);
  expect(parseScheme(written).name).toBe("0.5x^2 + 0.28x^3 + 0.22x^8");
});

test.each([
  ["[011,110]"],
  ["[011, 110,]"],
  ["[011 110]"],
  ["[011; 110]"],
  ["[0 1 1; 1 1 0]"],
  ["[0,1,1; 1,1,0;]"],
  ["[0 1 1, 1 1 0]"],
  ["[0 1 1\r\n 1 1 0]"],
  ["[[0,1,1],[1,1,0]]"],
  ["[[0, 1, 1], [1, 1, 0],]"],
  ["[[0 1 1]\n [1 1 0]]"],
  ["1*['011','110']"],
  [["011", "110"]],
  [
    [
      [0, 1, 1],
      [1, 1, 0],
    ],
  ],
])("%j is the matrix with rows 011 and 110", (written) => {
  expect(parseScheme(written).codes).toEqual([{ weight: 1, code: { k: 2, n: 3, columns: [2, 3, 1] } }]);
});

test.each([
  ["CSA-1/3", "csa-1/3"],
  [" CSA 1/3 ", "csa-1/3"],
  ["csa_random–2/5", "csa-random-2/5"],
  ["CRDSA", "crdsa"],
  ["x", "x^1"],
  ["x¹²", "x^12"],
  ["[0,0,1]", "x^2"],
  ["[1 1 1]", "x^3"],
  ["[1,1,1]", "x^3"],
  ["SPC(3)", "[1001,0101,0011]"],
  ["[1 1 0; 0 1 1]", "[110,011]"],
  ["0.6[110,011] + 0.4 [1100,0111]", "0.6*[110,011] + 0.4*[1100,0111]"],
  ["0.7 random(4, 2) + 0.3*Random(8,2)", "0.7*random(4,2) + 0.3*random(8,2)"],
])("%j is %s", (written, name) => {
  expect(parseScheme(written).name).toBe(name);
});

test("weights within 0.1% of a sum of 1 are normalised", () => {
  for (const [, weight] of weightsByLength("0.333x^2 + 0.333x^3 + 0.333x^4"))
    expect(weight).toBeCloseTo(1 / 3, 12);
});

test.each([
  ["[100,010]", "zero column (column 3)"],
  ["[111,111]", "dependent rows"],
  ["[110,11]", "ragged rows: row 1 has 3 entries and row 2 has 2"],
  ["[120,011]", "not 0 or 1"],
  ["0.5x^2 + 0.5*[110,011]", "mixed k"],
  ["x^256", "a length is 1 to 255"],
  ["x^0", "a length is 1 to 255"],
  ["spc(9)", "k is 1 to 8"],
  ["random(2,4)", "n > k"],
  ["0.33x^2 + 0.33x^3 + 0.32x^4", "add up to 0.98"],
  ["1.5x^2 + -0.5x^3", "negative"],
  ["0,5x^2 + 0,5x^3", "use a point"],
  ["[0.5,0.5]", "degree 0 must have weight 0"],
  ["{1}", "not a map from degree to weight"],
  ["{2: 0,5, 3: 0,5}", "not a map from degree to weight"],
  ["x^1 2", "not a code"],
  ["0.5x^2 + 0.5", "has no code"],
  ["crsda", "did you mean crdsa?"],
  ["aloha", "presets are sa, dsa"],
  [[{ weigth: 1, code: "x" }], "keys weight and code"],
  [[[[1]]], "not a scheme"],
  [true, "not a scheme"],
])("%j is refused: %s", async (written, cause) => {
  expect(await refusalOf(() => parseScheme(written))).toContain(cause);
});

test.each([
  ["limit of 255", Array(256).fill("1/256x^2").join("+")],
  ["limit of 40000", "1".repeat(40_001)],
  ["limit of 40000", Array(1000).fill(Array(1000).fill(1))],
])("a scheme past the %s is refused", async (cause, written) => {
  expect(await refusalOf(() => parseScheme(written))).toContain(cause);
});

test("any text is refused as bad input, or is a scheme that reads back from its name", () => {
  const piece = fc.constantFrom(
    ..."x ^2 ³ 0 1 0.5 1/2 + * [ ] { } : , ; [110,011] random(4,2) spc(2) sa".split(" "),
    " ",
  );
  let accepted = 0;
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 6 }), (written) => {
      let scheme: unknown;
      try {
        scheme = parseScheme(written);
      } catch (error) {
        return void expect(error).toBeInstanceOf(InputError);
      }
      accepted++;
      expect(parseScheme(scheme.name)).toEqual(scheme);
    }),
    { numRuns: 5000 },
  );
  expect(accepted).toBeGreaterThan(100);
});
