// Throughput and loss rate against load, each beside what theory expects.
import * as Plot from "@observablehq/plot";
import { upTo } from "../analysis/counting.js";
import { Evolution, hasAnalysis } from "../analysis/evolution.js";
import { hasLossFloor, thresholdOn, waterfall } from "../analysis/threshold.js";
import { parseScheme } from "../coding/notation.js";
import { printable, SUPERSCRIPTS } from "../common/text.js";
import type { Point } from "../results/result.js";
import { chart, FAINT_INK, figure, type LegendEntry, legend, type Panel, type Pen, penAt } from "./figure.js";
import type { Series } from "./series.js";

type LoadChart = "throughput" | "loss";

interface Line extends Series, Pen {
  readonly k: number;
  /** The load threshold for an infinite frame, if the scheme has one. */
  readonly threshold: number | null;
  /** Only on a radio channel that has an analysis, where a threshold alone says little. */
  readonly evolution: Evolution | null;
}

type LossPoint = Pick<Point, "load" | "plr" | "plrLow" | "plrHigh">;

/** The loss rate of all users, or of one class. */
interface LossLine extends LegendEntry {
  readonly threshold: number | null;
  readonly points: readonly LossPoint[];
}

const ALOHA: LegendEntry = { label: "S = G·exp(−G)", colour: FAINT_INK, dashes: "1.5 3" };
const THRESHOLD: LegendEntry = { label: "threshold", colour: FAINT_INK, dashes: "6 4" };
const ASYMPTOTE: LegendEntry = { label: "density evolution", colour: FAINT_INK, dashes: "8 3 2 3" };
const NO_LOSS = "↓ no loss seen: upper bound";
const CURVE_STEPS = 200;
/** Pixels above the top tick, which keep a peak clear of the frame. */
const MARKER_ROOM = 10;

function lineOf(series: Series, index: number): Line {
  const scheme = parseScheme(series.scheme);
  const isLimited = (series.maxIterations ?? scheme.maxIterations) !== null;
  const edge = hasLossFloor(series) ? waterfall(scheme, series) : thresholdOn(scheme, series.channel);
  const evolution =
    hasAnalysis(series) && series.channel.model !== "collision" ? new Evolution(scheme, series) : null;
  return {
    ...series,
    ...penAt(index),
    k: scheme.k,
    threshold: isLimited || edge === 0 ? null : edge,
    evolution,
  };
}

/** Each class of each line, with the pens that the lines leave free. */
function classLines(lines: readonly Line[]): LossLine[] {
  const classes = lines.flatMap(({ label, points }) => {
    const own = points.flatMap(({ load, classes = [] }) =>
      classes.filter(({ offered }) => offered > 0).map((each) => ({ ...each, load })),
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

function asymptotes(lines: readonly Line[], y: (load: number, plr: number) => number): Plot.Markish[] {
  const loads = loadsAcross(loadScale(lines));
  return lines.flatMap(({ evolution, colour }) => {
    if (evolution === null) return [];
    const curve = loads.map((load) => [load, y(load, evolution.loss(load))]);
    return Plot.line(curve, { stroke: colour, strokeDasharray: ASYMPTOTE.dashes, strokeWidth: 1 });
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

function measured<Each extends LossPoint>(
  { colour, symbol, threshold }: LossLine,
  points: readonly Each[],
  y: keyof Each & string,
  interval: { y1: (point: Each) => number; y2: (point: Each) => number },
): Plot.Markish[] {
  const thresholds = threshold === null ? [] : [threshold];
  return [
    Plot.ruleX(thresholds, { stroke: colour, strokeDasharray: THRESHOLD.dashes, strokeOpacity: 0.7 }),
    Plot.ruleX(points, { x: "load", ...interval, stroke: colour, ariaDescription: "95% intervals" }),
    Plot.line(points, { x: "load", y, stroke: colour, strokeWidth: 1.25 }),
    Plot.dot(points, { x: "load", y, fill: colour, symbol, r: 2.6 }),
  ];
}

function throughputChart(lines: readonly Line[]): Panel {
  const x = loadScale(lines);
  const marks = lines.map((line) => {
    const atLoss = ({ offered, frames, slots }: Point, plr: number): number =>
      (line.k * offered * (1 - plr)) / (frames * slots);
    return measured(line, line.points, "throughput", {
      y1: (point) => atLoss(point, point.plrHigh),
      y2: (point) => atLoss(point, point.plrLow),
    });
  });
  return chart(x, { label: "Throughput S", zero: true, nice: true, insetTop: MARKER_ROOM }, [
    ...marks,
    ...asymptotes(lines, (load, plr) => load * (1 - plr)),
    Plot.line(
      loadsAcross(x).map((load) => [load, load * Math.exp(-load)]),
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
    .reduce((least, rate) => Math.min(least, rate), 0.1);
  const decades = upTo(Math.ceil(-Math.log10(lowest)), (power) => Number(`1e-${power}`));
  const floor = decades[decades.length - 1];
  const marks = lossLines.map((line) => {
    const lossy = line.points.filter(({ plr }) => plr > 0);
    const lossless = line.points.filter(({ plr }) => plr === 0);
    const interval = {
      y1: ({ plrLow }: LossPoint) => Math.max(floor, plrLow),
      y2: ({ plrHigh }: LossPoint) => plrHigh,
    };
    const atBound = { x: "load", y: "plrHigh", stroke: line.colour };
    return [
      measured(line, lossy, "plr", interval),
      Plot.vector(lossless, { ...atBound, rotate: 180, length: 14, anchor: "start", strokeWidth: 1.25 }),
    ];
  });
  const y = { label: "Burst loss rate", type: "log", domain: [floor, 1], ticks: decades } as const;
  const theory = asymptotes(lines, (_, plr) => (plr >= floor ? plr : Number.NaN));
  return chart(loadScale(lines), { ...y, tickFormat: powerOfTen, insetTop: MARKER_ROOM }, [
    ...marks,
    ...theory,
  ]);
}

/** The charts one above the other, over one legend. */
export function loadFigure(series: readonly Series[], charts: readonly LoadChart[]): string {
  const lines = series.map(lineOf);
  const lossLines = [...lines, ...(charts.includes("loss") ? classLines(lines) : [])];
  const hasBounds =
    charts.includes("loss") && lossLines.some(({ points }) => points.some(({ plr }) => plr === 0));
  const entries = [
    ...lossLines,
    ...(charts.includes("throughput") ? [ALOHA] : []),
    ...(lines.some((line) => line.threshold !== null) ? [THRESHOLD] : []),
    ...(lines.some((line) => line.evolution !== null) ? [ASYMPTOTE] : []),
    ...(hasBounds ? [{ label: NO_LOSS, colour: "none" }] : []),
  ];
  return figure(`Coded Slotted ALOHA: ${charts.join(" and ")} against load`, [
    ...charts.map((name) => (name === "loss" ? lossChart(lines, lossLines) : throughputChart(lines))),
    legend(entries),
  ]);
}
