// The usual ways to expand a seed wrongly, so that wrong slots and matrices can be traced to their cause.

import { createGenerator } from "../../experiment/scenario/build-model.js";
import { minimumDistance } from "../../model/codes/code.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { BUILT_IN_GENERATORS, type Generator } from "../../model/format/generators.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { keyedSeed } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";

const MAX_DRAWS = 1000;

interface Expansion {
  readonly generator: Generator;
  readonly seed: number;
  /** Outputs thrown away first. */
  readonly skipped: number;
  readonly slotOf: (output: number) => number;
  /** A slot is skipped if the burst has another of the same time. */
  readonly timeOf: (slot: number, draw: number) => number;
}

function expand({ generator, seed, skipped, slotOf, timeOf }: Expansion, length: number): number[] {
  const byTime = new Map<number, number>();
  generator.seed(seed | 0);
  for (let draw = 0; byTime.size < length && draw < MAX_DRAWS; draw++) {
    const slot = slotOf(generator.next());
    if (draw >= skipped && !byTime.has(timeOf(slot, draw))) byTime.set(timeOf(slot, draw), slot);
  }
  return [...byTime.values()];
}

export function sameSlots(one: readonly number[], other: readonly number[]): boolean {
  return String(one.toSorted()) === String(other.toSorted());
}

/** Why a burst with the expanded header `pointer` may have gone in the `received` slots. */
export function causeOfSlots(
  received: readonly number[],
  pointer: Pointer,
  { frame, index }: Body<"beacon">,
  model: Model,
): string {
  const { slots: frameSlots, generator, scenario } = model;
  const { seed, user, length } = pointer;
  const expected = slotsOf(pointer);
  if (new Set(received).size === received.length && received.every((slot) => expected.includes(slot))) {
    return "some segments were never sent: a burst has one for each column of its matrix";
  }
  if (received.length !== length) return "the number of segments is not the length of the header's code";
  const results = (change: (slot: number) => number): boolean => sameSlots(received, expected.map(change));
  for (const shift of [1, -1]) {
    if (results((slot) => slot + shift) || results((slot) => (slot + shift + frameSlots) % frameSlots))
      return "every slot is off by one: slots count from 0";
  }
  const bits = [8, 16].find((width) => results((slot) => slot % 2 ** width));
  if (bits) return `the slot is held in ${bits} bits; it has 32`;
  if (scenario.pointers === "explicit") return "the header lists other slots than those that were used";
  if (model.header.hasStart) {
    if (results((slot) => slot % frameSlots))
      return "the slots wrap round at the frame's end; they count on to 2N − 1";
    if (results((slot) => slot - pointer.start))
      return "the slots count from the burst's start; add the start to each";
    return "the generator or the rule of the window differs: compare with csa vectors";
  }
  const scaled =
    (size: number, round: (value: number) => number) =>
    (output: number): number =>
      round((output * size) / TWO_TO_32);
  const keyed = keyedSeed(seed, user, index);
  const right = {
    generator,
    seed: scenario.keyed ? keyed : seed,
    skipped: 0,
    slotOf: scaled(frameSlots, Math.floor),
    timeOf: (slot: number) => Math.floor(slot / scenario.carriers),
  };
  const mistakes: [string, Partial<Expansion>][] = [
    ["the slot is taken as r mod N; it is floor(r · N / 2^32)", { slotOf: (output) => output % frameSlots }],
    [
      "the carriers are ignored; skip a slot whose time, floor(slot / carriers), the burst has already",
      { timeOf: (slot) => slot },
    ],
    [
      "a slot's time is taken as slot mod (N / carriers); it is floor(slot / carriers)",
      { timeOf: (slot) => slot % (frameSlots / scenario.carriers) },
    ],
    ["a slot that the burst has already is used again; skip it and draw on", { timeOf: (_, draw) => draw }],
    [
      "r · N / 2^32 is rounded to the nearest slot; round it down",
      { slotOf: scaled(frameSlots, Math.round) },
    ],
    ["the output is scaled by N − 1; scale it by N", { slotOf: scaled(frameSlots - 1, Math.floor) }],
    ["the generator's first output is thrown away, or its seeding takes one step too many", { skipped: 1 }],
    ["the run is keyed, and the seed is used without mixing in user and frame", { seed }],
    ["the seed is mixed with user and frame, and the run is not keyed", { seed: keyed }],
    [
      "the seed is keyed with the beacon's frame; key it with the beacon's index",
      { seed: keyedSeed(seed, user, frame) },
    ],
    ...BUILT_IN_GENERATORS.map((name): [string, Partial<Expansion>] => [
      `the slots come from ${name}, which is not this run's generator`,
      { generator: createGenerator(name) },
    ]),
  ];
  const [cause] =
    mistakes.find(([, mistake]) => sameSlots(received, expand({ ...right, ...mistake }, length))) ?? [];
  return cause ?? "the generator or its seeding differs: compare its outputs with those of csa vectors";
}

export type WrongMatrix = readonly [cause: string, columns: number[]];

export function wrongMatrices({ seed, user, length }: Pointer, index: number, model: Model): WrongMatrix[] {
  const { generator, scenario, scheme } = model;
  const values = 2 ** scheme.k - 1;
  const draw = ({
    followsSlots = scenario.pointers === "seed",
    distance = 2,
    columnOf = (output: number): number => 1 + Math.floor((output * values) / TWO_TO_32),
  }): number[] => {
    generator.seed(scenario.keyed ? keyedSeed(seed, user, index) : seed | 0);
    if (followsSlots) model.placement.draw(generator, Object.assign(new Pointer(), { length }));
    const columns = new Uint8Array(length);
    for (let draws = 0; draws < MAX_DRAWS; draws++) {
      for (let at = 0; at < length; at++) columns[at] = columnOf(generator.next());
      if (minimumDistance(columns, scheme.k, length) >= distance) break;
    }
    return [...columns];
  };
  const redraw = "a random matrix is kept though its minimum distance is below 2: draw all its columns again";
  return [
    [redraw, draw({ distance: 0 })],
    [redraw, draw({ distance: 1 })],
    [
      "the generator is seeded again for a random matrix; it goes on after the slots",
      draw({ followsSlots: false }),
    ],
    [
      "a random column is taken by mod; it is 1 + floor(r · (2^k − 1) / 2^32)",
      draw({ columnOf: (output) => 1 + (output % values) }),
    ],
    [
      "a random column may be zero; it is 1 + floor(r · (2^k − 1) / 2^32)",
      draw({ columnOf: (output) => Math.floor((output * (values + 1)) / TWO_TO_32) }),
    ],
  ];
}
