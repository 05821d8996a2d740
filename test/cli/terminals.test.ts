import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatResult } from "../../src/cli/terminal/results.js";
import { start } from "../../src/index.js";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { csaJson, expectRefusal, scratch, startCsa } from "../support/cli.js";
import { eventually, LOCKSTEP, openSocket, writeIn } from "../support/nodes.js";
import { column } from "../support/page.js";

test.each([
  ["frame,user,terminal_place", {}],
  ["frame,user,class,terminal_place", { classes: [{ name: "-3 dB, far", share: 0.5, scheme: "x^2" }] }],
])("--trace-out writes %s, and simulate gives the run's bursts from it", async (header, keys) => {
  const at = { cwd: scratch() };
  writeIn(at.cwd, "keys.json", JSON.stringify({ scheme: "sa", slots: 8, retries: 1, ...keys }));
  const server = await openSocket();
  const clients = await Promise.all(Array.from({ length: 6 }, () => openSocket()));
  const live = `--live-in 0 --live-out ${server.address().port}`;
  const run = startCsa(
    `run keys.json --terminals 6 --transmitters 1 ${LOCKSTEP} ${live} --trace-out t.csv --output run.json`,
    at,
  );
  const [, port] = await run.printed(/takes live datagrams on 127\.0\.0\.1:(\d+)/);
  await run.printed(/tx1 joined/);
  let [round, forwarded] = [0, 0];
  server.on("message", () => forwarded++);
  // Any one round may be lost whole, so the clients send until enough has come through.
  await eventually(() => {
    const data = Buffer.alloc(round++ % 3 ? 9 : 99);
    for (const client of clients) client.send(data, Number(port), "127.0.0.1");
    return forwarded;
  }).toBeGreaterThan(30);
  run.child.kill("SIGINT");
  expect((await run.exited).status).toBe(0);

  const read = (name) => readFileSync(join(at.cwd, name), "utf8");
  const [{ digest, frames, traffic }] = JSON.parse(read("run.json")).points;
  const [first, ...rows] = read("t.csv").trimEnd().split("\n");
  expect([first, rows.length]).toEqual([header, traffic.arrived]);
  const simulated = async (args) =>
    (await csaJson(`simulate ${args} --trace t.csv --frames ${frames}`, at)).points[0];
  const [fromResult, fromFlags, other] = await Promise.all(
    ["run.json", "keys.json", "keys.json --scheme x^3"].map(simulated),
  );
  expect([fromResult.digest, fromFlags.digest]).toEqual([digest, digest]);
  expect([other.traffic.arrived, other.digest === digest]).toEqual([traffic.arrived, false]);
});

test.each([
  ["run --trace-out t.csv", /--trace-out needs --terminals/],
  ["receiver --listen 0 --terminals 3 --per-terminal", /--per-terminal needs --terminals and --live-out/],
  ["run --terminals 3 --trace-out t.csv --frames-out t.csv", /name the same file/],
  ["run --per-terminal --per-transmitter", /cannot be used with/],
  ["simulate --trace-out t.csv", /--trace-out/],
  ["replay run.pcap --trace-out t.csv", /--trace-out/],
])("%s is refused", (args, cause) => expectRefusal(args, cause, { cwd: scratch() }));

test("the summary has the totals and the worst five terminals, and the CSV has all", async () => {
  const run = await start({ clock: "lockstep", scheme: "sa", slots: 1, terminals: 7, queueLimit: 1 });
  const steps = [["a", "b"], ["a"], ["=c", "=c", "=c"], ["d"], ["e"], ["f"], ["g"], ["late"], [], [], [], []];
  for (const names of steps) {
    for (const name of names) run.send(name, ".");
    await once(run, "frame");
  }
  const result = await run.stop();
  const summary = formatRun(result);
  expect(column(summary, "terminal").slice(0, 3)).toEqual(["b", "=c", "a"]);
  expect(column(summary, "lost")).toEqual(["100.0%", "66.7%", "50.0%", "0.0%", "0.0%"]);
  expect(summary).toContain("10 taken, 6 forwarded, 4 lost (2 to collision, 2 to queue), 0 still under way.");
  expect(summary).toMatch(/Refused 1 more datagram .* raise --terminals from 7/);
  expect(summary).not.toContain("Recovery");

  const csvOf = async (own) => (await formatResult(own, { csv: true, perTerminal: true })).split("\n");
  const [header, ...rows] = await csvOf(result);
  expect(header).toMatch(/^name,address,taken,forwarded,lost,lostTo.collision,lostTo.queue,/);
  expect(rows).toHaveLength(7);
  expect(rows).toContain("'=c,,3,1,2,0,2,0,0,0,,,");
  expect(await csvOf({ ...result, terminals: [] })).toEqual([header]);
});
