// Tests seeds that a random simulation would almost never draw. Generators tend to get stuck at edge seeds. Also,
// devices often use their id or a counter as the seed, and a generator may give neighbouring seeds the same slots.

import type { Point } from "../../experiment/results/result.js";
import { type ScenarioOptions, simulateScenario } from "../../experiment/simulation/simulate.js";
import { mix32 } from "../../model/common/draws.js";
import { HookError } from "../../model/common/hook-watch.js";
import { pick } from "../../model/common/lists.js";
import type { SeedPolicy } from "../../model/format/air-format.js";
import { drawSlots } from "../../model/format/placement.js";
import { keyedSeed } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { effectiveSeedBits } from "./sample.js";

const COMPARED_OUTPUTS = 16;

/** The generator seeds 0, 1 and all ones, where the format can produce them. */
function edgeSeeds({ scenario: { pointers, keyed, seedBits } }: Model): number[] {
  const edges = (bits: number): number[] => [0, Math.min(1, bits), 2 ** bits - 1];
  if (pointers === "seed" && !keyed) return edges(seedBits);
  // Keying does not avoid these seeds: each occurs for some user in some frame.
  return [...edges(32), ...(keyed ? edges(seedBits).map((seed) => keyedSeed(seed, 0, 0) >>> 0) : [])];
}

/** The edge seeds from which the generator repeats one output, or too few slots for the longest code. */
export function stuckSeedsOf(model: Model): number[] {
  const { generator, slots, scheme } = model;
  return [...new Set(edgeSeeds(model))].filter((seed) => {
    generator.seed(seed);
    if (new Set(Array.from({ length: COMPARED_OUTPUTS }, () => generator.next())).size === 1) return true;
    generator.seed(seed);
    return !drawSlots(generator, slots, scheme.maxLength, new Int32Array(scheme.maxLength));
  });
}

const BURSTS = 100_000;
const MIN_FRAMES = 10;
const LOSS_KEYS = ["load", "frames", "plr", "plrLow", "plrHigh"] as const;

/** The mean distance between two users' seeds. Ids are consecutive, and running counters are a few apart. */
const SPACINGS = { user: 1, counter: 4 };
export type SeedSource = keyof typeof SPACINGS;

export interface RelatedSeeds {
  seeds: SeedSource;
  /** One for each load. */
  points: Pick<Point, (typeof LOSS_KEYS)[number]>[];
}

/** Simulates every load. With a `model`, this thread does the work. A slot rule that fails ends the judgement. */
export async function simulatePoints(scenario: Scenario, options: ScenarioOptions): Promise<Point[]> {
  const { points, failure } = await simulateScenario(scenario, options);
  if (failure) throw new HookError(failure);
  return points;
}

/**
 * Each frame takes the next block of seeds, and no seed is used twice. So the frames are independent samples,
 * and a sound generator loses no more than with random seeds. A seed field too narrow for one block is not tested.
 */
export async function measureRelatedSeeds(model: Model): Promise<RelatedSeeds[]> {
  const { maxUsers, activation, scenario } = model;
  const measured: RelatedSeeds[] = [];
  for (const [seeds, spacing] of Object.entries(SPACINGS) as [SeedSource, number][]) {
    const blocks = Math.floor(2 ** effectiveSeedBits(model) / (maxUsers * spacing));
    const enough = Math.max(MIN_FRAMES, Math.ceil(BURSTS / (maxUsers * activation + model.slots / 1000)));
    const frames = Math.min(blocks, enough, scenario.frames ?? enough);
    if (frames === 0) continue;
    const seedPolicy: SeedPolicy = (user, frame) => {
      const position = frame * maxUsers + user;
      return position * spacing + ((mix32(position) >>> 0) % spacing);
    };
    const short = { ...scenario, frames };
    const points = await simulatePoints(short, { model: { ...model, scenario: short, seedPolicy } });
    measured.push({ seeds, points: points.map((point) => pick(point, LOSS_KEYS)) });
  }
  return measured;
}
