// The symbols for segments, slots and bursts. Each state has its own shape or pattern, so colour is never the only cue.

import { groupsOf, range } from "../../model/common/lists.js";
import { NONE } from "../../model/common/typed-arrays.js";
import { burstStatus, delayOf, SLOT_LOOKS, segmentName } from "../narration/wording.js";
import type { BurstState, SlotState } from "../steps/playback.js";
import { type Child, path, rect, svg } from "./dom.js";
import type { Choice, Scene, SegmentLook } from "./scene.js";

export const SEGMENT_WORDS: Record<SegmentLook, string> = {
  unknown: "unknown to the receiver",
  located: "only its slot is known",
  read: "read",
  recovered: "rebuilt",
  cancelled: "cancelled",
  lost: "never landed",
  absent: "not found in its slot",
};

export const slotWords = (state: SlotState): string => (state === "pending" ? "still to come" : state);

/** The CSS classes for what the step highlights, and for what the reader has selected. */
export const emphasis = (isLit: boolean, isChosen: boolean): string =>
  `${isLit ? " lit" : ""}${isChosen ? " chosen" : ""}`;

const square = (size: number): SVGElement =>
  svg("rect", { x: -size / 2, y: -size / 2, width: size, height: size, rx: size / 9 });

function mark(classes: string, size: number, shape: Child, text: string): SVGElement {
  const fontSize = Math.min(17, size * (text.length > 3 ? 0.33 : text.length > 2 ? 0.42 : 0.54));
  return svg("g", { class: `mark ${classes}` }, shape, svg("text", { "font-size": fontSize }, text));
}

/** A mark at its position, with a tooltip. A click on it selects `slot` and `burst`. */
export function placed(x: number, y: number, { slot, burst }: Choice, tip: string, child: Child): SVGElement {
  const attributes = { transform: `translate(${x} ${y})`, "data-slot": slot, "data-burst": burst };
  return svg("g", attributes, svg("title", {}, tip), child);
}

export function segmentMark(look: SegmentLook, size: number, position: number): SVGElement {
  const classes = `segment ${look}`;
  const arm = size / 4;
  if (look === "lost" || look === "absent") {
    const cross = svg("path", { d: `M${-arm} ${-arm}L${arm} ${arm}M${-arm} ${arm}L${arm} ${-arm}` });
    return mark(classes, size, [square(size), cross], "");
  }
  const shape = look === "recovered" ? svg("circle", { r: size * 0.53 }) : square(size);
  return mark(classes, size, shape, position === NONE ? "?" : segmentName(position));
}

/** `count` is shown in a collided slot. The receiver does not know it. */
export function slotMark(state: SlotState, size: number, count: string = ""): SVGElement {
  const symbols: Record<string, string> = { pending: "…", idle: "–", cleared: "✓", collided: count };
  return mark(`slot ${state}`, size, square(size), symbols[state] ?? SLOT_LOOKS[state].mark);
}

export function burstMark(state: BurstState, size: number, text: string): SVGElement {
  return mark(`burst ${state}`, size, svg("circle", { r: size / 2 }), text);
}

export function slotAt(scene: Scene, slot: number, x: number, y: number, size: number): SVGElement {
  const { playback, at, showsHidden } = scene;
  const state = playback.slotState(slot, at);
  const count = playback.isJammed(slot) ? "jam" : String(playback.leftIn(slot, at).length);
  const symbol = slotMark(state, size, showsHidden ? count : "");
  return placed(x, y, { slot }, `slot ${slot}: ${slotWords(state)}`, symbol);
}

export function burstTip({ playback, at }: Scene, burst: number): string {
  const timing = playback.timing(burst, at);
  const delay = timing ? `, with a delay of ${delayOf(playback.trace, timing)}` : "";
  return `${playback.userName(burst)}: ${burstStatus(playback, burst, at)}${delay}`;
}

/** Darkens the slots that have left the memory, and lightens the pending ones after a line for the present. */
export function timeShade(
  scene: Scene,
  edgeOf: (slot: number) => number,
  top: number,
  bottom: number,
): Child {
  const { playback, at } = scene;
  const edges = [0, playback.forgottenSlots(at), playback.closedSlots(at), playback.trace.slots];
  const [left, oldest, present, right] = edges.map(edgeOf);
  const future = [
    rect("future", present, top, right - present, bottom - top),
    path("present", `M${present} ${top}V${bottom}`),
  ];
  return [
    left < oldest && rect("forgotten", left, top, oldest - left, bottom - top),
    present < right && svg("g", { class: "veil" }, future),
  ];
}

/** The stripes of a collided slot, which every picture on the page refers to. */
export function patterns(): SVGElement {
  const stripes = svg(
    "pattern",
    { id: "stripes", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    svg("rect", { width: 6, height: 6, fill: "#fff1e6" }),
    svg("rect", { width: 2.2, height: 6, fill: "#e2793a" }),
  );
  return svg("svg", { class: "patterns", "aria-hidden": true }, stripes);
}

/** A small triangle that points right. */
export const arrivalPath = (x: number, y: number): string => `M${x - 4} ${y - 5}l9 5l-9 5z`;

/** Thousands of marks are drawn as one path for each kind, which keeps a step quick. */
export function paths(marks: [classes: string, part: string][]): Child {
  const partOf = ([, part]: [string, string]): string => part;
  return groupsOf(marks, ([classes]) => classes).map((kind) => path(kind[0][0], kind.map(partOf)));
}

export const box = (x: number, y: number, width: number, height: number): string =>
  `M${x.toFixed(1)} ${y.toFixed(1)}h${width.toFixed(2)}v${height}h${(-width).toFixed(2)}z`;

/** The multiples of `stride` below `count`, for an axis. */
export const every = (count: number, stride: number): number[] =>
  range(Math.ceil(count / stride)).map((at) => at * stride);
