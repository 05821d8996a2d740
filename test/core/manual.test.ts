import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import * as core from "../../src/core.js";
import { globalsIn } from "../layers/check.js";
import { ROOT, scratch, start } from "../support/cli.js";
import { writeIn } from "../support/nodes.js";
import { readPage } from "../support/page.js";
import { browserTest, openPage, textOf } from "../viewer/browser.js";
import { exampleOf, FIVE_BURSTS } from "./examples.js";

const HEADINGS = [FIVE_BURSTS, "A reception rule of your own"];

/** For a browser, esbuild refuses any import of a Node module. */
const bundle = (contents) =>
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    absWorkingDir: ROOT,
    bundle: true,
    platform: "browser",
    write: false,
    metafile: true,
  });

const SOURCES = Object.keys(bundle('export * from "./src/core.ts"').metafile.inputs).filter((path) =>
  path.startsWith("src/"),
);

test("no file that the core pulls in uses Buffer", () => {
  expect(SOURCES).toContain("src/model/decoder/decoder.ts");
  expect(SOURCES.filter((path) => globalsIn(readPage(path), ["Buffer"]).length > 0)).toEqual([]);
});

test.each(Object.keys(core))("the example on %s gives what it says", (name) => {
  const pattern = new RegExp(`@example\\n((?: \\* .*\\n)+) \\*/\\nexport (?:class|function) ${name}\\b`);
  const [example] = SOURCES.flatMap((path) => pattern.exec(readPage(path))?.[1] ?? []);
  const program = example.replace(/^ \* /gm, "").replace(/^(.*); \/\/ (.*)$/gm, "expect($1).toEqual($2);");
  expect(program).toContain("expect(");
  new Function("expect", ...Object.keys(core), program)(expect, ...Object.values(core));
});

test("the first program has under 30 lines", () => {
  expect(exampleOf(FIVE_BURSTS).program.split("\n").length).toBeLessThan(30);
});

test.each(HEADINGS)("%s prints in Node what the page shows", async (heading) => {
  const { program, output } = exampleOf(heading);
  const { stdout, stderr } = await start(process.execPath, ["--input-type=module", "--eval", program]).exited;
  expect(stdout + stderr).toBe(output);
});

browserTest("bundled, the programs print the same in Chromium", async () => {
  const examples = HEADINGS.map(exampleOf);
  const folder = scratch();
  const scripts = examples.map(({ program }) => `<script>${bundle(program).outputFiles[0].text}</script>`);
  const toPage = `<script>console.log = (line) => document.querySelector("#top").append(line + "\\n")</script>`;
  writeIn(folder, "page.html", `<meta charset="utf-8"><pre id="top"></pre>${toPage}${scripts.join("")}`);
  const { page } = await openPage(pathToFileURL(join(folder, "page.html")).href);
  await textOf(page, "#top").toBe(examples.map(({ output }) => output).join(""));
});
