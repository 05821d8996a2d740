// Throughput, loss rate and delay against the load or a swept key, together with the theoretical curves.

import * as Plot from "@observablehq/plot";
import { parseScheme } from "../../model/codes/notation/notation.js";
import { groupsOf, upTo } from "../../model/common/lists.js";
import { printable, SUPERSCRIPTS } from "../../model/common/text.js";
import type { NumericKey } from "../../model/scenario.js";
import type { Point } from "../results/result.js";
import { UNIT_OF } from "../scenario/sweep.js";
import { chart, figure, type LegendEntry, legend, type Panel, type Pen, penAt } from "./figure.js";
import { type Axis, type Series, wordsOf } from "./series.js";
import { asymptoteOf, type Expected, errorFloorOf, evenlySpaced, thresholdOf } from "./theory-lines.js";

type Line = Series & Pen & { threshold: number | null; asymptote: Expected[]; errorFloor: Expected[] };

type LossPoint = Pick<Point, "load" | "plr" | "plrLow" | "plrHigh"> & { x: number };

/** The loss rate of all users, or of one class. */
interface LossLine extends LegendEntry {
  readonly threshold: number | null;
  readonly points: readonly LossPoint[];
}

const FAINT_INK = "#666666";
const ALOHA: LegendEntry = { label: "S = G·exp(−G)", colour: FAINT_INK, dashes: "1.5 3" };
const THRESHOLD: LegendEntry = { label: "threshold", colour: FAINT_INK, dashes: "6 4" };
const ASYMPTOTE: LegendEntry = { label: "density evolution", colour: FAINT_INK, dashes: "8 3 2 3" };
const ERROR_FLOOR: LegendEntry = { label: "error floor", colour: FAINT_INK, dashes: "2 2" };
const MEAN: LegendEntry = { label: "mean", colour: FAINT_INK };
const P99: LegendEntry = { label: "99th percentile", colour: FAINT_INK, dashes: "4 3" };
const P99_OPACITY = 0.45;
const NO_LOSS: LegendEntry = { label: "↓ no loss seen: upper bound", colour: "none" };
/** Pixels that keep a marker clear of the frame. */
const MARKER_ROOM = 10;
const CURVE_STEPS = 200;
/** Positive values that span this ratio get a log scale. */
const LOG_SPAN = 100;
const MOST_TICKS = 16;

/** Each class of each line, with the pens that the lines do not use. */
function classLines(lines: readonly Line[]): LossLine[] {
  const classes = lines.flatMap(({ label, points }) => {
    const own = points.flatMap(({ x, load, classes = [] }) =>
      classes.filter(({ offered }) => offered > 0).map((each) => ({ ...each, x, load })),
    );
    return groupsOf(own, ({ name }) => name).map((ofClass) => ({
      label: `class ${printable(ofClass[0].name)}${lines.length > 1 ? ` of ${label}` : ""}`,
      points: ofClass,
    }));
  });
  return classes.map((each, index) => ({ ...each, ...penAt(lines.length + index), threshold: null }));
}

function theoryLine(theory: Expected[], y: (at: Expected) => number, stroke: string, pen: Pen): Plot.Markish {
  if (theory.length === 0) return null;
  return Plot.line(theory, { x: "x", y, stroke, strokeDasharray: pen.dashes, strokeWidth: 1 });
}

function nameOf(axis: Axis): string {
  return axis === "snr" || axis === "mpr" ? axis.toUpperCase() : wordsOf(axis);
}

/** The measured loads and the thresholds, with a little room for the markers at either end. */
function loadDomain(lines: readonly LossLine[]): [low: number, high: number] {
  const ends = lines.flatMap(({ points, threshold }) =>
    [points[0].load, points[points.length - 1].load, threshold ?? []].flat(),
  );
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const room = 0.02 * (high > low ? high - low : 1);
  return [low < 5 * room ? 0 : low - room, high + room];
}

function sweptScale(axis: NumericKey, series: readonly Series[]): Plot.ScaleOptions {
  const [name, unit] = [nameOf(axis), UNIT_OF[axis]];
  const distinct = [...new Set(series.flatMap(({ points }) => points.map(({ x }) => x)))];
  const [low, high] = [Math.min(...distinct), Math.max(...distinct)];
  const isLog = unit !== "dB" && low > 0 && high >= LOG_SPAN * low;
  const hasFewCounts = unit === "count" && high - low < MOST_TICKS;
  return {
    label: name[0].toUpperCase() + name.slice(1) + (unit === "dB" || unit === "ms" ? ` in ${unit}` : ""),
    inset: MARKER_ROOM,
    ...(isLog && { type: "log", tickFormat: unit === "count" ? "," : "~g" }),
    ...(hasFewCounts && { ticks: distinct, tickFormat: "d" }),
  };
}

