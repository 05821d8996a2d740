import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { csaJson, ROOT, scratch, start } from "../support/cli.js";
import { freePort, STEADY as PATIENT } from "../support/nodes.js";
import { column, commandsOf, readPage, runCommands } from "../support/page.js";

const README = readPage("README.md");
const inFolder = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));

function checkout() {
  const directory = scratch();
  for (const name of ["config", "README.md"]) symlinkSync(join(ROOT, name), join(directory, name));
  return directory;
}

test("the README's commands work, and it shows the figure that they draw", async () => {
  const cwd = checkout();
  await runCommands(
    commandsOf(README).filter((command) => !command.startsWith("npm ")),
    { cwd },
  );
  expect(readFileSync(join(cwd, "arrived/README.md"), "utf8")).toBe(README);
  expect(readFileSync(join(cwd, "throughput.svg"), "utf8")).toBe(readPage("docs/images/throughput.svg"));
});

test("the README shows the counts of the demo", async () => {
  const [{ stdout }] = await runCommands(["csa run config/demo.yaml --clock lockstep"], { cwd: checkout() });
  const [, shown] = /^```\n(csa-1\/3 on .*?)^```/ms.exec(README);
  for (const heading of ["throughput", "loss rate", "95% interval", "collided", "iterations", "sent"]) {
    expect(column(shown, heading)).toEqual(column(stdout, heading));
  }
});

test("the README's program prints what it says", async () => {
  const [, program] = /^```js\n(.*?)^```/ms.exec(README);
  const { stdout, stderr } = await start(process.execPath, ["--input-type=module", "--eval", program]).exited;
  expect(stdout, stderr).toBe("true\n");
});

// Those with events cannot be cut short, and config.test.ts runs them whole.
const STEADY = inFolder("config", /^[^/]*\.yaml$/).filter((path) => !/^events:/m.test(readPage(path)));

test.each(STEADY)("%s is ready to use", async (path) => {
  const command = readPage(path).includes("compare:") ? "simulate" : "run --clock lockstep";
  const { points } = await csaJson(`${command} ${path} --frames 5`);
  expect(points[0].delivered).toBeGreaterThan(0);
});

test("every link in the manual leads somewhere", () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, "")
      .replaceAll(" ", "-");
  const broken = ["README.md", ...inFolder("docs", /\.md$/)].flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        if (!existsSync(join(ROOT, target))) return true;
        return (
          anchor &&
          ![...readPage(target).matchAll(/^#+ (.*)$/gm)].some(([, text]) => anchorOf(text) === anchor)
        );
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the commands for events and traces work, and write the columns and fields that the page lists", async () => {
  const [page, cwd] = [readPage("docs/events.md"), checkout()];
  await runCommands(commandsOf(page), { cwd });
  const written = (name) => readFileSync(join(cwd, name), "utf8");
  for (const name of ["frames", "bursts"]) {
    const [, listed] = new RegExp(`^\\| \`--${name}-out\` +\\|(.*)`, "m").exec(page);
    expect(written(`${name}.csv`).split(/\r?\n/)[0].split(",")).toEqual(listed.match(/\w+/g));
  }
  const [{ timeline, plrLow, plrHigh }] = JSON.parse(written("outage.json")).points;
  expect([plrLow, plrHigh]).toEqual([null, null]);
  for (const field of Object.keys(timeline)) expect(page).toContain(`\`${field}\``);
});

test("the commands for policies and rules work, and give the delays that the page states", async () => {
  const page = readPage("docs/policies.md");
  const commands = commandsOf(page).map((each) => (each.includes("built-in") ? `${each} --json` : each));
  const results = await runCommands(commands, { cwd: checkout() });
  const { points } = JSON.parse(results.find(({ command }) => command.includes("built-in")).stdout);
  const [builtIn, , steered] = points.map(({ delay }) => Math.round(delay.mean));
  expect(page).toContain(`from ${builtIn} frames to ${steered}.`);
});

test("the commands for a fleet of devices draw a curve for each scheme", async () => {
  const cwd = scratch();
  symlinkSync(join(ROOT, "scripts"), join(cwd, "scripts"));
  const page = readPage("docs/devices.md")
    .replace("20 80 140 200", "20 80")
    .replace("--frames 50", `--frames 15 ${PATIENT}`)
    .replaceAll("5001", await freePort())
    .replaceAll("5002", await freePort());
  const [, , simulated] = await runCommands(commandsOf(page), { cwd });
  const figure = readFileSync(join(cwd, "fleet.svg"), "utf8");
  for (const label of ["Users", "sa, N = 100", "x^3, N = 100"]) expect(figure).toContain(`>${label}<`);
  const bursts = readFileSync(join(cwd, "trace-80.csv"), "utf8").trimEnd().split("\n").length - 1;
  expect(column(simulated.stdout, "arrived")[0]).toBe(bursts.toLocaleString("en"));
});
