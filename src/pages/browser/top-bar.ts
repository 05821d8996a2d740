// The bar that names the run, and picks the view and the frame.

import { plural } from "../../model/common/text.js";
import { listed } from "../narration/wording.js";
import type { RunOverview } from "../viewer/run-log.js";
import { button, fill, html, topBar } from "./dom.js";
import { isLive } from "./source.js";

export const VIEWS = ["grid", "graph", "charts"] as const;
export type View = (typeof VIEWS)[number];

/** A live page polls the server until it has its own copy of the run, or finds another run there. */
export type Connection = "open" | "broken" | "copied" | "replaced";

export class TopBar {
  readonly element: HTMLElement;
  readonly follow = html("input", { type: "checkbox" });
  private readonly followLabel = html("label", { hidden: true }, this.follow, "Follow the newest");
  private readonly subject = html("p");
  private readonly status = html("span", { id: "status", role: "status" });
  private readonly picker = html("select", { "aria-label": "Frame", title: "Keys: [ and ]" });
  readonly save = html("a", { href: "report.html", download: "csa-report.html" }, "Save");
  private readonly tabs: HTMLButtonElement[];

  constructor(showView: (view: View) => void, openFrame: (frame: number) => void) {
    this.tabs = VIEWS.map((view, index) =>
      button(view[0].toUpperCase() + view.slice(1), `Key: ${index + 1}`, () => showView(view)),
    );
    this.picker.addEventListener("change", () => openFrame(Number(this.picker.value)));
    const live = isLive && [this.status, this.followLabel, this.save];
    this.element = topBar("Coded Slotted ALOHA", this.subject, live, this.picker, html("nav", {}, this.tabs));
  }

  /** `open` is the frame that is shown, which a live run may have dropped since. */
  show(run: RunOverview, view: View, open: number | undefined, connection: Connection): void {
    const isCutOff = connection === "broken" || connection === "replaced";
    const state = !run.isRunning ? "Finished" : isCutOff ? "No connection" : "Running";
    const gone = run.gone.length > 0 ? `; gone: ${listed(run.gone)}` : "";
    const status = `${state}: ${plural(run.closedFrames, "frame")}${gone}`;
    fill(this.subject, `${run.scheme} · k = ${run.k} · ${plural(run.slots, "slot")}`);
    if (this.status.textContent !== status) fill(this.status, status);
    this.followLabel.hidden = !run.isRunning;
    this.save.hidden = isCutOff;
    for (const [index, tab] of this.tabs.entries()) tab.ariaPressed = String(VIEWS[index] === view);
    // Change the options one by one, as replacing them would close the list while the reader picks from it.
    const { picker } = this;
    const labels = new Map(run.frames.map(({ frame, label }) => [String(frame), label]));
    const value = String(open);
    for (const option of [...picker.options])
      if (!labels.delete(option.value) && option.value !== value) option.remove();
    for (const [frame, label] of labels) picker.add(new Option(label, frame));
    picker.hidden = picker.length === 0;
    if (picker.value !== value) picker.value = value;
  }
}
