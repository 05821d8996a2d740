// The result file of a simulation: the tallies that it stores, its one reader (for merge, plot and --resume), and the
// checks that a file belongs to a scenario.

import {
  burstsIn,
  type DelayCounts,
  formatDelays,
  parseDelays,
} from "../../../model/accounts/delay-counts.js";
import { type Block, type FrameSeries, MAX_BLOCKS } from "../../../model/accounts/frame-series.js";
import {
  type LossTally,
  type QueueSums,
  TALLY_SUMS,
  TRAFFIC_COUNTS,
} from "../../../model/accounts/loss-tally.js";
import { InputError, within } from "../../../model/common/errors.js";
import { sumOver } from "../../../model/common/lists.js";
import { quoted } from "../../../model/common/text.js";
import type { Scenario } from "../../../model/scenario.js";
import { integer, type Reader, text } from "../../input/values.js";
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
import { classesOf } from "../../scenario/classes.js";
import { KEY_NAMES } from "../../scenario/keys.js";
import { readLayer, resolveScenario } from "../../scenario/resolve.js";
import type { SimulatedPoint } from "../plan.js";
import { endOf, framesOfShard, MAX_SHARDS, type Shard } from "./shards.js";

export interface SimulationResult extends Result<SimulatedPoint> {
  /** Why a policy or a rule ended the simulation, if one did. The points cover the frames before that. */
  failure?: string;
  /** In a shard: its `index` from 1, the `count` of shards, and the `tallies` that `merge` adds up. */
  shard?: StoredShard<WrittenTally>;
  /** In an interrupted simulation that is not a shard: the sums from which `--resume` continues. */
  tallies?: WrittenTally[];
}

/** What `csa merge` needs of a shard: a tally for every scheme and load, in the scenario's order. */
export interface StoredShard<Tally = LossTally> extends Shard {
  readonly tallies: Tally[];
}

/** A tally as a file stores it. */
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
  const optional = {
    series: (series: unknown) => readSeries(series, sums),
    delays: readDelays,
    reception: readReception,
    classes: numberedListOf(readTally),
    queues: readQueues,
    digest: integer(0, 2 ** 32 - 1),
    age: (age: unknown) => readFields(age, { area: amount, time: amount }),
  };
  const parts = readFields(value, {}, optional);
  if (parts.delays && burstsIn(parts.delays) !== sums.offered - sums.lost)
    throw new InputError("the delays do not add up to the tally's delivered bursts");
  for (const name of ["offered", "lost"] as const)
    if (parts.classes && sumOver(parts.classes, (own) => own[name]) !== sums[name])
      throw new InputError(`the classes do not add up to the tally's ${name}`);
  return { ...sums, ...parts };
}

const readTallies = numberedListOf(readTally);

function readShard(value: unknown): StoredShard {
  const count = integer(1, MAX_SHARDS);
  const index = integer(1, readField(value, "count", count));
  return readFields(value, { index, count, tallies: readTallies });
}

/** `document` is the file's parsed content. */
export function resultFileOf(path: string, document: unknown): ResultFile {
  return within(path, () => {
    const result = readResult(document);
    const shard = readField<StoredShard | null>(document, "shard", readShard, null);
    const tallies = shard?.tallies ?? readField<LossTally[] | null>(document, "tallies", readTallies, null);
    return { ...result, path, shard, ...(tallies && { tallies }) };
  });
}

/** Describes the first key in which two scenarios differ, with both values. */
export function differenceBetween(first: Scenario, second: Scenario): string | undefined {
  const key = KEY_NAMES.find((each) => JSON.stringify(first[each]) !== JSON.stringify(second[each]));
  if (!key) return undefined;
  const shown = (scenario: Scenario): string => quoted(JSON.stringify(scenario[key]).replaceAll('"', ""));
  return `${key} is ${shown(first)} and ${shown(second)}`;
}

/** True if a run of the shard, with this number of `points`, could have left these tallies. */
export function talliesFit(
  tallies: readonly LossTally[],
  scenario: Scenario,
  shard: Shard,
  points: number,
): boolean {
  const classes = classesOf(scenario).length;
  const fits = (tally: LossTally, position: number): boolean =>
    tally.frames <= framesOfShard(shard, scenario, position).frames &&
    tally.framesWithLoss <= Math.min(tally.frames, endOf(scenario, position).stopAfter ?? tally.frames) &&
    tally.lost <= tally.offered &&
    (tally.frames === 0 || (tally.classes?.length ?? 0) === classes);
  return tallies.length === points && tallies.every(fits);
}

const describeShard = (shard?: Shard | null): string => (shard ? `${shard.index}/${shard.count}` : "none");

/** Refuses a file that a simulation of this scenario and shard did not write. */
export function checkResumable(file: ResultFile, scenario: Scenario, shard?: Shard): void {
  const { path } = file;
  if (file.points.some(({ overUdp }) => overUdp))
    throw new InputError(`${path} was measured over UDP, and is not a result of csa simulate`);
  // Both are compared in the form that a file stores.
  const asStored = resolveScenario([readLayer(JSON.parse(JSON.stringify(scenario)))]);
  const difference = differenceBetween(file.scenario, asStored);
  if (difference) throw new InputError(`${path} and this command have different scenarios: ${difference}`);
  const [stored, asked] = [file.shard, shard].map(describeShard);
  if (stored !== asked)
    throw new InputError(`${path} and this command have different shards: ${stored} and ${asked}`);
  if (file.interrupted && !file.tallies)
    throw new InputError(`${path} is interrupted, but has no tallies to continue from`);
}
