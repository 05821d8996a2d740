import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { readCsvResult } from "../../src/experiment/results/read-csv.js";
import { simulate } from "../../src/index.js";
import { CSA, csa, csaJson, expectRefusal, ROOT, scratch, start, startCsa } from "../support/cli.js";

const sample = (name) => readFileSync(join(ROOT, "test/samples", name), "utf8");
const CHECKPOINT = sample("checkpoint-1.json");
const changed = (change) => JSON.stringify({ ...JSON.parse(CHECKPOINT), ...change });
const PATIENT = { timeout: 60_000, interval: 10 };

function directoryWith(files = {}) {
  const cwd = scratch();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const read = (name = "a.json") =>
    existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), "utf8") : "";
  return { cwd, read };
}

test("a sweep that is killed at three moments ends with the counts of an unbroken one", async () => {
  const { cwd, read } = directoryWith();
  const sweep = "simulate --scheme csa-1/3 --scheme x^3 --load 0.7:0.85:0.05 --frames 15000";
  const resume = `${sweep} --output a.json --resume --threads`;
  let [draw, offered] = [15, 0];
  for (let kill = 0; kill < 3; kill++) {
    const before = read();
    const { child, exited } = startCsa(`${resume} 1`, { cwd });
    await expect.poll(() => read() !== before, PATIENT).toBe(true);
    draw = (draw * 48271) % (2 ** 31 - 1);
    await setTimeout(draw % 250);
    child.kill("SIGKILL");
    expect((await exited).signal).toBe("SIGKILL");
    const { interrupted, points } = JSON.parse(read());
    const kept = points.reduce((total, point) => total + point.offered, 0);
    expect([interrupted, kept > offered]).toEqual([true, true]);
    offered = kept;
  }
  expect((await csa(`${resume} 2`, { cwd })).status).toBe(0);
  expect(JSON.parse(read())).toEqual({ ...(await csaJson(sweep)), seconds: expect.any(Number) });
  expect(readdirSync(cwd)).toEqual(["a.json"]);
}, 120_000);

test("a stored checkpoint is its own scenario, and only its own drafts are removed", async () => {
  const others = { "a.json.part": "", "b.json.7.part": "" };
  const { cwd, read } = directoryWith({ "a.json": CHECKPOINT, "a.json.7.part": "{", ...others });
  await expectRefusal("simulate a.json --output a.json", /it is an input file/, { cwd });
  expect(await csa("simulate a.json --output a.json --resume", { cwd })).toMatchObject({
    status: 0,
    stdout: "",
  });
  // The stored frames have no digest, so the points that they are part of can have none.
  const { tallies } = JSON.parse(CHECKPOINT);
  const whole = (await simulate(JSON.parse(CHECKPOINT))).points;
  expect(JSON.parse(read()).points).toEqual(
    whole.map((point, at) => (tallies[at].frames > 0 ? { ...point, digest: undefined } : point)),
  );
  expect(readdirSync(cwd).sort()).toEqual(["a.json", ...Object.keys(others)]);
});

test.each([
  ["result-1.json", ""],
  ["shard-1.2-of-2.json", " --shard 2/2"],
])("the finished %s is left as it is", async (name, shard) => {
  const { cwd, read } = directoryWith({ "a.json": sample(name) });
  const { status, stderr } = await csa(`simulate a.json --output a.json --resume${shard}`, { cwd });
  expect([status, stderr, read()]).toEqual([0, "csa: a.json is finished already\n", sample(name)]);
});

// biome-ignore format: one case to a line
test.each([
  [/different scenarios: seed is "1" and "2"/, "--output a.json --seed 2", CHECKPOINT],
  [/different scenarios: frames is/, "--output a.json --frames 7", changed({ interrupted: false })],
  [/different shards: none and 1\/2/, "--output a.json --shard 1/2", CHECKPOINT],
  [/a\.json: not a result/, "--output a.json", '{"slots": 20}'],
  [/measured over UDP/, "--output a.json", changed({ points: [{ ...JSON.parse(CHECKPOINT).points[0], segments: {sent: 1} }] })],
  [/no tallies to continue from/, "--output a.json", changed({ tallies: undefined })],
  [/tallies do not fit/, "--output a.json", changed({ tallies: JSON.parse(CHECKPOINT).tallies.slice(1) })],
  [/--resume needs --output/, "--json", ""],
  [/--resume needs JSON/, "--output a.csv", ""],
  [/is a pipe or a device/, "--output /dev/null --json", ""],
])("--resume is refused with %s, and changes nothing", async (cause, flags, text) => {
  const { cwd, read } = directoryWith({ "a.json": text, "s.json": CHECKPOINT });
  await expectRefusal(`simulate s.json --resume ${flags}`, cause, { cwd });
  expect([read(), readdirSync(cwd).sort()]).toEqual([text, ["a.json", "s.json"]]);
});

test.each([
  ["a.csv", (text) => expect(readCsvResult(text).points[0].frames).toBeGreaterThan(0)],
  ["a.txt", (text) => expect(text).toMatch(/loss rate.*\ninterrupted: .*\n$/s)],
])("%s is whole after a kill", async (name, check) => {
  const { cwd, read } = directoryWith();
  const { child, exited } = startCsa(`simulate --frames unlimited --threads 1 --output ${name}`, { cwd });
  await expect.poll(() => read(name), PATIENT).not.toBe("");
  child.kill("SIGKILL");
  await exited;
  check(read(name));
});

test("a pipe gets the result once", async () => {
  const command = '"$0" "$1" simulate --frames 10000 --threads 1 --json --output /dev/stdout | cat';
  const { stdout } = await start("sh", ["-c", command, process.execPath, CSA]).exited;
  expect(JSON.parse(stdout).interrupted).toBe(false);
});
