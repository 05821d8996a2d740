// Seeds at which generators tend to stick. Among 2³² seeds, a simulation would hardly ever meet them.

import { drawSlots } from "../../model/format/placement.js";
import { keyedSeed } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";

const COMPARED_OUTPUTS = 16;

/** What the generator starts from: 0, 1 and all ones, as far as the format can give them. */
function edgeSeeds({ scenario: { pointers, keyed, seedBits } }: Model): number[] {
  const edges = (bits: number): number[] => [0, Math.min(1, bits), 2 ** bits - 1];
  if (pointers === "seed" && !keyed) return edges(seedBits);
  // Keying does not spare a generator these seeds: some user in some frame gets each.
  return [...edges(32), ...(keyed ? edges(seedBits).map((seed) => keyedSeed(seed, 0, 0) >>> 0) : [])];
}

/** The edge seeds from which the generator gives one output for ever, or too few slots for the longest code. */
export function stuckSeedsOf(model: Model): number[] {
  const { generator, slots, scheme } = model;
  return [...new Set(edgeSeeds(model))].filter((seed) => {
    generator.seed(seed);
    if (new Set(Array.from({ length: COMPARED_OUTPUTS }, () => generator.next())).size === 1) return true;
    generator.seed(seed);
    return !drawSlots(generator, slots, scheme.maxLength, new Int32Array(scheme.maxLength));
  });
}
