// How a simulation is split between jobs of a scheduler.

import { InputError } from "../../../model/common/errors.js";
import { remembered } from "../../../model/common/lists.js";
import { parseInteger } from "../../../model/common/numbers.js";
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

/** Cached, because it is needed for every point of every shard, and a sweep has many variants. */
const splitOf = remembered((scenario: Scenario) => {
  const variants = variantsOf(scenario);
  const forEachLoad = (each: Scenario): Scenario[] => loadPointsOf(each, schemeOfAll(each).k).map(() => each);
  return {
    // A point cannot be split if its frames, or its end, depend on its earlier frames.
    isByPoint: scenario.stopAfter !== null || variants.some(hasDependentFrames),
    // Each point's scenario, where a sweep gives the points different ends.
    owners: scenario.sweep?.frames || scenario.sweep?.stopAfter ? variants.flatMap(forEachLoad) : [],
  };
});

/** The keys that end the `position`-th point. */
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
