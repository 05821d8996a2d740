// The gaps between real-time frames, and the cause of each. It uses only what beacons say, so a replay finds
// the same ones.
import type { GapCause, Gaps, RunPoint, RunResult } from "../../../experiment/results/run-result.js";
import { MAX_FEEDBACK_DELAY } from "../../../model/limits.js";
import type { Model } from "../../../model/model.js";
import { framesToCover, isEnough, type Timing, turnaroundMs } from "../../wire/timing.js";
import type { ClosedFrame } from "../frames/frame.js";
import type { MemberIdentity } from "./frame-account.js";

/** A shorter gap is a rounding error. */
const LEAST_GAP_MS = 0.001;

export class GapAccount {
  private readonly gaps = new Map<GapCause, Gaps>();
  /** For each load, the gaps before its frames. */
  private readonly idleMs: number[] = [];
  /** The recent frames that closed with datagrams missing. */
  private readonly incomplete = new Set<number>();
  private last: { frame: number; end: number; members: Set<MemberIdentity> } | null = null;
  /** As of the last frame, since a member's estimate improves as the run goes on. */
  private roundTripMs = 0;

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
  ) {}

  add({ plan, accounts }: ClosedFrame): void {
    const { frame, point, start, path } = plan;
    if (start === null) return;
    const { last, timing } = this;
    const feedbackDelay = path?.feedbackDelay ?? timing.feedbackDelay;
    const members = new Set(accounts.map(({ member }) => member));
    this.roundTripMs = path?.roundTripMs ?? 0;
    const gapMs = last?.frame === frame - 1 ? start - last.end - (plan.restarts ? timing.frameMs : 0) : 0;
    if (gapMs >= LEAST_GAP_MS) {
      const hasNewMember = accounts.some(({ member }) => !last?.members.has(member));
      const cause = this.causeOf(frame, feedbackDelay, hasNewMember);
      const { count = 0, totalMs = 0 } = this.gaps.get(cause) ?? {};
      const sums = { cause, count: count + 1, totalMs: totalMs + gapMs, roundTripMs: this.roundTripMs };
      this.gaps.set(cause, { ...sums, ...this.remedyFor(cause, feedbackDelay) });
      this.idleMs[point] = (this.idleMs[point] ?? 0) + gapMs;
    }
    this.last = { frame, end: start + timing.frameMs, members };
    if (!accounts.every(({ isComplete }) => isComplete)) this.incomplete.add(frame);
    this.incomplete.delete(frame - MAX_FEEDBACK_DELAY);
  }

  get totals(): Pick<RunResult, "gaps" | "roundTripMs"> {
    return { gaps: structuredClone([...this.gaps.values()]), roundTripMs: this.roundTripMs || null };
  }

  /** In real time, adds the delivered messages' bits for each second of the load's frames and gaps. */
  withGoodput(point: RunPoint, number: number): RunPoint {
    if (!this.timing.realtime) return point;
    const seconds = (point.frames * this.timing.frameMs + (this.idleMs[number] ?? 0)) / 1000;
    return { ...point, goodput: (8 * this.model.scenario.burstBytes * point.delivered) / seconds };
  }

  private causeOf(frame: number, feedbackDelay: number, hasNewMember: boolean): GapCause {
    const { timing, roundTripMs } = this;
    if (!isEnough(feedbackDelay, timing, roundTripMs)) {
      if (roundTripMs > timing.delayMs) return "round-trip";
      return timing.delayMs > 0 ? "delay" : "short-frames";
    }
    if (hasNewMember) return "join";
    return this.incomplete.has(frame - feedbackDelay) ? "missing-datagrams" : "host";
  }

  private remedyFor(cause: GapCause, inUse: number): Pick<Gaps, "feedbackDelay" | "slotMs"> {
    const { timing, roundTripMs } = this;
    if (cause === "join" || cause === "host") return { feedbackDelay: null, slotMs: null };
    const lengthMs = turnaroundMs(timing, roundTripMs, roundTripMs > 0 || cause === "missing-datagrams");
    const wanted = framesToCover(lengthMs, timing);
    const feedbackDelay = Math.min(wanted, timing.maxFeedbackDelay);
    const slotMs = (lengthMs / (feedbackDelay - 1 - timing.settlingFrames) / timing.frameMs) * timing.slotMs;
    // Rounded up to two digits, so that it is easy to type.
    const step = 10 ** (Math.floor(Math.log10(slotMs)) - 1);
    return {
      feedbackDelay: feedbackDelay > inUse ? feedbackDelay : null,
      slotMs: wanted > feedbackDelay ? Number((Math.ceil(slotMs / step) * step).toPrecision(2)) : null,
    };
  }
}
