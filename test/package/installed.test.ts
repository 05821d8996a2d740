// The packed package outside the checkout. Its declared dependencies are linked in, so no registry is needed
// and an undeclared one is not found.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { exampleOf, FIVE_BURSTS } from "../core/examples.js";
import { ROOT, scratch, start } from "../support/cli.js";
import { LOCKSTEP, writeIn } from "../support/nodes.js";

const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

const PROGRAM = `
import { InputError, run, type RunResult, simulate } from "csa-emulator";
import * as core from "csa-emulator/core";
const scenario = { scheme: "crdsa", slots: 100, load: 0.6, frames: 5 };
const result: RunResult = await run({ ...scenario, clock: "lockstep", silenceLimit: "60s" });
const delivered: number[] = [result.points[0].delivered, (await simulate(scenario)).points[0].delivered];
const rule: core.ReceptionRule = { tolerance: () => 0 };
delivered.push(core.simulate(scenario, { rule }).points[0].delivered);
// @ts-expect-error: a misspelt key does not compile
const refusal = await run({ slotz: 3 }).catch((error) => error instanceof InputError);
console.log(JSON.stringify({ delivered, refusal }));
`;

function install(project) {
  const source = scratch();
  // A copy is packed, and without its scripts: "prepare" would rebuild dist/ under the other tests.
  cpSync(ROOT, source, {
    recursive: true,
    filter: (path) => !/node_modules$|\.git$/.test(path.slice(ROOT.length)),
  });
  writeIn(source, "package.json", JSON.stringify({ ...manifest, scripts: {} }));
  const tarball = execFileSync("npm", ["pack", "--silent"], { cwd: source, encoding: "utf8" }).trim();
  execFileSync("tar", ["-xzf", join(source, tarball), "-C", project]);
  for (const name of Object.keys(manifest.dependencies)) {
    mkdirSync(dirname(join(project, "node_modules", name)), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), join(project, "node_modules", name));
  }
  const installed = join(project, "node_modules", manifest.name);
  renameSync(join(project, "package"), installed);
  return installed;
}

test("the command and its viewer run, and typed imports of both entries compile and run", async () => {
  const project = scratch();
  const installed = install(project);
  const outputOf = async (command, args) => {
    const { status, stdout, stderr } = await start(command, args, { cwd: project }).exited;
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  };
  const demo = ["run", join(installed, "config/demo.yaml"), ...LOCKSTEP.split(" ")];
  expect(await outputOf(join(installed, manifest.bin.csa), demo)).toMatch(
    /4 transmitters.*\n0\.750 +10 +0\.7/s,
  );

  const lesson = join(installed, "config/small-frame.yaml");
  await outputOf(join(installed, manifest.bin.csa), ["report", lesson, "--output", "report.html"]);
  const viewing = start(join(installed, manifest.bin.csa), ["run", lesson, "--view"], { cwd: project });
  const [, url] = await viewing.printed(/the viewer stays at (\S+)/);
  for (const page of [readFileSync(join(project, "report.html"), "utf8"), await (await fetch(url)).text()]) {
    expect(page).toContain("Only what the receiver knows");
  }

  await outputOf(join(installed, manifest.bin.csa), ["playground", "--output", "course.html"]);
  expect(readFileSync(join(project, "course.html"), "utf8")).toContain("Set up a frame");

  writeIn(project, "program.mts", PROGRAM);
  const compiler = join(ROOT, "node_modules/typescript/bin/tsc");
  await outputOf(process.execPath, [
    compiler,
    ..."--strict --module nodenext --target es2022 program.mts".split(" "),
  ]);
  const { delivered, refusal } = JSON.parse(await outputOf(process.execPath, ["program.mjs"]));
  expect(delivered[0]).toBeGreaterThan(200);
  expect([...delivered, refusal]).toEqual([delivered[0], delivered[0], delivered[0], true]);

  const { program, output } = exampleOf(FIVE_BURSTS);
  writeIn(project, "five-bursts.mjs", program);
  expect(await outputOf(process.execPath, ["five-bursts.mjs"])).toBe(output);
});
