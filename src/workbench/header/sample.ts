// The bursts that the checks look at, and the part of their slots that the generator or slot rule chooses.
import { limitHooks } from "../../experiment/scenario/modules.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";

/** A slot rule's time limit applies to a batch of this many bursts. */
const WATCHED_BURSTS = 1024;

export interface Offsets {
  /** The first segment whose place is drawn. */
  readonly first: number;
  /** The number of possible offsets, which start at 0. */
  readonly count: number;
  /** This many consecutive offsets share one time, so a burst takes at most one of them. 0 if offsets may repeat. */
  readonly run: number;
}

export function offsetsOf({ scenario: { framing, carriers }, slots, scheme }: Model): Offsets {
  if (framing === "async-first") return { first: 1, count: slots - carriers, run: carriers };
  if (framing === "coupled") return { first: 0, count: slots / scheme.maxLength, run: 0 };
  return { first: 0, count: slots, run: carriers };
}

/** The width of the number that determines the slots. A slot rule without a seed uses the user and the frame instead. */
export function effectiveSeedBits({ scenario: { pointers, keyed, seedBits, slotRule } }: Model): number {
  return pointers === "explicit" || keyed || (slotRule && seedBits === 0) ? 32 : seedBits;
}

export function longestCode({ scheme }: Model): number {
  return scheme.codes.findIndex(({ code }) => code.n === scheme.maxLength);
}

/** A burst draws its own code and seed unless they are given. */
type BurstAt = (index: number) => { user: number; frame: number; code?: number; seed?: number };

/** The offsets of `count` bursts at the highest load. */
export function sampleOffsets(model: Model, count: number, burstAt: BurstAt): number[][] {
  const [pointers, pointer] = [new Pointers(model, model.scenario.seed), new Pointer()];
  const point = model.points.findIndex(({ users }) => users === model.maxUsers);
  const offsets = offsetsOf(model);
  const lists: number[][] = [];
  const drawSome = (): void => {
    for (const end = Math.min(count, lists.length + WATCHED_BURSTS); lists.length < end; ) {
      const { user, frame, code, seed } = burstAt(lists.length);
      pointers.inFrame(frame, point).draw(user, pointer, code, seed);
      const from = model.placement.windowOf(pointer) + offsets.first * offsets.run;
      const list: number[] = [];
      for (let at = 0; at < pointer.length; at++) list.push((pointer.slots[at] - from) % offsets.count);
      lists.push(list);
    }
  };
  while (lists.length < count) limitHooks(model.watches, drawSome);
  return lists;
}
