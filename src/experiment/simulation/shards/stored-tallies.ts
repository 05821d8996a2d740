// Checks that what a file holds belongs to a scenario, for merging and for resuming.
import type { LossTally } from "../../../model/accounts/loss-tally.js";
import { InputError } from "../../../model/common/errors.js";
import { quoted } from "../../../model/common/text.js";
import type { Scenario } from "../../../model/scenario.js";
import { classesOf } from "../../scenario/classes.js";
import { KEY_NAMES } from "../../scenario/keys.js";
import { readLayer, resolveScenario } from "../../scenario/resolve.js";
import type { ResultFile } from "./result-file.js";
import { endOf, framesOfShard, type Shard } from "./shards.js";

/** The first key in which two scenarios differ, with both values, in words. */
export function differenceBetween(first: Scenario, second: Scenario): string | undefined {
  for (const key of KEY_NAMES) {
    const [ours, theirs] = [first, second].map((scenario) => JSON.stringify(scenario[key]));
    if (ours === theirs) continue;
    const [shown, otherShown] = [ours, theirs].map((value) => quoted(value.replaceAll('"', "")));
    return `${key} is ${shown} and ${otherShown}`;
  }
  return undefined;
}

/** True if a run of the shard, which has so many `points`, could have left these tallies. */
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
    throw new InputError(`${path} was measured over UDP, and is no result of csa simulate`);
  // Both are compared as a file gives them back.
  const asStored = resolveScenario([readLayer(JSON.parse(JSON.stringify(scenario)))]);
  const difference = differenceBetween(file.scenario, asStored);
  if (difference) throw new InputError(`${path} and this command have different scenarios: ${difference}`);
  const [stored, asked] = [file.shard, shard].map(describeShard);
  if (stored !== asked)
    throw new InputError(`${path} and this command have different shards: ${stored} and ${asked}`);
  if (file.interrupted && !file.tallies)
    throw new InputError(`${path} is interrupted, but has no tallies to go on from`);
}
