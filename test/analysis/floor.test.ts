import { expect, test } from "vitest";
import { analyze, simulate } from "../../src/index.js";
import { parseScheme } from "../../src/model/codes/notation/notation.js";
import { floorOf as frameFloorOf } from "../../src/theory/error-floor.js";
import { csa } from "../support/cli.js";

const floorOf = (keys) => analyze(keys).points[0].errorFloor;

// Simulated loss rates.
test.each([
  ["csa-1/3", 1000, 250, 6.1e-4],
  ["csa-random-1/3", 1000, 250, 1.27e-3],
  ["csa-1/2", 1000, 200, 7.6e-4],
  ["crdsa", 200, 40, 3.1e-3],
  ["x^3", 200, 100, 9.2e-5],
  ["[11100,00111]", 200, 30, 1.04e-4],
  ["0.86x^3 + 0.14x^8", 172, 85, 8.7e-5],
])("%s on %i slots with %i users loses %f", (scheme, slots, users, plr) => {
  expect(Math.abs(floorOf({ scheme, slots, users }) / plr - 1)).toBeLessThan(0.2);
});

test("two users lose exactly what their sharing all slots costs", () => {
  expect(floorOf({ scheme: "x^4", slots: 10, users: 2 })).toBeCloseTo(1 / 210, 12);
  expect(floorOf({ scheme: "x^2", slots: 10, users: 2 })).toBeCloseTo(1 / 45, 12);
  expect(floorOf({ scheme: "x^2", slots: 3, users: 2 })).toBeCloseTo(1 / 3, 12);
  expect(floorOf({ scheme: "x^2", slots: 2, users: 2 })).toBe(1);
  expect(floorOf({ scheme: "x^3", users: 1 })).toBe(0);
});

test.each([2, 10, 1000])("an overloaded frame of %i slots has finite figures", (slots) => {
  const floor = frameFloorOf(parseScheme("x^2"), {}, { slots, activation: 1 });
  const [errorFloor, stoppingSets] = [floor.loss(16), floor.sets(16)];
  expect(errorFloor).toBeGreaterThan(0);
  expect(errorFloor).toBeLessThanOrEqual(1);
  expect(stoppingSets.filter(({ plr }) => !Number.isFinite(plr))).toEqual([]);
});

test.each([
  { scheme: "mds(4,2)", slots: 200, load: 0.2, frames: 150_000 },
  { scheme: "random(5,3)", slots: 300, load: 0.15, frames: 60_000 },
  { scheme: "x^2", slots: 100, load: 0.05, traffic: "open", frames: 400_000 },
])("the floor of %j is the simulated loss rate", async (keys) => {
  const [{ plr }] = (await simulate(keys, { threads: 1 })).points;
  expect(Math.abs(floorOf(keys) / plr - 1)).toBeLessThan(0.2);
});

test.each([{ erasure: 0.1 }, { mpr: 2 }, { scheme: "sa" }, { scheme: "dsa" }, { carriers: 2 }])(
  "%j has no floor",
  (keys) => {
    expect(floorOf({ load: 0.3, ...keys })).toBeNull();
  },
);

test("analyze names the sets, and says where the floor stops being valid", async () => {
  const { stdout } = await csa("analyze --scheme x^3 --slots 200 --load 0.4,0.7");
  expect(stdout).toMatch(/error floor in 200 slots, valid up to a load of about 0\.5\d/);
  expect(stdout).toMatch(/0\.4000 .* 2 bursts in the same 3 slots \(\d+/);
  expect(stdout).toMatch(/0\.7000 .* use csa simulate/);
});

test("plot draws the floor below what the simulation reaches, and only where there is one", async () => {
  const plot = "plot --chart loss --scheme x^5 --slots 200 --load 0.1,0.4 --frames 20";
  expect((await csa(plot)).stdout).toMatch(/10⁻⁸.*error floor/s);
  expect((await csa(`${plot} --erasure 0.1`)).stdout).not.toContain("error floor");
});

test("past the load up to which it is valid, there is no figure for the floor", () => {
  const { finiteFrame, points } = analyze({ scheme: "x^3", slots: 200, load: [0.3, 0.9] });
  expect(points.map(({ load }) => load <= finiteFrame.validUpTo)).toEqual([true, false]);
  expect(points[0].errorFloor).toBeGreaterThan(0);
  expect(points[1]).toMatchObject({ errorFloor: null, stoppingSets: [] });
});
