// A job is a run of frames at one load: the unit that a thread is handed.
import { emptyTally, type LossTally, tallyFrame } from "../results/loss-tally.js";
import type { Model } from "../scenario/model.js";
import { FrameGraph } from "./frame-graph.js";

export interface Job {
  /** Which of the compared schemes. */
  readonly variant: number;
  readonly users: number;
  readonly firstFrame: number;
  readonly frames: number;
  /** End early, at this many frames with a loss. */
  readonly stopAfter: number;
}

export interface Outcome {
  readonly tally: LossTally;
  /** In milliseconds, on a clock that all threads share. */
  readonly startedAt: number;
  readonly endedAt: number;
}

const now = (): number => performance.timeOrigin + performance.now();

/** Runs jobs on the calling thread. It holds one graph at a time, as a graph can be large. */
export function jobRunner(models: readonly Model[]): (job: Job) => Outcome {
  let held: { variant: number; graph: FrameGraph } | undefined;
  return ({ variant, users, firstFrame, frames, stopAfter }: Job): Outcome => {
    if (held?.variant !== variant) held = { variant, graph: new FrameGraph(models[variant]) };
    const { graph } = held;
    const tally = emptyTally();
    const startedAt = now();
    while (tally.frames < frames && tally.framesWithLoss < stopAfter) {
      const offered = graph.draw(firstFrame + tally.frames, users);
      tallyFrame(tally, offered, graph.decode());
    }
    return { tally, startedAt, endedAt: now() };
  };
}
