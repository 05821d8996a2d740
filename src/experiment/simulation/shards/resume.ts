// Decides whether a simulation can go on from a stored result.
import { InputError } from "../../../model/common/errors.js";
import type { Scenario } from "../../../model/scenario.js";
import { readLayer, resolveScenario } from "../../scenario/resolve.js";
import type { ResultFile } from "./result-file.js";
import type { Shard } from "./shards.js";
import { differenceBetween } from "./stored-tallies.js";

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
