// The viewer's page. It keeps the view, the frame and the step in the address, so that a link reopens them.
import { plural } from "../../model/common/text.js";
import type { RunOverview } from "../viewer/run-log.js";
import { ChartsView } from "./charts-view.js";
import { fill, html, onKey, sleep } from "./dom.js";
import { FrameView } from "./frame-view.js";
import { patterns } from "./marks.js";
import { copyRun, isLive, loadFrame, loadRun } from "./source.js";
import { type Connection, TopBar, VIEWS, type View } from "./top-bar.js";

const POLL_MS = 500;
/** Browsers refuse a page that changes its address many times a second. */
const ADDRESS_DELAY_MS = 200;
const KEYS =
  "Keys: ← → step · Shift ← → iteration or slot · Home, End · P play · [ ] frame · 1 2 3 view · R receiver's knowledge · Esc follow the steps. Click a slot or a user to inspect it.";

class App {
  private view: View = "grid";
  private connection: Connection = isLive ? "open" : "copied";
  /** Why the frame that was asked for is not shown. */
  private problem = "";
  /** The frame that was asked for last, so that a slower, earlier answer can be ignored. */
  private wanted: number | undefined;
  private addressTimer: number | undefined;
  private readonly notice = html("p", { id: "notice", class: "card", role: "status" });
  private readonly charts = new ChartsView((frame) => this.pickFrame(frame, "grid"));
  private readonly frame = new FrameView(() => {
    this.bar.follow.checked = false;
    this.writeAddress();
  });
  private readonly bar: TopBar = new TopBar(
    (view) => this.showView(view),
    (frame) => this.pickFrame(frame),
  );

  constructor(private run: RunOverview) {}

  async start(): Promise<void> {
    const main = html("main", {}, this.notice, this.frame.element, this.charts.element);
    document.body.append(patterns(), this.bar.element, main, html("footer", {}, KEYS));
    onKey("input[type=number]", (key) => this.press(key));
    addEventListener("resize", () => this.draw());
    addEventListener("hashchange", () => void this.readAddress());
    void this.awaitCopy();
    await this.readAddress();
    for (await sleep(POLL_MS); this.isPolling; await sleep(POLL_MS)) await this.refresh();
  }

  private get isPolling(): boolean {
    return this.connection === "open" || this.connection === "broken";
  }

  private get openFrame(): number | undefined {
    return this.frame.playback?.trace.summary.frame;
  }

  private async awaitCopy(): Promise<void> {
    for (; this.isPolling; await sleep(POLL_MS)) {
      const url = await copyRun(this.run.id).catch(() => undefined);
      if (!url) continue;
      this.bar.save.href = url;
      this.connection = "copied";
      this.run = await loadRun();
      await this.update();
    }
  }

  private async refresh(): Promise<void> {
    const run = await loadRun().catch(() => undefined);
    if (!this.isPolling) return;
    this.connection = !run ? "broken" : run.id === this.run.id ? "open" : "replaced";
    if (run?.id === this.run.id) this.run = run;
    await this.update();
  }

  private async update(): Promise<void> {
    const { frames } = this.run;
    const next = this.bar.follow.checked ? frames.at(-1)?.frame : (this.wanted ?? frames[0]?.frame);
    const hasArrived = !this.frame.playback && frames.some(({ frame }) => frame === next);
    if (next !== undefined && (!Object.is(next, this.wanted) || hasArrived)) await this.open(next, 0);
    // Do not redraw a frame that the reader is looking at.
    else if (this.view === "charts" || !this.frame.playback) this.draw();
    else this.drawBar();
  }

  private async readAddress(): Promise<void> {
    const address = new URLSearchParams(location.hash.slice(1));
    const { frames, isTooLargeForSteps } = this.run;
    this.view =
      VIEWS.find((view) => view === address.get("view")) ?? (isTooLargeForSteps ? "charts" : "grid");
    const frame = address.get("frame") || frames[0]?.frame;
    const step = address.get("step") === "end" ? Number.POSITIVE_INFINITY : Number(address.get("step"));
    clearTimeout(this.addressTimer);
    this.frame.close();
    if (frame === undefined) this.draw();
    else await this.open(Number(frame), Math.max(0, Math.floor(step) || 0));
  }

  private writeAddress(): void {
    clearTimeout(this.addressTimer);
    this.addressTimer = window.setTimeout(() => {
      const place = this.openFrame === undefined ? "" : `&frame=${this.openFrame}&step=${this.frame.at}`;
      history.replaceState(null, "", `#view=${this.view}${place}`);
    }, ADDRESS_DELAY_MS);
  }

  private async open(frame: number, at: number, view?: View): Promise<void> {
    this.wanted = frame;
    const exists = Number.isInteger(frame) && frame >= 0 && frame < this.run.closedFrames;
    const trace = exists ? await loadFrame(this.run.id, frame).catch(() => undefined) : null;
    if (!Object.is(this.wanted, frame)) return;
    if (trace) {
      this.problem = "";
      this.view = view ?? this.view;
      this.frame.open(trace, at);
      this.writeAddress();
    } else if (!exists)
      this.problem = `There is no such frame: the run has ${plural(this.run.closedFrames, "frame")}, counted from 0.`;
    else if (trace === null)
      this.problem = `The steps of frame ${frame} were not kept. Pick another frame, or use csa report --show ${frame}.`;
    else this.problem = `Frame ${frame} cannot be loaded, because the csa command does not answer.`;
    this.draw();
    if (!trace) this.notice.scrollIntoView({ block: "nearest" });
  }

  private pickFrame(frame: number, view?: View): void {
    this.bar.follow.checked = false;
    void this.open(frame, 0, view);
  }

  private showView(view: View): void {
    this.view = view;
    this.draw();
    this.writeAddress();
  }

  private press(key: string): boolean {
    const view = VIEWS[Number(key) - 1];
    if (view) this.showView(view);
    else if (key === "[" || key === "]") {
      const { openFrame = 0 } = this;
      const previous = this.run.frames.findLast(({ frame }) => frame < openFrame);
      const near = key === "[" ? previous : this.run.frames.find(({ frame }) => frame > openFrame);
      if (near) this.pickFrame(near.frame);
    }
    return this.frame.press(key);
  }

  private noticeText(): string {
    const { spans, isRunning, isTooLargeForSteps } = this.run;
    if (this.connection === "replaced")
      return "Another run now uses this address. Reload the page to see it.";
    if (this.problem) return this.problem;
    if (spans.length === 0)
      return isRunning ? "Waiting for the first frame…" : "The run ended before its first frame.";
    if (this.view === "charts" || this.frame.playback) return "";
    return isTooLargeForSteps
      ? "These frames are too large to step through. Open Charts to see their results."
      : "No frame was recorded. Open Charts to see the run's results.";
  }

  private drawBar(): void {
    const notice = this.noticeText();
    if (this.notice.textContent !== notice) fill(this.notice, notice);
    this.notice.hidden = notice === "";
    this.bar.show(this.run, this.view, this.openFrame, this.connection);
  }

  private draw(): void {
    this.drawBar();
    this.charts.element.hidden = this.view !== "charts" || this.run.spans.length === 0;
    this.frame.show(this.view);
    if (!this.charts.element.hidden) this.charts.show(this.run, this.frame.playback);
  }
}

void loadRun().then((run) => new App(run).start());
