// A job is a run of frames at one load: the unit of work for a thread.

import { emptyTallyFor, type LossTally, tallyFrame } from "../../../model/accounts/loss-tally.js";
import { HookError } from "../../../model/common/hook-watch.js";
import type { OnWhole } from "../../../model/frames/frame-graph.js";
import { type FrameSimulator, GraphSimulator, type OnFrame } from "../../../model/frames/graph-simulator.js";
import type { Model } from "../../../model/model.js";
import { hasDependentFrames } from "../../../model/modes.js";
import type { Scenario } from "../../../model/scenario.js";
import type { History } from "../../../model/timeline/history.js";
import { loadModel } from "../../scenario/load.js";
import { limitHooks } from "../../scenario/modules.js";
import { KernelFrame, kernelCoversFrames } from "../kernel/kernel-frame.js";
import { KernelSimulator, kernelCovers } from "../kernel/kernel-simulator.js";
import { SlidingSimulator, slidingCovers } from "../kernel/sliding-simulator.js";
import { accessPolicyFor } from "../target-load.js";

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
  /** With events or a trace, the run so far. */
  readonly history?: History | undefined;
  /** True if the load has ended by itself. */
  readonly isOver: boolean;
  /** Why a policy or a rule ended the simulation. The tally has the frames before that. */
  readonly failure?: string | undefined;
  /** In milliseconds, on a clock that all threads share. */
  readonly startedAt: number;
  readonly endedAt: number;
}

const now = (): number => performance.timeOrigin + performance.now();

/** Observes every frame of every point. It works only on the calling thread. */
export type FrameObserver = (model: Model, point: number) => OnFrame;

/** A job of dependent frames ends early after this long, since a storm can make frames far slower than those before. */
const LONGEST_JOB_MS = 200;

/** Runs jobs on the calling thread. The jobs of a load with dependent frames must all come here, in order. */
export function jobRunner(known: readonly Model[], observer?: FrameObserver): (job: Job) => Promise<Outcome> {
  // If jobs have their own scenario, only the latest model is kept.
  let brought: { variant: number; model: Model } | undefined;
  // A graph can be large, so only these are kept: the last job's, and those that a later job continues.
  let held: { model: Model; room: number; kernel: KernelSimulator } | undefined;
  let last: { key: string; simulator: FrameSimulator } | undefined;
  const underWay = new Map<string, { simulator: FrameSimulator; access: number }>();

  function kernelFor(model: Model, bursts: number): KernelSimulator {
    if (held?.model === model && held.room >= bursts) return held.kernel;
    const room = Math.min(model.maxUsers, 2 * bursts + 1024);
    held = { model, room, kernel: new KernelSimulator({ ...model, maxUsers: room }) };
    return held.kernel;
  }

  function simulatorFor(model: Model, point: number): FrameSimulator {
    if (!observer && slidingCovers(model)) return new SlidingSimulator(model, point);
    if (!observer && kernelCovers(model)) {
      const kernel = kernelFor(model, model.maxUsers);
      return { run: (frame) => kernel.run(frame, model.points[point].users) };
    }
    const newFrame = (onWhole: OnWhole): KernelFrame =>
      new KernelFrame((bursts) => kernelFor(model, bursts), model.maxUsers, onWhole);
    const options = { onFrame: observer?.(model, point), ...(kernelCoversFrames(model) && { newFrame }) };
    return new GraphSimulator(model, point, accessPolicyFor(model), options);
  }

  return async ({ variant, point, firstFrame, frames, stopAfter, scenario }) => {
    if (scenario && brought?.variant !== variant) brought = { variant, model: await loadModel(scenario) };
    const model = scenario && brought ? brought.model : known[variant];
    const isDependent = hasDependentFrames(model.scenario);
    const key = `${variant} ${point}`;
    const load = underWay.get(key) ?? {
      simulator: last?.key === key ? last.simulator : simulatorFor(model, point),
      access: 0,
    };
    const { simulator } = load;
    last = { key, simulator };
    const tally = emptyTallyFor(model);
    const startedAt = now();
    const isOver = (frame: number): boolean =>
      tally.framesWithLoss >= stopAfter ||
      frame === model.scenario.frames ||
      simulator.runLength?.hasFrame(frame) === false;
    const hasMore = (): boolean => tally.frames < frames && !isOver(firstFrame + tally.frames);
    const runForAWhile = (): void => {
      const isTimed = isDependent || model.watches.length > 0;
      for (const end = now() + LONGEST_JOB_MS; hasMore() && !(isTimed && now() > end); ) {
        const frame = firstFrame + tally.frames;
        const counts = simulator.run(frame);
        load.access += counts.queues?.access ?? 0;
        tallyFrame(tally, counts, frame);
      }
    };
    let failure: string | undefined;
    try {
      // The time limit of a module restarts for each stretch, because it is meant for one frame.
      do limitHooks(model.watches, runForAWhile);
      while (!isDependent && hasMore());
    } catch (error) {
      if (!(error instanceof HookError)) throw error;
      failure = error.message;
    }
    const hasEnded = isOver(firstFrame + tally.frames);
    if (isDependent && !hasEnded) underWay.set(key, load);
    else underWay.delete(key);
    const { history } = simulator;
    return { tally, access: load.access, history, isOver: hasEnded, failure, startedAt, endedAt: now() };
  };
}
