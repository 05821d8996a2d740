// Throughput and loss rate against load, each beside what theory expects.
import * as Plot from "@observablehq/plot";
import { upTo } from "../analysis/counting.js";
import { impairmentsIn } from "../analysis/evolution.js";
import { threshold, waterfall } from "../analysis/threshold.js";
import { parseScheme } from "../coding/notation.js";
import { SUPERSCRIPTS } from "../common/text.js";
import type { Point } from "../results/result.js";
import { chart, FAINT_INK, figure, type LegendEntry, legend, type Panel, type Pen, penAt } from "./figure.js";
import type { Series } from "./series.js";

type LoadChart = "throughput" | "loss";

interface Line extends Series, Pen {
  readonly k: number;
  /** The load threshold for an infinite frame, if the scheme has one. */
  readonly threshold: number | null;
}

const ALOHA: LegendEntry = { label: "S = G·exp(−G)", colour: FAINT_INK, dashes: "1.5 3" };
const THRESHOLD: LegendEntry = { label: "threshold", colour: FAINT_INK, dashes: "6 4" };
const NO_LOSS = "↓ no loss seen: upper bound";
const ALOHA_STEPS = 200;
/** Pixels above the top tick, which keep a peak clear of the frame. */
const MARKER_ROOM = 10;

function lineOf(series: Series, index: number): Line {
  const scheme = parseScheme(series.scheme);
  const isLimited = (series.maxIterations ?? scheme.maxIterations) !== null;
  const edge = impairmentsIn(series) ? waterfall(scheme, series) : threshold(scheme);
  return { ...series, ...penAt(index), k: scheme.k, threshold: isLimited || edge === 0 ? null : edge };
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

function measured(
  { colour, symbol, threshold }: Line,
  points: readonly Point[],
  y: keyof Point,
  interval: { y1: (point: Point) => number; y2: (point: Point) => number },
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
  const [low, high] = x.domain;
  const aloha = upTo(ALOHA_STEPS, (step) => low + ((high - low) * step) / ALOHA_STEPS);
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
    Plot.line(
      aloha.map((load) => [load, load * Math.exp(-load)]),
      { stroke: ALOHA.colour, strokeDasharray: ALOHA.dashes },
    ),
  ]);
}

function powerOfTen(value: number): string {
  const digits = [...String(-Math.round(Math.log10(value)))].map((digit) => SUPERSCRIPTS[Number(digit)]);
  return value === 1 ? "1" : `10⁻${digits.join("")}`;
}

function lossChart(lines: readonly Line[]): Panel {
  // Room for each interval or arrow, down to half its rate.
  const reach = ({ plr, plrLow, plrHigh }: Point): number => Math.max(plrLow, (plr || plrHigh || 1) / 2);
  const lowest = lines
    .flatMap(({ points }) => points.map(reach))
    .reduce((least, rate) => Math.min(least, rate), 0.1);
  const decades = upTo(Math.ceil(-Math.log10(lowest)), (power) => Number(`1e-${power}`));
  const floor = decades[decades.length - 1];
  const marks = lines.map((line) => {
    const lossy = line.points.filter(({ plr }) => plr > 0);
    const lossless = line.points.filter(({ plr }) => plr === 0);
    const interval = {
      y1: ({ plrLow }: Point) => Math.max(floor, plrLow),
      y2: ({ plrHigh }: Point) => plrHigh,
    };
    const atBound = { x: "load", y: "plrHigh", stroke: line.colour };
    return [
      measured(line, lossy, "plr", interval),
      Plot.vector(lossless, { ...atBound, rotate: 180, length: 14, anchor: "start", strokeWidth: 1.25 }),
    ];
  });
  const y = { label: "Burst loss rate", type: "log", domain: [floor, 1], ticks: decades } as const;
  return chart(loadScale(lines), { ...y, tickFormat: powerOfTen, insetTop: MARKER_ROOM }, marks);
}

/** The charts one above the other, over one legend. */
export function loadFigure(series: readonly Series[], charts: readonly LoadChart[]): string {
  const lines = series.map(lineOf);
  const hasBounds =
    charts.includes("loss") && lines.some(({ points }) => points.some(({ plr }) => plr === 0));
  const entries = [
    ...lines,
    ...(charts.includes("throughput") ? [ALOHA] : []),
    ...(lines.some((line) => line.threshold !== null) ? [THRESHOLD] : []),
    ...(hasBounds ? [{ label: NO_LOSS, colour: "none" }] : []),
  ];
  return figure(`Coded Slotted ALOHA: ${charts.join(" and ")} against load`, [
    ...charts.map((name) => (name === "loss" ? lossChart(lines) : throughputChart(lines))),
    legend(entries),
  ]);
}
