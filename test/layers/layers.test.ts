import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/cli.js";
import { readPage } from "../support/page.js";
import { faultsOf, IMPURE_FILES, LAYERS } from "./check.js";

const FILES = ["src", "nodes"].flatMap((top) =>
  readdirSync(join(ROOT, top), { recursive: true })
    .filter((name) => /\.[cm]?[jt]s$/.test(name))
    .map((name) => `${top}/${name}`),
);

test("every source file keeps to its layer", () => {
  expect(FILES.flatMap((file) => faultsOf(file, readPage(file)))).toEqual([]);
});

test("the list names nothing that is gone", () => {
  const listed = [...LAYERS.map(({ path }) => path), ...IMPURE_FILES];
  expect(listed.filter((path) => !FILES.some((file) => `${file}/`.startsWith(`${path}/`)))).toEqual([]);
});

test.each([
  ["src/wire/a.ts", 'import { a } from "../decoder/decoder.js"; a();', "later layer"],
  ["src/wire/a.ts", 'import "../decoder/decoder.js";', "later layer"],
  ["src/wire/a.ts", 'import type { A } from "../decoder/decoder.js";', "later layer"],
  ["src/wire/a.ts", 'type A = import("../decoder/decoder.js").Decoder;', "later layer"],
  ["src/wire/a.ts", 'export * from "../decoder/decoder.js";', "later layer"],
  ["src/wire/deep/a.ts", 'await import("../../decoder/decoder.js");', "later layer"],
  ["src/testbed/a.ts", "await import(`../cli/commands/$" + "{name}.js`);", "later layer"],
  ["src/testbed/a.ts", 'import "#viewer/live.js";', "later layer"],
  ["src/testbed/a.ts", 'require.resolve("#viewer/worker.js");', "later layer"],
  ["nodes/a.ts", 'import "../src/index.js";', "later layer"],
  ["nodes/a.ts", 'import "csa-emulator";', "later layer"],
  ["src/cli/a.ts", 'import "../support/cli.js";', "in no layer"],
  ["src/radio/a.ts", "export {};", "add its folder"],
  ["src/decoder/a.ts", 'import { Channel } from "../channel/channel.js";', "behind the wall"],
  ["src/decoder/a.ts", 'import type { Erasures } from "../channel/erasures.js";', "behind the wall"],
  ["src/decoder/a.ts", 'import "node:fs";', "Node module node:fs"],
  ["src/decoder/a.ts", 'await import("dgram");', "Node module dgram"],
  ["src/decoder/a.ts", 'import { randomBytes } from "node:crypto";', "Node module node:crypto"],
  ["src/decoder/a.ts", 'import pino from "pino";', "unlisted package pino"],
  ["src/decoder/a.ts", "await import(path);", "computed path"],
  ["src/decoder/a.ts", 'import "../scenario/load.js";', "imports src/scenario/load.ts"],
  ["src/decoder/a.ts", "fetch(url);", "uses fetch"],
  ["src/decoder/a.ts", "export const draw = Math.random();", "uses Math.random"],
  ["src/protocol/a.ts", "export const now = new Date();", "uses Date"],
  ["src/protocol/a.ts", "setTimeout(wake, 1);", "uses setTimeout"],
  ["src/protocol/a.ts", "process.exit();", "uses process"],
  ["src/protocol/a.ts", "globalThis.fetch(url);", "uses globalThis"],
])("%s may not say: %s", (file, source, fault) => {
  expect(faultsOf(file, source)).toEqual([expect.stringContaining(fault)]);
});

test.each([
  ["src/decoder/a.ts", 'import type { Slots } from "../channel/slots.js";'],
  ["src/decoder/a.ts", "// Date\nexport const run = (process) => process(Math.floor(1), 'fetch');"],
  ["src/testbed/a.ts", 'import "node:fs"; setTimeout(wake, Date.now());'],
])("%s may say: %s", (file, source) => {
  expect(faultsOf(file, source)).toEqual([]);
});
