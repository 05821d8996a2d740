import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { scratch, startCsa } from "../support/cli.js";
import { total } from "../support/link-count.js";
import { eventually, LOCKSTEP, listening, openSocket, resultOf, STEADY } from "../support/nodes.js";

function childrenOf({ pid }) {
  const rows = execFileSync("ps", ["-A", "-o", "pid=,ppid="], { encoding: "utf8" }).trim().split("\n");
  return rows
    .map((row) => row.trim().split(/ +/).map(Number))
    .flatMap(([child, parent]) => (parent === pid ? child : []));
}

/** An orphan that has ended stays listed, as a zombie, where nothing reaps it. */
const isRunning = (pid) =>
  /^[^Z]/.test(spawnSync("ps", ["-o", "stat=", "-p", pid], { encoding: "utf8" }).stdout);

/** The bursts delivered in the frames that `--frames-out` has written so far. */
function deliveredIn(path) {
  if (!existsSync(path)) return 0;
  const wholeLines = readFileSync(path, "utf8").replace(/[^\n]*$/, "");
  return total(parse(wholeLines, { columns: true }), ({ delivered }) => Number(delivered));
}

/** A run that has delivered some bursts, in a process group of its own as a shell would start it. */
async function runUnderWay(clock) {
  const frames = join(scratch(), "frames.csv");
  const flags = `${clock} --slots 50 --frames 1e9 --json --frames-out ${frames}`;
  const run = await listening(startCsa(`run ${flags}`, { detached: true }));
  // Traffic alone proves nothing: on a busy host, many frames can be sent before the first one closes.
  await eventually(() => deliveredIn(frames)).toBeGreaterThan(0);
  const children = childrenOf(run.child);
  expect(children.filter(isRunning)).toHaveLength(2);
  return { ...run, children };
}

test.each([
  ["SIGINT", STEADY],
  ["SIGINT", LOCKSTEP],
  ["SIGTERM", LOCKSTEP],
])("%s prints the results so far, and leaves nothing behind: %s", async (signal, clock) => {
  const run = await runUnderWay(clock);
  process.kill(-run.child.pid, signal);
  const result = await resultOf(run, 130);
  expect(result).toMatchObject({ interrupted: true, failure: null });
  expect(result.points[0].delivered).toBeGreaterThan(0);
  expect(run.output.stderr).toMatch(/csa: interrupted: .*\n$/);
  expect(run.children.filter(isRunning)).toEqual([]);
  await openSocket(run.port);
});

test("SIGKILL of the launcher leaves no process, and frees the port", async () => {
  const run = await runUnderWay(LOCKSTEP);
  run.child.kill("SIGKILL");
  await eventually(() => run.children.filter(isRunning)).toEqual([]);
  await run.exited;
  await openSocket(run.port);
});

test("a run goes on without one transmitter, and fails without any", async () => {
  const run = await runUnderWay(LOCKSTEP);
  process.kill(run.children[0], "SIGKILL");
  await run.printed(/tx\d is gone in frame \d+: its process got SIGKILL/);
  process.kill(run.children[1], "SIGKILL");
  expect((await resultOf(run, 1)).failure).toMatch(/every transmitter is gone/);
});

test("a paused transmitter does not outlive the run", async () => {
  const run = await runUnderWay(LOCKSTEP);
  process.kill(run.children[0], "SIGSTOP");
  run.child.kill("SIGINT");
  await resultOf(run, 130);
  expect(run.children.filter(isRunning)).toEqual([]);
});
