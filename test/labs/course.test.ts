import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratch } from "../support/cli.js";
import { commandsOf, readPage, runCommands } from "../support/page.js";

test("setting up puts csa on the PATH, in a directory with the scenarios", async () => {
  const HOME = scratch();
  const commands = [...commandsOf(readPage("docs/labs/README.md")), "command -v csa", "ls"];
  const results = await runCommands(commands, { cwd: ROOT, env: { HOME }, programs: {} });
  const [version, program, files] = results.slice(-3).map(({ stdout }) => stdout.trim());
  expect(version).toBe(JSON.parse(readPage("package.json")).version);
  expect(program).toBe(join(HOME, ".local/bin/csa"));
  expect(files.split("\n").sort()).toEqual(readdirSync(join(ROOT, "config/labs")).sort());
});

test("every lab is listed, and has a test that runs it", () => {
  const labs = readdirSync(join(ROOT, "docs/labs")).filter((name) => /^\d/.test(name));
  expect(readPage("docs/labs/README.md").match(/(?<=\]\()\d[^)]+/g)).toEqual(
    labs.sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10)),
  );
  expect(labs.filter((lab) => !existsSync(join(ROOT, "test/labs", lab.replace(".md", ".test.ts"))))).toEqual(
    [],
  );
  expect(commandsOf(readPage("docs/labs/answers.md"))).toEqual([]);
});
