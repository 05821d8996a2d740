// The run's result, as the terminal prints it, and below it the charts and the settings.

import type { Playback } from "../steps/playback.js";
import type { RunOverview } from "../viewer/run-log.js";
import { latenessCharts, lossChart, progressChart, throughputChart } from "./charts.js";
import { CourseView } from "./course-view.js";
import { type Child, card, fact, fill, heading, html, note, refill, scrolling, widthOf } from "./dom.js";

/** Consecutive lines with gaps between columns. */
const TABLE = /((?:^.*\S {2,}\S.*\n?)+)/m;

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
  private readonly course: CourseView;
  private shownResult: string | undefined;

  constructor(openFrame: (frame: number) => void) {
    this.course = new CourseView(openFrame);
    this.cards[0].append(this.ruler);
    this.element = html("div", { class: "charts" }, this.result, this.course.element, this.cards);
  }

  /** The run must have a frame. `playback` is the frame that is open, if any. */
  show(run: RunOverview, playback: Playback | undefined): void {
    const [throughput, loss, rounds, settings, lateness] = this.cards;
    const width = widthOf(this.ruler);
    if (run.result !== this.shownResult) refill(this.result, heading("Result"), resultParts(run.result));
    this.shownResult = run.result;
    this.course.show(run);
    const means = run.spans[0].frames > 1 && note(`Each point is the mean of ${run.spans[0].frames} frames.`);
    fill(throughput, heading("Throughput over time"), this.ruler, throughputChart(run, width), means);
    fill(loss, heading("Loss over time"), lossChart(run, width));
    const title = playback?.trace.decodesSlots ? "Slot by slot" : "Round by round";
    const where = playback && ` in ${playback.trace.title.toLowerCase()}`;
    fill(
      rounds,
      heading([title, where]),
      playback ? progressChart(playback, width) : note("No frame is open."),
    );
    fill(
      settings,
      heading("Scenario"),
      html(
        "dl",
        {},
        run.settings.map(([key, value]) => fact(key, value)),
      ),
    );
    fill(lateness, heading("Lateness of each transmitter"), latenessCharts(run, width));
  }
}
