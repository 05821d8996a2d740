import { DOMParser } from "linkedom";
import { expect, test } from "vitest";
import { evolutionFigure } from "../../src/experiment/charts/evolution-chart.js";
import { loadFigure } from "../../src/experiment/charts/load-charts.js";
import { seriesOf } from "../../src/experiment/charts/series.js";
import { analyze, simulate } from "../../src/index.js";

const named = async (path, keys) => ({ path, ...(await simulate({ slots: 100, frames: 20, ...keys })) });
const labelsOf = async (...all) =>
  seriesOf(await Promise.all(all.map((keys, at) => named(`${at}.json`, keys)))).map(({ label }) => label);

/** The first chart's marks, read back through its own axes. */
function readChart(svg, valueOfTick = Number) {
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
  const panel = new DOMParser().parseFromString(svg, "image/svg+xml").querySelector("g");
  const marks = (label) =>
    [...panel.children]
      .filter((group) => group.getAttribute("aria-label") === label)
      .flatMap((group) => [...group.children]);
  const pair = (text) => /(-?[\d.]+),(-?[\d.]+)/.exec(text).slice(1).map(Number);
  const [x, y] = ["x", "y"].map((axis, at) => {
    const [[from, low], [to, high]] = marks(`${axis}-axis tick label`).map((tick) => [
      pair(tick.getAttribute("transform"))[at],
      (at ? valueOfTick : Number)(tick.textContent),
    ]);
    return (pixel) => low + ((pixel - from) * (high - low)) / (to - from);
  });
  const place = (text) => [x(pair(text)[0]), y(pair(text)[1])];
  const at = (mark, name) => Number(mark.getAttribute(name));
  const placesOf = (label) =>
    marks(label).map((mark) =>
      mark.hasAttribute("cx")
        ? [x(at(mark, "cx")), y(at(mark, "cy"))]
        : place(mark.getAttribute("transform")),
    );
  return {
    dots: placesOf("dot"),
    arrows: placesOf("vector"),
    rules: marks("rule").map((rule) => [x(at(rule, "x1")), y(at(rule, "y1")), y(at(rule, "y2"))]),
    lines: marks("line").map((line) => line.getAttribute("d").split("L").map(place)),
  };
}

const near = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 3)));

test("the throughput chart has each point, its interval, the threshold and slotted ALOHA in their places", async () => {
  const result = await named("a", { scheme: "csa-1/2", load: "0.8,0.4,0.6" });
  const points = result.points.toSorted((a, b) => a.load - b.load);
  const { dots, rules, lines } = readChart(loadFigure(seriesOf([result]), ["throughput"]));
  expect(dots).toEqual(near(points.map(({ load, throughput }) => [load, throughput])));
  expect(rules[0][0]).toBeCloseTo(0.67926, 4);
  expect(rules.slice(1)).toEqual(
    near(points.map(({ load, plrLow, plrHigh }) => [load, load * (1 - plrHigh), load * (1 - plrLow)])),
  );
  expect(lines.at(-1)).toEqual(near(lines.at(-1).map(([load]) => [load, load * Math.exp(-load)])));
});

test("the loss chart is logarithmic, and shows a point without loss as its upper bound", async () => {
  const result = await named("a", { scheme: "x^5", load: "0.1,0.7" });
  const [clean, lossy] = result.points;
  const exponent = (tick) => (tick === "1" ? 0 : -Number(tick.slice(3).normalize("NFKC")));
  const { dots, arrows } = readChart(loadFigure(seriesOf([result]), ["loss"]), exponent);
  expect(dots).toEqual(near([[0.7, Math.log10(lossy.plr)]]));
  expect(arrows).toEqual(near([[0.1, Math.log10(clean.plrHigh)]]));
});

test.each([
  [{ scheme: "x^3", slotErasure: 0.1 }, [analyze({ scheme: "x^3", slotErasure: 0.1 }).waterfall]],
  [{ scheme: "dsa" }, []],
  [{ scheme: "sa" }, []],
])("%j has a threshold line only where theory has one", async (keys, loads) => {
  const { rules } = readChart(loadFigure(seriesOf([await named("a", keys)]), ["throughput"]));
  expect(rules.slice(0, -1).map(([load]) => [load])).toEqual(near(loads.map((load) => [load])));
});

test("the evolution chart steps between its two curves", () => {
  const svg = evolutionFigure([analyze({ scheme: "x^3", load: 0.7 })]);
  const [steps, slots, bursts] = readChart(svg).lines;
  const atSlots = (q) => 1 - Math.exp(-2.1 * q);
  expect(bursts).toEqual(near(bursts.map(([p]) => [p, p * p])));
  expect(slots).toEqual(near(slots.map(([, q]) => [atSlots(q), q])));
  const p = atSlots(1);
  expect([...steps.slice(0, 3), steps.at(-1)]).toEqual(
    near([
      [p, 1],
      [p, p * p],
      [atSlots(p * p), p * p],
      [0, 0],
    ]),
  );
});

test("labels tell curves apart by what differs, and else by file", async () => {
  expect(
    await labelsOf(
      { erasure: 0.1 },
      { erasure: 0.1, seedBits: 8, keyed: true },
      { erasure: 0.1, maxIterations: 3 },
    ),
  ).toEqual([
    "csa-1/3, N = 100",
    "csa-1/3, N = 100, seed bits 8, keyed",
    "csa-1/3, N = 100, max iterations 3",
  ]);
  expect(await labelsOf({}, { seed: 2 })).toEqual(["csa-1/3, N = 100 (0.json)", "csa-1/3, N = 100 (1.json)"]);
});

test("the keys of a run label only a curve that was measured over UDP", async () => {
  const [plain, rerun] = await Promise.all(
    [{}, { clock: "lockstep", erasure: 0.1 }].map((keys) => named("a", keys)),
  );
  const run = { ...rerun, points: rerun.points.map((point) => ({ ...point, overUdp: true })) };
  expect(seriesOf([plain, rerun, run]).map(({ label }) => label.replace("csa-1/3, N = 100, ", ""))).toEqual([
    "simulated",
    "simulated, erasure 0.1",
    "UDP, erasure 0.1, clock lockstep",
  ]);
});

test("results at other loads continue one curve", async () => {
  expect(await labelsOf({ load: 0.5 }, { load: 0.6, frames: 5 })).toEqual(["csa-1/3, N = 100"]);
});

test("a file's name stays text", async () => {
  const results = await Promise.all(["<script>&\u0007", "b"].map((path) => named(path, {})));
  expect(loadFigure(seriesOf(results), ["loss"])).toContain("(&lt;script&gt;&amp;\\u0007)");
});
