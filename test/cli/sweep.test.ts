import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { seriesOf } from "../../src/experiment/charts/series.js";
import { simulate } from "../../src/index.js";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";

const FRAME = "--scheme x^2 --slots 20 --frames 5";
const linesOf = async (keys, axis) => {
  const result = await simulate({ scheme: "x^2", slots: 20, frames: 5, ...keys });
  return seriesOf([{ ...result, path: "a" }], false, axis).map(({ label, points }) => [
    label,
    points.map(({ x }) => x),
  ]);
};

test("run sweeps with a testbed for each combination, and delivers what simulate does", async () => {
  const flags = `${FRAME} --users 6,12 --erasure 0,0.3`;
  const ran = await csaJson(`run ${flags} --clock lockstep --transmitters 1`);
  const counts = ({ points }) => points.map(({ swept, offered, delivered }) => [swept, offered, delivered]);
  expect(counts(ran)).toEqual(counts(await csaJson(`simulate ${flags}`)));
  expect(ran.transmitters.map(({ swept, offered, delivered }) => [swept, offered, delivered])).toEqual(
    counts(ran),
  );
  expect(ran).toMatchObject({
    interrupted: false,
    scenario: { sweep: { users: [6, 12], erasure: [0, 0.3] } },
  });
});

test.each([
  ["run --users 2,3 --view", /cannot be combined with --view/],
  ["run --users 2,3 --frames unlimited", /cannot be combined with unlimited frames/],
  ["run --slots 100,2", /slots 2: the code .* is longer than the frame/],
  ["receiver --users 2,3", /receiver does not take sweep \(users\)/],
  ["plot --chart evolution --erasure 0,0.1", /does not take sweep \(erasure\)/],
  ["plot --users 2,3 --frames 1 --against snr", /do not sweep snr/],
])("csa %s is refused", (args, cause) => expectRefusal(args, cause));

test("the first swept key is the x axis, and further keys and loads make curves", async () => {
  expect(await linesOf({ users: [2, 4], erasure: [0, 0.1] })).toEqual([
    ["x^2, N = 20, erasure 0", [2, 4]],
    ["x^2, N = 20, erasure 0.1", [2, 4]],
  ]);
  const keys = { slots: [15, 100], load: [0.3, 0.6] };
  expect(await linesOf(keys)).toEqual([
    ["x^2, load about 0.3", [15, 100]],
    ["x^2, load 0.6", [15, 100]],
  ]);
  expect((await linesOf(keys, "load")).map(([label]) => label)).toEqual(["x^2, N = 15", "x^2, N = 100"]);
});

test("a scenario, its result and its CSV give one figure", async () => {
  const flags = `${FRAME} --scheme x^3 --erasure 0:0.2:0.1`;
  const { stdout: drawn } = await csa(`plot ${flags}`);
  expect(drawn).toContain("throughput and loss against erasure");
  for (const format of ["json", "csv"]) {
    const path = join(scratch(), `sweep.${format}`);
    writeFileSync(path, (await csa(`simulate ${flags} --${format}`)).stdout);
    expect((await csa(["plot", path])).stdout).toBe(drawn);
  }
});
