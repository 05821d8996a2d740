// A frame's slots as times by carriers, with a ring on each slot of the burst that the panels describe.

import { type Lane, SLOT_LOOKS } from "../narration/wording.js";
import { type Child, label, note, onClickIn, picture, rect, svg } from "./dom.js";
import { box, paths, slotAt } from "./marks.js";
import { type Choice, type Scene, showsBurst } from "./scene.js";

const LEFT = 78;
const TOP = 22;
const RIGHT = 16;
const MAX_CELL = 30;
const MAX_HEIGHT = 150;
/** A smaller cell has no room for a slot's mark, and is a bar whose height tells the state. */
const MIN_MARK = 18;
const BAR_SHARES: Record<Lane, number> = { collided: 0.9, clean: 0.5, empty: 0.12 };

export function drawCarriers(scene: Scene, width: number, choose: (choice: Choice) => void): Child {
  const { playback, at, burst } = scene;
  const { carriers, slots } = playback.trace;
  if (!carriers) return null;
  const times = slots / carriers;
  const cell = Math.min(MAX_CELL, (width - LEFT - RIGHT) / times);
  const pitch = Math.min(MAX_CELL, MAX_HEIGHT / carriers);
  const size = Math.min(cell, pitch);
  const x = (slot: number): number => LEFT + cell * (Math.floor(slot / carriers) + 0.5);
  const y = (slot: number): number => TOP + pitch * ((slot % carriers) + 0.5);
  const every = (count: number, stride: number): number[] =>
    Array.from({ length: Math.ceil(count / stride) }, (_, index) => index * stride);
  const all = every(slots, 1);
  const hasMarks = size >= MIN_MARK;
  const barOf = (slot: number): [string, string][] => {
    const { lane } = SLOT_LOOKS[playback.slotState(slot, at)];
    const tall = lane ? pitch * BAR_SHARES[lane] : 0;
    return lane ? [[`bar ${lane}`, box(x(slot) - cell * 0.4, y(slot) - tall / 2, cell * 0.8, tall)]] : [];
  };
  const ringed = burst !== undefined && showsBurst(scene, burst) ? playback.slotsOf(burst) : [];
  const element = picture(
    LEFT + cell * times + RIGHT,
    TOP + pitch * carriers + 6,
    "The slots as times by carriers",
    rect("lane", LEFT, TOP, cell * times, pitch * carriers),
    label("end caption", LEFT - 8, TOP / 2, "time"),
    every(times, cell >= MIN_MARK ? 1 : 10 * Math.ceil(4 / cell)).map((time) =>
      label("tight", x(time * carriers), TOP / 2, time),
    ),
    every(carriers, Math.ceil(14 / pitch)).map((carrier) =>
      label("tight end", LEFT - 8, y(carrier), `carrier ${carrier}`),
    ),
    hasMarks
      ? all.map((slot) => slotAt(scene, slot, x(slot), y(slot), size * 0.74))
      : paths(all.flatMap(barOf)),
    ringed.map((slot) =>
      svg("circle", { class: "ring", cx: x(slot), cy: y(slot), r: Math.max(7, size / 2) }),
    ),
  );
  element.id = "carriers";
  onClickIn(element, (across, down) => {
    const [time, carrier] = [Math.floor((across - LEFT) / cell), Math.floor((down - TOP) / pitch)];
    if (!hasMarks && time >= 0 && time < times && carrier >= 0 && carrier < carriers)
      choose({ slot: time * carriers + carrier });
  });
  const words = [
    `Slot s is at time ⌊s / ${carriers}⌋. `,
    !hasMarks && "A tall bar cannot be read, a half bar can, and a line is empty. ",
    burst !== undefined && ringed.length > 0 && `The rings are the slots of ${playback.userName(burst)}.`,
  ];
  return [element, note(words)];
}
