import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { simulate } from "../../src/index.js";
import { csa, csaJson, expectRefusal, scratch, startCsa } from "../support/cli.js";

const COMPARISON = "simulate --scheme csa-1/2 --scheme dsa --slots 200 --load 0.3,0.6 --frames 50";
const expected = () => simulate({ compare: ["csa-1/2", "dsa"], slots: 200, load: [0.3, 0.6], frames: 50 });

test("a comparison has a table for each scheme, and one of their peaks", async () => {
  const [{ stdout, stderr }, { points }] = await Promise.all([csa(COMPARISON), expected()]);
  expect(stdout).toContain("csa-1/2 on 200 slots: code rate 0.5000, threshold 0.6793\n");
  expect(stdout).toContain(
    "dsa on 200 slots: code rate 0.5000, threshold 0.5000 without the limit of 1 iteration",
  );
  expect(stdout).toMatch(new RegExp(`^csa-1/2 +200 +${points[1].throughput.toFixed(4)} +0.600`, "m"));
  expect(stderr).toBe("");
});

test("CSV has every field of every point", async () => {
  const [{ stdout }, { points }] = await Promise.all([csa(`${COMPARISON} --csv`), expected()]);
  const flat = points.map(({ delay, traffic: { waiting, ...traffic }, meanAccess, digest, ...point }) => ({
    ...point,
    ...Object.fromEntries(Object.entries(delay).map(([name, value]) => [`delay.${name}`, value])),
    ...Object.fromEntries(Object.entries(traffic).map(([name, value]) => [`traffic.${name}`, value])),
    meanAccess,
    digest,
    "traffic.waiting": waiting,
  }));
  const lines = [Object.keys(flat[0]), ...flat.map(Object.values)].map((cells) => `${cells.join(",")}\n`);
  expect(stdout).toBe(lines.join(""));
});

test("a result runs again as a scenario", async () => {
  const path = join(scratch(), "result.json");
  const result = await csaJson(COMPARISON);
  writeFileSync(path, JSON.stringify(result));
  expect((await csaJson(["simulate", path])).points).toEqual(result.points);
});

/** A generator that says when the simulation is well past its first load. */
function talkativeGenerator() {
  const path = join(scratch(), "talkative.mjs");
  writeFileSync(
    path,
    `let bursts = 0;
     export default (seed) => {
       if (++bursts === 50_000) console.error("under way");
       return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0);
     };`,
  );
  return path;
}

test.each(["SIGINT", "SIGTERM"])("after %s a sweep writes the points that it has", async (signal) => {
  // The first load stops after five frames; the second has one user, and so never loses a burst.
  const sweep = "simulate --scheme x^3 --load 1,0.001,0.5 --stop-after 5 --frames 4e9 --threads 1 --json";
  const running = startCsa([...sweep.split(" "), "--generator", talkativeGenerator()]);
  await running.printed(/under way/);
  running.child.kill(signal);
  const { status, stdout, stderr } = await running.exited;
  expect(stderr).toMatch(/interrupted/);
  const result = JSON.parse(stdout);
  expect([status, result.interrupted]).toEqual([130, true]);
  expect(result.points).toMatchObject([
    { load: 1, frames: 5 },
    { load: 0.001, plr: 0 },
  ]);
});

test.each([
  ["simulate --shard 0/4", /--shard: "0" is not between 1 and 4/],
  ["simulate --shard 3", /as i\/n/],
  ["simulate --shard 1/2 --csv", /always JSON/],
  ["simulate --shard 1/2 --frames unlimited", /needs an end/],
  ["simulate --threads 0", /--threads/],
  ["simulate --csv --json", /cannot be used with/],
])("%s is refused", (args, cause) => expectRefusal(args, cause));
