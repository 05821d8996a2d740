import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Checklist } from "../../src/workbench/diagnosis/checklist.js";
import { saved } from "../capture/files.js";
import { csaJson, ROOT } from "../support/cli.js";
import { commandsOf, runCommands } from "../support/page.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

test("the manual names every check and every Wireshark field", () => {
  for (const { name } of new Checklist().checks)
    expect(read("docs/reference/conform.md")).toMatch(new RegExp(`^\\| \`${name}\` +\\|`, "m"));
  const lua = read("src/workbench/inspect/dissector.lua").replace(/fault\("/g, '"csa.');
  const inLua = [...lua.matchAll(/"(csa\.\w+)"/g)].map(([, name]) => name);
  const onPage = [...read("docs/how-to/inspect-packets.md").matchAll(/`(csa\.\w+)`/g)].map(
    ([, name]) => name,
  );
  expect(new Set(onPage)).toEqual(new Set(inLua));
});

test("the commands of the page on header checks work, and its generator passes", async () => {
  const page = read("docs/reference/header-checks.md");
  await runCommands(commandsOf(page));
  const generator = saved(/```js\n(.*?)```/s.exec(page)[1], "counter.mjs");
  expect((await csaJson(["header", "--generator", generator, "--frames", 300])).passed).toBe(true);
});
