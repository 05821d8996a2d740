// `simulate --target-loss`: the highest load of each compared scheme and each combination of a sweep.
import { InputError } from "../../model/common/errors.js";
import type { Scenario } from "../../model/scenario.js";
import { RESULT_FORMAT, type Result } from "../results/result.js";
import { type Layer, resolveScenario, variantsOf } from "../scenario/resolve.js";
import { LoadSearch, type MaxLoad, maxLoadIn } from "./max-load.js";
import { loadModels, type SimulatedPoint } from "./plan.js";
import type { DriveOptions } from "./threads/pool.js";
import { Trials } from "./trials.js";

/** By default a load gets enough frames to lose this many frames' worth of bursts at the target. */
const LOST_FRAMES = 100;
const FEWEST_FRAMES = 2000;
const MOST_FRAMES = 1_000_000;
const FIRST_STRIDE = 0.1;

/** On top, the figures of the first search. */
export interface TargetLossResult extends Result<SimulatedPoint>, MaxLoad {
  targetLoss: number;
  maxLoads: (MaxLoad & Pick<SimulatedPoint, "scheme" | "slots" | "framing" | "carriers" | "swept">)[];
}

export function resolveForTarget(layers: readonly Layer[], targetLoss: number): Scenario {
  const frames = Math.min(MOST_FRAMES, Math.max(FEWEST_FRAMES, Math.round(LOST_FRAMES / targetLoss)));
  return resolveScenario(layers, { frames });
}

function checkSearchable({ frames, stopAfter, script, sweep, events, trace }: Scenario): void {
  const others = {
    "--events": events.length > 0,
    "--trace": trace,
    "--frames unlimited": frames === null,
    "--stop-after": stopAfter,
    "a script": script,
    "a sweep of users": sweep?.users,
  };
  const [other] = Object.entries(others).find(([, isGiven]) => isGiven) ?? [];
  if (other)
    throw new InputError(
      `--target-loss chooses the loads and their frames, so it cannot be combined with ${other}`,
    );
}

/** A scenario's own load is only the first guess. */
export async function simulateForTarget(
  scenario: Scenario,
  targetLoss: number,
  { threads, signal, onProgress }: DriveOptions & { threads?: number },
): Promise<TargetLossResult> {
  const variants = variantsOf(scenario);
  for (const variant of variants) checkSearchable(variant);
  const models = await loadModels(scenario);
  const startedAt = performance.now();
  const measured = await Trials.during(threads, async (trials) => {
    const lists: SimulatedPoint[][] = [];
    for (const [at, variant] of variants.entries()) {
      if (signal?.aborted) break;
      const tell = (point: SimulatedPoint): void => onProgress?.(at / variants.length, point);
      const search = new LoadSearch(trials, variant as Scenario & { frames: number }, signal, tell);
      await search.forLoss(targetLoss, models[at].points[0].load, FIRST_STRIDE);
      if (search.points.length > 0) lists.push(search.points);
    }
    return lists;
  });
  const maxLoads = measured.map((points) => {
    const [{ scheme, slots, framing, carriers, swept }] = points;
    return { scheme, slots, framing, carriers, swept, ...maxLoadIn(points, targetLoss) };
  });
  return {
    format: RESULT_FORMAT,
    scenario,
    seconds: (performance.now() - startedAt) / 1000,
    interrupted: signal?.aborted ?? false,
    targetLoss,
    ...maxLoadIn(measured[0] ?? [], targetLoss),
    maxLoads,
    points: measured.flat(),
  };
}
