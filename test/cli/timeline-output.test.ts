import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { RowFiles } from "../../src/cli/tasks/row-files.js";
import { eventSpans } from "../../src/experiment/charts/course.js";
import { readCsvResult, readFramesCsv } from "../../src/experiment/results/read-csv.js";
import { readResult } from "../../src/experiment/results/read-result.js";
import { pointsCsv } from "../../src/experiment/results/result-csv.js";
import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { simulate } from "../../src/experiment/simulation/simulate.js";
import { formatSimulation } from "../../src/experiment/summary/simulation-table.js";
import { csa, csaJson, expectRefusal, scratch, startCsa } from "../support/cli.js";

const STORM = {
  scheme: "x^3",
  slots: 20,
  load: 0,
  retries: 4,
  events: [{ frame: 1, storm: 120, over: "8 frames" }],
};
const FILES = {
  "storm.json": JSON.stringify(STORM),
  "traced.json": JSON.stringify({ ...STORM, trace: "t.csv" }),
  "t.csv": 'frame,user\n0,=1+1\n1,"a,b"\n900,late\n',
  "wait.mjs": "export default () => ({ backoff: () => 9 });",
  "fails.mjs":
    "export default () => ({ send: ({ frame }) => { if (frame === 5) throw new Error('no'); return true; } });",
};

function workspace() {
  const cwd = scratch();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), text);
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { at: { cwd }, read, lines: (name) => read(name).trimEnd().split("\n") };
}

test("run, replay and simulate write the same rows, which add up to the result", async () => {
  const { at, read, lines } = workspace();
  const outputs = (name) => `--frames-out f${name}.csv --bursts-out b${name}.csv`;
  const [{ points }] = await Promise.all([
    csaJson(`simulate traced.json --frames 40 ${outputs(1)}`, at),
    csaJson(`run traced.json --frames 40 --clock lockstep --pcap r.pcap ${outputs(2)}`, at),
  ]);
  await csaJson(`replay r.pcap --scenario traced.json ${outputs(3)}`, at);
  for (const kind of "fb")
    for (const other of "23") expect(read(`${kind}${other}.csv`)).toBe(read(`${kind}1.csv`));
  expect(lines("f1.csv")[0]).toBe("frame,arrived,offered,delivered,backlog,idle,clean,collided,access");
  const [header, ...bursts] = lines("b1.csv");
  expect([header, ...bursts.slice(0, 2)]).toEqual([
    "frame,user,code,attempt,delivered",
    "0,'=1+1,0,1,1",
    '1,"a,b",0,1,1',
  ]);
  const [{ offered, delivered, timeline, unusedTraceRows }] = points;
  expect([bursts.length, bursts.filter((row) => row.endsWith(",1")).length]).toEqual([offered, delivered]);
  expect(readFramesCsv(read("f1.csv"))).toMatchObject([
    { frames: 40, history: { backlog: timeline.backlog, offered: timeline.offered } },
  ]);
  expect(unusedTraceRows).toBe(1);
});

test("trailing columns and legends tell points apart", async () => {
  const { at, lines } = workspace();
  await csaJson("simulate storm.json --policy wait.mjs --sweep retries=1,4 --frames-out f.csv", at);
  expect(lines("f.csv")[0]).toMatch(/,access,swept\.retries$/);
  const [table, scenario] = await Promise.all([
    csa("plot f.csv", at),
    csa("plot storm.json --policy wait.mjs --policy fails.mjs", at),
  ]);
  expect(table.stdout).toMatch(/Backlog in bursts.*f\.csv, retries 1.*f\.csv, retries 4/s);
  expect(scenario.stdout).toMatch(/Time in seconds.*policy wait\.mjs.*policy fails\.mjs.*>storm</s);
  expect([scenario.status, scenario.stderr]).toEqual([1, expect.stringMatching(/fails\.mjs.*frame 5/)]);
});

