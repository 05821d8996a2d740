// From a scenario to the points that a simulation measures, and from their tallies to a result's points.

import type { LossTally } from "../../model/accounts/loss-tally.js";
import { inContext } from "../../model/common/errors.js";
import { printable } from "../../model/common/text.js";
import type { LoadPoint, Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { type ArrivalCounts, type Point, pointOf } from "../results/result.js";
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
  /** The limit on decoder iterations, or null if there is none. */
  maxIterations: number | null;
  /** The frames that lost at least one burst. */
  framesWithLoss: number;
}

/** One model for each compared scheme. */
export async function loadModels(scenario: Scenario): Promise<Model[]> {
  const load = (variant: Scenario): Promise<Model> =>
    loadModel(variant).catch((error) => Promise.reject(inContext(printable(variant.scheme, 40), error)));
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
