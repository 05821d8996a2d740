// The usual ways to expand a seed wrongly, so that wrong slots can be traced to their cause.

import { createGenerator } from "../../experiment/scenario/build-model.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { BUILT_IN_GENERATORS, type Generator } from "../../model/format/generators.js";
import type { Pointer } from "../../model/format/header.js";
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
  readonly keepsRepeats: boolean;
}

function expand({ generator, seed, skipped, slotOf, keepsRepeats }: Expansion, length: number): number[] {
  const slots: number[] = [];
  generator.seed(seed | 0);
  for (let draws = 0; slots.length < length && draws < MAX_DRAWS; draws++) {
    const slot = slotOf(generator.next());
    if (draws >= skipped && (keepsRepeats || !slots.includes(slot))) slots.push(slot);
  }
  return slots;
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
  const expected = Array.from(pointer.slots.subarray(0, length));
  if (new Set(received).size === received.length && received.every((slot) => expected.includes(slot))) {
    return "some segments were never sent: a burst has one for each column of its matrix";
  }
  if (received.length !== length) return "the number of segments is not the length of the header's code";
  for (const shift of [1, -1]) {
    const shifted = expected.map((slot) => slot + shift);
    const wrapped = shifted.map((slot) => (slot + frameSlots) % frameSlots);
    if (sameSlots(received, shifted) || sameSlots(received, wrapped))
      return "every slot is off by one: slots count from 0";
  }
  for (const bits of [8, 16]) {
    if (
      sameSlots(
        received,
        expected.map((slot) => slot % 2 ** bits),
      )
    )
      return `the slot is held in ${bits} bits; it has 32`;
  }
  if (scenario.pointers === "explicit") return "the header lists other slots than those that were used";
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
    keepsRepeats: false,
  };
  const mistakes: [string, Partial<Expansion>][] = [
    ["the slot is taken as r mod N; it is floor(r · N / 2^32)", { slotOf: (output) => output % frameSlots }],
    ["a slot that the burst has already is used again; skip it and draw on", { keepsRepeats: true }],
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