test("the rows are complete after a failed policy and after Ctrl-C", async () => {
  const { at, lines } = workspace();
  const failed = await csa("simulate storm.json --policy fails.mjs --frames-out f.csv --json", at);
  expect([failed.status, lines("f.csv").length - 1]).toEqual([1, JSON.parse(failed.stdout).points[0].frames]);
  const { child, exited } = startCsa("run --slots 20 --frames unlimited --frames-out f.csv --json", at);
  await expect.poll(() => lines("f.csv").length, { timeout: 60_000 }).toBeGreaterThan(8);
  child.kill("SIGINT");
  const { points } = JSON.parse((await exited).stdout);
  expect(lines("f.csv").length - 1).toBe(points[0].frames);
});

test.runIf(process.platform === "linux")("a full disk does not cost the result", async () => {
  const { status, stdout, stderr } = await csa("simulate --frames 3 --frames-out /dev/full --json");
  expect([status, JSON.parse(stdout).points[0].frames]).toEqual([1, 3]);
  expect(stderr).toMatch(/cannot write "\/dev\/full", so it is incomplete/);
});

test.each([
  ["simulate traced.json --bursts-out t.csv", /it is an input file/],
  ["run --frames-out a.csv --bursts-out ./a.csv", /name the same file/],
  ["simulate --frames-out a.csv --target-loss 0.1", /cannot be combined with --target-loss/],
  ["simulate --frames-out a.csv --resume --output r.json", /cannot be combined with --resume/],
  ["plot --chart timeline --load 0.5", /no events and no trace/],
])("%s is refused", (args, cause) => expectRefusal(args, cause, workspace().at));

test("a result with events has a summary without steady-state advice, and reads back", async () => {
  const result = await simulate({ ...STORM, age: true });
  const [{ timeline }] = result.points;
  const text = formatSimulation(result);
  expect(text).toMatch(
    new RegExp(
      `${timeline.peakBacklog} +${timeline.peakFrame} \\(.* ${timeline.recoveryFrames} frames \\(${timeline.recoveryFrames / 50} s\\)`,
    ),
  );
  expect(text).toContain("age in slots");
  expect(text).not.toMatch(/interval|threshold|steady state/);
  const noInterval = { plrLow: null, plrHigh: null };
  expect(readResult(JSON.parse(JSON.stringify(result))).points).toMatchObject([{ ...noInterval, timeline }]);
  expect(readCsvResult(pointsCsv(result)).points).toMatchObject([noInterval]);
  expect(pointsCsv(result).match(/timeline\.\w+/g)).toHaveLength(5);
});

test("thousands of events become few marks", () => {
  const events = Array.from({ length: 5000 }, (_, frame) => ({
    frame,
    snr: 3,
    ...(frame < 1000 && { over: "1 frames" }),
  }));
  const [ramp, ...steps] = eventSpans(events, 100, 4000);
  expect(ramp).toEqual({ kind: "ramp", from: 0, to: 100 });
  expect(steps).toHaveLength(Math.ceil(3000 / 21));
});

test("shards with a policy are merged without its file, and classes without an interval read back", async () => {
  const { at } = workspace();
  const command = "simulate --slots 20 --load 0.3,0.6 --retries 2 --frames 30 --age --policy wait.mjs";
  const [whole] = await Promise.all([
    csaJson(command, at),
    ...[1, 2].map((part) => csa(`${command} --shard ${part}/2 --output ${part}.json`, at)),
  ]);
  expect((await csaJson("merge 1.json 2.json", at)).points).toEqual(whole.points);
  const classes = await simulate({ ...STORM, classes: [{ name: "a", share: 0.5 }, { name: "b" }] });
  expect(readCsvResult(pointsCsv(classes)).points[0].classes).toMatchObject([
    { plrLow: null },
    { plrHigh: null },
  ]);
});

test("an attempt that is not known is an empty cell, with one warning", async () => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  const { at, lines } = workspace();
  const files = new RowFiles({ burstsOut: join(at.cwd, "b.csv") });
  const bursts = [3, 4].map((user) => ({ user, code: 0, attempt: null, delivered: false }));
  await files.during(async () =>
    files.observer(buildModel(resolveScenario([])), 0)({ frame: 2 }, () => bursts),
  );
  expect(lines("b.csv").slice(1)).toEqual(["2,3,0,,0", "2,4,0,,0"]);
  expect(write.mock.calls).toEqual([[expect.stringContaining("leaves attempt empty")]]);
});
