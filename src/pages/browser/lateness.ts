// Each transmitter's lateness: how long after the start of its slot a segment arrived.

import * as Plot from "@observablehq/plot";
import { formatPercent } from "../../experiment/summary/table.js";
import { formatDuration } from "../../model/common/numbers.js";
import { grouped } from "../../model/common/text.js";
import type { RunOverview } from "../viewer/run-log.js";
import type { Lateness, Span } from "../viewer/timeline.js";
import { BLUE, chart, key, ORANGE, type Series } from "./charts.js";
import { type Child, cssLength, html, note, row, table } from "./dom.js";

const MIN_CHART_WIDTH = 280;
const CHART_HEIGHT = 190;
const CHART_GAP = 12;
const MEAN = { name: "mean", colour: BLUE };
const GREATEST = { name: "greatest", colour: ORANGE, isReference: true };
const COUNTS = ["sent", "landed", "late", "missing", "rejected", "erased"] as const;

const meanOf = ({ sumMs, count }: Lateness): number => sumMs / count;

function seriesOf(spans: Span[], transmitter: number): Series[] {
  const points = (value: (lateness: Lateness) => number): Series["points"] =>
    spans.flatMap(({ first, lateness: { [transmitter]: own } }) => (own ? [[first, value(own)]] : []));
  return [
    { ...GREATEST, points: points(({ maxMs }) => maxMs) },
    { ...MEAN, points: points(meanOf) },
  ];
}

function accounts({ transmitters, slotMs }: RunOverview, total: Span): Child {
  const timing = slotMs === null ? [] : ["in own slot", "mean lateness", "greatest"];
  const lines = transmitters.map(({ name, segments }, index) => {
    const lateness = total.lateness[index];
    const times = lateness ? [meanOf(lateness), lateness.maxMs].map(formatDuration) : ["–", "–"];
    return row("td", [
      name,
      ...(slotMs === null ? [] : [formatPercent(segments.onTime, segments.landed), ...times]),
      ...COUNTS.map((count) => grouped(segments[count])),
    ]);
  });
  const heads = [
    "transmitter",
    ...timing,
    ...COUNTS.map((count) => (count === "late" ? "late for its frame" : count)),
  ];
  return table("fields", row("th", heads), lines);
}

export function latenessPanel(run: RunOverview, total: Span, width: number): Child {
  const { transmitters, spans, slotMs } = run;
  const timed = [...transmitters.keys()].filter((index) => total.lateness[index]);
  if (slotMs === null || timed.length === 0) {
    const reason = "No segment was timed. Only a run with the realtime clock has lateness.";
    return [note(reason), accounts(run, total)];
  }
  const series = timed.map((index) => seriesOf(spans, index));
  const values = series.flat().flatMap(({ points }) => points.map(([, value]) => value));
  // One scale for all, so that they can be compared.
  const y = { label: "lateness, ms", domain: [Math.min(0, ...values), Math.max(slotMs, ...values)] };
  const across = Math.max(1, Math.min(timed.length, Math.floor(width / MIN_CHART_WIDTH)));
  const ownWidth = Math.floor((width - CHART_GAP * (across - 1)) / across);
  const charts = timed.map((index, at) => {
    const slot = Plot.rectY([slotMs], { y1: 0, y2: slotMs, fill: "#d9efe4" });
    return html(
      "figure",
      {},
      html("figcaption", {}, transmitters[index].name),
      chart(ownWidth, "frame", y, series[at], [slot], CHART_HEIGHT),
    );
  });
  const words = `From a slot's start to arrival. The shaded band is the slot, ${formatDuration(slotMs)}.`;
  return [
    html("div", { class: "multiples", style: `gap: ${cssLength(CHART_GAP)}` }, charts),
    key([MEAN, GREATEST], html("span", {}, words)),
    accounts(run, total),
  ];
}
