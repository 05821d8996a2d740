// The sums over the frames of one load.

import { type ArrivalCounts, arrivalsOf, type Point, pointOf } from "../../../experiment/results/result.js";
import type { RunPoint } from "../../../experiment/results/run-result.js";
import { addCounts, emptyAccount } from "../../../experiment/results/segment-account.js";
import { targetField } from "../../../experiment/simulation/target-load.js";
import {
  digestText,
  emptyTallyFor,
  type FrameCounts,
  type LossTally,
  noTraffic,
  tallyFrame,
} from "../../../model/accounts/loss-tally.js";
import { sum, sumOver } from "../../../model/common/lists.js";
import { classOf } from "../../../model/format/air-format.js";
import { hasBit } from "../../../model/format/memory.js";
import { countsOf } from "../../../model/frames/frame-loop.js";
import type { LoadPoint, Model } from "../../../model/model.js";
import { hasClassTraffic, hasQueues, hasRetries } from "../../../model/modes.js";
import { bitOf } from "../../../model/traffic/user-groups.js";
import type { ClosedFrame } from "../frames/frame.js";
import type { FrameAccount, MemberIdentity } from "./frame-account.js";

/** Queues and ages depend on earlier frames, so they mean nothing for a subset of the frames. */
function withoutQueues(counts: FrameCounts): FrameCounts {
  return { ...counts, queues: undefined, age: undefined, classes: counts.classes?.map(withoutQueues) };
}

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
  private unhosted: number[] = [];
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
    const offered = sumOver(frame.accounts, (account) => account.offered);
    for (const account of frame.accounts) {
      addCounts(counts.segments, account.segments);
      addCounts(counts.rejections, account.rejections);
      this.followBacklog(account, frame.plan.index);
      for (const [at, own] of byClass.entries()) addCounts(own, account.report?.classTraffic?.[at] ?? {});
    }
    const { lostToInterference } = frame;
    const offeredByClass = this.countClasses(frame);
    const traffic = byClass.length > 0 ? byClass : frame.accounts.map((account) => account.traffic);
    const bursts = countsOf(this.model, frame, { offered, offeredByClass, traffic, lostToInterference });
    if (!frame.accounts.some(({ disturbed }) => disturbed))
      tallyFrame(this.undisturbed, withoutQueues(bursts), frame.plan.index);
    // In a disturbed frame, a loss that interference did not cause may be due to the host and not to noise.
    else if (bursts.reception) bursts.reception.lostToNoise = 0;
    tallyFrame(this.all, bursts, frame.plan.index);
    addCounts(counts.census, frame.census);
    addCounts(counts.slotFaults, frame.slotFaults);
    counts.duplicates += frame.duplicates;
    counts.corrupt += frame.corrupt;

    this.iterations += frame.iterations;
    this.maxIterations = Math.max(this.maxIterations, frame.iterations);
    this.lastIndex = Math.max(this.lastIndex, frame.plan.index);
    // In a replay, only the beacons show that there is a script.
    this.isScripted ||= "script" in frame.plan;
  }

  private followBacklog(account: FrameAccount, index: number): void {
    const before = this.backlogs.get(account.member) ?? { bursts: 0, index };
    const bursts = before.bursts + account.backlogGrowth(hasRetries(this.model.scenario));
    this.backlogs.set(account.member, { bursts, index: Math.max(index, before.index) });
  }

  /** Bursts that were queued at a member that has left count as abandoned. */
  private get arrivals(): ArrivalCounts {
    const { traffic, ...arrivals } = arrivalsOf(this.all);
    const gone = [...this.backlogs.values()].filter(({ index }) => index < this.lastIndex);
    const queued = sumOver(gone, ({ bursts }) => Math.max(0, bursts));
    const left = Math.min(traffic.waiting, queued);
    return {
      ...arrivals,
      traffic: { ...traffic, abandoned: traffic.abandoned + left, waiting: traffic.waiting - left },
    };
  }

  /** Returns the offered bursts of each class, and counts the classes that no member hosted. */
  private countClasses({ plan, accounts }: ClosedFrame): number[] {
    const ends = this.model.points[plan.point].classEnds;
    if (ends.length === 0) return [];
    const offered = ends.map(() => 0);
    const isHosted = ends.map(() => false);
    for (const account of accounts) {
      const unheard = ends.map(() => 0);
      for (let bit = 0; bit < account.users; bit++) {
        const index = classOf(ends, account.firstUser + bit);
        isHosted[index] = true;
        if (hasBit(account.heard, bit)) offered[index]++;
        else unheard[index]++;
      }
      for (const user of account.heardTerminals)
        if (bitOf(account, user) >= account.users) offered[classOf(ends, user)]++;
      // A burst of which no segment arrived has no known user, so such bursts are spread over the unheard users.
      let [bursts, users] = [account.offered - account.heardUsers, sum(unheard)];
      for (const [index, own] of unheard.entries()) {
        const taken = own > 0 ? Math.round((bursts * own) / users) : 0;
        offered[index] += taken;
        [bursts, users] = [bursts - taken, users - own];
      }
    }
    this.unhosted = isHosted.map((hosted, at) => (this.unhosted[at] ?? 0) + Number(!hosted));
    return offered;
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
    // A lean burst does not say how long it waited.
    const knowsDelay = model.layout.leanBytes === null || !hasQueues(model.scenario);
    const classes = point.classes?.map((each, at) => ({
      ...each,
      ...(each.delay && !knowsDelay && { delay: null }),
      unhostedFrames: this.unhosted[at] ?? 0,
    }));
    return {
      ...(point as Omit<Point, "classes">),
      ...(classes && { classes }),
      ...structuredClone(this.counts),
      traffic,
      iterations: { mean: this.iterations / frames, max: this.maxIterations },
      disturbedFrames: frames - undisturbed.frames,
      undisturbed: undisturbed.frames > 0 ? undisturbed : null,
      delay: knowsDelay ? delay : null,
      meanAccess,
      digest: digestText(this.all.digest ?? 0),
      ...targetField(model),
    };
  }
}
