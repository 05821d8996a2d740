// Checks that what a file holds belongs to a scenario, for merging and for resuming.

import type { LossTally } from "../../../model/accounts/loss-tally.js";
import { quoted } from "../../../model/common/text.js";
import type { Scenario } from "../../../model/scenario.js";
import { classesOf } from "../../scenario/classes.js";
import { KEY_NAMES } from "../../scenario/keys.js";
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
