// The part of a burst's slots that its generator chooses: where each segment lies within the burst's window.

import type { Pointer } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";

export interface Offsets {
  /** The first segment whose place is drawn. */
  readonly first: number;
  /** Offsets run from 0 to one less than this. */
  readonly count: number;
  /** Offsets come in runs of this many, and a burst takes at most one of a run. It is 0 if they may repeat. */
  readonly run: number;
  readonly of: (pointer: Pointer, segment: number) => number;
}

export function offsetsOf({ scenario: { framing, carriers }, slots, scheme, placement }: Model): Offsets {
  const inWindow = (pointer: Pointer, segment: number): number =>
    pointer.slots[segment] - placement.windowOf(pointer);
  if (framing === "async-first")
    return { first: 1, count: slots - 1, run: 1, of: (pointer, segment) => inWindow(pointer, segment) - 1 };
  if (framing !== "coupled") return { first: 0, count: slots, run: carriers, of: inWindow };
  const count = slots / scheme.maxLength;
  return { first: 0, count, run: 0, of: (pointer, segment) => inWindow(pointer, segment) % count };
}
