// The timeline chart of a run with events or a trace. A click on it, or a frame's number, opens that frame.

import * as Plot from "@observablehq/plot";
import { EVENT_COLOURS, timelinePanels } from "../../experiment/charts/timeline-panels.js";
import type { RunOverview } from "../viewer/run-log.js";
import { BLUE, ORANGE, plot } from "./charts.js";
import { card, fill, heading, html, note, onClickIn, widthOf } from "./dom.js";

const PANEL_HEIGHT = 170;
/** A click this near to a kept frame means that frame. */
const CLICK_REACH = 6;

export class CourseView {
  readonly element: HTMLElement;
  private readonly panels = html("div");
  private readonly number = html("input", { type: "number", min: 0 });

  constructor(private readonly openFrame: (frame: number) => void) {
    const form = html("form", {}, html("label", {}, "Open frame ", this.number));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.number.value !== "") openFrame(this.number.valueAsNumber);
    });
    this.element = card("course", heading("Timeline", form), this.panels);
  }

  show({ course, frames: kept }: RunOverview): void {
    this.element.hidden = !course;
    if (!course) return;
    const { history, frames, events } = course;
    this.number.max = String(frames - 1);
    const timeOf = ({ frame }: { frame: number }): number => ((frame + 0.5) * history.frameMs) / 1000;
    const charts = timelinePanels([{ ...course, colour: BLUE }], events).map(({ x, y, marks }) => {
      const dots = Plot.dot(kept, { x: timeOf, frameAnchor: "bottom", fill: ORANGE, r: 3.5 });
      const chart = plot(widthOf(this.panels), PANEL_HEIGHT, x, y, [...marks, dots]) as SVGElement &
        Plot.Plot;
      const scale = chart.scale("x");
      onClickIn(chart, (at) => {
        const distance = (each: { frame: number }): number => Math.abs(scale?.apply(timeOf(each)) - at);
        const [near] = kept
          .filter((each) => distance(each) <= CLICK_REACH)
          .sort((a, b) => distance(a) - distance(b));
        const frame = Math.floor((scale?.invert?.(at) * 1000) / history.frameMs);
        this.openFrame(near?.frame ?? Math.max(0, Math.min(frames - 1, frame)));
      });
      return chart;
    });
    const kinds = [...new Set(events.map(({ kind }) => kind))].map((kind) =>
      html(
        "span",
        { style: `border-left: ${kind === "step" ? "2px dashed" : "1.5em solid"} ${EVENT_COLOURS[kind]}` },
        kind,
      ),
    );
    fill(
      this.panels,
      charts,
      note(kinds, "Click to open a frame. Dots mark the frames whose steps were kept."),
    );
  }
}
