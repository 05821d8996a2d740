// Delay against load or a swept key: the mean, and more lightly the 99th percentile.

import * as Plot from "@observablehq/plot";
import { chart, FAINT_INK, figure, type LegendEntry, legend, MARKER_ROOM, penAt } from "./figure.js";
import type { Series } from "./series.js";
import { nameOf, sweptScale } from "./x-axis.js";

const MEAN: LegendEntry = { label: "mean", colour: FAINT_INK };
const P99: LegendEntry = { label: "99th percentile", colour: FAINT_INK, dashes: "4 3" };
const P99_OPACITY = 0.45;

export function delayFigure(series: readonly Series[]): string {
  const lines = series.map((each, index) => ({ ...each, ...penAt(index) }));
  const marks = lines.flatMap(({ points, colour, symbol }) => {
    const delays = points.flatMap(({ x, delaySlots }) => (delaySlots ? { x, ...delaySlots } : []));
    const [mean, p99] = [
      { x: "x", y: "mean" },
      { x: "x", y: "p99", opacity: P99_OPACITY },
    ];
    return [
      Plot.line(delays, { ...p99, stroke: colour, strokeWidth: 1, strokeDasharray: P99.dashes }),
      Plot.dot(delays, { ...p99, fill: colour, symbol, r: 1.8 }),
      Plot.line(delays, { ...mean, stroke: colour, strokeWidth: 1.5 }),
      Plot.dot(delays, { ...mean, fill: colour, symbol, r: 2.6 }),
    ];
  });
  const unit = series.some(({ carriers }) => carriers > 1) ? "slot times" : "slots";
  const y = { label: `Delay in ${unit}`, zero: true, nice: true, insetTop: MARKER_ROOM };
  const [{ axis }] = series;

  return figure(`Coded Slotted ALOHA: delay against ${nameOf(axis)}`, [
    chart(axis === "load" ? { label: "Load G", inset: MARKER_ROOM } : sweptScale(axis, series), y, marks),
    legend([...lines, MEAN, P99]),
  ]);
}
