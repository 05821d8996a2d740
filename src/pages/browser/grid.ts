// Users by slots, in detail: a row for each burst, a column for each slot, and below them the slots' states.
import { momentOf } from "../narration/wording.js";
import { type Child, picture, svg } from "./dom.js";
import { arrivalPath, burstTip, placed, SEGMENT_WORDS, segmentMark, shade, slotAt, veil } from "./marks.js";
import { isLost, lookOf, type Scene, showsBurst } from "./scene.js";
import { type Scope, segmentsIn } from "./scope.js";

const LEFT = 78;
const RIGHT = 100;
/** Room for the slot in which a burst was decoded. */
const TIMED_RIGHT = 124;
const TOP = 26;
const GAP = 10;
const MIN_CELL = 22;
const MAX_CELL = 64;

export function drawGrid(scene: Scene, scope: Scope, width: number, height: number): SVGSVGElement {
  const { playback, at, choice, litSlots, litBursts } = scene;
  const { slots, bursts } = scope;
  const { sliding } = playback.trace;
  const margin = playback.trace.decodesSlots ? TIMED_RIGHT : RIGHT;
  const cell = Math.max(MIN_CELL, Math.min(MAX_CELL, (width - LEFT - margin) / slots.length));
  const pitch = Math.max(MIN_CELL, Math.min(cell, 52, (height - TOP - GAP - 4) / (bursts.length + 1)));
  const size = Math.min(cell, pitch) * 0.82;
  const right = LEFT + cell * slots.length;
  const floor = TOP + pitch * bursts.length;
  const bottom = floor + GAP + pitch;
  const x = (slot: number): number => LEFT + cell * (slots.indexOf(slot) + 0.5);
  const y = (burst: number): number => TOP + pitch * (bursts.indexOf(burst) + 0.5);
  // To light up everything points out nothing.
  const isAllLit = slots.every((slot) => litSlots.has(slot)) && bursts.every((burst) => litBursts.has(burst));
  const band = (isLit: boolean, isChosen: boolean): string =>
    `band${isLit && !isAllLit ? " lit" : ""}${isChosen ? " chosen" : ""}`;

  const columns = slots.map((slot) =>
    svg(
      "g",
      { "data-slot": slot },
      svg("rect", {
        class: band(litSlots.has(slot), slot === choice.slot),
        x: x(slot) - cell / 2 + 1,
        y: 1,
        width: cell - 2,
        height: bottom,
        rx: 5,
      }),
      svg("text", { class: cell < 40 ? "label tight" : "label", x: x(slot), y: TOP / 2 }, slot),
    ),
  );
  const rows = bursts.map((burst): Child => {
    if (!showsBurst(scene, burst)) return null;
    const state = playback.burstState(burst, at);
    const hasFailed = isLost(scene, burst);
    const timing = playback.timing(burst, at);
    const status = timing ? momentOf(playback.trace, timing) : playback.burstStatus(burst, at);
    const { user, window } = playback.trace.bursts[burst];
    const edge = (slot: number): number => LEFT + cell * slots.filter((each) => each < slot).length;
    return svg(
      "g",
      {
        "data-burst": burst,
        class: `row ${state}${hasFailed ? " failed" : ""}${playback.isNeighbour(burst) ? " neighbour" : ""}`,
      },
      svg("title", {}, burstTip(scene, burst)),
      svg("rect", {
        class: band(litBursts.has(burst), burst === choice.burst),
        x: 1,
        y: y(burst) - pitch / 2 + 1,
        width: right + margin - 2,
        height: pitch - 2,
        rx: 5,
      }),
      window &&
        sliding && [
          svg("rect", {
            class: "window",
            x: edge(window.first),
            y: y(burst) - size / 2,
            width: edge(window.first + sliding.window) - edge(window.first),
            height: size,
          }),
          slots.includes(window.arrival) &&
            svg("path", { class: "arrival", d: arrivalPath(x(window.arrival), y(burst)) }),
        ],
      svg("text", { class: "label end", x: LEFT - 8, y: y(burst) }, user > 999 ? user : `user ${user}`),
      svg(
        "text",
        { class: "label start status", x: right + 8, y: y(burst) },
        hasFailed ? "✕ lost" : `${state === "delivered" ? "✓ " : ""}${status}`,
      ),
    );
  });
  const rules = [
    ...Array.from({ length: slots.length + 1 }, (_, line) => `M${LEFT + cell * line} ${TOP}V${floor}`),
    ...Array.from({ length: bursts.length + 1 }, (_, line) => `M${LEFT} ${TOP + pitch * line}H${right}`),
  ];
  const segments = segmentsIn(scene, scope).map((index): Child => {
    const { burst, slot, position } = playback.trace.segments[index];
    const look = lookOf(scene, index);
    if (!look) return null;
    return placed(x(slot), y(burst), { slot, burst }, SEGMENT_WORDS[look], segmentMark(look, size, position));
  });
  const closed = slots.filter((slot) => playback.closedAt[slot] <= at).length;
  const stateY = floor + GAP + pitch / 2;
  return picture(
    right + margin,
    bottom + 3,
    "The frame as a grid of users by slots",
    columns,
    rows,
    svg("path", { class: "rules", d: rules.join("") }),
    svg("text", { class: "label end caption", x: LEFT - 8, y: TOP / 2 }, "slot"),
    svg("text", { class: "label end caption", x: LEFT - 8, y: stateY }, "channel"),
    segments,
    shade(LEFT, LEFT + cell * slots.filter((slot) => slot < playback.forgottenSlots(at)).length, TOP, floor),
    veil(LEFT + cell * closed, right, TOP, floor),
    slots.map((slot) => slotAt(scene, slot, x(slot), stateY, size)),
  );
}
