// The playground: the setup's forms beside the viewer's frame view or the sweep. The address contains the whole state,
// so a link shares it, and undo is the browser's history.
import { InputError, resultOrRefusal, within } from "../../../model/common/errors.js";
import { plural } from "../../../model/common/text.js";
import { traceScript } from "../../steps/local-frame.js";
import { button, fill, html, onKey, topBar } from "../dom.js";
import { FrameView } from "../frame-view.js";
import { patterns } from "../marks.js";
import { allowMoving } from "./dragging.js";
import { type Place, readLink, VIEWS, type View, writeLink } from "./link.js";
import { type Edit, Settings } from "./settings.js";
import { SweepView } from "./sweep-view.js";
import { UserEditor } from "./user-editor.js";

/** Browsers refuse a page that changes its address many times a second. */
const ADDRESS_DELAY_MS = 300;
const TAB_NAMES: Record<View, string> = { grid: "Grid", graph: "Graph", sweep: "Load sweep" };
const FIELDS = "select, [type=text], [type=number]";
const INTRO =
  "Users share a channel by sending each packet (a burst) as segments in random time slots, where they may collide. Press Next to watch the receiver decode them. To move a segment, drag it with a mouse, or tap it and then an empty cell in its row.";
const KEYS =
  "Keys: ← → step · Shift ← → iteration · Home, End · P play · 1 2 3 view · R receiver's knowledge · Ctrl+Z undo · Ctrl+Shift+Z redo · Esc leave a field, or follow the steps.";

class Playground {
  private setup = readLink("").setup;
  private view: View = "grid";
  private addressTimer: number | undefined;
  /** True if the setup has changed since the address was written. */
  private isEdited = false;
  /** True while a field has text that has not been applied. Ctrl+Z then undoes the typing. */
  private isTyping = false;
  private readonly edit: Edit = (change) =>
    this.attempt(() => {
      const step = this.frame.at === this.frame.playback?.lastStep ? Number.POSITIVE_INFINITY : 0;
      this.open({ ...this.place(), setup: change(this.setup), step });
      this.isEdited = true;
      this.scheduleAddress();
    });
  private readonly settings = new Settings(
    this.edit,
    button("Undo", "Key: Ctrl+Z", () => this.undo()),
  );
  private readonly editor = new UserEditor(this.edit);
  private readonly frame = new FrameView(() => this.scheduleAddress());
  private readonly sweep = new SweepView();
  private readonly intro = html("div", { id: "intro" });
  private readonly subject = html("p", { id: "outcome" });
  private readonly problem = html("p", { id: "problem", class: "card", role: "alert", hidden: true });
  private readonly shared = html("p", { id: "shared", class: "card", role: "status", hidden: true });
  private readonly tabs = VIEWS.map((view, index) =>
    button(TAB_NAMES[view], `Key: ${index + 1}`, () => this.showView(view)),
  );

  start(): void {
    const share = button("Share", "Copy a link to this frame", () => void this.share());
    const save = button("Save", "Save this frame as a scenario for csa run", () => this.save());
    const actions = html("div", { class: "actions" }, share, save);
    const top = topBar("Coded Slotted ALOHA", this.subject, html("nav", {}, this.tabs), actions);
    const side = html("aside", {}, this.settings.element, this.editor.element);
    const stage = html("div", { id: "stage" }, this.frame.element, this.sweep.element);
    const main = html("main", {}, fill(this.intro, html("p", {}, INTRO), this.shared), side, stage);
    document.body.append(patterns(), top, main, html("footer", {}, KEYS));
    allowMoving(this.frame.element, (burst, from, to) =>
      this.edit((setup) => setup.withMove(this.chooseBurst(burst), from, to)),
    );
    side.addEventListener("input", ({ target }) => {
      this.isTyping = target instanceof HTMLInputElement;
    });
    this.frame.receiverOnly.addEventListener("change", () => this.scheduleAddress());
    this.frame.element.addEventListener("click", ({ target }) => {
      const burst = (target as Element).closest<SVGElement>("[data-burst]")?.dataset.burst;
      if (burst) this.chooseBurst(Number(burst));
    });
    addEventListener("keydown", (event) => this.editingKey(event));
    onKey(FIELDS, (key) => {
      const view = VIEWS[Number(key) - 1];
      if (view) this.showView(view);
      return this.frame.press(key);
    });
    addEventListener("resize", () => this.draw());
    addEventListener("hashchange", () => this.readAddress());
    this.open(readLink(""));
    this.readAddress();
  }

