import { join } from "node:path";
import { expect, test } from "vitest";
import { saved } from "../capture/files.js";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";

const SHORT = "config/framings.yaml --frames 20 --load 0.3,0.6";
const MIXED =
  "scheme: x^3\nslots: 60\nload: 0.5\nframes: 20\nframing: async\nmemory: 2\ndecoding: slot\ncompare:\n  - { framing: sync, carriers: 4 }\n  - framing: sync\n  - framing: coupled\n";
const legendOf = (svg) =>
  svg.match(/(?<=>)[^<>]+, N = [^<>]+/g).map((label) => label.replace(/.*N = \d+, /, ""));

test("a scenario, its result and its CSV draw one delay chart, which names each framing", async () => {
  const paths = ["result.json", "result.csv"].map((name) => join(scratch(), name));
  await Promise.all(paths.map((path) => csa(`simulate ${SHORT} --output ${path}`)));
  const [direct, ...stored] = await Promise.all(
    [SHORT, ...paths].map((input) => csa(`plot ${input} --chart delay`)),
  );
  expect(legendOf(direct.stdout)).toEqual(["framing sync", "framing async", "framing async-first"]);
  for (const { stdout } of stored) expect(stdout).toBe(direct.stdout);
});

test("the delay chart turns slot decoding on, and refuses what has no delay", async () => {
  const { stdout } = await csa("plot --chart delay --slots 50 --load 0.5 --frames 5");
  expect(stdout).toMatch(/>Delay in slots<.*framing sync/s);
  await expectRefusal("plot --chart delay --decoding frame", /needs --decoding slot/);
  await expectRefusal("plot --chart delay test/samples/result-1.json", /without a delay/);
});

test("CSV of a sliding framing gets no threshold", async () => {
  for (const framing of ["sync", "async"]) {
    const table = await csa(`simulate --scheme x^3 --slots 60 --frames 5 --framing ${framing} --csv`);
    const { stdout } = await csa(["plot", saved(table.stdout, "points.csv")]);
    expect(stdout.includes(">threshold<")).toBe(framing === "sync");
  }
});

test("compared framings and carriers give the points of each alone, also from shards", async () => {
  const file = saved(MIXED, "mixed.yaml");
  const common = "simulate --scheme x^3 --slots 60 --load 0.5 --frames 20 --decoding slot";
  const alone = await Promise.all(
    ["--carriers 4", "--framing sync", "--framing coupled --memory 2"].map((flags) =>
      csaJson(`${common} ${flags}`),
    ),
  );
  const points = alone.flatMap((result) => result.points);
  expect(points.map(({ framing, carriers }) => [framing, carriers])).toEqual([
    [undefined, 4],
    [undefined, undefined],
    ["coupled", undefined],
  ]);
  expect((await csaJson(["simulate", file])).points).toEqual(points);
  const synchronous = saved(MIXED.replace("framing: async\nmemory: 2\n", ""), "mixed.yaml");
  const shards = await Promise.all(
    [1, 2].map((index) => csa(["simulate", synchronous, "--shard", `${index}/2`, "--json"])),
  );
  const merged = await csaJson(["merge", ...shards.map(({ stdout }) => saved(stdout, "shard.json"))]);
  expect(merged.points).toEqual((await csaJson(["simulate", synchronous])).points);
  expect(legendOf((await csa(["plot", file, "--chart", "delay"])).stdout)).toEqual([
    "framing sync, carriers 4",
    "framing sync",
    "framing coupled, memory 2",
  ]);
});

test("analyze says that it leaves out a compared framing", async () => {
  expect((await csa("analyze config/framings.yaml")).stderr).toContain(
    "leaves out framing async-first in compare",
  );
});
