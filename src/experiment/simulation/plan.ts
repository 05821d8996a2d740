// From a scenario to the points that a simulation measures, and from their tallies to a result's points.

import type { LossTally } from "../../model/accounts/loss-tally.js";
import { within } from "../../model/common/errors.js";
import { printable } from "../../model/common/text.js";
import type { LoadPoint, Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import type { ArrivalCounts } from "../results/result.js";
import { type Point, pointOf } from "../results/result.js";
import { loadModel } from "../scenario/load.js";
import { variantsOf } from "../scenario/resolve.js";
import { simulatedArrivals } from "./target-load.js";

export interface PlannedPoint extends LoadPoint {
  /** Which of the compared schemes, which of its loads, and its model. */
  readonly variant: number;
  readonly index: number;
  readonly model: Model;
}

/** A shard that an earlier release stored has no `ArrivalCounts` where there were queues. */
export interface SimulatedPoint extends Point, Partial<ArrivalCounts> {
  /** Null if there is no limit. */
  maxIterations: number | null;
  framesWithLoss: number;
}

/** One model for each compared scheme. */
export async function loadModels(scenario: Scenario): Promise<Model[]> {
  const load = (variant: Scenario): Promise<Model> =>
    loadModel(variant).catch((error: unknown) =>
      within(printable(variant.scheme, 40), () => {
        throw error;
      }),
    );
  return Promise.all(variantsOf(scenario).map(scenario.compare.length > 1 ? load : loadModel));
}

/** Scheme by scheme, and load by load. */
export function planPoints(models: readonly Model[]): PlannedPoint[] {
  return models.flatMap((model, variant) =>
    model.points.map((point, index) => ({ ...point, variant, index, model })),
  );
}

/** Leaves out the points that have no frame. */
export function pointsOf(plan: readonly PlannedPoint[], tallies: readonly LossTally[]): SimulatedPoint[] {
  return plan.flatMap((point, index) => {
    const { maxIterations } = point.model;
    const tally = tallies[index];
    if (tally.frames === 0) return [];
    return {
      ...pointOf(point.model, point, tally),
      maxIterations: Number.isFinite(maxIterations) ? maxIterations : null,
      framesWithLoss: tally.framesWithLoss,
      ...simulatedArrivals(point.model, tally),
    };
  });
}
