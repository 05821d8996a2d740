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
  const gain = (i) => {
    const [irsa, csa] = thresholds.slice(i);
    return [irsa, csa, bounds[i], (csa - irsa) / (bounds[i] - irsa)];
  };
  // The information function adds up the ranks of all six pairs, and each has rank 1 or 2.
  const [pairRanks] = captured(analysis, /\[1100,0111\] 1\.0+ 2 1 0 4 (\d+)/);
  const copies = 1 / facts(analysis, "rate")[2];
  const sweep = output("simulate equal-power");
  const peaks = ["best throughput", "at load"].map((heading) => column(sweep, heading));
  const [start] = facts(output("0.5x^4"), "threshold");
  const best = output("csa optimize --k 1 --rate 1/3 --max-length 6");
  const duel = output("--scheme x^3 --slots 500 --load");
  const [, highestLoads] = output("--frames 10000").split("The highest load");
  const design = output("--time 10s");
  expect(Number(captured(design, /this one +(\S+)/)[0])).toBeGreaterThan(0.6);
  expect(facts(design, "weight-2 codewords")[0]).toBeLessThan(facts(best, "weight-2 codewords")[0] / 1.5);

  expect(
    [...page.matchAll(/^\| \d +((?:\| \d +){4})\|/gm)].map(([, row]) => row.match(/\d/g).map(Number)),
  ).toEqual(parse(file("coded-frame.yaml")).script.map(({ slots }) => slots));
  expect(file("equal-power.svg")).toContain("irsa-1/3, N = 500");
  check({
    Q1: [pairRanks - 6],
    Q2: [cleanSlots(steps).slice(0, 2), captured(steps, /Delivered: (\d+) of \d+ bursts, in (\d+)/)],
    Q3: [copies, 10 * Math.log10(copies), gain(0), gain(2)],
    Q4: atLoad(sweep, 0.5, "loss rate").map((loss, i) => [peaks[0][i], peaks[1][i], loss]),
    Q5: atLoad(sweep, 0.8, "throughput").slice(0, 2),
    Q6: [
      Number(captured(errors("--k 1 --rate 3/5"), /infeasible: .* to 1\/2 \((.+)\)/)),
      facts(output("--codes chosen"), "threshold"),
      1 / Math.E,
      1 - 1 / Math.E,
    ],
    Q7: [start, 1 / (2 * start)],
    Q8: [
      ["threshold", "weight-2 codewords", "stability bound"].map((name) => facts(best, name)),
      [0.87, 0.91].map((load) => atLoad(output("--slots 100000"), load, "loss rate")),
    ],
    Q9: [
      atLoad(duel, 0.6, "loss rate").reverse(),
      captured(duel, / x\^3 on 500 slots: rate \S+ threshold (\S+)/),
      atLoad(duel, 0.8, "throughput").reverse(),
    ],
    Q10: [...highestLoads.matchAll(/ 500 +(\S+)/g)].map(([, load]) => Number(load)),
  });
});
