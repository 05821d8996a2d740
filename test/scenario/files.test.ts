import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { readScenarioFile } from "../../src/experiment/scenario/load.js";
import { resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { scratch } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";
import { refusalOf } from "../support/refusal.js";

function saved(name, content) {
  const directory = join(scratch(), "mes expériences");
  mkdirSync(directory);
  writeFileSync(join(directory, name), content);
  return join(directory, name);
}
const read = (name, content) => readScenarioFile(saved(name, content));

const CLEAN = { scheme: "[0111,1100]", slots: 200, load: [0.5, 0.6], slotTime: "0.5ms", keyed: true };
const YAML =
  "# Scénario\nscheme: [0111, 1100]\nslots: 200\nload:\n  - 0.5\n  - 0.6\nslotTime: 500 µs\nkeyed: true\n";
const JSON_TEXT = `// Scénario\n${JSON.stringify({ ...CLEAN, slotTime: "500 µs" }, null, 2)}\n`;
const utf16 = (text) => Buffer.from(text, "utf16le");

const SAVED_AS = {
  "UTF-8": (text) => text,
  "UTF-8 with a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 from PowerShell": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16 without a mark": utf16,
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "Windows-1252": (text) => Buffer.from(text.replace("Scénario", "\x93Scénario\x94"), "latin1"),
  "Windows-1252 after a UTF-8 mark": (text) => Buffer.from(`ï»¿${text}`, "latin1"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "text without a last newline": (text) => text.trimEnd(),
};

test.each(Object.keys(SAVED_AS))("YAML and JSON saved as %s read as the clean file", (form) => {
  expect(read("a.yaml", SAVED_AS[form](YAML))).toEqual(CLEAN);
  expect(read("a.json", SAVED_AS[form](JSON_TEXT))).toEqual(CLEAN);
});

test.each([
  [
    "comments and trailing commas",
    "a.json",
    JSON_TEXT.replace("0.6", "0.6, /* peak */").replace("true", "true,"),
  ],
  ["JSON under another name", "a.txt", JSON_TEXT],
  [
    "YAML in braces",
    "a.yaml",
    "{scheme: [0111,1100], slots: 200, load: [.5, .6], slotTime: 500us, keyed: on}",
  ],
  ["keys in other cases", "a.yaml", YAML.replace("slotTime", "SLOT_TIME").replace("slots", "Slots")],
  ["keys with hyphens", "a.json", JSON_TEXT.replace("slotTime", "slot-time")],
  ["values in quotes", "a.json", JSON_TEXT.replace(/200|0\.6|true/g, '"$&"')],
  ["empty YAML values", "a.yaml", `${YAML}seed:\nusers: ~\nframes: null\nerasure: ""\n`],
  ["empty JSON values", "a.json", JSON_TEXT.replace("{", '{"seed": "", "frames": null,')],
  ["document markers", "a.yaml", `---\n${YAML}---\n`],
  ["no-break spaces", "a.yaml", YAML.replaceAll(" ", "\u00a0")],
  ["rows as a block list", "a.yaml", YAML.replace(" [0111, 1100]", "\n  - 0111\n  - 1100")],
  ["a MATLAB matrix", "a.yaml", YAML.replace("0111, 1100", "0 1 1 1; 1 1 0 0")],
  ["a nested matrix", "a.yaml", YAML.replace("0111, 1100", "[0,1,1,1], [1,1,0,0]")],
])("%s read as the clean file", (_, name, content) => {
  expect(read(name, content)).toEqual(CLEAN);
});

test.each(["# nothing yet\n", "{}"])("the file %j leaves every default", (content) => {
  expect(read("a.yaml", content)).toEqual({});
});

test("YAML anchors and merges work, and a quoted null is text", () => {
  const content =
    'compare:\n  - &a {scheme: sa, slots: 50}\n  - {<<: *a, scheme: {2: 1}}\nscript:\n  - message: "null"';
  expect(read("a.yaml", content)).toEqual({
    compare: [
      { scheme: "sa", slots: 50 },
      { scheme: "x^2", slots: 50 },
    ],
    script: [[{ user: 0, message: "null" }]],
  });
});

test("paths are relative to the file, and ~ is the home directory", () => {
  const path = saved("a.yaml", Buffer.from("send: [\x80 été.txt, ~old]\ndeliver: ~/out\n", "latin1"));
  expect(readScenarioFile(path)).toEqual({
    send: [join(dirname(path), "€ été.txt"), join(dirname(path), "~old")],
    deliver: join(homedir(), "out"),
  });
});

test("a result runs again as its scenario, however it was saved", () => {
  const scenario = scenarioOf({ ...CLEAN, frames: "unlimited" });
  const result = JSON.stringify({ Format: "csa-result/1", Scenario: scenario, points: [] }, null, 2);
  expect(resolveScenario([read("a.json", SAVED_AS["UTF-16 from PowerShell"](result))])).toEqual(scenario);
});

const aliasLevel = (_, level) => `a${level + 1}: &a${level + 1} [${Array(9).fill(`*a${level}`)}]\n`;
const list = (item, count) => `[${Array(count).fill(item)}]`;

test.each([
  ['unknown key "slot" (did you mean slots?)', "a.yaml", "slot: 5"],
  ['unknown key "__proto__"', "a.json", '{"__proto__": {"slots": 5}}'],
  ["the key slotTime is given twice", "a.yaml", "slotTime: 1ms\nslot_time: 2ms"],
  ['line 2: the key "slots" is given twice', "a.json", '{"slots": 1,\r\n"slots": 2}'],
  ["line 2: not valid YAML: Map keys must be unique", "a.yaml", "slots: 1\nslots: 2"],
  ["line 2: not valid YAML: Tabs", "a.yaml", "load:\n\t- 0.5"],
  ["line 2: not valid YAML: a second document", "a.yaml", "slots: 1\n---\nslots: 2"],
  ["line 2: not valid JSON (comma expected)", "a.json", '{"slots": 1\n"seed": 2}'],
  ["line 1: not valid JSON (close brace expected)", "a.json", '{"slots": 1'],
  ["write a path with /", "a.json", '{"deliver": "C:\\data"}'],
  ['expected keys and values, such as "scheme: ..."', "a.yaml", "slots = 5"],
  ["not a scenario or a result", "a.json", '{"format": "csa-vectors/1"}'],
  ["the file is empty", "a.json", "\r\n"],
  ["line 1: not valid JSON", "a.json", "Error: no result\n{}"],
  ["not a text file", "a.yaml", Buffer.from([0x50, 0x4b, 3, 4, 0, 0])],
  ['load: "0,75" is ambiguous', "a.yaml", "load: 0,75"],
  ['load: "0" is not a load', "a.yaml", "load: [0,75]"],
  ["alias count", "a.yaml", `a0: &a0 [x]\n${Array.from({ length: 12 }, aliasLevel).join("")}`],
  ["scheme: a list is not a scheme", "a.yaml", "scheme: &itself [*itself]"],
  ["deeper than the limit of 32", "a.yaml", `load: ${"[".repeat(60_000)}`],
  ["deeper than the limit of 32", "a.yaml", "- ".repeat(30_000)],
  ["deeper than the limit of 32", "a.json", `{"load": ${"[".repeat(60_000)}`],
  ["limit of 65,536 bytes for YAML", "a.yaml", "#".repeat(65_537)],
  ["limit of 100,000 entries", "a.json", `{"load": ${list(1, 100_001)}}`],
  ["limit of 1,000,000 values", "a.json", `{"load": ${list(list(1, 1000), 1000)}}`],
])("a faulty file is refused by name: %s", async (cause, name, content) => {
  const message = await refusalOf(() => read(name, content));
  expect(message).toContain(cause);
  expect(message).toContain(`${name}: `);
});

test("a file of 1 GB, a missing file and a directory are refused", async () => {
  const path = saved("a.yaml", "");
  truncateSync(path, 2 ** 30);
  expect(await refusalOf(() => readScenarioFile(path))).toContain(
    "larger than the limit of 16,777,216 bytes",
  );
  expect(await refusalOf(() => readScenarioFile(`${path}x`))).toContain("no such file");
  expect(await refusalOf(() => readScenarioFile(dirname(path)))).toContain("it is a directory");
});
