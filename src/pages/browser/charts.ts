// The run over time, and one frame's rounds or slots. Lines differ in dashes and symbols.

import * as Plot from "@observablehq/plot";
import { grouped } from "../../model/common/text.js";
import type { Playback } from "../steps/playback.js";
import type { RunOverview } from "../viewer/run-log.js";
import type { Span } from "../viewer/timeline.js";
import { type Child, cssLength, html, note, svg } from "./dom.js";
import { icon } from "./legend.js";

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
  /** What the measured line is held against. It is dashed, with hollow squares. */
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
): Child {
  return Plot.plot({
    width,
    height,
    marginLeft: 58,
    marginTop: 30,
    marginBottom: 42,
    style: { fontSize: "14px", fontFamily: "inherit", width: cssLength(width) },
    x: { labelArrow: false, labelAnchor: "center", ...x },
    y: { grid: true, labelArrow: false, ...y },
    marks,
  });
}

export function chart(
  width: number,
  xLabel: string,
  y: Plot.ScaleOptions,
  series: Series[],
  more: Plot.Markish[] = [],
  height: number = 250,
): Child {
  const xs = series.flatMap(({ points }) => points.map(([x]) => x));
  const [first, last] = [Math.min(...xs), Math.max(...xs)];
  const marks = series.flatMap(({ points, colour: stroke, isReference }) => [
    Plot.line(points, { stroke, strokeWidth: 2.5, strokeDasharray: isReference ? DASHES : undefined }),
    points.length <= MAX_DOTS &&
      Plot.dot(points, isReference ? { stroke, symbol: "square", r: 5.5 } : { fill: stroke, r: 4 }),
  ]);
  const x = {
    label: xLabel,
    inset: 12,
    domain: [first, Math.max(last, first + 1)],
    ticks: Math.max(1, Math.min(last - first, Math.floor(width / 90))),
    tickFormat: grouped,
  };
  return plot(width, height, x, { zero: true, nice: true, ticks: Math.floor(height / 50), ...y }, [
    Plot.ruleY([0], { stroke: GREY }),
    ...more,
    ...marks.filter((mark) => mark !== false),
  ]);
}

export function key(series: readonly Omit<Series, "points">[], ...more: Child[]): Child {
  const sample = ({ colour: stroke, isReference }: Omit<Series, "points">): Child => [
    svg("path", { d: isReference ? "M-13 0h6M7 0h6" : "M-13 0H13", stroke, "stroke-width": 2.5 }),
    isReference
      ? svg("rect", { x: -4.5, y: -4.5, width: 9, height: 9, stroke, fill: "none", "stroke-width": 1.5 })
      : svg("circle", { r: 4, fill: stroke }),
  ];
  const entries = series.map((each) => html("span", {}, icon(sample(each)), each.name));
  return html("div", { class: "legend" }, html("p", {}, entries, more));
}

const overTime = (spans: Span[], value: (span: Span) => number): Point[] =>
  spans.map((span) => [span.first, value(span)]);

export const lossOf = ({ offered, delivered }: Span): number => (offered > 0 ? 1 - delivered / offered : 0);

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
  const series: Series[] = [
    { name: "share of bursts lost", colour: ORANGE, points: overTime(spans, lossOf) },
  ];
  const disturbed = overTime(
    spans.filter((span) => span.disturbed > 0),
    lossOf,
  );
  const highest = Math.max(0.01, ...spans.map(lossOf));
  const crosses = Plot.dot(disturbed, { symbol: "times", r: 8, stroke: "black", strokeWidth: 2 });
  return [
    chart(width, "frame", { label: "loss", tickFormat: "~%", domain: [0, highest] }, series, [crosses]),
    key(series, disturbed.length > 0 && html("span", {}, "✕ disturbed by the host or the network")),
  ];
}

export function roundsChart(playback: Playback, width: number): Child {
  const byRound = (shares: number[]): Point[] => [...shares.entries()];
  const { predicted } = playback.trace;
  const theory: Series = {
    name: "density evolution",
    colour: GREY,
    isReference: true,
    points: byRound(predicted),
  };
  const series: Series[] = [
    ...(predicted.length > 0 ? [theory] : []),
    { name: "this frame", colour: BLUE, points: byRound(playback.unresolvedShares()) },
  ];
  return [
    chart(width, "round", { label: "segments unresolved", tickFormat: "~%", domain: [0, 1] }, series),
    key(series),
    note(
      "A segment is unresolved until it is read or recovered. ",
      predicted.length > 0
        ? "Density evolution predicts the share for an endless frame at the same load, so a short frame strays from it."
        : "Density evolution does not predict the rounds of a channel with capture or a rule of your own.",
    ),
  ];
}

export function slotsChart(playback: Playback, width: number): Child {
  const offered = Math.max(1, playback.trace.summary.offered);
  const points = playback
    .spreadStageEnds(MAX_SLOT_POINTS)
    .map(
      (end): Point => [playback.closedSlots(end), playback.burstsThatAre("delivered", end).length / offered],
    );
  const series: Series[] = [{ name: "share of the frame's bursts", colour: BLUE, points }];
  return [
    chart(width, "slots closed", { label: "bursts delivered", tickFormat: "~%", domain: [0, 1] }, series),
    key(series),
  ];
}
