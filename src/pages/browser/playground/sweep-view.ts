// Draws a sweep as it is measured. It measures only while it is shown, in short slices so that the page stays responsive.

import * as Plot from "@observablehq/plot";
import { grouped, plural } from "../../../model/common/text.js";
import { BLUE, DASHES, GREY, key, ORANGE, plot, type Series } from "../charts.js";
import { type Child, card, fill, html, refill, row, table, widthOf } from "../dom.js";
import type { Setup } from "./setup.js";
import { lossOf, Sweep } from "./sweep.js";

const SLICE_MS = 20;
const REDRAW_MS = 200;
const LOWEST_LOSS = 1e-4;
const LOSS_AXIS: Plot.ScaleOptions = {
  label: "share of bursts lost",
  type: "log",
  domain: [LOWEST_LOSS, 1],
  ticks: [1e-4, 1e-3, 0.01, 0.1, 1],
  tickFormat: "~%",
};

/** Returns NaN for a point that the chart cannot show. */
type HeightAt = (load: number, loss: number) => number;

function chart(panel: Element, sweep: Sweep, y: Plot.ScaleOptions, heightAt: HeightAt): void {
  const width = widthOf(panel);
  const { curves, theory, edge, highestLoad } = sweep;
  const measured = curves.map(
    ({ slots, points }, index): Series => ({
      name: plural(slots, "slot"),
      colour: [BLUE, ORANGE][index],
      points: points
        .filter(({ frames, load }) => frames > 0 && load <= 1.01 * highestLoad)
        .map((point) => [point.load, heightAt(point.load, lossOf(point))]),
    }),
  );
  const predicted = theory.map(([load, loss]) => [load, heightAt(load, loss)]);
  const x = { label: "load G", domain: [0, highestLoad], ticks: width / 80 };
  const drawing = plot(width, Math.min(400, Math.max(280, 0.8 * width)), x, y, [
    Plot.frame({ stroke: "#d5dbe3" }),
    Plot.line(predicted, { stroke: GREY, strokeWidth: 2, strokeDasharray: DASHES, clip: true }),
    edge && [
      Plot.ruleX([edge.load], { stroke: "black", strokeWidth: 1.5, className: "threshold" }),
      Plot.text([edge.load], {
        x: Plot.identity,
        text: () => `${edge.name} ${edge.load.toFixed(3)}`,
        frameAnchor: "top",
        dx: -6,
        dy: 6,
        textAnchor: "end",
        fill: "black",
        stroke: "white",
      }),
    ],
    measured.map(({ points, colour }) => [
      Plot.line(points, { stroke: colour, strokeWidth: 2.5, clip: true }),
      Plot.dot(points, { fill: colour, r: 3.5, clip: y.type === "log" }),
    ]),
  ]);
  const reference = { name: "infinite frame, in theory", colour: GREY, isReference: true };
  fill(panel, drawing, key(theory.length > 0 ? [...measured, reference] : measured));
}

function counts({ curves }: Sweep): Child {
  const rows = curves.flatMap(({ slots, points }) =>
    points.map(({ users, load, frames, delivered }) =>
      row("td", [slots, users, load.toFixed(3), frames, delivered]),
    ),
  );
  return table("fields", row("th", ["slots", "users", "load", "frames", "delivered"]), rows);
}

export class SweepView {
  private readonly note = html("p", { id: "theory" });
  private readonly peak = html("p", { id: "peak", role: "status" });
  private readonly progress = html("p", { id: "progress", class: "note" });
  private readonly throughput = html("div");
  private readonly loss = html("div");
  private readonly counts = html("div");
  readonly element = html(
    "div",
    { id: "sweep" },
    card("sweep-head", this.peak, this.note, this.progress),
    card("sweep-throughput", html("h2", {}, "Throughput"), this.throughput),
    card("sweep-loss", html("h2", {}, "Loss"), this.loss),
    card("sweep-counts", html("details", {}, html("summary", {}, "Measured counts"), this.counts)),
  );
  private sweep: Sweep | undefined;
  private timer: number | undefined;
  private drawnAt = 0;

  /** Without a setup, it hides and pauses. */
  show(setup: Setup | undefined): void {
    clearTimeout(this.timer);
    this.element.hidden = !setup;
    if (!setup) return;
    if (!this.sweep || JSON.stringify(this.sweep.keys) !== JSON.stringify(setup.keys))
      this.sweep = new Sweep(setup.keys);
    this.drawnAt = Number.NEGATIVE_INFINITY;
    this.advance(this.sweep);
  }

  private advance(sweep: Sweep): void {
    const until = performance.now() + SLICE_MS;
    let isDone = false;
    while (!isDone && performance.now() < until) isDone = sweep.work.next().done === true;
    if (isDone || performance.now() > this.drawnAt + REDRAW_MS) this.draw(sweep, isDone);
    if (!isDone) this.timer = window.setTimeout(() => this.advance(sweep));
  }

  private draw(sweep: Sweep, isDone: boolean): void {
    const frames = sweep.curves.map(
      ({ slots, points }) => `${grouped(points[0].frames)} frames of ${plural(slots, "slot")}`,
    );
    fill(this.peak, html("b", {}, "Peak throughput: "), isDone ? sweep.peaks() : "measuring…");
    fill(this.note, html("b", {}, "Theory: "), sweep.note);
    const measuring = `Measuring random frames: ${Math.floor(100 * sweep.progress)}%`;
    fill(this.progress, isDone ? `Measured on ${frames.join(" and ")} at each load.` : measuring);
    const perSlot = { label: "information segments per slot", domain: [0, sweep.highestLoad], ticks: 6 };
    chart(this.throughput, sweep, perSlot, (load, loss) => load * (1 - loss));
    chart(this.loss, sweep, LOSS_AXIS, (_, loss) =>
      loss > 0 ? Math.max(loss, LOWEST_LOSS / 10) : Number.NaN,
    );
    refill(this.counts, counts(sweep));
    this.drawnAt = performance.now();
  }
}
