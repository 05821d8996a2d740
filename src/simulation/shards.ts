// How a simulation is split between jobs of a scheduler.
import { InputError } from "../common/errors.js";
import { parseInteger } from "../common/numbers.js";
import { quoted } from "../common/text.js";
import { formatDelays } from "../results/delay-counts.js";
import { hasDependentFrames, type LossTally } from "../results/loss-tally.js";
import { MAX_FRAMES } from "../scenario/limits.js";
import { variantsOf } from "../scenario/resolve.js";
import type { Scenario } from "../scenario/scenario.js";

export const MAX_SHARDS = 10_000;

export interface Shard {
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
}

/** What `csa merge` needs of a shard: a tally for every scheme and load, in the scenario's order. */
export interface StoredShard<Tally = LossTally> extends Shard {
  readonly tallies: Tally[];
}

/** A tally as a file holds it. */
export type WrittenTally = Omit<LossTally, "delays"> & { delays?: string };

export function writtenTally({ delays, ...sums }: LossTally): WrittenTally {
  return { ...sums, ...(delays && { delays: formatDelays(delays) }) };
}

export const WHOLE: Shard = { index: 1, count: 1 };

export interface FrameRange {
  readonly firstFrame: number;
  readonly frames: number;
}

export function parseShard(text: string): Shard {
  const parts = text.split("/");
  if (parts.length !== 2) throw new InputError(`write ${quoted(text)} as i/n, such as 3/8`);
  const count = parseInteger(parts[1], 1, MAX_SHARDS);
  return { index: parseInteger(parts[0], 1, count), count };
}

/** The frames that a shard runs of the `position`-th point. Stored shards depend on this, so it never changes. */
export function framesOfShard({ index, count }: Shard, scenario: Scenario, position: number): FrameRange {
  const total = scenario.frames ?? MAX_FRAMES;
  // Where a load stops, or what its frames hold, may depend on its earlier frames. It then goes whole to one shard.
  if (scenario.stopAfter !== null || variantsOf(scenario).some(hasDependentFrames))
    return { firstFrame: 0, frames: position % count === index - 1 ? total : 0 };
  const [start, end] = [index - 1, index].map((shards) => Math.floor((total * shards) / count));
  return { firstFrame: start, frames: end - start };
}
