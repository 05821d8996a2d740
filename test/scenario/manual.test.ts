// docs/reference/scenarios.md says what the code does.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseYaml } from "../../src/experiment/input/yaml.js";
import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { KEY_NAMES, KEYS } from "../../src/experiment/scenario/keys.js";
import { variantsOf } from "../../src/experiment/scenario/resolve.js";
import { parseScheme } from "../../src/model/codes/notation/notation.js";
import { PRESETS } from "../../src/model/codes/notation/presets.js";
import { ROOT } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";

/** Without the spaces that line up a table's columns. */
const MANUAL = readFileSync(join(ROOT, "docs/reference/scenarios.md"), "utf8").replace(/ +\|/g, " |");

/** The first two cells of each row, in the table whose first heading is given. */
function tableOf(heading) {
  const [table] = MANUAL.slice(MANUAL.lastIndexOf(`\n| ${heading} |`)).split("\n\n");
  return [...table.matchAll(/^\| `(.+?)` \| `?(.+?)`? \|/gm)].map(([, first, second]) => [first, second]);
}

test("keys.md has every key, with a default that reads back", () => {
  const page = readFileSync(join(ROOT, "docs/reference/keys.md"), "utf8");
  const rows = page
    .slice(0, page.indexOf("## Which commands"))
    .matchAll(/^\| `(\w+)` \| \S+ \| `?(.+?)`? \|/gm);
  const documented = [...rows].map(([, key, value]) => [key, value === "–" ? null : KEYS[key].read(value)]);
  const actual = KEY_NAMES.map((key) => [key, KEYS[key].initial?.length === 0 ? null : KEYS[key].initial]);
  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(actual));
});

test("every preset is listed", () => {
  expect(
    tableOf("Preset")
      .flatMap(([names]) => names.split("`, `"))
      .sort(),
  ).toEqual([...PRESETS.keys()].sort());
});

test("each spelling of a scheme reads as stated", () => {
  const rows = tableOf("Written");
  expect(rows.length).toBeGreaterThan(0);
  expect(rows.map(([written]) => [written, parseScheme(written).name])).toEqual(rows);
});

test("each example is a sound scenario", () => {
  const examples = [...MANUAL.matchAll(/```yaml\n(.*?)```/gs)].map(([, yaml]) => scenarioOf(parseYaml(yaml)));
  expect(examples.flatMap(variantsOf).map((scenario) => buildModel(scenario).maxUsers)).toEqual([
    450,
    450,
    450,
    ...Array(5).fill(38),
    ...Array(5).fill(375),
    3,
  ]);
});
