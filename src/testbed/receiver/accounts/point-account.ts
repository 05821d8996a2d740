// The sums over the frames of one load.

import type { ArrivalCounts } from "../../../experiment/results/result.js";
import { arrivalsOf, type Point, pointOf } from "../../../experiment/results/result.js";
import type { RunPoint } from "../../../experiment/results/run-result.js";
import { addCounts, emptyAccount } from "../../../experiment/results/segment-account.js";
import { targetField } from "../../../experiment/simulation/target-load.js";
import {
  digestText,
  emptyTallyFor,
  type LossTally,
  noTraffic,
  tallyFrame,
} from "../../../model/accounts/loss-tally.js";
import { sumOver } from "../../../model/common/sum.js";
import { countsOf } from "../../../model/frames/frame-outcome.js";
import type { LoadPoint, Model } from "../../../model/model.js";
import { hasClassTraffic, hasQueues, hasRetries } from "../../../model/modes.js";
import type { ClosedFrame } from "../frames/frame.js";
import { offeredByClass } from "./class-counts.js";
import type { FrameAccount, MemberIdentity } from "./frame-account.js";

export class PointAccount {
  private readonly all: LossTally;
  private readonly undisturbed: LossTally;
  /** Each member's bursts that still wait, and the last frame that it took part in. */
  private readonly backlogs = new Map<MemberIdentity, { bursts: number; index: number }>();
  private lastIndex = 0;
  private isScripted: boolean;
  private readonly counts = {
    segments: emptyAccount(),
    rejections: {},
    duplicates: 0,
    census: { idle: 0, clean: 0, collided: 0 },
    slotFaults: {},
    corrupt: 0,
  } satisfies Partial<RunPoint>;
  /** By class, the frames in which no member hosted it. */
  private readonly unhosted: number[] = [];
  private iterations = 0;
  private maxIterations = 0;

  constructor(private readonly model: Model) {
    this.all = emptyTallyFor(model);
    this.undisturbed = emptyTallyFor(model);
    this.isScripted = model.scenario.script !== null;
  }

  /** Frames may come in any order. */
  add(frame: ClosedFrame): void {
    const { counts } = this;
    const byClass = hasClassTraffic(this.model.scenario) ? this.model.classes.map(noTraffic) : [];
    let offered = 0;
    for (const account of frame.accounts) {
      offered += account.offered;
      addCounts(counts.segments, account.segments);
      addCounts(counts.rejections, account.rejections);
      this.followBacklog(account, frame.plan.index);
      for (const [at, own] of byClass.entries()) addCounts(own, account.report?.classTraffic?.[at] ?? {});
    }
    const { lostToInterference } = frame;
    const traffic = byClass.length > 0 ? byClass : frame.accounts.map((account) => account.traffic);
    const bursts = countsOf(this.model, frame, {
      offered,
      offeredByClass: this.countClasses(frame),
      traffic,
      lostToInterference,
    });
    if (!frame.accounts.some(({ disturbed }) => disturbed))
      tallyFrame(
        this.undisturbed,
        {
          ...bursts,
          queues: undefined,
          age: undefined,
          classes: bursts.classes?.map((own) => ({ ...own, queues: undefined })),
        },
        frame.plan.index,
      );
    // In a disturbed frame, what interference did not lose may be the host's fault and not the noise's.
    else if (bursts.reception) bursts.reception.lostToNoise = 0;
    tallyFrame(this.all, bursts, frame.plan.index);
    addCounts(counts.census, frame.census);
    addCounts(counts.slotFaults, frame.slotFaults);
    counts.duplicates += frame.duplicates;
    counts.corrupt += frame.corrupt;

    this.iterations += frame.iterations;
    this.maxIterations = Math.max(this.maxIterations, frame.iterations);
    this.lastIndex = Math.max(this.lastIndex, frame.plan.index);
    // A replay learns of a script from the beacons alone.
    this.isScripted ||= "script" in frame.plan;
  }

  private followBacklog(account: FrameAccount, index: number): void {
    const before = this.backlogs.get(account.member) ?? { bursts: 0, index };
    const bursts = before.bursts + account.backlogGrowth(hasRetries(this.model.scenario));
    this.backlogs.set(account.member, { bursts, index: Math.max(index, before.index) });
  }

  /** What still waited at a member that has gone will never be sent. */
  private get arrivals(): ArrivalCounts {
    const { traffic, ...arrivals } = arrivalsOf(this.all);
    const gone = [...this.backlogs.values()].filter(({ index }) => index < this.lastIndex);
    const left = Math.min(
      traffic.waiting,
      sumOver(gone, ({ bursts }) => Math.max(0, bursts)),
    );
    return {
      ...arrivals,
      traffic: { ...traffic, abandoned: traffic.abandoned + left, waiting: traffic.waiting - left },
    };
  }

  private countClasses({ plan, accounts }: ClosedFrame): number[] {
    const { classEnds } = this.model.points[plan.point];
    const counts = classEnds.length > 0 ? offeredByClass(classEnds, accounts) : [];
    for (const [at, { isHosted }] of counts.entries())
      this.unhosted[at] = (this.unhosted[at] ?? 0) + Number(!isHosted);
    return counts.map(({ offered }) => offered);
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
      meanUsers: _meanUsers,
      policy: _policy,
      unusedTraceRows: _unused,
      ...undisturbed
    } = pointOf(model, load, this.undisturbed);
    const { frames } = this.all;
    const point = pointOf(model, load, this.all, this.isScripted);
    const { traffic, delay, meanAccess } = this.arrivals;
    const classes = point.classes?.map((each, at) => ({ ...each, unhostedFrames: this.unhosted[at] ?? 0 }));
    return {
      ...(point as Omit<Point, "classes">),
      ...(classes && { classes }),
      ...structuredClone(this.counts),
      traffic,
      iterations: { mean: this.iterations / frames, max: this.maxIterations },
      disturbedFrames: frames - undisturbed.frames,
      undisturbed: undisturbed.frames > 0 ? undisturbed : null,
      // A lean burst does not tell how long it waited.
      delay: model.layout.leanBytes !== null && hasQueues(model.scenario) ? null : delay,
      meanAccess,
      digest: digestText(this.all.digest ?? 0),
      ...targetField(model),
    };
  }
}
