import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Checklist } from "../../src/workbench/diagnosis/checklist.js";
import { saved } from "../capture/files.js";
import { csa, csaJson, ROOT } from "../support/cli.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const PAGE = read("docs/workbench.md");

test("the page names every check and every Wireshark field", () => {
  for (const { name } of new Checklist().checks)
    expect(PAGE).toMatch(new RegExp(`^\\| \`${name}\` +\\|`, "m"));
  const lua = read("src/workbench/inspect/dissector.lua").replace(/fault\("/g, '"csa.');
  const inLua = [...lua.matchAll(/"(csa\.\w+)"/g)].map(([, name]) => name);
  const onPage = [...PAGE.matchAll(/`(csa\.\w+)`/g)].map(([, name]) => name);
  expect(new Set(onPage)).toEqual(new Set(inLua));
});

test("the page's generator passes, and its datagram is explained as shown", async () => {
  const generator = saved(/```js\n(.*?)```/s.exec(PAGE)[1], "counter.mjs");
  expect((await csaJson(["header", "--generator", generator, "--frames", 300])).passed).toBe(true);
  const [, command, shown] = /^csa (inspect --burst-bytes [^\n]*)\n```\n.*?```\n(.*?)```/ms.exec(PAGE);
  expect((await csa(command)).stdout).toBe(`${shown}\n`);
});
