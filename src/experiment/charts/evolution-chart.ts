// The density-evolution chart. Decoding steps between the curves of the bursts and of the slots, from the top
// right, and ends where they first meet.
import * as Plot from "@observablehq/plot";
import { parseScheme } from "../../model/codes/notation/notation.js";
import type { Analysis } from "../../theory/analysis.js";
import { Evolution, probabilityGrid } from "../../theory/density-evolution.js";
import { describeThreshold } from "../summary/analysis-text.js";
import { formatRate } from "../summary/table.js";
import { chart, figure, INK, legend, type Panel, penAt } from "./figure.js";

const GRID = [0, ...probabilityGrid(200), 1];

function panelsOf(analysis: Analysis): Panel[] {
  const scheme = parseScheme(analysis.scheme);
  const evolution = new Evolution(scheme, analysis);
  const atLoads = analysis.points.map(({ load, rounds }, index) => {
    const stroke = penAt(index).colour;
    const steps = rounds.flatMap(({ p, q }, at) => [
      [p, rounds[at - 1]?.q ?? 1],
      [p, q],
    ]);
    const slots = GRID.map((q) => [evolution.atSlots(load, q), q]);
    return [Plot.line(steps, { stroke, strokeWidth: 0.6 }), Plot.line(slots, { stroke })];
  });
  const bursts = GRID.map((p) => [p, evolution.atBursts(p)]);
  return [
    chart(
      { label: "p: a segment cannot be read from its slot", domain: [0, 1] },
      { label: "q: a segment cannot be rebuilt from its burst", domain: [0, 1] },
      [...atLoads, Plot.line(bursts, { stroke: INK })],
    ),
    legend([
      { label: `bursts of ${scheme.name}: ${describeThreshold(scheme, analysis)}`, colour: INK },
      ...analysis.points.map(({ load }, index) => ({
        label: `slots at load ${load}, and the iterations of decoding: loss rate ${formatRate(evolution.loss(load))}`,
        colour: penAt(index).colour,
      })),
    ]),
  ];
}

/** One chart for each scheme. */
export function evolutionFigure(analyses: readonly Analysis[]): string {
  return figure("Coded Slotted ALOHA: density evolution", analyses.flatMap(panelsOf));
}
