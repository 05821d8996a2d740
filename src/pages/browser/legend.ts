// The legends below the pictures. They list only the symbols that can occur in the frame.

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

export const entry = (symbol: Child, words: string): Child => html("span", {}, icon(symbol), words);
export const legend = (...parts: Child[]): HTMLElement => html("div", { class: "legend" }, parts);
const group = (name: string, entries: Child): Child => entries && html("p", {}, html("b", {}, name), entries);

export function detailLegend({ trace, showsHidden }: Scene, isGraph: boolean): HTMLElement {
  const hasLosses = trace.segments.some(({ fate }) => fate !== "landed");
  const looks = (Object.keys(SEGMENT_WORDS) as SegmentLook[])
    .filter((look) => showsHidden || (look !== "unknown" && look !== "lost"))
    .filter((look) => hasLosses || (look !== "lost" && look !== "absent"));
  const occurs: Partial<Record<SlotState, boolean>> = {
    pending: trace.decodesSlots,
    readable: trace.rule !== undefined,
    weak: hasSignals(trace),
    damaged: trace.segments.some(({ isDamaged }) => isDamaged),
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
  const nodes = [
    showsHidden && entry(burstMark("unknown", SIZE, ""), "not heard"),
    entry(burstMark("heard", SIZE, ""), "header read"),
    entry(burstMark("delivered", SIZE, ""), "delivered"),
  ];
  const windows = trace.sliding && [
    entry(path("arrival", arrivalPath(0, 0)), "arrives"),
    entry(rect("window", -13, -9, 26, 18), "its window"),
    entry(rect("forgotten", -13, -9, 26, 18), "left the memory"),
  ];
  return legend(group("Segment", segments), group("Slot", slots), group("Burst", isGraph ? nodes : windows));
}

export function overviewLegend(scene: Scene, isGraph: boolean): HTMLElement {
  const { trace, showsHidden } = scene;
  const density = isGraph && isSparse(scene) && "sparse";
  const strand = (kind: Dot): Child => svg("g", { class: density }, path(`strand ${kind}`, "M-13 0H13"));
  const dot = (kind: Dot, words: string): Child =>
    entry(isGraph ? strand(kind) : path(`dot ${kind}`, dotPath(kind, 0, 0, 7)), words);
  return legend(
    group("Segment", [
      showsHidden && dot("unknown", SEGMENT_WORDS.unknown),
      dot("located", SEGMENT_WORDS.located),
      dot("known", "read or rebuilt"),
    ]),
    note(
      trace.decodesSlots && "The pale slots are still to come. ",
      trace.sliding && !isGraph && "The blue band shows the windows of this frame's bursts. ",
      "Cancelled segments are not shown. ",
      showsHidden &&
        `The more segments a ${trace.rule ? "blocked" : "collided"} slot contains, the taller its bar.`,
    ),
  );
}
