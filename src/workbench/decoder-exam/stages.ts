// The frames of each check: hand-made ones, each asking for one thing more than those before it, and then random ones.
//
// A hand-made frame is a list of bursts, and a burst the slots of its segments. "(3)" is erased, and "!" damages the
// burst. With two pieces the segments are a, a ^ b, b and b. With one piece they are two copies.
import { Erasures } from "../../model/channel/erasures.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { messageOf } from "../vectors/reference.js";
import { ExamFrame } from "./frame.js";

/** More slots than a byte can count, at a load that decodes and at one that may stick. */
export const DECODER_EXAM = { slots: 300, load: [0.5, 0.8], frames: 3, erasure: 0.1 };
export const SMALL_FRAME = { slots: 12, carriers: 1, classes: [], load: null, users: 1 };
export const SMALL_SCHEMES = { coded: "[1100,0111]", repeated: "x^2" };

interface Duty {
  readonly name: string;
  readonly rule: string;
  readonly coded: readonly string[];
  readonly repeated: readonly string[];
  /** Messages are shorter than the burst has room for, and end with a zero. */
  readonly isShort?: boolean;
}

/** @internal */
export const DUTIES: readonly Duty[] = [
  {
    name: "reading",
    rule: "a burst that meets no other is delivered, once",
    coded: ["11 1 6 0"],
    repeated: ["11 1"],
  },
  {
    name: "lengths",
    rule: "a short or empty message is delivered as it was sent",
    coded: ["0 1 2 3, 4 5 6 7"],
    repeated: ["0 1, 2 3"],
    isShort: true,
  },
  {
    name: "solving",
    rule: "any segments of rank k give the burst",
    coded: ["0 1 2 3, 0 5 6 7", "0 1 2 3, 4 5 2 3"],
    repeated: [],
  },
  {
    name: "cancelling",
    rule: "a known burst is rebuilt and cancelled, and its slots are read again",
    coded: ["4 2 5 3, 2 3 0 1"],
    repeated: ["2 0, 0 1, 1 3"],
  },
  {
    name: "iterating",
    rule: "decoding goes on until nothing changes",
    coded: ["5 4 6 11, 4 0 7 11, 0 1 8 11, 1 3 9 11, 3 2 10 11"],
    repeated: ["7 2, 2 1, 1 0, 0 3, 3 8"],
  },
  {
    name: "partial",
    rule: "a segment is cancelled as soon as it can be rebuilt, before rank k",
    coded: ["0 1 2 3, 3 0 4 1"],
    repeated: [],
  },
  {
    name: "stuck",
    rule: "what cannot be decoded is left, and the frame ends",
    coded: ["0 1 2 3, 0 1 4 5, 6 7 8 9"],
    repeated: ["0 1, 1 0, 2 3"],
  },
  {
    name: "damaged",
    rule: "a burst whose own CRC fails is not delivered",
    coded: ["! 0 1 2 3, 4 5 6 7"],
    repeated: ["! 0 1, 2 3"],
  },
  {
    name: "erasures",
    rule: "a segment that never landed changes nothing",
    coded: ["0 (1) 2 3, 1 3 (4) (5)", "0 1 2 (3), 3 1 (4) (5)"],
    repeated: ["0 (1), 1 (2), 3 4, 4 (5)", "1 (0), 0 (2), 3 4, 4 (5)"],
  },
];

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
  const erasures = new Erasures(model).inFrame(number);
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
      frames: new Erasures(model).active ? random(true) : [],
      excuse: "nothing is erased",
    },
  ];
}
