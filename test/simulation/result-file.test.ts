import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readDocument } from "../../src/experiment/input/text-file.js";
import { resultFileOf } from "../../src/experiment/simulation/shards/result-file.js";
import { ROOT, scratch } from "../support/cli.js";
import { refusalOf } from "../support/refusal.js";

const CLEAN = readFileSync(join(ROOT, "test/samples/shard-1.1-of-2.json"), "utf8");

async function read(content) {
  const path = join(scratch(), "résultat 1.json");
  writeFileSync(path, content);
  return resultFileOf("file", readDocument(path));
}

const renamed = (rename) => CLEAN.replace(/"\w+":/g, rename);

test("the stored shard is read field by field", async () => {
  const { scenario, points, shard } = JSON.parse(CLEAN);
  const kept = points.map(({ framesWithLoss, ...point }) => point);
  expect(await read(CLEAN)).toMatchObject({ scenario, points: kept, shard, interrupted: false });
});

test.each([
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["UTF-16 and CRLF", Buffer.from(`\ufeff${CLEAN.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["a Windows-1252 comment", Buffer.from(`// mesuré\n${CLEAN}`, "latin1")],
  ["trailing commas", CLEAN.replace(/(?<=[\d}\]])(?=\n +[}\]])/g, ",")],
  ["capital keys", renamed((key) => key.toUpperCase())],
  ["keys with _", renamed((key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`))],
  ["numbers in quotes", CLEAN.replace(/: ([\d.e-]+|false)(?=,?$)/gm, ': "$1"')],
  ["empty values", CLEAN.replaceAll("null", '""')],
  ["fields that a later version adds", CLEAN.replaceAll('"offered"', '"newer": {}, "offered"')],
])("a result with %s is the same result", async (_, content) => {
  expect(content).not.toBe(CLEAN);
  expect(await read(content)).toEqual(await read(CLEAN));
});

test.each([
  ['{"slots": 5}', /^file: not a result/],
  ["[1]", /^file: not a result/],
  ["", /the file is empty/],
  [CLEAN.slice(0, 900), /not valid JSON/],
  [CLEAN.replace("csa-result/1", "csa-result/2"), /the format is "csa-result\/2", not csa-result\/1/],
  [CLEAN.replace('"points"', '"dots"'), /the field points is missing/],
  [CLEAN.replace(/"plr": [^,]+/, '"plr": "0,5"'), /points: entry 1: plr: "0,5" is not a number/],
  [CLEAN.replace(/"delivered": /, "$&99"), /points: entry 1: delivered: /],
  [CLEAN.replace('"index": 1', '"index": 3'), /shard: index: "3" is not between 1 and 2/],
])("bad result %# is refused by name", async (content, cause) => {
  expect(await refusalOf(() => read(content))).toMatch(cause);
});
