// The run's result, as the terminal prints it, and below it the timeline, the charts and the settings.

import * as Plot from "@observablehq/plot";
import { EVENT_COLOURS, timelinePanels } from "../../experiment/charts/timeline-panels.js";
import type { Playback } from "../steps/playback.js";
import type { RunOverview } from "../viewer/run-log.js";
import { BLUE, latenessCharts, lossChart, ORANGE, plot, progressChart, throughputChart } from "./charts.js";
import {
  type Child,
  card,
  fact,
  fill,
  heading,
  html,
  note,
  onClickIn,
  refill,
  scrolling,
  widthOf,
} from "./dom.js";

const PANEL_HEIGHT = 170;
/** A click within this distance of a kept frame's dot opens that frame. */
const CLICK_REACH = 6;
/** Consecutive lines with gaps between columns. */
const TABLE = /((?:^.*\S {2,}\S.*\n?)+)/m;

/** The timeline of a run with events or a trace. A click on it opens a frame. */
function timeline(run: RunOverview, width: number, openFrame: (frame: number) => void): Child {
  const { course, frames: kept } = run;
  if (!course) return null;
  const { history, frames, events } = course;
  const timeOf = ({ frame }: { frame: number }): number => ((frame + 0.5) * history.frameMs) / 1000;
  const charts = timelinePanels([{ ...course, colour: BLUE }], events).map(({ x, y, marks }) => {
    const dots = Plot.dot(kept, { x: timeOf, frameAnchor: "bottom", fill: ORANGE, r: 3.5 });
    const chart = plot(width, PANEL_HEIGHT, x, y, [...marks, dots]);
    const scale = chart.scale("x");
    onClickIn(chart, (at) => {
      const distance = (each: { frame: number }): number => Math.abs(scale?.apply(timeOf(each)) - at);
      const [near] = kept
        .filter((each) => distance(each) <= CLICK_REACH)
        .sort((a, b) => distance(a) - distance(b));
      const frame = Math.floor((scale?.invert?.(at) * 1000) / history.frameMs);
      openFrame(near?.frame ?? Math.max(0, Math.min(frames - 1, frame)));
    });
    return chart;
  });
  const kinds = [...new Set(events.map(({ kind }) => kind))].map((kind) => {
    const style = `border-left: ${kind === "step" ? "2px dashed" : "1.5em solid"} ${EVENT_COLOURS[kind]}`;
    return html("span", { style }, kind);
  });
  return [charts, note(kinds, "Click to open a frame. Dots mark the frames whose steps were kept.")];
}

/** Tables keep their columns and scroll sideways, and sentences wrap. */
function resultParts(text: string): Child {
  const sentences = (part: string): Child => part.trim() && html("p", {}, part.trim());
  return text
    .split(TABLE)
    .map((part, index) => (index % 2 ? scrolling(html("pre", {}, part)) : sentences(part)));
}

export class ChartsView {
  readonly element: HTMLElement;
  private readonly result = card("result");
  private readonly cards = ["throughput", "loss", "rounds", "settings", "lateness"].map((id) => card(id));
  /** Empty, and as wide as the inside of a chart's card. */
  private readonly ruler = html("div");
  private readonly frameInput = html("input", { type: "number", min: 0 });
  private readonly timeline = html("div");
  private readonly course: HTMLElement;
  private shownResult: string | undefined;

  constructor(private readonly openFrame: (frame: number) => void) {
    const submit = (event: Event): void => {
      event.preventDefault();
      if (this.frameInput.value !== "") openFrame(this.frameInput.valueAsNumber);
    };
    const form = html("form", { submit }, html("label", {}, "Open frame ", this.frameInput));
    this.course = card("course", heading("Timeline", form), this.timeline);
    this.cards[0].append(this.ruler);
    this.element = html("div", { class: "charts" }, this.result, this.course, this.cards);
  }

  /** The run must have a frame. `playback` is the frame that is open, if any. */
  show(run: RunOverview, playback: Playback | undefined): void {
    const [throughput, loss, rounds, settings, lateness] = this.cards;
    const width = widthOf(this.ruler);
    if (run.result !== this.shownResult) refill(this.result, heading("Result"), resultParts(run.result));
    this.shownResult = run.result;
    this.course.hidden = !run.course;
    this.frameInput.max = String(run.closedFrames - 1);
    fill(this.timeline, timeline(run, widthOf(this.timeline), this.openFrame));
    const means = run.spans[0].frames > 1 && note(`Each point is the mean of ${run.spans[0].frames} frames.`);
    fill(throughput, heading("Throughput over time"), this.ruler, throughputChart(run, width), means);
    fill(loss, heading("Loss over time"), lossChart(run, width));
    const title = playback?.trace.decodesSlots ? "Slot by slot" : "Each iteration";
    const where = playback && ` in ${playback.trace.title.toLowerCase()}`;
    const progress = playback ? progressChart(playback, width) : note("No frame is open.");
    fill(rounds, heading([title, where]), progress);
    const facts = run.settings.map(([key, value]) => fact(key, value));
    fill(settings, heading("Scenario"), html("dl", {}, facts));
    fill(lateness, heading("Lateness of each transmitter"), latenessCharts(run, width));
  }
}
