// One frame, step by step: the stepper, the pictures, and the panels for a slot and a burst.

import { plural } from "../../model/common/text.js";
import { Playback } from "../steps/playback.js";
import { hasSignals } from "../steps/powers.js";
import type { FrameTrace } from "../steps/trace.js";
import { burstPanel } from "./burst-panel.js";
import {
  button,
  card,
  cssLength,
  fill,
  heading,
  html,
  note,
  refill,
  scrolling,
  unitsIn,
  widthOf,
} from "./dom.js";
import { drawGraph } from "./graph.js";
import { drawGrid } from "./grid.js";
import { detailLegend, overviewLegend } from "./legend.js";
import { Overview } from "./overview.js";
import {
  type Choice,
  closeScope,
  isSmall,
  layoutOf,
  type Scene,
  sceneOf,
  showsBurst,
  wholeScope,
} from "./scene.js";
import { headerPanel, slotPanel } from "./slot-panel.js";
import { Stepper } from "./stepper.js";
import { drawCarriers, drawTimeLine } from "./time-strips.js";

/** The height of everything above and below the pictures, which get the rest of the window. */
const SURROUND_HEIGHT = 395;
/** The overview has a shorter legend than the close-up beside it, so it is this much taller. */
const LEGEND_LINES = 70;
const MIN_HEIGHT = 300;
const MAX_HEIGHT = 520;
const FOCUS_MARGIN = 8;

const numberInput = (name: string, input: () => void): HTMLInputElement =>
  html("input", { type: "number", min: 0, "aria-label": name, input });

export class FrameView {
  readonly element: HTMLElement;
  at = 0;
  playback: Playback | undefined;
  private isGraph = false;
  private choice: Choice = {};
  private shownSlot = 0;
  private readonly stepper = new Stepper((at) => this.goTo(at));
  readonly receiverOnly = html("input", { type: "checkbox", change: () => this.draw() });
  private readonly slotInput: HTMLInputElement = numberInput("Slot", () => {
    const { value, validity } = this.slotInput;
    if (value && validity.valid) this.choose({ slot: Number(value) });
  });
  private readonly userInput: HTMLInputElement = numberInput("User", () =>
    this.chooseUser(this.userInput.valueAsNumber),
  );
  private readonly slotTitle = html("h2");
  private readonly userNote = html("span", { class: "note" });
  private readonly releases = (["slot", "burst"] as const).map((part) =>
    button("Follow the steps", "Clear the selection (Esc)", () => this.choose({ [part]: undefined })),
  );
  private readonly times = html("div");
  private readonly whole = html("div");
  private readonly closeUp = html("div");
  private readonly slot = html("div");
  private readonly burst = html("div");
  private readonly headers = html("div");

  /** `onChange` is called when the reader has stepped or chosen something. */
  constructor(private readonly onChange: () => void) {
    const toggle = html("label", { title: "Key: R" }, this.receiverOnly, "Only what the receiver knows");
    const panels = html(
      "div",
      { class: "panels", focusin: () => this.revealFocus() },
      card("whole", heading("The frame", toggle), this.times, this.whole),
      card("close", heading("Close-up"), this.closeUp),
      card("burst", heading("Burst of user", this.userInput, this.userNote, this.releases[1]), this.burst),
      card("slot", html("header", {}, this.slotTitle, this.slotInput, this.releases[0]), this.slot),
      card("headers", heading("Headers in that slot"), this.headers),
    );
    for (const panel of panels.querySelectorAll("section")) panel.style.gridArea = panel.id;
    this.element = html(
      "div",
      { click: (event) => this.click(event.target as Element) },
      this.stepper.element,
      panels,
    );
  }

  open(trace: FrameTrace, at: number): void {
    this.playback = new Playback(trace);
    this.at = Math.min(at, this.playback.lastStep);
    this.choice = {};
    this.slotInput.max = String(trace.slots - 1);
    fill(this.slotTitle, hasSignals(trace) ? "Powers and bytes in slot" : "Bytes in slot");
    this.element.className = layoutOf(trace);
  }

  close(): void {
    this.stepper.pause();
    this.playback = undefined;
  }

  /** Draws the view "grid" or "graph". Any other view, or no open frame, hides and pauses it. */
  show(view: string): void {
    this.isGraph = view === "graph";
    this.element.hidden = !this.playback || (view !== "grid" && view !== "graph");
    if (this.element.hidden) this.stepper.pause();
    else this.draw();
  }

