// Owns the run, the open frame and the view, and keeps the address in step so that a link reopens them.
import { plural } from "../../model/common/text.js";
import { Playback } from "../steps/playback.js";
import type { RunOverview } from "../viewer/run-log.js";
import { ChartsView } from "./charts-view.js";
import { fill, html, keyOf } from "./dom.js";
import { FrameView } from "./frame-view.js";
import { patterns } from "./marks.js";
import { copyRun, isLive, loadFrame, loadRun } from "./source.js";
import { type Connection, TopBar, VIEWS, type View } from "./top-bar.js";

const POLL_MS = 500;
/** Browsers refuse a page that changes its address many times a second. */
const ADDRESS_DELAY_MS = 200;
const KEYS =
  "Keys: ← → step · Shift ← → round or slot · Home, End · P play · [ ] frame · 1 2 3 view · R receiver's knowledge · Esc follow the steps. Click a slot or a user to inspect it.";

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, POLL_MS));

export class App {
  private view: View = "grid";
  private playback: Playback | undefined;
  private connection: Connection = isLive ? "open" : "copied";
  /** Why the frame that was asked for is not shown. */
  private problem = "";
  /** The frame that was asked for last, whose answer alone counts. */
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
    addEventListener("keydown", (event) => this.keyDown(event));
    addEventListener("resize", () => this.draw());
    addEventListener("hashchange", () => void this.readAddress());
    this.bar.save.href = "report.html";
    void this.awaitCopy();
    await this.readAddress();
    for (await pause(); this.isAsking; await pause()) await this.refresh();
  }

  private get isAsking(): boolean {
    return this.connection === "open" || this.connection === "broken";
  }

  private async awaitCopy(): Promise<void> {
    for (; this.isAsking; await pause()) {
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
    if (!this.isAsking) return;
    this.connection = !run ? "broken" : run.id === this.run.id ? "open" : "replaced";
    if (run?.id === this.run.id) this.run = run;
    await this.update();
  }

  private async update(): Promise<void> {
    const { frames } = this.run;
    const next = this.bar.follow.checked ? frames.at(-1)?.frame : (this.wanted ?? frames[0]?.frame);
    const hasCome = !this.playback && frames.some(({ frame }) => frame === next);
    if (next !== undefined && (!Object.is(next, this.wanted) || hasCome)) await this.open(next, 0);
    // A frame that is being studied is left as it is.
    else if (this.view === "charts" || !this.playback) this.draw();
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
    this.frame.pause();
    this.playback = undefined;
    if (frame === undefined) this.draw();
    else await this.open(Number(frame), Math.max(0, Math.floor(step) || 0));
  }

  private writeAddress(): void {
    clearTimeout(this.addressTimer);
    this.addressTimer = window.setTimeout(() => {
      const place = this.playback ? `&frame=${this.playback.trace.summary.frame}&step=${this.frame.at}` : "";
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
      this.playback = new Playback(trace);
      this.frame.open(this.playback, at);
      this.writeAddress();
    } else if (!exists)
      this.problem = `There is no such frame: the run has ${plural(this.run.closedFrames, "frame")}, counted from 0.`;
    else if (trace === null)
      this.problem = `The steps of frame ${frame} were not kept. Pick another frame, or use csa report --show ${frame}.`;
    else this.problem = `Frame ${frame} cannot be loaded, because the command does not answer.`;
    this.draw();
    if (!trace) this.notice.scrollIntoView({ block: "nearest" });
  }

  private pickFrame(frame: number, view?: View): void {
    this.bar.follow.checked = false;
    void this.open(frame, 0, view);
  }

  private showView(view: View): void {
    this.view = view;
    if (view === "charts") this.frame.pause();
    this.draw();
    this.writeAddress();
  }

  private keyDown(event: KeyboardEvent): void {
    const isTyping = (event.target as Element).matches("input[type=number]") && event.key !== "Escape";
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

  private noticeText(): string {
    const { spans, isRunning, isTooLargeForSteps } = this.run;
    if (this.connection === "replaced")
      return "Another run now uses this address. Reload the page to see it.";
    if (this.problem) return this.problem;
    if (spans.length === 0)
      return isRunning ? "Waiting for the first frame…" : "The run ended before its first frame.";
    if (this.view === "charts" || this.playback) return "";
    return isTooLargeForSteps
      ? "These frames are too large to step through. The charts cover them."
      : "No frame was recorded. The charts cover the run.";
  }

  private drawBar(): void {
    const notice = this.noticeText();
    if (this.notice.textContent !== notice) fill(this.notice, notice);
    this.notice.hidden = notice === "";
    this.bar.show(this.run, this.view, this.playback?.trace, this.connection);
  }

  private draw(): void {
    this.drawBar();
    this.frame.element.hidden = this.view === "charts" || !this.playback;
    this.charts.element.hidden = this.view !== "charts" || this.run.spans.length === 0;
    if (!this.frame.element.hidden) this.frame.show(this.view === "graph");
    if (!this.charts.element.hidden) this.charts.show(this.run, this.playback);
  }
}
