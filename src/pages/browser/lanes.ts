// The slots of a large frame. Each is a bar in the lane of its state, so colour only repeats what place tells.

import { sumOver } from "../../model/common/lists.js";
import { grouped } from "../../model/common/text.js";
import { type Lane, SLOT_LOOKS } from "../narration/wording.js";
import { type Child, label, path, rect } from "./dom.js";
import { box } from "./marks.js";
import type { Scene } from "./scene.js";

const HEIGHTS: Record<Lane, number> = { collided: 32, clean: 15, empty: 15 };
/** Off the collision channel, the count of segments does not tell whether a slot can be read. */
const RADIO_NAMES: Record<string, string> = { collided: "blocked", clean: "readable" };
const GAP = 4;
/** The count at which a collided slot's bar is full. */
const FULL_BAR = 6;
/** A lane with few bars draws them wider, or a projector would lose them. */
const FEW_BARS = 60;
const WIDE_BAR = 3;

export const LANES_HEIGHT: number = sumOver(Object.values(HEIGHTS), (height) => height + GAP);

export function drawLanes({ playback, at, showsHidden }: Scene, x: number, y: number, span: number): Child {
  const pitch = span / playback.trace.slots;
  const states = playback.landedIn.map((_, slot) => playback.slotState(slot, at));
  let base = y;
  return Object.entries(HEIGHTS).map(([name, height]) => {
    base += height + GAP;
    const slots = [...states.keys()].filter((slot) => SLOT_LOOKS[states[slot]].lane === name);
    const width = pitch > WIDE_BAR ? pitch - 1 : Math.max(pitch, slots.length <= FEW_BARS ? WIDE_BAR : 1);
    const bars = slots.map((slot) => {
      const isCounted = name === "collided" && showsHidden && !playback.isJammed(slot);
      const share = isCounted ? Math.min(1, playback.leftIn(slot, at).length / FULL_BAR) : 1;
      const tall = Math.round(height * share);
      return box(x + pitch * (slot + 0.5) - width / 2, base - tall, width, tall);
    });
    const words = (playback.trace.rule && RADIO_NAMES[name]) || name;
    return [
      rect("lane", x, base - height, span, height),
      path(`bar ${name}`, bars),
      label("tight end", x - 8, base - 7, `${grouped(slots.length)} ${words}`),
    ];
  });
}
