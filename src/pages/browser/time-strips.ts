// The strips above a frame that place its slots in time, where frames overlap or there are several carriers.

import { range } from "../../model/common/lists.js";
import { delayOf, type Lane, SLOT_LOOKS } from "../narration/wording.js";
import { type Child, label, note, onClickIn, path, picture, rect, svg } from "./dom.js";
import { arrivalPath, box, every, paths, slotAt } from "./marks.js";
import { type Choice, type Scene, showsBurst } from "./scene.js";

const LEFT = 78;
const RIGHT = 16;
const ROW = 20;
const BAR = 14;
const MIN_TICK_GAP = 44;
/** Room for the label of a delay. */
const DELAY_WIDTH = 110;

/** Where frames overlap: the receiver's memory as it slides, and below it one burst's window and delay. */
export function drawTimeLine(scene: Scene, width: number): Child {
  const { playback, trace, at, burst } = scene;
  const { sliding, bursts } = trace;
  if (!sliding) return null;
  // From the start of the previous frame until every burst of this frame is delivered or lost.
  const [first, end] = [-sliding.window, playback.closedSlots(playback.lastStep)];
  const x = (slot: number): number =>
    LEFT + ((width - LEFT - RIGHT) * (Math.min(end, Math.max(first, slot)) - first)) / (end - first);
  const y = (row: number): number => ROW * (row + 0.5);
  const bar = (classes: string, row: number, from: number, to: number): Child =>
    rect(classes, x(from), y(row) - BAR / 2, x(to) - x(from), BAR);
  const caption = (row: number, words: string): Child => label("end caption", LEFT - 8, y(row), words);
  const stride = sliding.window * Math.ceil(MIN_TICK_GAP / (x(sliding.window) - x(0)));
  const ticks = every(end + 1, stride);
  const closed = playback.closedSlots(at);
  // The memory reaches back no further than the start of the load.
  const oldest = Math.max(closed - sliding.memory, -trace.summary.index * sliding.window);

  const followed = (): Child => {
    if (burst === undefined || !showsBurst(scene, burst)) return null;
    const { user, window } = bursts[burst];
    if (!window) return null;
    const timing = playback.timing(burst, at);
    const after = x(Math.max(window.first + sliding.window, (timing?.slot ?? 0) + 1)) + 6;
    const delayLabel = (words: string): Child =>
      after + DELAY_WIDTH < width
        ? label("tight start", after, y(2), words)
        : label("tight end", width, y(3), words);
    return [
      caption(2, `user ${user}`),
      bar("window", 2, window.first, window.first + sliding.window),
      path("arrival", arrivalPath(x(window.arrival + 0.5), y(2))),
      timing && [
        path("delay", `M${x(window.arrival + 0.5)} ${y(2)}H${x(timing.slot + 1)}m0 -6v12`),
        delayLabel(`delay ${delayOf(trace, timing)}`),
      ],
    ];
  };
  const element = picture(
    width,
    4 * ROW,
    "The receiver's memory, and a burst's window, along time",
    caption(0, "slot"),
    ticks.map((slot) => label("tight", x(slot), y(0), slot)),
    caption(1, "memory"),
    bar("lane", 1, first, end),
    bar("memory", 1, oldest, closed),
    ticks.map((slot) => path("rules", `M${x(slot)} ${ROW}v${ROW}`)),
    followed(),
    svg("g", { class: "veil" }, path("present", `M${x(closed)} ${ROW - 2}v${ROW + 4}`)),
  );
  element.id = "time-line";
  return element;
}

const TOP = 22;
const MAX_CELL = 30;
const MAX_HEIGHT = 150;
/** A smaller cell has no room for a slot's mark, and is drawn as a bar whose height shows the state. */
const MIN_MARK = 18;
const BAR_SHARES: Record<Lane, number> = { collided: 0.9, clean: 0.5, empty: 0.12 };

/** The slots as times by carriers, with a ring on each slot of the selected burst. */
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
  const hasMarks = size >= MIN_MARK;
  const barOf = (slot: number): [string, string][] => {
    const { lane } = SLOT_LOOKS[playback.slotState(slot, at)];
    if (!lane) return [];
    const tall = pitch * BAR_SHARES[lane];
    return [[`bar ${lane}`, box(x(slot) - cell * 0.4, y(slot) - tall / 2, cell * 0.8, tall)]];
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
      ? range(slots).map((slot) => slotAt(scene, slot, x(slot), y(slot), size * 0.74))
      : paths(range(slots).flatMap(barOf)),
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
    !hasMarks &&
      "A tall bar is a slot that cannot be read, a short bar is one that can, and a line is an empty slot. ",
    burst !== undefined && ringed.length > 0 && `The rings are the slots of ${playback.userName(burst)}.`,
  ];
  return [element, note(words)];
}
