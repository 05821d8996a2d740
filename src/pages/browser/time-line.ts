// Where frames overlap: the receiver's memory as it slides along, and below it one burst's window and delay.

import { delayOf } from "../narration/wording.js";
import { type Child, label, path, picture, rect, svg } from "./dom.js";
import { arrivalPath } from "./marks.js";
import { type Scene, showsBurst } from "./scene.js";

const LEFT = 78;
const RIGHT = 16;
const ROW = 20;
const BAR = 14;
const MIN_TICK_GAP = 44;
/** Room for the words of a delay. */
const WORDS_WIDTH = 110;

export function drawTimeLine(scene: Scene, width: number): Child {
  const { playback, at, burst } = scene;
  const { sliding, bursts } = playback.trace;
  if (!sliding) return null;
  // From the frame before, to the slot in which this frame's fate is known.
  const [first, end] = [-sliding.window, playback.closedSlots(playback.lastStep)];
  const x = (slot: number): number =>
    LEFT + ((width - LEFT - RIGHT) * (Math.min(end, Math.max(first, slot)) - first)) / (end - first);
  const y = (row: number): number => ROW * (row + 0.5);
  const bar = (classes: string, row: number, from: number, to: number): Child =>
    rect(classes, x(from), y(row) - BAR / 2, x(to) - x(from), BAR);
  const caption = (row: number, words: string): Child => label("end caption", LEFT - 8, y(row), words);
  const stride = sliding.window * Math.ceil(MIN_TICK_GAP / (x(sliding.window) - x(0)));
  const ticks = Array.from({ length: Math.floor(end / stride) + 1 }, (_, tick) => tick * stride);
  const closed = playback.closedSlots(at);
  // The memory reaches back no further than the start of the load.
  const oldest = Math.max(closed - sliding.memory, -playback.trace.summary.index * sliding.window);

  const followed = (): Child => {
    if (burst === undefined || !showsBurst(scene, burst)) return null;
    const { user, window } = bursts[burst];
    if (!window) return null;
    const timing = playback.timing(burst, at);
    const after = x(Math.max(window.first + sliding.window, (timing?.slot ?? 0) + 1)) + 6;
    const fits = after + WORDS_WIDTH < width;
    return [
      caption(2, `user ${user}`),
      bar("window", 2, window.first, window.first + sliding.window),
      path("arrival", arrivalPath(x(window.arrival + 0.5), y(2))),
      timing && [
        path("delay", `M${x(window.arrival + 0.5)} ${y(2)}H${x(timing.slot + 1)}m0 -6v12`),
        label(
          `tight ${fits ? "start" : "end"}`,
          fits ? after : width,
          y(fits ? 2 : 3),
          `delay ${delayOf(playback.trace, timing)}`,
        ),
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
