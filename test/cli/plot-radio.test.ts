import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatCsv } from "../../src/experiment/results/result-csv.js";
import { simulate } from "../../src/index.js";
import { csa, scratch } from "../support/cli.js";

const BASE = { scheme: "x^3", slots: 100, load: [1.2, 1.8], frames: 20 };
const classes = [{ name: "=alarm, 1", share: 0.2, scheme: "x^4" }, { name: "meter" }];

function plot(name, text) {
  const path = join(scratch(), name);
  writeFileSync(path, text);
  return csa(["plot", path, "--chart", "loss"]);
}

test("a result shows its own channel's theory and its classes, and its CSV the classes alone", async () => {
  const result = await simulate({ ...BASE, mpr: 2, classes });
  const [json, csv] = await Promise.all([
    plot("a.json", JSON.stringify(result)),
    plot("a.csv", formatCsv(result.points)),
  ]);
  for (const { stdout } of [json, csv]) expect(stdout).toMatch(/>class =alarm, 1<.*>class meter</s);
  expect(json.stdout).toMatch(/>threshold<.*>density evolution</s);
  expect(csv.stdout).not.toMatch(/threshold|density evolution/);
  expect(csv.stderr).toContain("no theory is drawn for its radio channel");
});

test("a channel without an analysis gets no theory, and a reason", async () => {
  const { stdout, stderr } = await plot(
    "a.json",
    JSON.stringify(await simulate({ ...BASE, capture: 3, powerSpread: 3 })),
  );
  expect(stdout).toContain("Burst loss rate");
  expect(stdout).not.toMatch(/threshold|density evolution/);
  expect(stderr).toContain("no theory is drawn for this channel");
  expect(await csa("plot --capture 3")).toMatchObject({
    stdout: "",
    stderr: expect.stringContaining("no analysis"),
  });
});

test("the evolution chart and analyze follow the channel", async () => {
  expect((await csa("plot --scheme x^3 --mpr 2 --load 1.5")).stdout).toContain("1.5528");
  const { stdout } = await csa(
    "analyze --scheme x^2 --capture 3 --fading rayleigh --target-loss 0.01 --json",
  );
  expect(JSON.parse(stdout).maxLoad).toBeCloseTo(1.1503, 3);
});
