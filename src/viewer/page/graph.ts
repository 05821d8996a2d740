// The bipartite graph, in detail: bursts are circles, slots are squares, and each segment is an edge.
import { segmentName } from "../narration.js";
import { type Child, picture, svg } from "./dom.js";
import { burstMark, burstTip, placed, slotAt } from "./marks.js";
import { lookOf, type Scene, showsBurst } from "./scene.js";
import { type Scope, segmentsIn } from "./scope.js";

const LEFT = 52;
const MIN_PITCH = 22;
const MAX_NODE = 42;
const HALO = 6;
/** Room for a line of text above the bursts, and one below the slots. */
const LINE = 24;

export function drawGraph(scene: Scene, scope: Scope, room: number, height: number): SVGSVGElement {
  const { playback, at, choice, litSlots, litBursts } = scene;
  const { slots, bursts } = scope;
  const most = Math.max(slots.length, bursts.length);
  const span = Math.max(room - LEFT, MIN_PITCH * most);
  const size = Math.min(MAX_NODE, (0.78 * span) / most);
  const [top, bottom] = [LINE + size / 2, height - LINE - HALO - size / 2];
  const along = (list: number[], item: number): number =>
    LEFT + (span * (list.indexOf(item) + 0.5)) / list.length;
  const halo = (x: number, y: number, rx: number, isLit: boolean, isChosen: boolean): Child =>
    (isLit || isChosen) &&
    svg("rect", {
      class: `halo${isLit ? " lit" : ""}${isChosen ? " chosen" : ""}`,
      x: x - size / 2 - HALO,
      y: y - size / 2 - HALO,
      width: size + 2 * HALO,
      height: size + 2 * HALO,
      rx,
    });

  const [glows, edges, names]: Child[][] = [[], [], []];
  for (const index of segmentsIn(scene, scope)) {
    const { burst, slot, position } = playback.trace.segments[index];
    const look = lookOf(scene, index);
    if (!look) continue;
    const ends = { x1: along(bursts, burst), y1: top, x2: along(slots, slot), y2: bottom };
    if (litBursts.has(burst) && litSlots.has(slot)) glows.push(svg("line", { class: "glow", ...ends }));
    edges.push(svg("line", { class: `edge ${look}`, ...ends }));
    const isLost = look === "lost" || look === "absent";
    if (!isLost && (burst !== scene.burst || (at === 0 && choice.burst === undefined))) continue;
    // Near the slots, where one burst's edges lie furthest apart.
    const [x, y] = [ends.x1 + 0.72 * (ends.x2 - ends.x1), top + 0.72 * (bottom - top)];
    names.push(svg("text", { class: "label on-edge", x, y }, isLost ? "✕" : segmentName(position)));
  }
  const burstNodes = bursts.map((burst): Child => {
    if (!showsBurst(scene, burst)) return null;
    const x = along(bursts, burst);
    const state = playback.burstState(burst, at);
    const rank = `${playback.basis(burst, at).length}/${playback.trace.layout.k}`;
    const note = { unknown: "", heard: rank, delivered: "✓", discarded: "✕" }[state];
    const node = burstMark(state, size, String(playback.trace.bursts[burst].user));
    return [
      halo(x, top, size, litBursts.has(burst), burst === choice.burst),
      placed(x, top, { burst }, burstTip(scene, burst), node),
      svg("text", { class: "label tight", x, y: 9 }, note),
    ];
  });
  const slotNodes = slots.map((slot): Child => {
    const x = along(slots, slot);
    return [
      halo(x, bottom, 8, litSlots.has(slot), slot === choice.slot),
      slotAt(scene, slot, x, bottom, size),
      svg("text", { class: size < 30 ? "label tight" : "label", x, y: height - LINE / 2 }, slot),
    ];
  });
  return picture(
    LEFT + span,
    height,
    "The frame as a bipartite graph of bursts and slots",
    svg("text", { class: "label start caption", x: 0, y: 9 }, "rank"),
    svg("text", { class: "label start caption", x: 0, y: top }, "user"),
    svg("text", { class: "label start caption", x: 0, y: height - LINE / 2 }, "slot"),
    glows,
    edges,
    names,
    burstNodes,
    slotNodes,
  );
}
