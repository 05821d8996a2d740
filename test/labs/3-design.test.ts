import { expect, test } from "vitest";
import { parse } from "yaml";
import { column } from "../support/page.js";
import { workLab } from "./lab.js";
import { atLoad, captured, cleanSlots, facts } from "./readings.js";

test("lab 3 runs, and its answers hold", async () => {
  const { page, output, errors, file, check } = await workLab("3-design");
  const steps = output("csa report");
  const analysis = output("csa analyze --scheme irsa-1/2");
  const [thresholds, bounds] = [facts(analysis, "threshold"), facts(analysis, "capacity bound")];
  const atRate = (i) => [thresholds[i], thresholds[i + 1], bounds[i]];
  // The information function adds up the ranks of all six pairs, and each has rank 1 or 2.
  const [pairRanks] = captured(analysis, /\[1100,0111\] 1\.0+ 2 1 0 4 (\d+)/);
  const sweep = output("simulate equal-power");
  const [start] = facts(output("0.5x^4"), "threshold");
  const best = output("tee best.txt");
  const duel = output("--scheme x^3 --slots 500 --load");

  expect(captured(page, /in the slots (.+?)\. User 1 uses the slots (.+?)\./)).toEqual(
    parse(file("coded-frame.yaml")).script.map(({ slots }) => slots.join(", ")),
  );
  check({
    Q1: [pairRanks - 6],
    Q2: [cleanSlots(steps).slice(0, 2), captured(steps, /Delivered: (\d+) of \d+ bursts, in (\d+)/)],
    Q3: [atRate(0), atRate(2)],
    Q4: column(sweep, "best throughput"),
    Q5: atLoad(sweep, 0.8, "throughput").slice(0, 2),
    Q6: [
      Number(captured(errors("--k 1 --rate 3/5"), /cannot be reached: .* to 1\/2 \((.+)\)/)),
      facts(output("--codes chosen"), "threshold"),
    ],
    Q7: [start, 1 / (2 * start)],
    Q8: ["threshold", "weight-2 codewords"].map((name) => facts(best, name)),
    Q9: [
      atLoad(duel, 0.6, "loss rate"),
      atLoad(duel, 0.8, "throughput"),
      captured(duel, / x\^3 on 500 slots: code rate \S+ threshold (\S+)/),
    ],
  });
});
