// The buttons, keys and slider that move through a frame's steps, and the words for the current one.
import { grouped, plural } from "../../model/common/text.js";
import { narrate } from "../narration/narration.js";
import type { Playback } from "../steps/playback.js";
import { button, fill, html, svg } from "./dom.js";

const STEP_MS = 1500;
const STAGE_MS = 700;
/** A frame with more steps is played round by round or, under slot decoding, in at most MAX_LEAPS jumps. */
const MAX_PLAYED_STEPS = 150;
const MAX_LEAPS = 50;

type Move = (playback: Playback, at: number) => number;

const nextStep: Move = (_, at) => at + 1;
const nextStage: Move = ({ stageEnds, lastStep }, at) => stageEnds.find((end) => end > at) ?? lastStep;
const previousStage: Move = ({ stageEnds }, at) => stageEnds.findLast((end) => end < at) ?? 0;
const leap: Move = (playback, at) => {
  const ends = playback.trace.decodesSlots ? playback.spreadStageEnds(MAX_LEAPS) : playback.stageEnds;
  return ends.find((end) => end > at) ?? playback.lastStep;
};

/** The moves that have another name under slot decoding. */
const BY_SLOT: Record<string, string> = { "Iteration back": "Slot back", "Next iteration": "Next slot" };

function stageOf(playback: Playback, at: number): string {
  const { trace, roundEnds } = playback;
  const step = trace.steps[at];
  if (trace.decodesSlots) return `${plural(playback.closedSlots(at), "slot")} closed · `;
  return "round" in step ? `iteration ${step.round} of ${roundEnds.length - 1} · ` : "";
}

const MOVES: [name: string, key: string, symbol: string, move: Move][] = [
  ["Start", "Home", "M2 2h2v12H2zM14 2v12L5 8z", () => 0],
  ["Iteration back", "Shift+ArrowLeft", "M8 2v12L0 8zM16 2v12L8 8z", previousStage],
  ["Back", "ArrowLeft", "M12 2v12L3 8z", (_, at) => at - 1],
  ["Next", "ArrowRight", "M4 2v12l9-6z", nextStep],
  ["Next iteration", "Shift+ArrowRight", "M0 2v12l8-6zM8 2v12l8-6z", nextStage],
  ["End", "End", "M12 2h2v12h-2zM2 2v12l9-6z", ({ lastStep }) => lastStep],
];
const FORWARD_FROM = 3;

export class Stepper {
  readonly element: HTMLElement;
  private readonly buttons = MOVES.map(([name, , d, move]) => {
    const symbol = svg("svg", { viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d }));
    return button(name === "Next" ? [name, symbol] : [symbol, name === "Back" && name], name, () =>
      this.take(move),
    );
  });
  private readonly play = button("Play", "Play or pause (P)", () => this.togglePlay());
  private readonly slider = html("input", { type: "range", min: 0, "aria-label": "Step" });
  private readonly place = html("output", { id: "place" });
  private readonly words = html("div", { id: "narration", "aria-live": "polite" });
  private shown: [Playback, number] | undefined;
  private timer: number | undefined;

  constructor(private readonly goTo: (at: number) => void) {
    this.buttons[FORWARD_FROM].className = "primary";
    this.play.id = "play";
    this.slider.addEventListener("input", () => this.take(() => this.slider.valueAsNumber));
    const controls = html("div", { class: "controls" }, this.buttons, this.play, this.slider, this.place);
    this.element = html("section", { id: "stepper", class: "card" }, controls, this.words);
  }

  /** Its lower edge in the window. On a small screen it has no box, and only its controls stay on top. */
  get bottom(): number {
    const parts = [this.element, this.element.children[0]];
    return Math.max(...parts.map((part) => part.getBoundingClientRect().bottom));
  }

  show(playback: Playback, at: number): void {
    if (playback !== this.shown?.[0]) this.pause();
    this.shown = [playback, at];
    const { lastStep, trace } = playback;
    const { title, sentences } = narrate(playback, at);
    for (const [index, element] of this.buttons.entries()) {
      const [name, key] = MOVES[index];
      element.ariaLabel = (trace.decodesSlots && BY_SLOT[name]) || name;
      element.title = `${element.ariaLabel} (${key.replace("Arrow", "")})`;
      // Not `disabled`, which would drop the keyboard's focus.
      element.ariaDisabled = String(at === (index < FORWARD_FROM ? 0 : lastStep));
    }
    this.slider.max = String(lastStep);
    this.slider.value = String(at);
    fill(this.place, stageOf(playback, at), `step ${grouped(at)} of ${grouped(lastStep)}`);
    fill(this.words, html("h2", {}, title), html("p", {}, sentences.join(" ")));
  }

  /** Returns true if it has used the key. */
  press(key: string): boolean {
    const move = MOVES.find(([, own]) => own === key)?.[3];
    if (move) this.take(move);
    else if (key === "p") this.togglePlay();
    return move !== undefined || key === "p";
  }

  pause(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    fill(this.play, "Play");
  }

  private take(move: Move): void {
    this.pause();
    if (this.shown) this.goTo(move(...this.shown));
  }

  private togglePlay(): void {
    if (this.timer !== undefined || !this.shown) return void this.pause();
    const [playback, at] = this.shown;
    const isLong = playback.lastStep > MAX_PLAYED_STEPS;
    const advance = (from: number): void => {
      const next = from === playback.lastStep ? 0 : (isLong ? leap : nextStep)(playback, from);
      if (next === playback.lastStep) this.pause();
      this.goTo(next);
    };
    this.timer = window.setInterval(() => advance(this.shown?.[1] ?? 0), isLong ? STAGE_MS : STEP_MS);
    fill(this.play, "Pause");
    advance(at);
  }
}
