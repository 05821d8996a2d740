// The run over time, and one frame's rounds or slots. Lines differ in dashes and symbols.

import * as Plot from "@observablehq/plot";
import { formatDuration } from "../../model/common/numbers.js";
import { grouped } from "../../model/common/text.js";
import type { Playback } from "../steps/playback.js";
import type { RunOverview } from "../viewer/run-log.js";
import type { Lateness, Span } from "../viewer/timeline.js";
import { type Child, cssLength, html, note, svg } from "./dom.js";
import { entry, legend } from "./legend.js";

export const BLUE = "#0b5cad";
export const ORANGE = "#b84a00";
export const GREY = "#55606e";
export const DASHES = "7 5";
/** With more points than this, dots would hide the line. */
const MAX_DOTS = 60;
const MAX_SLOT_POINTS = 200;

type Point = [x: number, y: number];

export interface Series {
  readonly name: string;
  readonly colour: string;
  /** What the measured line is compared with. It is dashed, with hollow squares. */
  readonly isReference?: boolean;
  readonly points: Point[];
}

/** Marks between axes, in the page's style. */
export function plot(
  width: number,
  height: number,
  x: Plot.ScaleOptions,
  y: Plot.ScaleOptions,
  marks: Plot.Markish[],
): SVGElement & Plot.Plot {
  const element = Plot.plot({
    width,
    height,
    marginLeft: 58,
    marginTop: 30,
    marginBottom: 42,
    style: { fontSize: "14px", fontFamily: "inherit", width: cssLength(width) },
    x: { labelArrow: false, labelAnchor: "center", ...x },
    y: { grid: true, labelArrow: false, ...y },
    marks,
  }) as SVGElement & Plot.Plot;
  element.role = "img";
  element.ariaLabel = `Chart of ${y.label} by ${x.label}`;
  // Plot labels its groups "dot", "line" and so on, which is useless to a screen reader.
  for (const group of element.children) group.setAttribute("aria-hidden", "true");
  return element;
}

function chart(
  width: number,
  xLabel: string,
  y: Plot.ScaleOptions,
  series: Series[],
  more: Plot.Markish[] = [],
  height: number = 250,
  xs: number[] = series.flatMap(({ points }) => points.map(([x]) => x)),
): Child {
  const [first, last] = [Math.min(...xs), Math.max(...xs)];
  const marks = series.flatMap(({ points, colour: stroke, isReference }) => [
    Plot.line(points, { stroke, strokeWidth: 2.5, strokeDasharray: isReference ? DASHES : undefined }),
    points.length <= MAX_DOTS
      ? Plot.dot(points, isReference ? { stroke, symbol: "square", r: 5.5 } : { fill: stroke, r: 4 })
      : null,
  ]);
  const x = {
    label: xLabel,
    inset: 12,
    domain: [first, Math.max(last, first + 1)],
    ticks: Math.max(1, Math.min(last - first, Math.floor(width / 90))),
    tickFormat: grouped,
  };
  const yScale = { zero: true, nice: true, ticks: Math.floor(height / 50), ...y };
  return plot(width, height, x, yScale, [Plot.ruleY([0], { stroke: GREY }), more, marks]);
}

export function key(series: readonly Omit<Series, "points">[], ...more: Child[]): Child {
  const sample = ({ colour: stroke, isReference }: Omit<Series, "points">): Child => [
    svg("path", { d: isReference ? "M-13 0h6M7 0h6" : "M-13 0H13", stroke, "stroke-width": 2.5 }),
    isReference
      ? svg("rect", { x: -4.5, y: -4.5, width: 9, height: 9, stroke, fill: "none", "stroke-width": 1.5 })
      : svg("circle", { r: 4, fill: stroke }),
  ];
  const entries = series.map((each) => entry(sample(each), each.name));
  return legend(html("p", {}, entries, more));
}

const overTime = (spans: Span[], value: (span: Span) => number): Point[] =>
  spans.map((span) => [span.first, value(span)]);

const lossOf = ({ offered, delivered }: Span): number => (offered > 0 ? 1 - delivered / offered : 0);

