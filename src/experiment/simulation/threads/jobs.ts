// A job is a run of frames at one load: the unit that a thread is handed.

import { emptyTallyFor, type LossTally, tallyFrame } from "../../../model/accounts/loss-tally.js";
import type { OnWhole } from "../../../model/frames/frame-graph.js";
import { type FrameSimulator, GraphSimulator } from "../../../model/frames/graph-simulator.js";
import type { Model } from "../../../model/model.js";
import { hasDependentFrames } from "../../../model/modes.js";
import type { Scenario } from "../../../model/scenario.js";
import { loadModel } from "../../scenario/load.js";
import { KernelFrame, kernelCoversFrames } from "../kernel/kernel-frame.js";
import { KernelSimulator, kernelCovers } from "../kernel/kernel-simulator.js";
import { SlidingSimulator, slidingCovers } from "../kernel/sliding-simulator.js";
import { loadControlFor } from "../target-load.js";

export interface Job {
  /** Which of the compared schemes, and which of its loads. */
  readonly variant: number;
  readonly point: number;
  readonly firstFrame: number;
  readonly frames: number;
  /** End early, at this many frames with a loss. */
  readonly stopAfter: number;
  /** Given for a variant that the pool was not opened with. */
  readonly scenario?: Scenario;
}

export interface Outcome {
  readonly tally: LossTally;
  /** The sum of the access probabilities from the load's first frame on, so that it is rounded as in a run. */
  readonly access: number;
  /** In milliseconds, on a clock that all threads share. */
  readonly startedAt: number;
  readonly endedAt: number;
}

const now = (): number => performance.timeOrigin + performance.now();

/** Runs jobs on the calling thread. The jobs of a load with dependent frames must all come here, in order. */
function jobRunner(models: Readonly<Record<number, Model>>): (job: Job) => Outcome {
  // A graph can be large, so only these are kept: the last job's, and those that a later job must go on with.
  let held: { variant: number; kernel: KernelSimulator } | undefined;
  let last: { key: string; simulator: FrameSimulator } | undefined;
  const underWay = new Map<string, { simulator: FrameSimulator; access: number }>();

  function simulatorFor(variant: number, point: number): FrameSimulator {
    const model = models[variant];
    if (slidingCovers(model)) return new SlidingSimulator(model, point);
    const isIndependent = kernelCovers(model);
    if (!isIndependent && !kernelCoversFrames(model))
      return new GraphSimulator(model, point, loadControlFor(model));
    if (held?.variant !== variant) held = { variant, kernel: new KernelSimulator(model) };
    const { kernel } = held;
    const newFrame = (onWhole: OnWhole): KernelFrame => new KernelFrame(kernel, model.maxUsers, onWhole);
    if (!isIndependent) return new GraphSimulator(model, point, loadControlFor(model), { newFrame });
    const { users } = model.points[point];
    return { run: (frame) => kernel.run(frame, users) };
  }

  return ({ variant, point, firstFrame, frames, stopAfter }: Job): Outcome => {
    const { scenario } = models[variant];
    const key = `${variant} ${point}`;
    const load = underWay.get(key) ?? {
      simulator: last?.key === key ? last.simulator : simulatorFor(variant, point),
      access: 0,
    };
    last = { key, simulator: load.simulator };
    const tally = emptyTallyFor(models[variant]);
    const startedAt = now();
    for (let frame = firstFrame; frame < firstFrame + frames && tally.framesWithLoss < stopAfter; frame++) {
      const counts = load.simulator.run(frame);
      load.access += counts.queues?.access ?? 0;
      tallyFrame(tally, counts, frame);
    }
    const isOver = tally.framesWithLoss >= stopAfter || firstFrame + frames === scenario.frames;
    if (hasDependentFrames(scenario) && !isOver) underWay.set(key, load);
    else underWay.delete(key);
    return { tally, access: load.access, startedAt, endedAt: now() };
  };
}

/** As `jobRunner`, and it also takes jobs that bring their own scenario. */
export function openJobRunner(known: readonly Model[]): (job: Job) => Promise<Outcome> {
  const models: Record<number, Model> = { ...known };
  const run = jobRunner(models);
  let last = -1;
  return async (job) => {
    if (job.scenario && job.variant !== last) {
      const model = await loadModel(job.scenario);
      delete models[last];
      models[job.variant] = model;
      last = job.variant;
    }
    return run(job);
  };
}
