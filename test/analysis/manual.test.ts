import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { analyze } from "../../src/index.js";
import { csaJson, ROOT } from "../support/cli.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

test("the table of thresholds is what analyze gives", () => {
  const rows = [...read("docs/explanation/theory.md").matchAll(/^\| `(\S+)` +\|(.*)\|$/gm)];
  expect(rows).toHaveLength(14);
  for (const [, scheme, cells] of rows) {
    const { threshold, stabilityBound, capacityBound } = analyze({ scheme });
    const figures = [threshold, stabilityBound, capacityBound].map((figure) => figure?.toFixed(6) ?? "none");
    expect(cells.split("|").map((cell) => cell.trim())).toEqual(figures);
  }
});

test("the misprinted IRSA row has the rate and threshold that the page gives", () => {
  const { rate, threshold } = analyze({ scheme: "0.622412x^2 + 0.255176x^3 + 0.122412x^6" });
  expect(read("docs/explanation/theory.md")).toContain(
    `rate ${rate.toFixed(3)} and threshold ${threshold.toFixed(4)}`,
  );
});

test("every field of a stored analysis is still printed", async () => {
  const nearly = (_, value) => (typeof value === "number" ? expect.closeTo(value, 9) : value);
  const analysis = await csaJson("analyze --scheme csa-3/5 --load 0.4 --erasure 0.01 --max-iterations 2");
  expect(analysis).toMatchObject(JSON.parse(read("test/samples/analysis-1.json"), nearly));
});
