// The page of charts, under the run's totals and settings.

import { formatRate } from "../../experiment/summary/table.js";
import { grouped, plural } from "../../model/common/text.js";
import type { Playback } from "../steps/playback.js";
import type { RunOverview } from "../viewer/run-log.js";
import { joinSpans, type Span } from "../viewer/timeline.js";
import { lossChart, lossOf, roundsChart, slotsChart, throughputChart } from "./charts.js";
import { CourseView } from "./course-view.js";
import { type Child, card, fact, fill, heading, html, note, row, table, widthOf } from "./dom.js";
import { latenessPanel } from "./lateness.js";

function totals({ k, slots, spans }: RunOverview, total: Span): Child {
  const figure = (value: string, name: string): Child => html("p", {}, html("b", {}, value), name);
  return [
    figure(grouped(total.frames), total.frames === 1 ? "frame" : "frames"),
    figure(`${grouped(total.delivered)} of ${grouped(total.offered)}`, "bursts delivered"),
    figure(((k * total.delivered) / (total.frames * slots)).toFixed(4), "throughput"),
    figure(formatRate(lossOf(total)), "loss rate"),
    figure(grouped(total.disturbed), "disturbed frames"),
    spans[0].frames > 1 &&
      html("p", {}, `Each point in time is the mean of ${plural(spans[0].frames, "frame")}.`),
  ];
}

export class ChartsView {
  readonly element: HTMLElement;
  private readonly totals = card("totals");
  private readonly roundsTitle = html("span");
  private readonly throughput = html("div");
  private readonly loss = html("div");
  private readonly rounds = html("div");
  private readonly terminals = card("terminals");
  private readonly lateness = html("div");
  private readonly settings = html("dl");

  readonly course: CourseView;

  constructor(openFrame: (frame: number) => void) {
    this.course = new CourseView(openFrame);
    this.element = html(
      "div",
      { class: "charts" },
      this.totals,
      this.course.element,
      card("throughput", heading("Throughput over time"), this.throughput),
      card("loss", heading("Loss over time"), this.loss),
      card("rounds", heading(this.roundsTitle), this.rounds),
      card("settings", heading("Scenario"), this.settings),
      this.terminals,
      card("lateness", heading("Lateness of each transmitter"), this.lateness),
    );
  }

  /** The run must have a frame. `playback` is the frame that is open, if any. */
  show(run: RunOverview, playback: Playback | undefined): void {
    const total = run.spans.reduce(joinSpans);
    const [half, full] = [this.throughput, this.lateness].map(widthOf);
    fill(this.totals, totals(run, total));
    this.course.show(run);
    fill(this.throughput, throughputChart(run, half));
    fill(this.loss, lossChart(run, half));
    const [title, frameChart] = playback?.trace.decodesSlots
      ? ["Slot by slot", slotsChart]
      : ["Round by round", roundsChart];
    fill(this.roundsTitle, title, playback && ` in frame ${playback.trace.summary.frame}`);
    fill(this.rounds, playback ? frameChart(playback, half) : note("No frame is open."));
    const { title: caption = "", rows = [] } = run.terminals ?? {};
    const lines = rows.map((cells) => row("td", Object.values(cells)));
    this.terminals.hidden = rows.length === 0;
    fill(this.terminals, heading(caption), table("fields", row("th", Object.keys(rows[0] ?? {})), lines));
    fill(this.lateness, latenessPanel(run, total, full));
    fill(
      this.settings,
      run.settings.map(([key, value]) => fact(key, value)),
    );
  }
}
