// The bipartite graph, in detail: bursts are circles, slots are squares, and each segment is an edge.

import { segmentName } from "../narration/wording.js";
import { type Child, label, picture, rect, svg } from "./dom.js";
import { burstMark, burstTip, emphasis, placed, slotAt } from "./marks.js";
import { lookOf, type Scene, type Scope, segmentsIn, showsBurst } from "./scene.js";

const LEFT = 52;
const MIN_PITCH = 22;
const MAX_NODE = 42;
const HALO = 6;
/** Room for a line of text above the bursts, and one below the slots. */
const LINE = 24;

/** Where an edge's name may go, as a share of its length. Near the slots, a burst's edges are furthest apart. */
const NAME_PLACES = [0.76, 0.68, 0.84, 0.6, 0.52, 0.44];
/** The distance wanted between a name and another edge. Between two names it is twice this. */
const CLEARANCE = 15;

type Point = Record<"x" | "y", number>;
type Line = Record<"x1" | "y1" | "x2" | "y2", number>;

function pointOn({ x1, y1, x2, y2 }: Line, share: number): Point {
  return { x: x1 + share * (x2 - x1), y: y1 + share * (y2 - y1) };
}

function distanceTo({ x1, y1, x2, y2 }: Line, x: number, y: number): number {
  return Math.abs((x2 - x1) * (y - y1) - (y2 - y1) * (x - x1)) / Math.hypot(x2 - x1, y2 - y1);
}

/** Avoids crossings, where a name could belong to either edge. */
function placeForName(own: Line, lines: Line[], names: Point[]): Point {
  const clearances = NAME_PLACES.map((share) => {
    const { x, y } = pointOn(own, share);
    const toLines = lines.filter((line) => line !== own).map((line) => distanceTo(line, x, y));
    const toNames = names.map((name) => Math.hypot(name.x - x, name.y - y) - CLEARANCE);
    return Math.min(CLEARANCE, ...toLines, ...toNames);
  });
  return pointOn(own, NAME_PLACES[clearances.indexOf(Math.max(...clearances))]);
}

export function drawGraph(scene: Scene, scope: Scope, room: number, height: number): SVGSVGElement {
  const { playback, trace, at, choice, litSlots, litBursts } = scene;
  const { slots, bursts } = scope;
  const most = Math.max(slots.length, bursts.length);
  const span = Math.max(room - LEFT, MIN_PITCH * most);
  const size = Math.min(MAX_NODE, (0.78 * span) / most);
  const [top, bottom] = [LINE + 2 + size / 2, height - LINE - HALO - size / 2];
  const along = (list: number[], item: number): number =>
    LEFT + (span * (list.indexOf(item) + 0.5)) / list.length;
  const side = size + 2 * HALO;
  const halo = (x: number, y: number, rx: number, isLit: boolean, isChosen: boolean): Child =>
    (isLit || isChosen) &&
    rect(`halo${emphasis(isLit, isChosen)}`, x - side / 2, y - side / 2, side, side, rx);

  const drawn = segmentsIn(scene, scope).flatMap((index) => {
    const segment = trace.segments[index];
    const look = lookOf(scene, index);
    const ends = { x1: along(bursts, segment.burst), y1: top, x2: along(slots, segment.slot), y2: bottom };
    return look ? [{ ...segment, look, ends }] : [];
  });
  const lines = drawn.filter(({ look }) => look !== "cancelled").map(({ ends }) => ends);
  const taken: Point[] = [];
  const [glows, edges, names]: Child[][] = [[], [], []];
  for (const { burst, slot, position, look, ends } of drawn) {
    if (litBursts.has(burst) && litSlots.has(slot)) glows.push(svg("line", { class: "glow", ...ends }));
    const pending = playback.closedAt[slot] > at ? " pending" : "";
    edges.push(svg("line", { class: `edge ${look}${pending}`, ...ends }));
    const isGone = look === "lost" || look === "absent";
    if (!isGone && (burst !== scene.burst || (at === 0 && choice.burst === undefined))) continue;
    const place = placeForName(ends, lines, taken);
    taken.push(place);
    names.push(svg("text", { class: "label on-edge", ...place }, isGone ? "✕" : segmentName(position)));
  }
  const burstNodes = bursts.map((burst): Child => {
    if (!showsBurst(scene, burst)) return null;
    const x = along(bursts, burst);
    const state = playback.burstState(burst, at);
    const rank = `${playback.basis(burst, at).length}/${trace.layout.k}`;
    const { frame, user } = trace.bursts[burst];
    const words =
      frame === undefined ? { unknown: "", heard: rank, delivered: "✓", discarded: "✕" }[state] : `f${frame}`;
    const node = burstMark(state, size, String(user));
    return [
      halo(x, top, size, litBursts.has(burst), burst === choice.burst),
      placed(x, top, { burst }, burstTip(scene, burst), node),
      label("tight", x, 8, words),
    ];
  });
  const slotNodes = slots.map((slot): Child => {
    const x = along(slots, slot);
    return [
      halo(x, bottom, 8, litSlots.has(slot), slot === choice.slot),
      slotAt(scene, slot, x, bottom, size),
      label(size < 30 ? "tight" : "", x, height - LINE / 2, slot),
    ];
  });
  return picture(
    LEFT + span,
    height,
    "The frame as a bipartite graph of bursts and slots",
    label("start caption", 0, 9, "rank"),
    label("start caption", 0, top, "user"),
    label("start caption", 0, height - LINE / 2, "slot"),
    glows,
    edges,
    names,
    burstNodes,
    slotNodes,
  );
}
