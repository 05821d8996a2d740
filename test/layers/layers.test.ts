import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/cli.js";
import { readPage } from "../support/page.js";
import { faultsOf, IMPURE_FILES, LAYERS, PURE } from "./check.js";

const FILES = ["src"].flatMap((top) =>
  readdirSync(join(ROOT, top), { recursive: true })
    .filter((name) => /\.[cm]?[jt]s$/.test(name))
    .map((name) => `${top}/${name}`),
);

test("every source file keeps to its layer", () => {
  expect(FILES.flatMap((file) => faultsOf(file, readPage(file)))).toEqual([]);
});

test("src has at most seven folders, and the architecture page lists each", () => {
  const folders = new Set(
    FILES.filter((file) => file.split("/").length > 2).map((file) => file.split("/")[1]),
  );
  expect(folders.size).toBeLessThanOrEqual(7);
  expect(LAYERS).toEqual(expect.arrayContaining(Array.from(folders, (name) => `src/${name}`)));
});

test("the list names nothing that is gone", () => {
  const listed = [...LAYERS, ...PURE, ...IMPURE_FILES];
  expect(listed.filter((path) => !FILES.some((file) => `${file}/`.startsWith(`${path}/`)))).toEqual([]);
});

test.each([
  ["src/model/a.ts", 'import { a } from "../theory/analysis.js"; a();', "later layer"],
  ["src/model/a.ts", 'import "../theory/analysis.js";', "later layer"],
  ["src/model/a.ts", 'import type { A } from "../theory/analysis.js";', "later layer"],
  ["src/model/a.ts", 'type A = import("../theory/analysis.js").Decoder;', "later layer"],
  ["src/model/a.ts", 'export * from "../theory/analysis.js";', "later layer"],
  ["src/model/deep/a.ts", 'await import("../../theory/analysis.js");', "later layer"],
  ["src/testbed/a.ts", "await import(`../cli/commands/$" + "{name}.js`);", "later layer"],
  ["src/testbed/a.ts", 'import "#dist/pages/viewer/live.js";', "later layer"],
  ["src/testbed/a.ts", 'require.resolve("#dist/pages/viewer/worker.js");', "later layer"],
  ["src/cli/a.ts", 'import "../index.js";', "later layer"],
  ["src/cli/a.ts", 'import "csa-emulator";', "later layer"],
  ["src/cli/a.ts", 'import "../support/cli.js";', "in no layer"],
  ["src/radio/a.ts", "export {};", "add its folder"],
  ["src/model/decoder/a.ts", 'import { Channel } from "../channel/channel.js";', "behind the wall"],
  ["src/model/decoder/a.ts", 'import type { Erasures } from "../channel/erasures.js";', "behind the wall"],
  ["src/model/decoder/a.ts", 'import "node:fs";', "Node module node:fs"],
  ["src/model/decoder/a.ts", 'await import("dgram");', "Node module dgram"],
  ["src/model/decoder/a.ts", 'import { randomBytes } from "node:crypto";', "Node module node:crypto"],
  ["src/model/decoder/a.ts", 'import pino from "pino";', "unlisted package pino"],
  ["src/model/decoder/a.ts", "await import(path);", "computed path"],
  ["src/experiment/core/a.ts", 'import "../scenario/load.js";', "imports src/experiment/scenario/load.ts"],
  ["src/model/decoder/a.ts", "fetch(url);", "uses fetch"],
  ["src/model/decoder/a.ts", "export const draw = Math.random();", "uses Math.random"],
  ["src/testbed/receiver/a.ts", "export const now = new Date();", "uses Date"],
  ["src/testbed/receiver/a.ts", "setTimeout(wake, 1);", "uses setTimeout"],
  ["src/testbed/receiver/a.ts", "process.exit();", "uses process"],
  ["src/testbed/receiver/a.ts", "globalThis.fetch(url);", "uses globalThis"],
])("%s may not say: %s", (file, source, fault) => {
  expect(faultsOf(file, source)).toEqual([expect.stringContaining(fault)]);
});

test.each([
  ["src/model/decoder/a.ts", 'import type { Slots } from "../channel/slots.js";'],
  ["src/model/decoder/a.ts", "// Date\nexport const run = (process) => process(Math.floor(1), 'fetch');"],
  ["src/testbed/a.ts", 'import "node:fs"; setTimeout(wake, Date.now());'],
])("%s may say: %s", (file, source) => {
  expect(faultsOf(file, source)).toEqual([]);
});
