// Throughput and loss rate against load or a swept key, each beside what theory expects.

import * as Plot from "@observablehq/plot";
import { parseScheme } from "../../model/codes/notation/notation.js";
import { printable, SUPERSCRIPTS } from "../../model/common/text.js";
import { upTo } from "../../theory/code-ranks/counting.js";
import type { Point } from "../results/result.js";
import {
  chart,
  FAINT_INK,
  figure,
  type LegendEntry,
  legend,
  MARKER_ROOM,
  type Panel,
  type Pen,
  penAt,
} from "./figure.js";
import type { Series } from "./series.js";
import type { Theory } from "./theory-lines.js";
import { theoryOf } from "./theory-lines.js";
import { nameOf, sweptScale } from "./x-axis.js";

type LoadChart = "throughput" | "loss";

type Line = Series & Pen & Theory;

type LossPoint = Pick<Point, "load" | "plr" | "plrLow" | "plrHigh"> & { x: number };

/** The loss rate of all users, or of one class. */
interface LossLine extends LegendEntry {
  readonly threshold: number | null;
  readonly points: readonly LossPoint[];
}

const ALOHA: LegendEntry = { label: "S = G·exp(−G)", colour: FAINT_INK, dashes: "1.5 3" };
const THRESHOLD: LegendEntry = { label: "threshold", colour: FAINT_INK, dashes: "6 4" };
const ASYMPTOTE: LegendEntry = { label: "density evolution", colour: FAINT_INK, dashes: "8 3 2 3" };
const ERROR_FLOOR: LegendEntry = { label: "error floor", colour: FAINT_INK, dashes: "2 2" };
const NO_LOSS = "↓ no loss seen: upper bound";
const CURVE_STEPS = 200;

/** Each class of each line, with the pens that the lines leave free. */
function classLines(lines: readonly Line[]): LossLine[] {
  const classes = lines.flatMap(({ label, points }) => {
    const own = points.flatMap(({ x, load, classes = [] }) =>
      classes.filter(({ offered }) => offered > 0).map((each) => ({ ...each, x, load })),
    );
    return [...new Set(own.map(({ name }) => name))].map((name) => ({
      label: `class ${printable(name)}${lines.length > 1 ? ` of ${label}` : ""}`,
      points: own.filter((each) => each.name === name),
    }));
  });
  return classes.map((each, index) => ({ ...each, ...penAt(lines.length + index), threshold: null }));
}

function loadsAcross({ domain: [low, high] }: { domain: [number, number] }): number[] {
  return upTo(CURVE_STEPS, (step) => low + ((high - low) * step) / CURVE_STEPS);
}

function theoryLine(points: number[][], stroke: string, { dashes }: Pen): Plot.Markish {
  return Plot.line(points, { stroke, strokeDasharray: dashes, strokeWidth: 1 });
}

function asymptotes(lines: readonly Line[], y: (load: number, plr: number) => number): Plot.Markish[] {
  const loads = loadsAcross(loadScale(lines));
  return lines.flatMap(({ evolution, expected, colour }) => {
    const theory = evolution ? loads.map((load) => ({ x: load, load, plr: evolution.loss(load) })) : expected;
    if (theory.length === 0) return [];
    const curve = theory.map(({ x, load, plr }) => [x, y(load, plr)]);
    return theoryLine(curve, colour, ASYMPTOTE);
  });
}

/** The measured loads and the thresholds, with a little room for the markers at either end. */
function loadScale(lines: readonly Line[]): Plot.ScaleOptions & { domain: [number, number] } {
  const ends = lines.flatMap(({ points, threshold }) => [
    points[0].load,
    points[points.length - 1].load,
    threshold ?? points[0].load,
  ]);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const room = 0.02 * (high > low ? high - low : 1);
  return { label: "Load G", domain: [low < 5 * room ? 0 : low - room, high + room] };
}

function xScale(lines: readonly Line[]): Plot.ScaleOptions {
  const [{ axis }] = lines;
  return axis === "load" ? loadScale(lines) : sweptScale(axis, lines);
}

function measured<Each extends LossPoint>(
  { colour, symbol, threshold }: LossLine,
  points: readonly Each[],
  y: keyof Each & string,
  interval: { y1: (point: Each) => number; y2: (point: Each) => number },
): Plot.Markish[] {
  const thresholds = threshold === null ? [] : [threshold];
  return [
    Plot.ruleX(thresholds, { stroke: colour, strokeDasharray: THRESHOLD.dashes, strokeOpacity: 0.7 }),
    Plot.ruleX(points, { x: "x", ...interval, stroke: colour, ariaDescription: "95% intervals" }),
    Plot.line(points, { x: "x", y, stroke: colour, strokeWidth: 1.25 }),
    Plot.dot(points, { x: "x", y, fill: colour, symbol, r: 2.6 }),
  ];
}

