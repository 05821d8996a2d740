import { expect, test } from "vitest";
import { analyze } from "../../src/index.js";
import { csa, csaJson, expectRefusal } from "../support/cli.js";

const near = (value) => expect.closeTo(value, 5);

test("analyze gives a scheme's figures, and no load unless one is asked for", async () => {
  const analysis = await csaJson("analyze --scheme csa-1/2");
  expect(analysis).toEqual(analyze({ scheme: "csa-1/2" }));
  expect(analysis).toMatchObject({
    format: "csa-analysis/1",
    rate: 0.5,
    powerIncrement: 2,
    threshold: near(0.67926),
    stabilityBound: 1,
    capacityBound: near(0.796812),
    lossFloor: 0,
    waterfall: null,
    codes: [
      {
        code: "[1100,0111]",
        minimumDistance: 2,
        weightTwoCodewords: 1,
        informationFunction: [0, 4, 11, 8, 2],
      },
    ],
    points: [],
  });
});

test("a load is followed round by round", async () => {
  const first = 1 - Math.exp(-2.7);
  const [{ rounds, plr, throughput }] = analyze({ scheme: "x^3", load: 0.9 }).points;
  expect(rounds[0]).toEqual({ iteration: 1, p: near(first), q: near(first ** 2), plr: near(first ** 3) });
  expect(rounds[1].p).toEqual(near(1 - Math.exp(-2.7 * first ** 2)));
  expect([plr, throughput]).toEqual([near(rounds.at(-1).plr), near(0.9 * (1 - plr))]);
  const { stdout } = await csa("analyze --scheme x^3 --load 0.9");
  expect(stdout).toMatch(/^threshold +0\.818469\nstability bound +none$/m);
  expect(stdout).toMatch(/^ +1 +0\.933 +0\.870 +0\.812$/m);
});

test("at a threshold the list of rounds ends, though the recursion does not", () => {
  const [{ rounds, plr }] = analyze({ scheme: "x^2", load: 0.5 }).points;
  expect([rounds.length, plr]).toEqual([1000, near(0)]);
});

test("users stand for a load, and a limit on iterations ends the rounds", async () => {
  const { points } = await csaJson("analyze --scheme x^2 --users 50 --slots 200 --max-iterations 1");
  expect(points).toMatchObject([{ load: 0.25, plr: near((1 - Math.exp(-0.5)) ** 2), rounds: [{}] }]);
});

test("erasures give a floor and move the waterfall", async () => {
  const { stdout } = await csa("analyze --scheme x^3 --erasure 10%");
  expect(stdout).toMatch(/0\.818469 without erasures\n.*\n.*\nloss floor +1\.00e-3\nwaterfall +0\.8276/);
  const both = await csaJson("analyze --scheme x^3 --erasure 0.1 --slot-erasure 0.2 --load 0.0001");
  expect([both.lossFloor, both.points[0].plr]).toEqual([near(0.28 ** 3), expect.closeTo(0.28 ** 3, 4)]);
  expect(analyze({ scheme: "x^3", slotErasure: 0.1 }).waterfall).toBeLessThan(0.8);
});

test.each(["sa", "x^3", "random(5,2)"])("%s loses everything when everything is erased", (scheme) => {
  for (const key of ["erasure", "slotErasure"]) {
    const analysis = analyze({ scheme, load: 0.5, [key]: 1 });
    expect(analysis).toMatchObject({ lossFloor: 1, waterfall: null, points: [{ plr: 1, throughput: 0 }] });
  }
});

test("compared schemes give a list", async () => {
  const analyses = await csaJson("analyze --scheme sa --scheme spc(3) --load 1");
  expect(analyses).toMatchObject([
    { threshold: 0, lossFloor: 0, points: [{ throughput: near(1 / Math.E) }] },
    { threshold: near(0.25) },
  ]);
});

test("optimize prints a scheme that --scheme takes as it is", async () => {
  const { stdout } = await csa("optimize --k 2 --rate 2/5 --max-length 12 --codes chosen");
  const { scheme, threshold } = await csaJson(["analyze", "--scheme", /^scheme +(.*)$/m.exec(stdout)[1]]);
  expect(threshold).toBeCloseTo(0.831, 4);
  expect(stdout).toContain(threshold.toFixed(6));
  expect(await csaJson("optimize --rate 0.4 --codes chosen")).toMatchObject({ scheme, threshold });
});

test.each([
  ["analyze --scheme random(33,2)", /a length is 1 to 32/],
  ["analyze --scheme random(20,9)", /k is 1 to 8/],
  ["optimize --k 1 --rate 3/5", /cannot be reached/],
  ["optimize --max-length 40", /^csa: --max-length: /],
  ["optimize --rate=", /--rate: the value is empty/],
])("%s is refused", (args, cause) => expectRefusal(args, cause));
