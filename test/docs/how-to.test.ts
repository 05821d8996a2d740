// The commands of the how-to pages work, and print what the pages show.
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CSA, scratch } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { freePort, STEADY } from "../support/nodes.js";
import { checkout, column, readPage, runPage } from "../support/page.js";
import { tsharkWithLua } from "../support/tshark.js";

const howTo = (name) => readPage(`docs/how-to/${name}.md`);

test.each(["design-a-scheme", "impair-the-network", "model-a-radio"])(
  "%s shows real output",
  async (name) => {
    expect(howTo(name)).toContain("```\n\n```text\n");
    await runPage(howTo(name));
  },
);

test("simulate-and-plot shows real output, and the figure that it draws", async () => {
  const cwd = checkout();
  await runPage(howTo("simulate-and-plot"), { cwd });
  expect(readFileSync(join(cwd, "throughput.svg"), "utf8")).toBe(readPage("docs/images/throughput.svg"));
});

test("use-the-playground writes the page", async () => {
  const cwd = scratch();
  await runPage(howTo("use-the-playground"), { cwd });
  expect(readFileSync(join(cwd, "playground.html"), "utf8")).toContain("Edit a user");
});

test("run-over-udp shows real output, and its file arrives", async () => {
  const cwd = checkout();
  await runPage(howTo("run-over-udp"), { cwd });
  expect(readFileSync(join(cwd, "arrived/README.md"), "utf8")).toBe(readPage("README.md"));
});

test("load control keeps the throughput that model-traffic states", async () => {
  const page = howTo("model-traffic");
  const [{ stdout }] = await runPage(page);
  expect(page).toContain(`throughput at ${Number(column(stdout, "throughput")[0]).toFixed(2)} `);
});

test("the framings have the delays that the manual states", async () => {
  const page = readPage("docs/explanation/delay.md");
  const [{ stdout }] = await runPage(page);
  const [sync, async, first] = column(stdout, "delay in slots").map(Math.round);
  expect(page).toContain(`${sync} slots with \`sync\`, ${async} with \`async\` and ${first} with`);
});

test("run-an-outage writes the columns and fields that the reference lists", async () => {
  const [reference, cwd] = [readPage("docs/reference/output-files.md"), checkout()];
  await runPage(howTo("run-an-outage"), { cwd });
  const written = (name) => readFileSync(join(cwd, name), "utf8");
  for (const name of ["frames", "bursts"]) {
    const [, listed] = new RegExp(`^\\| \`--${name}-out\` +\\|(.*)`, "m").exec(reference);
    expect(written(`${name}.csv`).split(/\r?\n/)[0].split(",")).toEqual(listed.match(/\w+/g));
  }
  const [{ timeline, plrLow, plrHigh }] = JSON.parse(written("events.json")).points;
  expect([plrLow, plrHigh]).toEqual([null, null]);
  const fields = readPage("docs/reference/results.md");
  for (const field of Object.keys(timeline)) expect(fields).toContain(`\`timeline.${field}\``);
});

test("the policies give the delays that write-a-policy states", async () => {
  const page = howTo("write-a-policy");
  const results = await runPage(page.replace("--policy built-in", "--json $&"));
  const { points } = JSON.parse(results.find(({ command }) => command.includes("built-in")).stdout);
  const [builtIn, , steered] = points.map(({ delay }) => Math.round(delay.mean));
  expect(page).toContain(`from ${builtIn} frames to ${steered}.`);
});

test("count-devices draws a curve for each scheme", async () => {
  const cwd = checkout();
  const page = howTo("count-devices")
    .replace("20 80 140 200", "20 80")
    .replace("--frames 50", `--frames 15 ${STEADY}`)
    .replaceAll("5001", await freePort())
    .replaceAll("5002", await freePort());
  const [, , , simulated] = await runPage(page, { cwd });
  const figure = readFileSync(join(cwd, "fleet.svg"), "utf8");
  for (const label of ["Users", "sa, N = 100", "x^3, N = 100"]) expect(figure).toContain(`>${label}<`);
  const bursts = readFileSync(join(cwd, "trace-80.csv"), "utf8").trimEnd().split("\n").length - 1;
  expect(column(simulated.stdout, "arrived")[0]).toBe(bursts.toLocaleString("en"));
});

test("run-on-several-hosts works on loopback, with stand-ins for ssh and scp", async () => {
  const programs = { csa: CSA };
  for (const [name, body] of Object.entries({ ssh: 'shift 2; exec "$@"', scp: 'test -s "$2"' })) {
    programs[name] = join(scratch(), name);
    writeFileSync(programs[name], `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  const page = howTo("run-on-several-hosts")
    .replace(/(?<=--receiver |--listen )\S+/g, `127.0.0.1:${await freePort()}`)
    .replace("--frames 2", `$& --clock lockstep ${STEADY}`);
  const { stdout } = (await runPage(page, { programs })).at(-1);
  expect(column(stdout, "segments").sort()).toEqual(["all", "lab1", "lab2"]);
});

testWith("coap-server-notls", "coap-client-notls")("carry-live-traffic gets the server's time", async () => {
  const page = howTo("carry-live-traffic")
    .replace("--load 0.5", `$& ${STEADY}`)
    .replaceAll("5001", await freePort())
    .replaceAll("5683", await freePort());
  const [, , { stdout }] = await runPage(page);
  expect(stdout).toMatch(/\d\d:\d\d:\d\d/);
});

testWith("tshark")("inspect-packets replays the run, and Wireshark shows its slots", async () => {
  const cwd = checkout();
  chmodSync(cwd, 0o755);
  const programs = { csa: CSA, tshark: tsharkWithLua() };
  const [run, replay, ...rest] = await runPage(howTo("inspect-packets"), { cwd, programs });
  expect(column(replay.stdout, "throughput")).toEqual(column(run.stdout, "throughput"));
  expect(rest.at(-1).stdout).toMatch(/^\d+(,\d+)*\t\d+/m);
});
