import { SLOT_STATES } from "../narration/wording.js";
import type { SlotState } from "../steps/playback.js";
import { hasSignals } from "../steps/powers.js";
import { type Child, html, note, path, rect, svg } from "./dom.js";
import { arrivalPath, burstMark, SEGMENT_WORDS, segmentMark, slotMark, slotWords } from "./marks.js";
import { type Dot, dotPath, isSparse } from "./overview.js";
import type { Scene, SegmentLook } from "./scene.js";

const SIZE = 21;

export function icon(symbol: Child): SVGElement {
  return svg("svg", { class: "icon", viewBox: "-13 -13 26 26", "aria-hidden": true }, symbol);
}

const entry = (symbol: Child, words: string): Child => html("span", {}, icon(symbol), words);
const group = (name: string, entries: Child): Child => html("p", {}, html("b", {}, name), entries);

export function detailLegend({ playback, showsHidden }: Scene, isGraph: boolean): HTMLElement {
  const hasLosses = playback.trace.segments.some(({ fate }) => fate !== "landed");
  const hasDamage = playback.trace.segments.some(({ isDamaged }) => isDamaged);
  const all: SegmentLook[] = ["unknown", "located", "read", "recovered", "cancelled", "lost", "absent"];
  const looks = all
    .filter((look) => showsHidden || (look !== "unknown" && look !== "lost"))
    .filter((look) => hasLosses || (look !== "lost" && look !== "absent"));
  const { trace } = playback;
  const occurs: Partial<Record<SlotState, boolean>> = {
    pending: trace.decodesSlots,
    readable: trace.rule !== undefined,
    weak: hasSignals(trace),
    damaged: hasDamage,
  };
  const states = SLOT_STATES.filter((state) => occurs[state] ?? true);
  const words: Record<string, string> = {
    readable: hasSignals(trace) ? "readable by capture" : "readable together",
    weak: "too weak",
  };
  const symbol = (look: SegmentLook): Child =>
    isGraph
      ? [
          svg("line", { class: `edge ${look}`, x1: -13, x2: 13 }),
          (look === "lost" || look === "absent") && svg("text", { class: "label on-edge" }, "✕"),
        ]
      : segmentMark(look, SIZE, 0);
  const segments = looks.map((look) => entry(symbol(look), SEGMENT_WORDS[look]));
  const slots = states.map((state) =>
    entry(slotMark(state, SIZE, showsHidden ? "2" : ""), words[state] ?? slotWords(state)),
  );
  return html(
    "div",
    { class: "legend" },
    group("Segment", segments),
    group("Slot", slots),
    !isGraph &&
      trace.sliding &&
      group("Burst", [
        entry(path("arrival", arrivalPath(0, 0)), "arrives"),
        entry(rect("window", -13, -9, 26, 18), "its window"),
        entry(rect("forgotten", -13, -9, 26, 18), "left the memory"),
      ]),
    isGraph &&
      group("Burst", [
        showsHidden && entry(burstMark("unknown", SIZE, ""), "not heard"),
        entry(burstMark("heard", SIZE, ""), "header read"),
        entry(burstMark("delivered", SIZE, ""), "delivered"),
      ]),
  );
}

export function overviewLegend(scene: Scene, isGraph: boolean): HTMLElement {
  const { showsHidden } = scene;
  const density = isGraph && isSparse(scene) && "sparse";
  const dot = (kind: Dot, words: string): Child =>
    entry(
      isGraph
        ? svg("g", { class: density }, path(`strand ${kind}`, "M-13 0H13"))
        : path(`dot ${kind}`, dotPath(kind, 0, 0, 7)),
      words,
    );
  return html(
    "div",
    { class: "legend" },
    group("Segment", [
      showsHidden && dot("unknown", SEGMENT_WORDS.unknown),
      dot("located", SEGMENT_WORDS.located),
      dot("known", "read or recovered"),
    ]),
    note(
      scene.playback.trace.decodesSlots && "The pale slots are still to come. ",
      scene.playback.trace.sliding &&
        !isGraph &&
        "The blue band is this frame's windows, between its neighbours. ",
      "Cancelled segments vanish. ",
      showsHidden &&
        `A ${scene.playback.trace.rule ? "blocked" : "collided"} slot's bar grows with its count.`,
    ),
  );
}
