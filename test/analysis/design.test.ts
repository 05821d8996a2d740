import { expect, test } from "vitest";
import { analyze, optimize, parseScheme, simulate } from "../../src/index.js";
import { minimumDistance } from "../../src/model/codes/code.js";
import { chosenCandidates } from "../../src/theory/best-weights.js";
import { profileOf } from "../../src/theory/code-ranks.js";
import { refusalOf } from "../support/refusal.js";

const RATES = [1 / 3, 2 / 5, 1 / 2, 3 / 5];

test.each([
  [1, 6, "random", [0.8898, 0.792, 0.5]],
  [1, 6, "chosen", [0.8898, 0.792, 0.5]],
  [2, 12, "random", [0.9034, 0.8186, 0.6556, 0.4091]],
  [2, 12, "chosen", [0.9072, 0.831, 0.6793, 0.4286]],
  [3, 9, "chosen", [0.8943, 0.8343, 0.7294, 0.5663]],
])("k = %i up to length %i, %s, reaches the known optima", async (k, maxLength, codes, optima) => {
  for (const [index, optimum] of optima.entries()) {
    const design = await optimize({ k, maxLength, codes, rate: RATES[index] });
    expect(Math.abs(design.threshold - optimum)).toBeLessThan(1e-4);
    const scheme = parseScheme(design.scheme);
    expect([scheme.k, scheme.rate]).toEqual([k, expect.closeTo(RATES[index], 5)]);
    expect(scheme.maxLength).toBeLessThanOrEqual(maxLength);
    expect(analyze({ scheme: design.scheme }).threshold).toBe(design.threshold);
  }
});

test.each([
  [2, 7],
  [3, 6],
])("the chosen codes with k = %i and length %i have every information function once", (k, n) => {
  const functionOf = (code) => profileOf(code).informationFunction.join();
  const base = 2 ** k - 1;
  const all = new Set();
  for (let matrix = 0; matrix < base ** n; matrix++) {
    const columns = Array.from({ length: n }, (_, at) => 1 + (Math.floor(matrix / base ** at) % base));
    const isSorted = columns.every((column, at) => at === 0 || columns[at - 1] <= column);
    if (isSorted && minimumDistance(columns, k, n) >= 2) all.add(functionOf({ k, n, columns }));
  }
  const chosen = chosenCandidates(k, n).filter((code) => code.n === n);
  expect(chosen.map(functionOf).sort()).toEqual([...all].sort());
});

test("a frame of a million slots decodes just under a new design's threshold, and not just over", async () => {
  const { scheme, threshold } = await optimize({ k: 3, maxLength: 9, codes: "chosen", rate: "1/2" });
  const load = [threshold - 0.005, threshold + 0.005];
  const { points } = await simulate({ scheme, load, slots: 1e6, frames: 1 }, { threads: 1 });
  expect(points[0].plr).toBeLessThan(1e-3);
  expect(points[1].plr).toBeGreaterThan(0.3);
});

/** At rate 1/3 the lengths 2, 3 and 6 leave one free weight, so the best can be found by trying them all. */
function scanWeights() {
  const shares = Array.from({ length: 999 }, (_, at) => (at + 1) / 1000);
  const designs = Array.from({ length: 500 }, (_, at) => {
    const [two, three, six] = [(3 * at) / 2000, 1 - (4 * at) / 2000, at / 2000];
    const stall = (x) => -Math.log(1 - x) / (2 * two * x + 3 * three * x ** 2 + 6 * six * x ** 5);
    return { weights: [two, three, six], threshold: Math.min(...shares.map(stall)) };
  });
  return designs.reduce((best, design) => (design.threshold > best.threshold ? design : best));
}

test.each([
  ["x^2, x^3, x^6"],
  ["x²; x³; x⁶; x²"],
  ["x^2 + x^3 + x^6"],
  ["IRSA-1/3"],
  [["x^2", "[111]", "x^6"]],
])("the list %j gives the weights that a scan finds", async (codes) => {
  const best = scanWeights();
  const design = await optimize({ codes, rate: "1/3" });
  expect(design.candidates).toBe(3);
  expect(design.codes.map(({ weight }) => weight)).toEqual(
    best.weights.map((weight) => expect.closeTo(weight, 2)),
  );
  expect(design.threshold).toBeCloseTo(best.threshold, 3);
});

test("a list may mix matrices and random codes, and is cut at the greatest length", async () => {
  const codes = "[1 1 0; 0 1 1], random(4,2), [1100,0111], random(9,2)";
  const design = await optimize({ codes, rate: 0.5, maxLength: 4 });
  expect(design).toMatchObject({ scheme: "[1100,0111]", candidates: 3 });
});

test("a rounded rate at the end of the feasible range is met", async () => {
  expect((await optimize({ rate: 0.6667 })).scheme).toBe("random(3,2)");
});

test.each([
  [{ k: 1, rate: 0.6 }, /rate 0.6 cannot be reached: .* from 1\/6 \(0.1667\) to 1\/2 \(0.5000\)/],
  [{ rate: 0 }, /cannot be reached/],
  [{ codes: "x^3", rate: 0.5 }, /only rate 1\/3/],
  [{ k: 3, maxLength: 3 }, /at least 4/],
  [{ k: 4, maxLength: 12, codes: "chosen" }, /up to length 11, not 12/],
  [{ k: 9 }, /^k: "9" is not between 1 and 8/],
  [{ codes: "x, x^3" }, /x\^1 has minimum distance 1/],
  [{ codes: "x^2, spc(2)" }, /mixed k/],
  [{ codes: "x^2, x^3", k: 2 }, /have k = 1, not 2/],
  [{ codes: "x^4", maxLength: 3 }, /longer than 3/],
  [{ codes: "choosen" }, /did you mean chosen/],
  [{ codes: "all" }, /"all" is not random, chosen, mds or a list of codes/],
  [{ codes: [] }, /the list is empty/],
  [{ codes: " " }, /^codes: the value is empty/],
  [{ rte: 0.5 }, /did you mean rate/],
])("%j is refused", async (input, cause) => {
  expect(await refusalOf(() => optimize(input))).toMatch(cause);
});
