// Cuts one load's frames into jobs, and adds their outcomes in frame order. The tally is thus that of an
// unbroken run of frames, and `stopAfter` ends at the same frame however many threads there are.

import { addTally, emptyTally, type LossTally } from "../../../model/accounts/loss-tally.js";
import { hasDependentFrames, hasTimeline } from "../../../model/modes.js";
import type { History } from "../../../model/timeline/history.js";
import type { PlannedPoint } from "../plan.js";
import type { FrameRange } from "../shards/shards.js";
import type { Job, Outcome } from "./jobs.js";

/** Long enough to hide the cost of handing a job over, and short enough for Ctrl-C. */
const JOB_MS = 40;
const FIRST_JOB_WORK = 10_000;
const MAX_JOB_GROWTH = 16;

export class PointRun {
  tally = emptyTally();
  history: History | undefined;
  private isOver = false;
  private readonly stopAfter: number;
  private handedOut = 0;
  private jobFrames: number;
  /** Outcomes that came ahead of an earlier job's, by first frame. */
  private readonly early = new Map<number, [Job, LossTally]>();
  private repeat: Job | undefined;
  private lane: object | undefined;
  /** The earlier run's tally, for a point that must start again. */
  private abandoned = emptyTally();

  constructor(
    readonly point: PlannedPoint,
    private readonly range: FrameRange,
  ) {
    this.stopAfter = point.model.scenario.stopAfter ?? Number.POSITIVE_INFINITY;
    this.jobFrames = Math.ceil(FIRST_JOB_WORK / this.frameWork);
  }

  /** Continues an earlier run. Dependent frames start again, because a tally does not contain their state. */
  resume(earlier: LossTally): void {
    // A point with a timeline starts again, because a tally does not contain its history.
    if (hasTimeline(this.point.model.scenario)) return;
    const isFinished = earlier.frames === this.range.frames || earlier.framesWithLoss === this.stopAfter;
    if (hasDependentFrames(this.point.model.scenario) && !isFinished) this.abandoned = earlier;
    else addTally(this.tally, earlier);
    this.handedOut = this.tally.frames;
  }

  /** The tally to show: an earlier run's, until this one has caught up with it. */
  get longestTally(): LossTally {
    return this.abandoned.frames > this.tally.frames && this.shareDone < 1 ? this.abandoned : this.tally;
  }

  /** Roughly in bursts. */
  get work(): number {
    return this.range.frames * this.frameWork;
  }

  get workLeft(): number {
    return this.work * (1 - this.shareDone);
  }

  /** From 0 to exactly 1. */
  get shareDone(): number {
    const { frames, framesWithLoss } = this.tally;
    return this.isOver || frames === this.range.frames
      ? 1
      : Math.max(frames / this.range.frames, framesWithLoss / this.stopAfter);
  }

  get hasJob(): boolean {
    return this.shareDone < 1 && (this.repeat !== undefined || this.handedOut < this.range.frames);
  }

  /** Dependent frames run in order on one thread, so only the lane that took the first job gets the others. */
  hasJobFor(lane: object): boolean {
    return this.hasJob && (this.lane ?? lane) === lane;
  }

  takeJob(lane?: object): Job {
    if (hasDependentFrames(this.point.model.scenario)) this.lane = lane;
    const { repeat } = this;
    this.repeat = undefined;
    if (repeat) return repeat;
    const firstFrame = this.range.firstFrame + this.handedOut;
    const frames = Math.min(this.jobFrames, this.range.frames - this.handedOut);
    this.handedOut += frames;
    const { variant, index } = this.point;
    return { variant, point: index, firstFrame, frames, stopAfter: this.lossesLeft };
  }

  accept(job: Job, outcome: Outcome): void {
    const growth = Math.min(MAX_JOB_GROWTH, JOB_MS / (outcome.endedAt - outcome.startedAt));
    this.jobFrames = Math.ceil(Math.max(1, outcome.tally.frames) * growth);
    if (hasDependentFrames(this.point.model.scenario)) {
      addTally(this.tally, outcome.tally);
      if (this.tally.queues) this.tally.queues.access = outcome.access;
      this.handedOut = this.tally.frames;
      this.history = outcome.history;
      this.isOver = outcome.isOver;
      return;
    }
    this.early.set(job.firstFrame, [job, outcome.tally]);
    while (this.shareDone < 1) {
      const due = this.early.get(this.range.firstFrame + this.tally.frames);
      if (!due) return;
      const [next, tally] = due;
      this.early.delete(next.firstFrame);
      if (tally.framesWithLoss >= this.lossesLeft && next.stopAfter > this.lossesLeft) {
        // It was handed out before earlier losses were known, and ran past the frame to stop at.
        this.repeat = { ...next, stopAfter: this.lossesLeft };
        return;
      }
      addTally(this.tally, tally);
    }
  }

  private get lossesLeft(): number {
    return this.stopAfter - this.tally.framesWithLoss;
  }

  private get frameWork(): number {
    return (this.point.model.peakBursts ?? this.point.users) + this.point.model.slots / 20;
  }
}
