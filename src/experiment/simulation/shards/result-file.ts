// The one reader of result files, for merge, plot and --resume.

import { burstsIn, type DelayCounts, parseDelays } from "../../../model/accounts/delay-counts.js";
import { type Block, type FrameSeries, MAX_BLOCKS } from "../../../model/accounts/frame-series.js";
import type { QueueSums } from "../../../model/accounts/loss-tally.js";
import { type LossTally, TALLY_SUMS, TRAFFIC_COUNTS } from "../../../model/accounts/loss-tally.js";
import { InputError, within } from "../../../model/common/errors.js";
import { sumOver } from "../../../model/common/sum.js";
import type { Reader } from "../../input/values.js";
import { integer, text } from "../../input/values.js";
import {
  allBy,
  amount,
  numberedListOf,
  readField,
  readFields,
  readReception,
  readResult,
  type StoredPoint,
  wholeCount,
} from "../../results/read-result.js";
import type { Result } from "../../results/result.js";
import { MAX_SHARDS, type StoredShard } from "./shards.js";

export interface ResultFile extends Result<StoredPoint> {
  readonly path: string;
  readonly shard: StoredShard | null;
  /** A shard's, or those of an interrupted simulation. */
  readonly tallies?: LossTally[];
}

const readDelays: Reader<DelayCounts> = (value) => parseDelays(text(value));

function readBlock(value: unknown): Block {
  const lost = integer(0, readField(value, "offered", wholeCount));
  const growth = integer(-Number.MAX_VALUE, Number.MAX_VALUE);
  return readFields(value, { frames: wholeCount, offered: wholeCount, lost }, { growth });
}

function readSeries(value: unknown, tally: LossTally): FrameSeries {
  const blockLength = readField(value, "blockLength", integer(1, Number.MAX_SAFE_INTEGER));
  if (!Number.isInteger(Math.log2(blockLength))) throw new InputError("blockLength is not a power of two");
  const blocks = readField(value, "blocks", numberedListOf(readBlock));
  if (blocks.length > MAX_BLOCKS) throw new InputError(`there are more than ${MAX_BLOCKS} blocks`);
  for (const name of ["frames", "offered", "lost"] as const)
    if (sumOver(blocks, (block) => block[name]) !== tally[name])
      throw new InputError(`the blocks do not add up to the tally's ${name}`);
  return { blockLength, blocks };
}

function readQueues(value: unknown): QueueSums {
  return {
    ...readFields(value, { ...allBy(TRAFFIC_COUNTS, wholeCount), access: amount }),
    delays: readField(value, "delays", readDelays, {}),
  };
}

function readTally(value: unknown): LossTally {
  const sums = readFields(value, allBy(TALLY_SUMS, wholeCount));
  const parts = readFields(
    value,
    {},
    {
      series: (series: unknown) => readSeries(series, sums),
      delays: readDelays,
      reception: readReception,
      classes: numberedListOf(readTally),
      queues: readQueues,
      digest: integer(0, 2 ** 32 - 1),
      age: (age: unknown) => readFields(age, { area: amount, time: amount }),
    },
  );
  if (parts.delays && burstsIn(parts.delays) !== sums.offered - sums.lost)
    throw new InputError("the delays do not add up to the tally's delivered bursts");
  for (const name of ["offered", "lost"] as const)
    if (parts.classes && sumOver(parts.classes, (own) => own[name]) !== sums[name])
      throw new InputError(`the classes do not add up to the tally's ${name}`);
  return { ...sums, ...parts };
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
  return within(path, () => {
    const result = readResult(document);
    const shard = readField<StoredShard | null>(document, "shard", readShard, null);
    const tallies =
      shard?.tallies ?? readField<LossTally[] | null>(document, "tallies", numberedListOf(readTally), null);
    return { ...result, path, shard, ...(tallies && { tallies }) };
  });
}
