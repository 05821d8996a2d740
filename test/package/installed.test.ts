// The packed package outside the checkout. Its declared dependencies are linked in, so no registry is needed
// and an undeclared one is not found.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { exampleOf, FIVE_BURSTS } from "../core/examples.js";
import { ROOT, scratch, start } from "../support/cli.js";
import { LOCKSTEP, writeIn } from "../support/nodes.js";
import { readPage, runPage } from "../support/page.js";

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

// The command is bundled, so these two load a second copy of the library.
const POLICY = `
import { InputError, parseScheme } from "csa-emulator";
const { codes } = parseScheme("0.5x^2 + 0.5x^3");
/** @type {import("csa-emulator").Policy} */
export default ({ slots }) => {
  if (slots < 10) throw new InputError("this policy needs 10 slots");
  return {
    send: ({ user }) => user < codes.length,
    // @ts-expect-error: a hook's input has a type
    backoff: ({ lossez }) => lossez,
  };
};
`;

const SLOT_RULE = `
import { InputError } from "csa-emulator/core";
/** @type {import("csa-emulator").SlotRule} */
export default ({ user, slots, length }) => {
  if (length > slots) throw new InputError("too few slots");
  return Array.from({ length }, (_, index) => (user < 2 ? index : slots - 1 - index));
};
`;

/** The files of the checkout that the manual's commands name. */
function namedFiles() {
  const pages = readdirSync(join(ROOT, "docs"), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`);
  return ["README.md", ...pages]
    .flatMap((page) => readPage(page).match(/^```(?:sh|bash)\n.*?^```$/gms) ?? [])
    .flatMap((block) => block.match(/\b(?:config|dist|docs|nodes|scripts)\/[\w./-]+/g) ?? [])
    .filter((path) => existsSync(join(ROOT, path)));
}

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

test("the tutorial and the pages work, and a typed program, policy and slot rule compile and run", async () => {
  const project = scratch();
  const installed = install(project);
  const outputOf = async (command, args) => {
    const { status, stdout, stderr } = await start(command, args, { cwd: project }).exited;
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  };
  const csa = join(installed, manifest.bin.csa);

  expect(readdirSync(join(installed, "dist/bundle")).filter((file) => file.endsWith(".cache"))).toEqual([]);
  expect(namedFiles()).toContain("nodes/c/device.c");
  expect(namedFiles().filter((path) => !existsSync(join(installed, path)))).toEqual([]);

  const tutorial = readFileSync(join(installed, "docs/tutorial.md"), "utf8");
  await runPage(tutorial, { cwd: project, programs: { csa } });

  const lesson = join(installed, "config/small-frame.yaml");
  await outputOf(csa, ["report", lesson, "--output", "report.html"]);
  const viewing = start(csa, ["run", lesson, "--view"], { cwd: project });
  const [, url] = await viewing.printed(/the viewer stays at (\S+)/);
  for (const page of [readFileSync(join(project, "report.html"), "utf8"), await (await fetch(url)).text()]) {
    expect(page).toContain("Only what the receiver knows");
  }

  await outputOf(csa, ["playground", "--output", "course.html"]);
  expect(readFileSync(join(project, "course.html"), "utf8")).toContain("Edit a user");

  writeIn(project, "program.mts", PROGRAM);
  writeIn(project, "policy.mjs", POLICY);
  writeIn(project, "slot-rule.mjs", SLOT_RULE);
  const compiler = join(ROOT, "node_modules/typescript/bin/tsc");
  await outputOf(process.execPath, [
    compiler,
    ..."--strict --module nodenext --target es2022 --checkJs --outDir out".split(" "),
    ...["program.mts", "policy.mjs", "slot-rule.mjs"],
  ]);
  const { delivered, refusal } = JSON.parse(await outputOf(process.execPath, ["out/program.mjs"]));
  expect(delivered[0]).toBeGreaterThan(200);
  expect([...delivered, refusal]).toEqual([delivered[0], delivered[0], delivered[0], true]);

  // The policy lets two users send, and the rule puts both in the same slots.
  const scenario = "--scheme x^2 --users 5 --activation 1 --frames 4 --policy policy.mjs --json";
  const pointOf = async (args) => JSON.parse(await outputOf(csa, `${args} ${scenario}`.split(" "))).points[0];
  expect(await pointOf("simulate --slots 100")).toMatchObject({ offered: 8, delivered: 8 });
  for (const command of ["simulate", `run ${LOCKSTEP}`])
    expect(await pointOf(`${command} --slots 100 --slot-rule slot-rule.mjs`)).toMatchObject({
      offered: 8,
      delivered: 0,
    });
  await expect(pointOf("simulate --slots 9")).rejects.toThrow("this policy needs 10 slots");

  const { program, output } = exampleOf(FIVE_BURSTS);
  writeIn(project, "five-bursts.mjs", program);
  expect(await outputOf(process.execPath, ["five-bursts.mjs"])).toBe(output);
});
