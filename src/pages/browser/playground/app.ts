// The playground: the setup's forms beside the viewer's frame view or the sweep. The address holds all of it, so a
// link shares it and the browser's Back undoes a change.
import { InputError, within } from "../../../model/common/errors.js";
import { plural } from "../../../model/common/text.js";
import { Playback } from "../../steps/playback.js";
import { traceScript } from "../../steps/scripted-frame.js";
import { button, fill, html, keyOf } from "../dom.js";
import { FrameView } from "../frame-view.js";
import { patterns } from "../marks.js";
import { allowDragging } from "./dragging.js";
import { type Place, readLink, VIEWS, type View, writeLink } from "./link.js";
import { type Edit, Settings } from "./settings.js";
import { SweepView } from "./sweep-view.js";
import { UserEditor } from "./user-editor.js";

/** Browsers refuse a page that changes its address many times a second. */
const ADDRESS_DELAY_MS = 300;
const TAB_NAMES: Record<View, string> = { grid: "Grid", graph: "Graph", sweep: "Load sweep" };
const KEYS =
  "Keys: ← → step · Shift ← → round · Home, End · P play · 1 2 3 view · R receiver's knowledge · Esc leave a field, or follow the steps. The browser's Back undoes a change.";

export class PlaygroundApp {
  private setup = readLink("").setup;
  private view: View = "grid";
  private playback: Playback | undefined;
  private addressTimer: number | undefined;
  /** True if the setup has changed since the address was written. */
  private isEdited = false;
  private readonly edit: Edit = (change, field) =>
    this.attempt(() => {
      const wasAtEnd = this.frame.at === this.playback?.lastStep;
      this.open({
        setup: change(this.setup),
        view: this.view,
        step: wasAtEnd ? Number.POSITIVE_INFINITY : 0,
      });
      this.isEdited = true;
      this.scheduleAddress();
    }, field);
  private readonly settings = new Settings(this.edit);
  private readonly editor = new UserEditor(this.edit);
  private readonly frame = new FrameView(() => this.scheduleAddress());
  private readonly sweep = new SweepView();
  private readonly subject = html("p", { id: "outcome" });
  private readonly problem = html("p", { id: "problem", class: "card", role: "alert", hidden: true });
  private readonly shared = html("p", { id: "shared", class: "card", role: "status", hidden: true });
  private readonly tabs = VIEWS.map((view, index) =>
    button(TAB_NAMES[view], `Key: ${index + 1}`, () => this.showView(view)),
  );

  start(): void {
    const top = html(
      "header",
      { id: "top" },
      html("div", { class: "title" }, html("h1", {}, "Coded Slotted ALOHA"), this.subject),
      html("nav", {}, this.tabs),
      html(
        "div",
        { class: "actions" },
        button("Share", "Copy a link to this frame", () => void this.share()),
        button("Save", "Save this frame as a scenario for csa run", () => this.save()),
      ),
    );
    const side = html("aside", {}, this.shared, this.settings.element, this.problem, this.editor.element);
    const stage = html("div", {}, this.frame.element, this.sweep.element);
    document.body.append(patterns(), top, html("main", {}, side, stage), html("footer", {}, KEYS));
    allowDragging(this.frame.element, (burst, from, to) => {
      this.chooseBurst(burst);
      this.edit((setup) => setup.withMove(this.userOf(burst), from, to));
    });
    this.frame.element.addEventListener("click", ({ target }) => {
      const burst = (target as Element).closest<SVGElement>("[data-burst]")?.dataset.burst;
      if (burst) this.chooseBurst(Number(burst));
    });
    addEventListener("keydown", (event) => this.keyDown(event));
    addEventListener("resize", () => this.draw());
    addEventListener("hashchange", () => this.readAddress());
    this.open(readLink(""));
    if (location.hash) this.readAddress();
  }

  private userOf(burst: number): number {
    return this.playback?.trace.bursts[burst].user ?? 0;
  }

  private chooseBurst(burst: number): void {
    this.editor.choose(this.userOf(burst));
  }

  /** Bad input is named, and leaves the last good frame on show. */
  private attempt(action: () => void, field?: HTMLElement): void {
    for (const marked of document.querySelectorAll("[aria-invalid]")) marked.ariaInvalid = null;
    this.shared.hidden = true;
    try {
      action();
      this.problem.hidden = true;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      fill(this.problem, error.message).hidden = false;
      this.problem.scrollIntoView({ block: "nearest" });
      if (field) field.ariaInvalid = "true";
    }
  }

  private open({ setup, view, step }: Place): void {
    this.playback = new Playback(traceScript(setup.model));
    this.setup = setup;
    this.view = view;
    this.frame.open(this.playback, step);
    this.settings.show(setup);
    this.editor.show(setup);
    const { offered, delivered } = this.playback.trace.summary;
    const load = (setup.model.scheme.k * offered) / setup.model.slots;
    fill(this.subject, `load ${load.toFixed(2)} · ${delivered} of ${plural(offered, "burst")} delivered`);
    this.draw();
  }

  private readAddress(): void {
    clearTimeout(this.addressTimer);
    this.isEdited = false;
    this.attempt(() =>
      this.open(within("This link cannot be opened", () => readLink(location.hash.slice(1)))),
    );
  }

  private writeAddress(): void {
    clearTimeout(this.addressTimer);
    const step = this.frame.at;
    const fragment = `#${writeLink({ setup: this.setup, view: this.view, step })}`;
    if (this.isEdited && fragment !== location.hash) history.pushState(null, "", fragment);
    else history.replaceState(null, "", fragment);
    this.isEdited = false;
  }

  private scheduleAddress(): void {
    clearTimeout(this.addressTimer);
    this.addressTimer = window.setTimeout(() => this.writeAddress(), ADDRESS_DELAY_MS);
  }

  private async share(): Promise<void> {
    this.writeAddress();
    const link = html("input", { type: "text", readonly: true, "aria-label": "Link", value: location.href });
    const words = html("span", {}, "Copy this link:");
    fill(this.shared, words, link).hidden = false;
    link.select();
    try {
      await navigator.clipboard.writeText(link.value);
      fill(words, "This link is copied:");
    } catch {
      // A page without HTTPS has no clipboard, and the link stays selected.
    }
  }

  private save(): void {
    const href = URL.createObjectURL(new Blob([this.setup.toYaml()], { type: "application/yaml" }));
    html("a", { href, download: "frame.yaml" }).click();
    fill(this.shared, "Play the saved frame with ", html("code", {}, "csa run frame.yaml")).hidden = false;
  }

  private showView(view: View): void {
    this.view = view;
    this.draw();
    this.scheduleAddress();
  }

  private keyDown(event: KeyboardEvent): void {
    const field = (event.target as Element).closest<HTMLElement>(
      "select, input[type=text], input[type=number]",
    );
    if (field && event.key !== "Escape") return;
    field?.blur();
    const key = keyOf(event);
    const view = VIEWS[Number(key) - 1];
    if (view) this.showView(view);
    else if (key && this.view !== "sweep" && this.frame.press(key)) event.preventDefault();
  }

  private draw(): void {
    const isSweep = this.view === "sweep";
    for (const [index, tab] of this.tabs.entries()) tab.ariaPressed = String(VIEWS[index] === this.view);
    this.frame.element.hidden = isSweep;
    this.editor.element.hidden = isSweep;
    this.sweep.element.hidden = !isSweep;
    if (isSweep) {
      this.frame.pause();
      this.sweep.show(this.setup);
    } else {
      this.sweep.pause();
      this.frame.show(this.view === "graph");
    }
  }
}
