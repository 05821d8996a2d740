// How a simulation is split between jobs of a scheduler.

import { formatDelays } from "../../../model/accounts/delay-counts.js";
import type { LossTally, QueueSums } from "../../../model/accounts/loss-tally.js";
import { InputError } from "../../../model/common/errors.js";
import { parseInteger } from "../../../model/common/numbers.js";
import { remembered } from "../../../model/common/remembered.js";
import { quoted } from "../../../model/common/text.js";
import { MAX_FRAMES } from "../../../model/limits.js";
import { hasDependentFrames } from "../../../model/modes.js";
import type { Scenario } from "../../../model/scenario.js";
import { schemeOfAll } from "../../scenario/classes.js";
import { loadPointsOf } from "../../scenario/load-points.js";
import { variantsOf } from "../../scenario/resolve.js";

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
export type WrittenTally = Omit<LossTally, "delays" | "queues"> & {
  delays?: string;
  queues?: Omit<QueueSums, "delays"> & { delays: string };
};

export function writtenTally({ delays, queues, ...sums }: LossTally): WrittenTally {
  return {
    ...sums,
    ...(delays && { delays: formatDelays(delays) }),
    ...(queues && { queues: { ...queues, delays: formatDelays(queues.delays) } }),
  };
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

interface Split {
  /** Where a load stops, or what its frames hold, may depend on its earlier frames. It then goes whole to one shard. */
  readonly isByPoint: boolean;
  /** Each point's scenario, where a sweep gives the points different ends. */
  readonly owners: readonly Scenario[];
}

/** Every point of every shard asks, and a sweep has many variants. */
const splitOf = remembered((scenario: Scenario): Split => {
  const variants = variantsOf(scenario);
  const forEachLoad = (each: Scenario): Scenario[] => loadPointsOf(each, schemeOfAll(each).k).map(() => each);
  return {
    isByPoint: scenario.stopAfter !== null || variants.some(hasDependentFrames),
    owners: scenario.sweep?.frames || scenario.sweep?.stopAfter ? variants.flatMap(forEachLoad) : [],
  };
});

/** What ends the `position`-th point. */
export function endOf(scenario: Scenario, position: number): Pick<Scenario, "frames" | "stopAfter"> {
  return splitOf(scenario).owners[position] ?? scenario;
}

/** The frames that a shard runs of the `position`-th point. Stored shards depend on this, so it never changes. */
export function framesOfShard({ index, count }: Shard, scenario: Scenario, position: number): FrameRange {
  const total = endOf(scenario, position).frames ?? MAX_FRAMES;
  if (splitOf(scenario).isByPoint)
    return { firstFrame: 0, frames: position % count === index - 1 ? total : 0 };
  const [start, end] = [index - 1, index].map((shards) => Math.floor((total * shards) / count));
  return { firstFrame: start, frames: end - start };
}
