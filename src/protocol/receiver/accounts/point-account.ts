// The sums over the frames of one load.

import { addDelays, type DelayCounts, delayOf } from "../../../results/delay-counts.js";
import { emptyTallyFor, type LossTally, tallyFrame } from "../../../results/loss-tally.js";
import { type Point, pointOf } from "../../../results/result.js";
import type { RunPoint } from "../../../results/run-result.js";
import { addCounts, emptyAccount } from "../../../results/segment-account.js";
import type { LoadPoint } from "../../../scenario/load-points.js";
import { hasQueues, type Model } from "../../../scenario/model.js";
import type { ClosedFrame } from "../frames/frame.js";
import { type ClassCounts, classCountsOf } from "./class-counts.js";

export class PointAccount {
  private readonly all: LossTally;
  private readonly undisturbed: LossTally;
  private readonly delayFrames: DelayCounts = {};
  private readonly counts = {
    segments: emptyAccount(),
    rejections: {},
    duplicates: 0,
    census: { idle: 0, clean: 0, collided: 0 },
    slotFaults: {},
    corrupt: 0,
    traffic: { arrived: 0, overflowed: 0, resent: 0, abandoned: 0 },
  } satisfies Partial<RunPoint>;
  /** By class, the frames in which no member hosted it. */
  private readonly unhosted: number[] = [];
  private iterations = 0;
  private maxIterations = 0;
  private access = 0;
  private digest = 0;

  constructor(private readonly model: Model) {
    this.all = emptyTallyFor(model.scenario);
    this.undisturbed = emptyTallyFor(model.scenario);
  }

  /** Frames may come in any order. */
  add(frame: ClosedFrame): void {
    const { counts } = this;
    let offered = 0;
    for (const account of frame.accounts) {
      offered += account.offered;
      addCounts(counts.segments, account.segments);
      addCounts(counts.rejections, account.rejections);
      addCounts(counts.traffic, account.report?.traffic ?? { arrived: account.offered });
    }
    const { delivered, delays } = frame;
    const isDisturbed = frame.accounts.some(({ disturbed }) => disturbed);
    // In a disturbed frame, what interference did not lose may be the host's fault and not the noise's.
    const reception = frame.reception && {
      ...frame.reception,
      lostToNoise: isDisturbed ? 0 : offered - delivered - frame.reception.lostToInterference,
    };
    const bursts = { offered, delivered, delays, reception, classes: this.countClasses(frame) };
    tallyFrame(this.all, bursts, frame.plan.index);
    if (!isDisturbed) tallyFrame(this.undisturbed, bursts, frame.plan.index);
    addCounts(counts.census, frame.census);
    addCounts(counts.slotFaults, frame.slotFaults);
    counts.duplicates += frame.duplicates;
    counts.corrupt += frame.corrupt;
    addDelays(this.delayFrames, frame.delayFrames);
    this.iterations += frame.iterations;
    this.maxIterations = Math.max(this.maxIterations, frame.iterations);
    this.access += frame.plan.access;
    this.digest = (this.digest + frame.digest) >>> 0;
  }

  private countClasses({ plan, accounts, deliveredUsers }: ClosedFrame): ClassCounts[] | undefined {
    const { classEnds } = this.model.points[plan.point];
    if (classEnds.length === 0) return undefined;
    const counts = classCountsOf(classEnds, accounts, deliveredUsers);
    for (const [at, { isHosted }] of counts.entries())
      this.unhosted[at] = (this.unhosted[at] ?? 0) + Number(!isHosted);
    return counts;
  }

  point(load: LoadPoint): RunPoint {
    const { model } = this;
    const {
      scheme: _scheme,
      slots: _slots,
      load: _load,
      users: _users,
      settled: _settled,
      reception: _reception,
      ...undisturbed
    } = pointOf(model, load, this.undisturbed);
    const { frames } = this.all;
    const point = pointOf(model, load, this.all);
    const classes = point.classes?.map((each, at) => ({ ...each, unhostedFrames: this.unhosted[at] ?? 0 }));
    return {
      ...(point as Omit<Point, "classes">),
      ...(classes && { classes }),
      ...structuredClone(this.counts),
      iterations: { mean: this.iterations / frames, max: this.maxIterations },
      disturbedFrames: frames - undisturbed.frames,
      undisturbed: undisturbed.frames > 0 ? undisturbed : null,
      // A lean burst does not tell how long it waited.
      delay: model.layout.leanBytes !== null && hasQueues(model.scenario) ? null : delayOf(this.delayFrames),
      meanAccess: this.access / frames,
      digest: this.digest.toString(16).padStart(8, "0"),
    };
  }
}
