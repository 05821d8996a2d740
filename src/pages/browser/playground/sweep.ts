// Loss against load for a setup's scheme and channel, from the plain simulator, in short pieces of work.

import { theoryConditions } from "../../../experiment/scenario/conditions.js";
import { describeThreshold } from "../../../experiment/summary/analysis-text.js";
import { plural } from "../../../model/common/text.js";
import { GraphSimulator } from "../../../model/frames/graph-simulator.js";
import { MAX_LOAD } from "../../../model/limits.js";
import type { Model } from "../../../model/model.js";
import { hasPowers } from "../../../model/modes.js";
import {
  Evolution,
  hasAnalysis,
  hasLossFloor,
  thresholdOn,
  waterfall,
} from "../../../theory/density-evolution.js";
import { type Keys, modelOf } from "./setup.js";

const LONG_FRAME = 1000;
const LOADS = 24;
const THEORY_LOADS = 240;
/** Each pass adds frames to every load, so that the whole curve appears at once and then settles. */
const PASSES = 20;
const MAX_FRAMES_IN_PASS = 50;

interface SweptPoint {
  readonly users: number;
  readonly load: number;
  frames: number;
  delivered: number;
}

export const lossOf = ({ users, frames, delivered }: SweptPoint): number => 1 - delivered / (users * frames);

export class Sweep {
  readonly highestLoad: number;
  /** The student's frame, and a long one. */
  readonly curves: { slots: number; points: SweptPoint[] }[];
  /** Density evolution's loss at each load. Empty if the channel has no analysis. */
  readonly theory: [load: number, loss: number][] = [];
  /** The load above which theory predicts that decoding fails. */
  edge: { name: string; load: number } | undefined;
  note = "";
  /** From 0 to 1. */
  progress = 0;
  /** Each `next()` simulates one frame, or analyses one load. */
  readonly work: Generator<void> = this.measure();
  private readonly model: Model;

  constructor(readonly keys: Keys) {
    this.model = modelOf({ ...keys, users: 1 });
    const { scenario, scheme } = this.model;
    this.highestLoad = Math.min(MAX_LOAD, 1.2 * (hasPowers(scenario) ? 2 : scenario.mpr));
    this.curves = [scenario.slots, LONG_FRAME].map((slots) => {
      const counts = Array.from({ length: LOADS }, (_, index) =>
        Math.max(1, Math.round(((index + 1) * this.highestLoad * slots) / (LOADS * scheme.k))),
      );
      const pointOf = (users: number): SweptPoint => ({
        users,
        load: (scheme.k * users) / slots,
        frames: 0,
        delivered: 0,
      });
      return { slots, points: Array.from(new Set(counts), pointOf) };
    });
  }

  private *measure(): Generator<void> {
    yield* this.analyse();
    const runs: [SweptPoint, GraphSimulator, frames: number][] = [];
    for (const { slots, points } of this.curves) {
      const frames = Math.min(MAX_FRAMES_IN_PASS, Math.ceil(LONG_FRAME / slots));
      for (const point of points) {
        const model = modelOf({ ...this.keys, slots, users: point.users });
        runs.push([point, new GraphSimulator(model, 0), frames]);
        yield;
      }
    }
    for (let pass = 0; pass < PASSES; pass++) {
      for (const [index, [point, simulator, frames]] of runs.entries()) {
        for (let frame = 0; frame < frames; frame++) {
          point.delivered += simulator.run(point.frames++).delivered;
          yield;
        }
        this.progress = (pass + (index + 1) / runs.length) / PASSES;
      }
    }
  }

  /** The highest measured throughput of each curve, in words. */
  peaks(): string {
    const throughput = (point: SweptPoint): number => point.load * (1 - lossOf(point));
    const peaks = this.curves.map(({ slots, points }) => {
      const best = points.reduce((one, other) => (throughput(other) > throughput(one) ? other : one));
      const rising = best === points.at(-1) ? " (the highest load tried)" : "";
      return `${throughput(best).toFixed(2)} at load ${best.load.toFixed(2)}${rising} with ${plural(slots, "slot")}`;
    });
    return `${peaks.join(", and ")}.`;
  }

  private *analyse(): Generator<void> {
    const { scenario, scheme, maxIterations } = this.model;
    const conditions = theoryConditions(scenario, scheme);
    this.note = describeThreshold(scheme, conditions);
    if (!hasAnalysis(conditions)) return;
    yield;
    const hasFloor = hasLossFloor(conditions);
    const load = hasFloor ? waterfall(scheme, conditions) : thresholdOn(scheme, conditions.channel);
    if (load && load <= this.highestLoad && !Number.isFinite(maxIterations))
      this.edge = { name: hasFloor ? "waterfall" : "threshold", load };
    const evolution = new Evolution(scheme, conditions);
    for (let index = 1; index <= THEORY_LOADS; index++) {
      const each = (index * this.highestLoad) / THEORY_LOADS;
      this.theory.push([each, evolution.loss(each)]);
      yield;
    }
  }
}
