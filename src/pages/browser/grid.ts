// Users by slots, in detail: a row for each burst, a column for each slot, and below them the slots' states.

import { upTo } from "../../model/common/lists.js";
import { burstStatus, momentOf } from "../narration/wording.js";
import type { TracedBurst } from "../steps/trace.js";
import { type Child, label, path, picture, rect, svg, widestOf } from "./dom.js";
import {
  arrivalPath,
  burstTip,
  emphasis,
  placed,
  SEGMENT_WORDS,
  segmentMark,
  slotAt,
  timeShade,
} from "./marks.js";
import { isLost, lookOf, type Scene, type Scope, segmentsIn, showsBurst } from "./scene.js";

const MAX_NAME = 14;
const RIGHT = 100;
/** The right margin under slot decoding, where a burst's status names a slot. */
const TIMED_RIGHT = 124;
const TOP = 26;
const GAP = 10;
const MIN_CELL = 22;
const MAX_CELL = 64;

function rowName({ user, name }: TracedBurst): string {
  const letters = [...(name ?? (user > 999 ? `${user}` : `user ${user}`))];
  return letters.length > MAX_NAME ? `${letters.slice(0, MAX_NAME - 1).join("")}…` : letters.join("");
}

export function drawGrid(scene: Scene, scope: Scope, width: number, height: number): SVGSVGElement {
  const { playback, trace, at, choice, litSlots, litBursts } = scene;
  const { slots, bursts } = scope;
  // All digits have one width, so a large frame has only a few labels to measure.
  const shapes = new Set(trace.bursts.map((burst) => rowName(burst).replace(/\d/g, "0")));
  const left = 14 + widestOf(["channel", ...shapes]);
  const margin = trace.decodesSlots ? TIMED_RIGHT : RIGHT;
  const cell = Math.max(MIN_CELL, Math.min(MAX_CELL, (width - left - margin) / slots.length));
  const pitch = Math.max(MIN_CELL, Math.min(cell, 52, (height - TOP - GAP - 4) / (bursts.length + 1)));
  const size = Math.min(cell, pitch) * 0.82;
  const right = left + cell * slots.length;
  const floor = TOP + pitch * bursts.length;
  const bottom = floor + GAP + pitch;
  const x = (slot: number): number => left + cell * (slots.indexOf(slot) + 0.5);
  const y = (burst: number): number => TOP + pitch * (bursts.indexOf(burst) + 0.5);
  const edge = (slot: number): number => left + cell * slots.filter((each) => each < slot).length;
  // A highlight on everything would not help the reader.
  const isAllLit = slots.every((slot) => litSlots.has(slot)) && bursts.every((burst) => litBursts.has(burst));
  const band = (isLit: boolean, isChosen: boolean): string => `band${emphasis(isLit && !isAllLit, isChosen)}`;

  const columns = slots.map((slot) =>
    svg(
      "g",
      { "data-slot": slot },
      rect(band(litSlots.has(slot), slot === choice.slot), x(slot) - cell / 2 + 1, 1, cell - 2, bottom, 5),
      label(cell < 40 ? "tight" : "", x(slot), TOP / 2, slot),
    ),
  );
  const rows = bursts.map((burst): Child => {
    if (!showsBurst(scene, burst)) return null;
    const state = playback.burstState(burst, at);
    const hasFailed = isLost(scene, burst);
    const timing = playback.timing(burst, at);
    const status = timing ? momentOf(trace, timing) : burstStatus(playback, burst, at);
    const { window } = trace.bursts[burst];
    const tick = state === "delivered" ? "✓ " : "";
    const [from, to] = [0, trace.sliding?.window ?? 0].map((offset) => edge((window?.first ?? 0) + offset));
    const rowBand = band(litBursts.has(burst), burst === choice.burst);
    return svg(
      "g",
      {
        "data-burst": burst,
        class: `row ${state}${hasFailed ? " failed" : ""}${playback.isNeighbour(burst) ? " neighbour" : ""}`,
      },
      svg("title", {}, burstTip(scene, burst)),
      rect(rowBand, 1, y(burst) - pitch / 2 + 1, right + margin - 2, pitch - 2, 5),
      window && [
        rect("window", from, y(burst) - size / 2, to - from, size),
        slots.includes(window.arrival) && path("arrival", arrivalPath(x(window.arrival), y(burst))),
      ],
      label("end", left - 8, y(burst), rowName(trace.bursts[burst])),
      label("start status", right + 8, y(burst), hasFailed ? "✕ lost" : `${tick}${status}`),
    );
  });
  const rules = [
    ...upTo(slots.length, (line) => `M${left + cell * line} ${TOP}V${floor}`),
    ...upTo(bursts.length, (line) => `M${left} ${TOP + pitch * line}H${right}`),
  ];
  const segments = segmentsIn(scene, scope).map((index): Child => {
    const { burst, slot, position } = trace.segments[index];
    const look = lookOf(scene, index);
    if (!look) return null;
    return placed(x(slot), y(burst), { slot, burst }, SEGMENT_WORDS[look], segmentMark(look, size, position));
  });

  const stateY = floor + GAP + pitch / 2;
  return picture(
    right + margin,
    bottom + 3,
    "The frame as a grid of users by slots",
    columns,
    rows,
    path("rules", rules),
    label("end caption", left - 8, TOP / 2, "slot"),
    label("end caption", left - 8, stateY, "channel"),
    segments,
    timeShade(scene, edge, TOP, floor),
    slots.map((slot) => slotAt(scene, slot, x(slot), stateY, size)),
  );
}
