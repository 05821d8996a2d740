// The per-frame rows of a run: each closed frame's summary, the backlog over time, and the list of bursts.

import type { Point } from "../../../experiment/results/result.js";
import { addCounts, emptyAccount } from "../../../experiment/results/segment-account.js";
import type { Model } from "../../../model/model.js";
import { hasRetries, hasTimeline } from "../../../model/modes.js";
import { type BurstRow, HistoryRecorder } from "../../../model/timeline/history.js";
import type { ClosedFrame, OpenFrame } from "../frames/frame.js";
import type { FrameSummary } from "../watcher.js";
import type { MemberIdentity } from "./frame-account.js";

export class FrameRows {
  private readonly recorder: HistoryRecorder;
  /** A member's backlog leaves with it, and each load starts without one. */
  private backlogs = new WeakMap<MemberIdentity, number>();

  constructor(private readonly model: Model) {
    this.recorder = new HistoryRecorder(model.timeline);
  }

  /** A point's `timeline`, which exists only with events or a trace. */
  get timelineField(): Pick<Point, "timeline"> {
    return hasTimeline(this.model.scenario) ? { timeline: this.recorder.history } : {};
  }

  /** Frames come in order. */
  add({ plan, accounts, delivered, iterations, census: slots }: ClosedFrame): FrameSummary {
    const { frame, point, index, access } = plan;
    const segments = emptyAccount();
    if (index === 0) this.backlogs = new WeakMap();
    let [arrived, offered, backlog] = [0, 0, 0];
    for (const account of accounts) {
      const own =
        (this.backlogs.get(account.member) ?? 0) + account.backlogGrowth(hasRetries(this.model.scenario));
      this.backlogs.set(account.member, own);
      arrived += account.traffic.arrived;
      offered += account.offered;
      backlog += Math.max(0, own);
      addCounts(segments, account.segments);
    }
    const bursts = { arrived, offered, delivered, backlog };
    this.recorder.add({ frame: index, ...bursts });
    const disturbed = accounts.some((account) => account.disturbed);
    const transmitters = accounts.map((account) => account.summary);
    return { frame, point, index, ...bursts, iterations, access, disturbed, slots, segments, transmitters };
  }
}

/** Only a transmitter knows a burst's earlier losses. It lists them in the order of its users, if it was asked to. */
export function burstRowsOf({ bursts, accounts }: OpenFrame): BurstRow[] {
  const all = [...(bursts ?? [])].sort(([a], [b]) => a - b);
  return accounts
    .flatMap((account) => {
      const { report, traffic } = account;
      const own = all.filter(([user]) => account.hasHeard(user));
      const losses = report?.losses?.length === own.length ? report.losses : undefined;
      const unlisted = report && traffic.resent === 0 ? 1 : null;
      return own.map(([user, { code, delivered }], at) => ({
        user,
        code,
        attempt: losses ? losses[at] + 1 : unlisted,
        delivered,
      }));
    })
    .sort((a, b) => a.user - b.user);
}