  /** Shows the burst's user in the editor, and returns it. */
  private chooseBurst(burst: number): number {
    const user = this.frame.playback?.trace.bursts[burst].user ?? 0;
    this.editor.choose(user);
    return user;
  }

  /** Bad input is explained beside its field, and leaves the last good frame on the page. */
  private attempt(action: () => void): void {
    const result = resultOrRefusal(action);
    const fault = result instanceof InputError ? result.message : "";
    for (const label of document.querySelectorAll("aside label > span"))
      (label.nextElementSibling as Element).ariaInvalid = String(fault.startsWith(`${label.textContent}: `));
    (document.querySelector("aside .card:has([aria-invalid=true])") ?? this.intro).append(this.problem);
    fill(this.problem, fault).hidden = !fault;
    this.problem.scrollIntoView({ block: "nearest" });
  }

  /** Each entry of the history stores how many edits led to it, so that undo never leaves the page. */
  private undo(): void {
    if (this.isEdited) this.writeAddress();
    if (history.state > 0) history.back();
  }

  private place(): Place {
    const { setup, view, frame } = this;
    return { setup, view, step: frame.at, receiverOnly: frame.receiverOnly.checked };
  }

  private open({ setup, view, step, receiverOnly }: Place): void {
    this.isTyping = false;
    this.frame.receiverOnly.checked = receiverOnly;
    const trace = traceScript(setup.model);
    this.setup = setup;
    this.view = view;
    this.frame.open(trace, step);
    this.settings.show(setup);
    this.editor.show(setup);
    const { offered, delivered } = trace.summary;
    const load = (setup.model.scheme.k * offered) / setup.model.slots;
    fill(this.subject, `load ${load.toFixed(2)} · ${delivered} of ${plural(offered, "burst")} delivered`);
    this.draw();
  }

  private readAddress(): void {
    clearTimeout(this.addressTimer);
    this.isEdited = false;
    this.shared.hidden = true;
    this.attempt(() =>
      this.open(within("This link cannot be opened", () => readLink(location.hash.slice(1)))),
    );
  }

  private writeAddress(): void {
    clearTimeout(this.addressTimer);
    const fragment = `#${writeLink(this.place())}`;
    if (this.isEdited && fragment !== location.hash) history.pushState(history.state + 1, "", fragment);
    else history.replaceState(history.state, "", fragment);
    this.isEdited = false;
  }

  private scheduleAddress(): void {
    // The link on the page, and its copy in the clipboard, are out of date now.
    this.shared.hidden = true;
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
      fill(words, "This link is now in your clipboard:");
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

  private editingKey(event: KeyboardEvent): void {
    const field = (event.target as Element).closest<HTMLElement>(FIELDS);
    if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(event.key) && !(field && this.isTyping)) {
      event.preventDefault();
      if (event.shiftKey || /y/i.test(event.key)) history.forward();
      else if (!event.repeat) this.undo();
    }
    if (event.key === "Escape") field?.blur();
  }

  private draw(): void {
    const isSweep = this.view === "sweep";
    for (const [index, tab] of this.tabs.entries()) tab.ariaPressed = String(VIEWS[index] === this.view);
    this.editor.element.hidden = isSweep;
    this.frame.show(this.view);
    this.sweep.show(isSweep ? this.setup : undefined);
  }
}

new Playground().start();
