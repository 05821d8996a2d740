// The bar that names the run, and picks the view and the frame.

import { sumOver } from "../../model/common/sum.js";
import { grouped, plural } from "../../model/common/text.js";
import type { RunOverview } from "../viewer/run-log.js";
import { button, fill, html } from "./dom.js";
import { isLive } from "./source.js";

export const VIEWS = ["grid", "graph", "charts"] as const;
export type View = (typeof VIEWS)[number];

interface Actions {
  showView(view: View): void;
  openFrame(frame: number): void;
}

function optionFor({ frame, offered, delivered, disturbed }: RunOverview["frames"][number]): HTMLElement {
  const result =
    delivered < offered ? `${grouped(offered - delivered)} of ${grouped(offered)} lost` : "no loss";
  return html("option", { value: frame }, `Frame ${frame}: ${result}${disturbed ? ", disturbed" : ""}`);
}

export class TopBar {
  readonly element: HTMLElement;
  readonly follow = html("input", { type: "checkbox" });
  private readonly followLabel = html("label", { hidden: true }, this.follow, "Follow the newest");
  private readonly subject = html("p");
  private readonly status = html("span", { id: "status", role: "status" });
  private readonly picker = html("select", { "aria-label": "Frame", title: "Keys: [ and ]" });
  private readonly save = html("a", { href: "report.html", download: "csa-report.html" }, "Save");
  private readonly tabs: HTMLButtonElement[];

  constructor({ showView, openFrame }: Actions) {
    this.tabs = VIEWS.map((view, index) =>
      button(view[0].toUpperCase() + view.slice(1), `Key: ${index + 1}`, () => showView(view)),
    );
    this.picker.addEventListener("change", () => {
      openFrame(Number(this.picker.value));
      // The arrow keys go back to stepping.
      this.picker.blur();
    });
    this.element = html(
      "header",
      { id: "top" },
      html("div", { class: "title" }, html("h1", {}, "Coded Slotted ALOHA"), this.subject),
      isLive && [this.status, this.followLabel, this.save],
      this.picker,
      html("nav", {}, this.tabs),
    );
  }

  /** `open` is the frame on show, which a live run may have dropped since. */
  show(
    run: RunOverview,
    view: View,
    open: RunOverview["frames"][number] | undefined,
    isCutOff: boolean,
  ): void {
    const count = sumOver(run.spans, ({ frames }) => frames);
    const state = isCutOff ? "Stopped" : run.isRunning ? "Running" : "Finished";
    fill(this.subject, `${run.scheme} · k = ${run.k} · ${plural(run.slots, "slot")}`);
    fill(this.status, `${state}: ${plural(count, "frame")}`);
    this.followLabel.hidden = state !== "Running";
    this.save.hidden = isCutOff;
    for (const [index, tab] of this.tabs.entries()) tab.ariaPressed = String(VIEWS[index] === view);
    const frames = [...run.frames.filter(({ frame }) => frame !== open?.frame), ...(open ? [open] : [])];
    this.picker.hidden = frames.length === 0;
    // New options would close the list under the reader's hand.
    if (document.activeElement !== this.picker) {
      fill(this.picker, frames.sort((a, b) => a.frame - b.frame).map(optionFor));
    }
    this.picker.value = String(open?.frame);
  }
}
