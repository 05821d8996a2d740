import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";

test.each([
  ["analyze csa-1/3", /no file "csa-1\/3": give a scheme with --scheme/],
  ["plot 0.5x²+0.5x³", /give a scheme with --scheme/],
  ["simulate --load 0.5 0.6", /no file "0.6": .* write a list as 0.5,0.6/],
  ["report --slot-time 500 µs", /no file "µs": write a unit without a space/],
  ["simulate --scheme 0.5x^2 + 0.5x^3", /too many arguments.* Put quotes around a value that has spaces/],
  ["run --delay 100ms 10ms", /no file "10ms": .* --jitter/],
  ["simulate --frames 1 --output --json", /--output needs a value, but the flag --json follows it/],
  ["simulate --slots --load=0.5", /--slots needs a value, but the flag --load follows it/],
  ["vectors --users 100,200", /vectors does not take sweep \(users\)/],
  ["simulate --slots 1,000,2,000", /without commas/],
  ["slots --seed 1 --length 2 --slots 100,200", /--slots takes one value/],
  ["optimize --slots 100,200", /--slots: a design is for one value/],
  ["simulate --traffic bursty", /"bursty" is not fixed, bernoulli, poisson, periodic or open$/m],
])("csa %s names the slip", (args, cause) => expectRefusal(args, cause));

test("a file may have a preset's name", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "crdsa"), "scheme: x^4");
  expect((await csaJson("analyze crdsa", { cwd })).rate).toBe(0.25);
});

test("a result in CSV is refused as a scenario, with the way out", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "sweep.csv"), (await csa("simulate --frames 1 --csv")).stdout);
  await expectRefusal("simulate sweep.csv", /sweep.csv: CSV contains no scenario: .* --json/, { cwd });
});

test("a load or a scheme that a later one replaces is not dropped in silence", async () => {
  const loads = await csa("simulate --frames 1 --load 0.5 --load 0.6 --json");
  expect(loads.stderr).toMatch(/^csa: warning: --load "0.6" replaces "0.5"/);
  expect(JSON.parse(loads.stdout).points.map(({ load }) => load)).toEqual([0.6]);
  const schemes = await csa("dissector --scheme sa --scheme crdsa");
  expect(schemes.stderr).toMatch(/^csa: warning: --scheme "crdsa" replaces "sa"/);
});

test.each(["simulate", "plot"])("the help of %s offers every kind of traffic", async (command) => {
  const { stdout } = await csa(`${command} --help-all`);
  expect(stdout).toMatch(
    /--traffic <MODEL> +how new bursts arrive:\s+fixed,\s+bernoulli,\s+poisson,\s+periodic\s+or\s+open/,
  );
});

test("the help of report gives its own log level, and says what --json needs", async () => {
  const { stdout } = await csa("report --help-all");
  expect(stdout).toMatch(/--log <LEVEL> .*\(warn\)/);
  expect(stdout).toMatch(/--json +with --output/);
});

test("help opens with what a newcomer needs", async () => {
  const headings = async (args) => (await csa(args)).stdout.match(/^[A-Z][\w ,]+:$/gm);
  expect((await headings("--help")).slice(0, 2)).toEqual(["Options:", "Start here:"]);
  expect((await headings("simulate --help-all")).slice(0, 3)).toEqual(["Arguments:", "Frames:", "Options:"]);
  expect((await headings("header --help-all")).slice(1, 3)).toEqual(["Options:", "Segment format:"]);
});
