// The error floor against the load, and where it holds.

import { hasUnprotectedSegment, type Scheme } from "../../model/codes/scheme.js";
import { tidy } from "../../model/common/numbers.js";
import { type Conditions, impairmentsIn } from "../density-evolution/evolution.js";
import { threshold } from "../density-evolution/threshold.js";
import { ErrorFloor, type Population, type StoppingSets } from "./stopping-sets.js";

/** Whole frames begin to collapse about this many times √(k / N) below the threshold, as a share of it. */
const WATERFALL_MARGIN = 5;
const LEAST_SHARE = 0.3;

export interface FiniteFrame {
  readonly slots: number;
  /** The chance that a user sends in a frame: 1 for fixed traffic, and 0 for a Poisson number of bursts. */
  readonly activation: number;
}

export interface FrameFloor {
  readonly slots: number;
  /** The highest load at which the floor is still most of the loss. */
  readonly validUpTo: number;
  loss(load: number): number;
  sets(load: number): StoppingSets[];
}

/** Null unless nothing but collisions loses segments, rounds are unlimited, and no code has minimum distance 1. */
export function floorOf(
  scheme: Scheme,
  conditions: Conditions,
  { slots, activation }: FiniteFrame,
): FrameFloor | null {
  const isIdeal =
    (conditions.channel ?? { model: "collision" }).model === "collision" && !impairmentsIn(conditions);
  const isLimited = (conditions.maxIterations ?? scheme.maxIterations) !== null;
  if (!isIdeal || isLimited || hasUnprotectedSegment(scheme) || scheme.maxLength > slots) return null;
  const floor = new ErrorFloor(scheme, slots);
  const populationAt = (load: number): Population => {
    const meanBursts = (load * slots) / scheme.k;
    return { meanBursts, users: meanBursts / activation };
  };
  // Random traffic adds to the spread between frames.
  const margin = WATERFALL_MARGIN * Math.sqrt(((2 - activation) * scheme.k) / slots);
  // Two repeated bursts can form only one kind of stopping set.
  const exactUpTo = activation === 1 && scheme.k === 1 ? tidy(2 / slots) : 0;
  return {
    slots,
    validUpTo: Math.max(threshold(scheme) * Math.max(LEAST_SHARE, 1 - margin), exactUpTo),
    loss: (load) => floor.loss(populationAt(load)),
    sets: (load) => floor.sets(populationAt(load)),
  };
}
