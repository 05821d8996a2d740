import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/cli.js";
import { column } from "../support/page.js";
import { workLab } from "./lab.js";
import { toNumber } from "./readings.js";

test("lab 10 runs with the model solution, and its answers hold", async () => {
  const { output, file, check } = await workLab("10-storms", {
    prepare: (cwd) => copyFileSync(join(ROOT, "config/policies/backlog.mjs"), join(cwd, "mine.mjs")),
  });
  /** For each scheme. A comparison repeats them in its last table. */
  const figures = (words, heading) => column(output(words), heading).slice(0, 2).map(toNumber);
  const outcome = (words) => ["arrivals delivered", "mean delay"].map((each) => figures(words, each)[0]);
  const [meanLoad] = figures("--retries 0", "load");
  const sent = (100 * -Math.log(15 / 100)) / 3;
  const [share, delay] = outcome("simulate storm.yaml --policy mine.mjs");

  expect(share).toBeGreaterThanOrEqual(0.99);
  expect(delay).toBeLessThan(23);
  expect(file("storm.svg")).toContain("mine.mjs");
  check({
    Q1: [meanLoad, 2.07 * meanLoad, figures("--retries 0", "arrivals delivered")],
    Q2: figures("csa simulate storm.yaml --scheme sa --scheme x^3", "mean delay"),
    Q3: [outcome("--backoff 8"), outcome("--backoff 128")],
    Q4: [sent, sent / 0.1],
    Q5: [delay, figures("simulate storm.yaml --policy mine.mjs", "peak backlog")[0]],
  });
});
