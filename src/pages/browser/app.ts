// Holds the run, the open frame and the view, and keeps the address in step so that a link reopens them.
import { Playback } from "../steps/playback.js";
import type { RunOverview } from "../viewer/run-log.js";
import { ChartsView } from "./charts-view.js";
import { fill, html, keyOf } from "./dom.js";
import { FrameView } from "./frame-view.js";
import { patterns } from "./marks.js";
import { loadFrame, loadRun } from "./source.js";
import { TopBar, VIEWS, type View } from "./top-bar.js";

const POLL_MS = 500;
/** Browsers refuse a page that changes its address many times a second. */
const ADDRESS_DELAY_MS = 200;
const KEYS =
  "Keys: ← → step · Shift ← → round or slot · Home, End · P play · [ ] frame · 1 2 3 view · R receiver's knowledge · Esc follow the steps. Click a slot or a user to inspect it.";

export class App {
  private view: View = "grid";
  private playback: Playback | undefined;
  private isCutOff = false;
  /** The frame that was asked for last, whose answer alone counts. */
  private wanted: number | undefined;
  private addressTimer: number | undefined;
  private readonly notice = html("p", { id: "notice", class: "card", role: "status" });
  private readonly charts = new ChartsView((frame) => this.openFromChart(frame));
  private readonly frame = new FrameView(() => {
    this.bar.follow.checked = false;
    this.writeAddress();
  });
  private readonly bar: TopBar = new TopBar({
    showView: (view) => this.showView(view),
    openFrame: (frame) => this.pickFrame(frame),
  });

  constructor(private run: RunOverview) {}

  async start(): Promise<void> {
    const main = html("main", {}, this.notice, this.frame.element, this.charts.element);
    document.body.append(patterns(), this.bar.element, main, html("footer", {}, KEYS));
    addEventListener("keydown", (event) => this.keyDown(event));
    addEventListener("resize", () => this.draw());
    addEventListener("hashchange", () => void this.readAddress());
    await this.readAddress();
    while (this.run.isRunning && !this.isCutOff) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      await this.refresh();
    }
  }

  private async refresh(): Promise<void> {
    try {
      this.run = await loadRun();
    } catch {
      this.isCutOff = true;
    }
    const { frames } = this.run;
    const next = this.bar.follow.checked ? frames.at(-1) : this.playback ? undefined : frames[0];
    if (next && next.frame !== this.wanted) await this.open(next.frame, 0);
    // A frame that is being studied is left as it is.
    else if (this.view === "charts" || !this.playback) this.draw();
    else this.drawBar();
  }

  private async readAddress(): Promise<void> {
    const address = new URLSearchParams(location.hash.slice(1));
    const { frames, isTooLargeForSteps } = this.run;
    this.view =
      VIEWS.find((view) => view === address.get("view")) ?? (isTooLargeForSteps ? "charts" : "grid");
    const first = frames.find(({ frame }) => String(frame) === address.get("frame")) ?? frames[0];
    const step = address.get("step") === "end" ? Number.POSITIVE_INFINITY : Number(address.get("step"));
    if (first) await this.open(first.frame, Math.max(0, Math.floor(step) || 0));
    else this.draw();
  }

  private writeAddress(): void {
    clearTimeout(this.addressTimer);
    this.addressTimer = window.setTimeout(() => {
      const place = this.playback ? `&frame=${this.playback.trace.summary.frame}&step=${this.frame.at}` : "";
      history.replaceState(null, "", `#view=${this.view}${place}`);
    }, ADDRESS_DELAY_MS);
  }

  private async open(frame: number, at: number): Promise<void> {
    this.wanted = frame;
    const trace = await loadFrame(frame).catch(() => undefined);
    if (this.wanted !== frame) return;
    if (trace) {
      this.playback = new Playback(trace);
      this.frame.open(this.playback, at);
      this.writeAddress();
    }
    const reason = trace === null ? "newer frames have taken its place" : "the command has ended";
    this.draw(trace ? "" : `Frame ${frame} cannot be opened: ${reason}.`);
  }

  private pickFrame(frame: number): void {
    this.bar.follow.checked = false;
    void this.open(frame, 0);
  }

  private openFromChart(frame: number): void {
    if (this.run.frames.some((kept) => kept.frame === frame)) {
      this.view = "grid";
      this.pickFrame(frame);
    } else
      this.charts.course.say(
        `The steps of frame ${frame} were not kept. csa report --show ${frame} gives them.`,
      );
  }

  private showView(view: View): void {
    this.view = view;
    if (view === "charts") this.frame.pause();
    this.draw();
    this.writeAddress();
  }

  private keyDown(event: KeyboardEvent): void {
    const isTyping =
      (event.target as Element).matches("select, input[type=number]") && event.key !== "Escape";
    const key = keyOf(event);
    if (isTyping || key === undefined) return;
    const open = this.playback?.trace.summary.frame ?? 0;
    const { frames } = this.run;
    const view = VIEWS[Number(key) - 1];
    if (view) this.showView(view);
    else if (key === "[" || key === "]") {
      const near =
        key === "]" ? frames.find(({ frame }) => frame > open) : frames.findLast(({ frame }) => frame < open);
      if (near) this.pickFrame(near.frame);
    } else if (this.view !== "charts" && this.frame.press(key)) event.preventDefault();
  }

  private whyEmpty(): string {
    const { spans, isRunning, isTooLargeForSteps } = this.run;
    if (spans.length === 0) {
      return isRunning && !this.isCutOff
        ? "Waiting for the first frame…"
        : "The run ended before its first frame.";
    }
    if (this.view === "charts" || this.playback) return "";
    return isTooLargeForSteps
      ? "These frames are too large to step through. The charts cover them."
      : "No frame was recorded. The charts cover the run.";
  }

  private drawBar(): void {
    this.bar.show(this.run, this.view, this.playback?.trace.summary, this.isCutOff);
  }

  private draw(problem: string = ""): void {
    const notice = problem || this.whyEmpty();
    this.drawBar();
    fill(this.notice, notice).hidden = notice === "";
    this.frame.element.hidden = this.view === "charts" || !this.playback;
    this.charts.element.hidden = this.view !== "charts" || this.run.spans.length === 0;
    if (!this.frame.element.hidden) this.frame.show(this.view === "graph");
    if (!this.charts.element.hidden) this.charts.show(this.run, this.playback);
  }
}