/** A line's points with their intervals, which reach from `y1` to `y2`, and its threshold. */
function measured(line: LossLine, y: "throughput" | "plr", interval: Plot.RuleXOptions): Plot.Markish[] {
  const { colour, symbol, threshold, points } = line;
  const thresholds = threshold === null ? [] : [threshold];
  return [
    Plot.ruleX(thresholds, { stroke: colour, strokeDasharray: THRESHOLD.dashes, strokeOpacity: 0.7 }),
    Plot.ruleX(points, { x: "x", ...interval, stroke: colour, ariaDescription: "95% intervals" }),
    Plot.line(points, { x: "x", y, stroke: colour, strokeWidth: 1.25 }),
    Plot.dot(points, { x: "x", y, fill: colour, symbol, r: 2.6 }),
  ];
}

function throughputChart(x: Plot.ScaleOptions, lines: readonly Line[], loads: readonly number[]): Panel {
  const marks = lines.map((line) => {
    const { k } = parseScheme(line.scheme);
    const atLoss = ({ offered, frames, slots }: Point, plr: number): number =>
      (k * offered * (1 - plr)) / (frames * slots);
    return measured(line, "throughput", {
      y1: (point) => atLoss(point, point.plrHigh ?? point.plr),
      y2: (point) => atLoss(point, point.plrLow ?? point.plr),
    });
  });
  const aloha = loads.map((load) => [load, load * Math.exp(-load)]);
  return chart(x, { label: "Throughput S", zero: true, nice: true, insetTop: MARKER_ROOM }, [
    ...marks,
    ...lines.map(({ asymptote, colour }) =>
      theoryLine(asymptote, ({ load, plr }) => load * (1 - plr), colour, ASYMPTOTE),
    ),
    Plot.line(aloha, { stroke: ALOHA.colour, strokeDasharray: ALOHA.dashes }),
  ]);
}

function powerOfTen(value: number): string {
  const digits = [...String(-Math.round(Math.log10(value)))].map((digit) => SUPERSCRIPTS[Number(digit)]);
  return value === 1 ? "1" : `10⁻${digits.join("")}`;
}

function lossChart(x: Plot.ScaleOptions, lines: readonly Line[], lossLines: readonly LossLine[]): Panel {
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
      measured({ ...line, points: lossy }, "plr", interval),
      Plot.vector(lossless, { ...atBound, rotate: 180, length: 14, anchor: "start", strokeWidth: 1.25 }),
    ];
  });
  const y = { label: "Burst loss rate", type: "log", domain: [floor, 1], ticks: decades } as const;
  const shown = ({ plr }: Expected): number => (plr >= floor ? plr : Number.NaN);
  return chart(x, { ...y, tickFormat: powerOfTen, insetTop: MARKER_ROOM }, [
    lines.map(({ errorFloor, colour }) => theoryLine(errorFloor, ({ plr }) => plr, colour, ERROR_FLOOR)),
    marks,
    lines.map(({ asymptote, colour }) => theoryLine(asymptote, shown, colour, ASYMPTOTE)),
  ]);
}

/** The charts one above the other, over one legend. */
export function loadFigure(series: readonly Series[], charts: readonly ("throughput" | "loss")[]): string {
  const [{ axis }] = series;
  const marked = series.map((each, at) => ({ ...each, ...penAt(at), threshold: thresholdOf(each) }));
  const domain = loadDomain(marked);
  const x = axis === "load" ? { label: "Load G", domain } : sweptScale(axis, series);
  const loads = axis === "load" ? evenlySpaced(...domain, CURVE_STEPS) : [];
  const lines = marked.map((each) => ({
    ...each,
    asymptote: asymptoteOf(each, loads),
    errorFloor: errorFloorOf(each),
  }));
  const hasLoss = charts.includes("loss");
  const lossLines = [...lines, ...(hasLoss ? classLines(lines) : [])];
  const isBound = ({ plr, plrHigh }: LossPoint): boolean => plr === 0 && plrHigh !== null;
  const keys = [
    charts.includes("throughput") && axis === "load" && ALOHA,
    lines.some(({ threshold }) => threshold !== null) && THRESHOLD,
    lines.some(({ asymptote }) => asymptote.length > 0) && ASYMPTOTE,
    hasLoss && lines.some(({ errorFloor }) => errorFloor.length > 0) && ERROR_FLOOR,
    hasLoss && lossLines.some(({ points }) => points.some(isBound)) && NO_LOSS,
  ];
  return figure(`Coded Slotted ALOHA: ${charts.join(" and ")} against ${nameOf(axis)}`, [
    ...charts.map((name) =>
      name === "loss" ? lossChart(x, lines, lossLines) : throughputChart(x, lines, loads),
    ),
    legend([...lossLines, ...keys.filter((key) => key !== false)]),
  ]);
}

/** The mean, and more lightly the 99th percentile. */
export function delayFigure(series: readonly Series[]): string {
  const lines = series.map((each, index) => ({ ...each, ...penAt(index) }));
  const marks = lines.flatMap(({ points, colour, symbol }) => {
    const delays = points.flatMap(({ x, delaySlots }) => (delaySlots ? { x, ...delaySlots } : []));
    const mean = { x: "x", y: "mean" };
    const p99 = { x: "x", y: "p99", opacity: P99_OPACITY };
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