  /** Returns true if it has used the key. */
  press(key: string): boolean {
    const part = document.activeElement?.closest(".scrolls[tabindex='0']:focus");
    // The arrow keys are the only way to scroll a wide table without a pointer.
    if (this.element.hidden || (part && key.startsWith("Arrow"))) return false;
    if (key === "Escape") this.choose({ slot: undefined, burst: undefined });
    else if (key === "r") this.receiverOnly.click();
    else return this.stepper.press(key);
    return true;
  }

  private goTo(at: number): void {
    this.at = Math.max(0, Math.min(this.playback?.lastStep ?? 0, at));
    this.draw();
    this.revealFocus();
    this.onChange();
  }

  private choose(choice: Choice, at: number = this.at): void {
    this.choice = { ...this.choice, ...choice };
    this.goTo(at);
  }

  /** Scrolls the focused control into view, since a step can move it under the sticky stepper. */
  private revealFocus(): void {
    const focused = this.element.querySelector(".panels :focus-visible");
    if (!focused) return;
    focused.scrollIntoView({ block: "nearest", inline: "nearest" });
    const covered = this.stepper.bottom + FOCUS_MARGIN - focused.getBoundingClientRect().top;
    if (covered > 0) scrollBy(0, -covered);
  }

  private chooseUser(user: number): void {
    const burst =
      this.playback?.trace.bursts.findIndex((each) => each.user === user && each.frame === undefined) ?? -1;
    if (burst >= 0) this.choose({ burst });
    else fill(this.userNote, !Number.isNaN(user) && "has no burst in this frame");
  }

  private click(target: Element): void {
    const data = target.closest<HTMLElement>("[data-slot], [data-burst], [data-step]")?.dataset;
    // A link to a step is about the slot that is shown, so select that slot to keep it.
    if (data?.step) this.choose({ slot: this.shownSlot }, Number(data.step));
    else if (data)
      this.choose(Object.fromEntries(Object.entries(data).map(([part, at]) => [part, Number(at)])));
  }

  private draw(): void {
    if (!this.playback) return;
    const scene = sceneOf(this.playback, this.at, this.choice, !this.receiverOnly.checked);
    const { slot, burst, choice } = scene;
    this.drawPictures(scene);
    this.stepper.show(this.playback, this.at);
    refill(this.slot, slotPanel(scene));
    refill(this.headers, headerPanel(scene));
    refill(this.burst, burstPanel(scene));
    fill(this.userNote);
    const isNamed = burst !== undefined && (choice.burst !== undefined || showsBurst(scene, burst));
    this.shownSlot = slot;
    this.slotInput.value = String(slot);
    this.userInput.value = isNamed ? String(this.playback.trace.bursts[burst].user) : "";
    // The style sheet hides them only once the keyboard's focus has left.
    this.releases[0].ariaDisabled = String(choice.slot === undefined);
    this.releases[1].ariaDisabled = String(choice.burst === undefined);
  }

  private drawPictures(scene: Scene): void {
    const { isGraph, whole, closeUp } = this;
    const height = Math.max(MIN_HEIGHT, Math.min(MAX_HEIGHT, unitsIn(innerHeight) - SURROUND_HEIGHT));
    const drawDetail = isGraph ? drawGraph : drawGrid;
    const select = (choice: Choice): void => this.choose({ slot: undefined, burst: undefined, ...choice });
    fill(this.times, drawTimeLine(scene, widthOf(whole)), drawCarriers(scene, widthOf(whole), select));
    if (isSmall(scene.trace)) {
      const drawing = drawDetail(scene, wholeScope(scene), widthOf(whole), height);
      refill(whole, scrolling(drawing), detailLegend(scene, isGraph));
      fill(closeUp);
      return;
    }
    const scope = closeScope(scene);
    const detail = drawDetail(scene, scope, widthOf(closeUp), height);
    const overview = new Overview(scene, isGraph, widthOf(whole), height + LEGEND_LINES);
    fill(whole, overview.draw(select), overviewLegend(scene, isGraph));
    refill(
      closeUp,
      html("div", { style: `min-height: ${cssLength(height)}` }, scrolling(detail)),
      note(
        `${plural(scope.slots.length, "slot")}, `,
        scope.omitted > 0 && `${scope.bursts.length} of their `,
        plural(scope.bursts.length + scope.omitted, "burst"),
        ". Click in the frame to see another part.",
      ),
      detailLegend(scene, isGraph),
    );
  }
}
