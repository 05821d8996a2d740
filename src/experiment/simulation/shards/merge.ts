// Joins shards into the result that one process would have produced.

import { addTally, emptyTally } from "../../../model/accounts/loss-tally.js";
import { InputError, type Note } from "../../../model/common/errors.js";
import { present, sumOver, upTo } from "../../../model/common/lists.js";
import { hasQueues } from "../../../model/modes.js";
import { RESULT_FORMAT } from "../../results/result.js";
import { buildModel, withoutDraws } from "../../scenario/build-model.js";
import { variantsOf } from "../../scenario/resolve.js";
import { planPoints, pointsOf } from "../plan.js";
import {
  differenceBetween,
  type ResultFile,
  type SimulationResult,
  type StoredShard,
  talliesFit,
} from "./result-file.js";

type ShardFile = ResultFile & { shard: StoredShard };

/** `gaps` describes the shards that are missing or unfinished. It is "" if there are none. */
type Merger = { result: SimulationResult; gaps: string };

function checkIsShard(file: ResultFile): ShardFile {
  if (file.shard) return { ...file, shard: file.shard };
  throw new InputError(
    `${file.path} is a whole result, not a shard from csa simulate --shard; csa plot draws several results together`,
  );
}

function checkBelongTogether(first: ShardFile, other: ShardFile): void {
  const both = `${first.path} and ${other.path}`;
  const difference = differenceBetween(first.scenario, other.scenario);
  if (difference) throw new InputError(`${both} belong to different scenarios: ${difference}`);
  const [ours, theirs] = [first.shard.count, other.shard.count];
  if (ours !== theirs) throw new InputError(`${both} belong to different splits: into ${ours} and ${theirs}`);
}

/** Formats sorted numbers as "2, 5-9". Without the spaces, Slurm's --array accepts this. */
function formatRanges(numbers: readonly number[]): string {
  const ends = numbers.filter((number, at) => numbers[at + 1] !== number + 1);
  return numbers
    .filter((number, at) => numbers[at - 1] !== number - 1)
    .map((start, at) => (start === ends[at] ? start : `${start}-${ends[at]}`))
    .join(", ");
}

function describeGaps(byIndex: ReadonlyMap<number, ShardFile>, count: number): string {
  const indices = upTo(count - 1, (index) => index + 1);
  const describe = (fault: string, shards: number[]): string | false =>
    shards.length > 0 && `${fault} shard${shards.length > 1 ? "s" : ""} ${formatRanges(shards)} of ${count}`;
  const missing = indices.filter((index) => !byIndex.has(index));
  const interrupted = indices.filter((index) => byIndex.get(index)?.interrupted);
  return present(describe("missing", missing), describe("interrupted", interrupted)).join("; ");
}

export function mergeShards(results: readonly ResultFile[], note?: Note): Merger {
  const files = results.map(checkIsShard);
  const [{ scenario, shard }] = files;
  // Counts need no generator, policy or rule, and a module that a stored file names need not be on this host.
  const variants = variantsOf(withoutDraws(scenario));
  const plan = planPoints(variants.map((variant) => buildModel(variant)));
  const totals = plan.map(emptyTally);
  const byIndex = new Map<number, ShardFile>();
  for (const file of files) {
    checkBelongTogether(files[0], file);
    const { index, tallies } = file.shard;
    if (!talliesFit(tallies, file.scenario, file.shard, plan.length))
      throw new InputError(`${file.path}: the shard's tallies do not fit its scenario`);
    const twin = byIndex.get(index);
    if (twin)
      throw new InputError(`shard ${index}/${shard.count} is repeated: ${twin.path} and ${file.path}`);
    byIndex.set(index, file);
    for (const [position, tally] of tallies.entries()) addTally(totals[position], tally);
  }

  if (plan.some(({ model }, at) => hasQueues(model.scenario) && totals[at].frames > 0 && !totals[at].queues))
    note?.(
      "a shard from an earlier release has no counts of arrivals, so its loads do not show how many got through",
    );
  const gaps = describeGaps(byIndex, shard.count);
  const seconds = sumOver(files, (file) => file.seconds);
  const points = pointsOf(plan, totals);
  return { result: { format: RESULT_FORMAT, scenario, seconds, interrupted: gaps !== "", points }, gaps };
}