function throughputChart(lines: readonly Line[]): Panel {
  const loads = lines[0].axis === "load" ? loadsAcross(loadScale(lines)) : [];
  const marks = lines.map((line) => {
    const { k } = parseScheme(line.scheme);
    const atLoss = ({ offered, frames, slots }: Point, plr: number): number =>
      (k * offered * (1 - plr)) / (frames * slots);
    return measured(line, line.points, "throughput", {
      y1: (point) => atLoss(point, point.plrHigh ?? point.plr),
      y2: (point) => atLoss(point, point.plrLow ?? point.plr),
    });
  });
  return chart(xScale(lines), { label: "Throughput S", zero: true, nice: true, insetTop: MARKER_ROOM }, [
    ...marks,
    ...asymptotes(lines, (load, plr) => load * (1 - plr)),
    Plot.line(
      loads.map((load) => [load, load * Math.exp(-load)]),
      { stroke: ALOHA.colour, strokeDasharray: ALOHA.dashes },
    ),
  ]);
}

function powerOfTen(value: number): string {
  const digits = [...String(-Math.round(Math.log10(value)))].map((digit) => SUPERSCRIPTS[Number(digit)]);
  return value === 1 ? "1" : `10⁻${digits.join("")}`;
}

function lossChart(lines: readonly Line[], lossLines: readonly LossLine[]): Panel {
  // Room for each interval or arrow, down to half its rate.
  const reach = ({ plr, plrLow, plrHigh }: LossPoint): number => Math.max(plrLow, (plr || plrHigh || 1) / 2);
  const lowest = lossLines
    .flatMap(({ points }) => points.map(reach))
    .concat(lines.flatMap(({ errorFloor }) => errorFloor.map(({ plr }) => plr)))
    .reduce((least, rate) => Math.min(least, rate), 0.1);
  const decades = upTo(Math.ceil(-Math.log10(lowest)), (power) => Number(`1e-${power}`));
  const floor = decades[decades.length - 1];
  const marks = lossLines.map((line) => {
    const lossy = line.points.filter(({ plr }) => plr > 0);
    const lossless = line.points.filter(({ plr }) => plr === 0);
    const interval = {
      y1: ({ plr, plrLow }: LossPoint) => Math.max(floor, plrLow ?? plr),
      y2: ({ plrHigh }: LossPoint) => plrHigh,
    };
    const atBound = { x: "x", y: "plrHigh", stroke: line.colour };
    return [
      measured(line, lossy, "plr", interval),
      Plot.vector(lossless, { ...atBound, rotate: 180, length: 14, anchor: "start", strokeWidth: 1.25 }),
    ];
  });
  const y = { label: "Burst loss rate", type: "log", domain: [floor, 1], ticks: decades } as const;
  const theory = asymptotes(lines, (_, plr) => (plr >= floor ? plr : Number.NaN));
  const floors = lines.map(({ errorFloor, colour }) =>
    theoryLine(
      errorFloor.map(({ x, plr }) => [x, plr]),
      colour,
      ERROR_FLOOR,
    ),
  );
  return chart(xScale(lines), { ...y, tickFormat: powerOfTen, insetTop: MARKER_ROOM }, [
    floors,
    marks,
    theory,
  ]);
}

/** The charts one above the other, over one legend. */
export function loadFigure(series: readonly Series[], charts: readonly LoadChart[]): string {
  const lines = series.map((each, index) => ({ ...each, ...penAt(index), ...theoryOf(each) }));
  const lossLines = [...lines, ...(charts.includes("loss") ? classLines(lines) : [])];
  const hasBounds =
    charts.includes("loss") &&
    lossLines.some(({ points }) => points.some(({ plr, plrHigh }) => plr === 0 && plrHigh !== null));
  const entries = [
    ...lossLines,
    ...(charts.includes("throughput") && lines[0].axis === "load" ? [ALOHA] : []),
    ...(lines.some((line) => line.threshold !== null) ? [THRESHOLD] : []),
    ...(lines.some((line) => line.evolution !== null || line.expected.length > 0) ? [ASYMPTOTE] : []),
    ...(charts.includes("loss") && lines.some(({ errorFloor }) => errorFloor.length > 0)
      ? [ERROR_FLOOR]
      : []),
    ...(hasBounds ? [{ label: NO_LOSS, colour: "none" }] : []),
  ];
  return figure(`Coded Slotted ALOHA: ${charts.join(" and ")} against ${nameOf(lines[0].axis)}`, [
    ...charts.map((name) => (name === "loss" ? lossChart(lines, lossLines) : throughputChart(lines))),
    legend(entries),
  ]);
}
