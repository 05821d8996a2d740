// A sweep over UDP: runs one testbed for each combination in turn, and joins their results.

import type { RunResult } from "../../experiment/results/run-result.js";
import { totalCounts } from "../../experiment/results/segment-account.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { variantsOf } from "../../experiment/scenario/resolve.js";
import { describeSwept, sweptField } from "../../experiment/scenario/sweep.js";
import { causeOf, InputError, inContext } from "../../model/common/errors.js";
import { present, sumOver } from "../../model/common/lists.js";
import type { Model } from "../../model/model.js";
import { carriesFiles, endsByItself } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { timingOf } from "../wire/timing.js";

/** `given` names the options in use that only a single run takes. */
export function refuseUnsweepable(scenario: Scenario, given: readonly string[]): void {
  const isEndless = scenario.frames === null && !endsByItself(scenario);
  const [name] = present(given, carriesFiles(scenario) && "files", isEndless && "unlimited frames");
  if (name) throw new InputError(`a sweep is several runs, so it cannot be combined with ${name}`);
}

const nameOf = (variant: Scenario): string => describeSwept(sweptField(variant).swept);

/** All combinations are checked before the first one runs. */
async function modelsOf(scenario: Scenario): Promise<Model[]> {
  const models: Model[] = [];
  for (const variant of variantsOf(scenario)) {
    try {
      const model = await loadModel(variant);
      timingOf(model);
      models.push(model);
    } catch (error) {
      throw inContext(nameOf(variant), error);
    }
  }
  return models;
}

function joined(scenario: Scenario, parts: readonly RunResult[], isWhole: boolean): RunResult {
  const last = parts[parts.length - 1];
  const named = <Row>(rowsOf: (part: RunResult) => Row[]): Row[] =>
    parts.flatMap((part) => rowsOf(part).map((row) => ({ ...row, ...sweptField(part.scenario) })));
  return {
    ...last,
    scenario,
    seconds: sumOver(parts, ({ seconds }) => seconds),
    interrupted: last.interrupted || !isWhole,
    points: parts.flatMap(({ points }) => points),
    transmitters: named(({ transmitters }) => transmitters),
    dropped: totalCounts(parts.map(({ dropped }) => dropped)),
    failedSends: totalCounts(parts.map(({ failedSends }) => failedSends)),
    failure: last.failure && `${nameOf(last.scenario)}: ${last.failure}`,
    gaps: named(({ gaps }) => gaps),
  };
}

/** Stops at the first run that fails or is interrupted. `parts` has a result for each run that started. */
export async function runSweep(
  scenario: Scenario,
  runOne: (model: Model) => Promise<RunResult>,
  signal?: AbortSignal,
): Promise<{ result: RunResult; parts: RunResult[] }> {
  const models = await modelsOf(scenario);
  const parts: RunResult[] = [];
  for (const model of models) {
    try {
      const part = await runOne(model);
      parts.push(part);
      if (part.failure !== null || part.interrupted || signal?.aborted) break;
    } catch (error) {
      if (parts.length === 0) throw error;
      const failure = `${nameOf(model.scenario)}: ${causeOf(error)}`;
      return { result: { ...joined(scenario, parts, false), failure }, parts };
    }
  }
  return { result: joined(scenario, parts, parts.length === models.length), parts };
}
