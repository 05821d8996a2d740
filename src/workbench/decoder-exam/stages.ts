// Makes the frames of each check: the hand-made ones of duties.ts, and then seeded random ones.

import { Erasures } from "../../model/channel/erasures.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { messageOf } from "../vectors/reference.js";
import { DUTIES, type Duty } from "./duties.js";
import { ExamFrame } from "./frame.js";

/** One seed in 11,880 gives four chosen slots of twelve. */
const MAX_SEEDS = 2 ** 18;
/** Its three bytes differ. */
const HIGH_USER = 0x010203;

export interface Stage {
  readonly name: string;
  readonly rule: string;
  /** Each makes its frame, given the frame's number. Undefined if the format cannot express it. */
  readonly frames: readonly ((number: number) => ExamFrame | undefined)[];
  /** Why it may go unexamined. */
  readonly excuse: string;
}

/** A header that points to these very slots. */
function pointerTo(model: Model, frame: number, user: number, slots: number[]): Pointer | undefined {
  const pointers = new Pointers(model).inFrame(frame);
  const pointer = new Pointer();
  pointer.user = user;
  pointer.slots.set(slots);
  const seeds = Math.min(2 ** model.header.fields[2].bits, MAX_SEEDS);
  // Downwards from the highest seed, so that the whole field is in use.
  for (let tried = 0; tried < seeds; tried++) {
    pointer.seed = 2 ** model.header.fields[2].bits - 1 - tried;
    if (pointers.expand(pointer) && slots.every((slot, at) => pointer.slots[at] === slot)) return pointer;
  }
  return undefined;
}

function handMade(model: Model, duty: Duty, pattern: string, number: number): ExamFrame | undefined {
  const frame = new ExamFrame(model, number);
  const bursts = pattern.split(", ");
  const ids = 2 ** model.scenario.userBits;
  if (bursts.length > ids) return undefined;
  for (const [index, burst] of bursts.entries()) {
    const user = bursts.length === 1 ? HIGH_USER % ids : index;
    const pointer = pointerTo(model, number, user, burst.match(/\d+/g)?.map(Number) ?? []);
    if (!pointer) return undefined;
    const full = messageOf(model, number, user);
    const message = duty.isShort ? full.subarray(0, index * (full.length >> 1)).fill(0, -1) : full;
    frame.add(pointer, message, (slot) => burst.includes(`(${slot})`), burst.startsWith("!"));
  }
  return frame;
}

function drawn(model: Model, point: number, withErasures: boolean, number: number): ExamFrame {
  const frame = new ExamFrame(model, number);
  const pointers = new Pointers(model, model.scenario.seed).inFrame(number, point);
  const erasures = new Erasures(model.scenario).inFrame(number);
  const pointer = new Pointer();
  for (let user = 0; user < model.points[point].users; user++) {
    pointers.draw(user, pointer);
    frame.add(pointer, messageOf(model, number, user), (slot) => withErasures && erasures.erases(user, slot));
  }
  return frame;
}

/** `small` is `model` with the slots and the scheme of the hand-made frames. */
export function stagesOf(model: Model, small: Model): Stage[] {
  const random = (withErasures: boolean): Stage["frames"] =>
    model.points.flatMap((_, point) =>
      Array.from(
        { length: model.scenario.frames ?? 0 },
        () => (number: number) => drawn(model, point, withErasures, number),
      ),
    );
  return [
    ...DUTIES.map((duty) => {
      const patterns = small.scheme.k === 1 ? duty.repeated : duty.coded;
      return {
        name: duty.name,
        rule: duty.rule,
        frames: patterns.map((pattern) => (number: number) => handMade(small, duty, pattern, number)),
        excuse: patterns.length > 0 ? "no header of this format points to its slots" : "k is 1",
      };
    }),
    {
      name: "random",
      rule: "random frames give all that csa's decoder gets",
      frames: random(false),
      excuse: "",
    },
    {
      name: "random-erasures",
      rule: "and so do random frames with erasures",
      frames: new Erasures(model.scenario).active ? random(true) : [],
      excuse: "nothing is erased",
    },
  ];
}
