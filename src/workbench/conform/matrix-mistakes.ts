// The usual ways to draw a random code's matrix wrongly, so that wrong payloads can be traced to their cause.
import { minimumDistance } from "../../model/codes/code.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import type { Pointer } from "../../model/format/header.js";
import { drawSlots } from "../../model/format/placement.js";
import { keyedSeed } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";

const MAX_DRAWS = 1000;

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
    if (followsSlots) drawSlots(generator, model.slots, length, new Int32Array(length));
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