export function throughputChart({ spans, k, slots }: RunOverview, width: number): Child {
  const perSlot = (count: "offered" | "delivered"): Point[] =>
    overTime(spans, (span) => (k * span[count]) / (span.frames * slots));
  const series: Series[] = [
    { name: "offered load G", colour: GREY, isReference: true, points: perSlot("offered") },
    { name: "throughput S", colour: BLUE, points: perSlot("delivered") },
  ];
  return [chart(width, "frame", { label: "information segments per slot" }, series), key(series)];
}

export function lossChart({ spans }: RunOverview, width: number): Child {
  const points = overTime(spans, lossOf);
  const series: Series[] = [{ name: "share of bursts lost", colour: ORANGE, points }];
  const disturbed = points.filter((_, index) => spans[index].disturbed > 0);
  const highest = Math.max(0.01, ...spans.map(lossOf));
  const crosses = Plot.dot(disturbed, { symbol: "times", r: 8, stroke: "black", strokeWidth: 2 });
  return [
    chart(width, "frame", { label: "loss", tickFormat: "~%", domain: [0, highest] }, series, [crosses]),
    key(series, disturbed.length > 0 && html("span", {}, "✕ disturbed by the host or the network")),
  ];
}

/** How long after the start of its slot a segment arrived. All charts share their scales, so a line ends where its transmitter left. */
export function latenessCharts({ transmitters, gone, spans, slotMs }: RunOverview, width: number): Child {
  if (slotMs === null || transmitters.length === 0)
    return note("No segment was timed. Only a run with the realtime clock has lateness.");
  const points = (index: number, value: (own: Lateness) => number): Point[] =>
    spans.flatMap(({ first, lateness: { [index]: own } }) => (own ? [[first, value(own)]] : []));
  const series = transmitters.map((_, index): Series[] => [
    { name: "maximum", colour: ORANGE, isReference: true, points: points(index, ({ maxMs }) => maxMs) },
    { name: "mean", colour: BLUE, points: points(index, ({ sumMs, count }) => sumMs / count) },
  ]);
  const values = series.flat().flatMap((line) => line.points.map(([, value]) => value));
  const y = { label: "lateness, ms", domain: [Math.min(0, ...values), Math.max(slotMs, ...values)] };
  const frames = spans.map(({ first }) => first);
  const charts = transmitters.map(({ name }, index) => {
    const band = Plot.rectY([slotMs], { y1: 0, y2: slotMs, fill: "#d9efe4" });
    const caption = html("figcaption", {}, name, gone.includes(name) && " (gone)");
    return html("figure", {}, caption, chart(width, "frame", y, series[index], [band], 190, frames));
  });
  const words = `Lateness is the time from a slot's start to a segment's arrival. The shaded band is the slot, ${formatDuration(slotMs)}.`;
  return [html("div", { class: "charts" }, charts), key(series[0], html("span", {}, words))];
}

/** The open frame's progress: round by round beside density evolution, or else slot by slot. */
export function progressChart(playback: Playback, width: number): Child {
  const { predicted, decodesSlots, summary } = playback.trace;
  const label = decodesSlots ? "bursts delivered" : "segments unresolved";
  const delivered = (end: number): Point => [
    playback.closedSlots(end),
    playback.burstsThatAre("delivered", end).length / Math.max(1, summary.offered),
  ];
  const points = decodesSlots
    ? playback.spreadStageEnds(MAX_SLOT_POINTS).map(delivered)
    : [...playback.unresolvedShares().entries()];
  const series: Series[] = [{ name: "this frame", colour: BLUE, points }];
  if (predicted.length > 0)
    series.unshift({
      name: "density evolution",
      colour: GREY,
      isReference: true,
      points: [...predicted.entries()],
    });
  const caveat =
    predicted.length > 0
      ? "Density evolution assumes an infinite frame at the same load, so a short frame deviates from it."
      : "Density evolution does not predict the iterations of a channel with the capture effect or a rule of your own.";
  return [
    chart(
      width,
      decodesSlots ? "slots closed" : "iteration",
      { label, tickFormat: "~%", domain: [0, 1] },
      series,
    ),
    key(series),
    !decodesSlots && note("A segment is unresolved until it is read or rebuilt. ", caveat),
  ];
}
