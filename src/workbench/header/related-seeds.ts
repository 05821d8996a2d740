// Devices often seed with their id or a counter. A generator can be sound for random seeds and still give
// neighbouring seeds the same slots, so the loss rate is measured with such seeds too.

import type { Point } from "../../experiment/results/result.js";
import { simulateScenario } from "../../experiment/simulation/simulate.js";
import { mix32 } from "../../model/common/draws.js";
import type { SeedPolicy } from "../../model/format/air-format.js";
import type { Model } from "../../model/model.js";
import { pick } from "./formats.js";
import { effectiveSeedBits } from "./sharing.js";

const BURSTS = 100_000;
const MIN_FRAMES = 10;

/** The mean distance between two users' seeds. Ids are consecutive, and running counters are a few apart. */
const SPACINGS = { user: 1, counter: 4 };
export type SeedSource = keyof typeof SPACINGS;

export interface RelatedSeeds {
  seeds: SeedSource;
  /** One for each load. */
  points: Pick<Point, "load" | "frames" | "plr" | "plrLow" | "plrHigh">[];
}

/** Simulates the model's loads with the seeds that `seedPolicy` picks. @internal */
export async function simulateWithSeeds(
  model: Model,
  seedPolicy: SeedPolicy,
  frames: number,
): Promise<Point[]> {
  const scenario = { ...model.scenario, frames };
  return (await simulateScenario(scenario, { model: { ...model, scenario, seedPolicy } })).points;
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
    const policy: SeedPolicy = (user, frame) => {
      const position = frame * maxUsers + user;
      return position * spacing + ((mix32(position) >>> 0) % spacing);
    };
    const points = await simulateWithSeeds(model, policy, frames);
    measured.push({
      seeds,
      points: points.map((point) => pick(point, ["load", "frames", "plr", "plrLow", "plrHigh"])),
    });
  }
  return measured;
}
