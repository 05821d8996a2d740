// The one reader of result files, for merge and plot.
import { within } from "../common/errors.js";
import { emptyTally, type LossTally } from "../results/loss-tally.js";
import {
  numberedListOf,
  readField,
  readResult,
  type StoredPoint,
  wholeCount,
} from "../results/read-result.js";
import type { Result } from "../results/result.js";
import { integer } from "../scenario/values.js";
import { MAX_SHARDS, type StoredShard } from "./shards.js";

export interface ResultFile extends Result<StoredPoint> {
  readonly path: string;
  readonly shard: StoredShard | null;
}

function readTally(value: unknown): LossTally {
  const tally = emptyTally();
  for (const name of Object.keys(tally) as (keyof LossTally)[])
    tally[name] = readField(value, name, wholeCount);
  return tally;
}

function readShard(value: unknown): StoredShard {
  const count = readField(value, "count", integer(1, MAX_SHARDS));
  return {
    index: readField(value, "index", integer(1, count)),
    count,
    tallies: readField(value, "tallies", numberedListOf(readTally)),
  };
}

/** `document` is what `readDocument` made of the file. */
export function resultFileOf(path: string, document: unknown): ResultFile {
  return within(path, () => ({
    ...readResult(document),
    path,
    shard: readField<StoredShard | null>(document, "shard", readShard, null),
  }));
}
