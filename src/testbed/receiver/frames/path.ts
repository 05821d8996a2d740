// Fits the run to the longest path between the receiver and a member.
//
// Until the first frame opens, a long round trip raises the feedback delay, unless the scenario fixes that. A
// path that the open frames do not cover makes each frame start later: a gap costs time, where a late segment
// would change the result.
import type { Body } from "../../wire/control.js";
import { framesToCover, isEnough, LEAST_LEAD_MS, type Timing, turnaroundMs } from "../../wire/timing.js";
import type { Member } from "../membership/member.js";

/** The first frame is announced this early, so that clocks can be set and code can warm up. */
const FIRST_LEAD_MS = 300;

export function longestRoundTripMs(members: readonly Member[]): number {
  return members.reduce((longest, member) => Math.max(longest, member.roundTripMs), 0);
}

export class Path {
  /** Beacon f + feedbackDelay acknowledges frame f. */
  feedbackDelay: number;
  private hasBegun = false;

  constructor(private readonly timing: Timing) {
    this.feedbackDelay = timing.feedbackDelay;
  }

  /** Called when a member has joined, before it is welcomed. */
  fit(members: readonly Member[]): void {
    const { timing } = this;
    if (this.hasBegun || !timing.followsPath) return;
    const roundTripMs = longestRoundTripMs(members);
    if (roundTripMs === 0 || isEnough(timing.feedbackDelay, timing, roundTripMs)) return;
    const wanted = framesToCover(turnaroundMs(timing, roundTripMs, true), timing);
    this.feedbackDelay = Math.max(this.feedbackDelay, Math.min(wanted, timing.maxFeedbackDelay));
  }

  /** The earliest start of a frame that is announced now. After the first call, the feedback delay is fixed. */
  earliestStart(members: readonly Member[], now: number): number {
    const leadMs = (this.hasBegun ? LEAST_LEAD_MS : FIRST_LEAD_MS) + this.timing.workMs;
    this.hasBegun = true;
    // A new member cannot time a segment until its first ping is answered, which takes one more round trip.
    const arrivals = members.map(
      ({ joinedAt, roundTripMs }) => Math.max(now, joinedAt + roundTripMs) + roundTripMs,
    );
    return Math.max(now, ...arrivals) + leadMs;
  }

  /** What a beacon says of the path: nothing, if it is short. */
  announcement(members: readonly Member[]): Pick<Body<"beacon">, "path"> {
    const { feedbackDelay, timing } = this;
    const roundTripMs = longestRoundTripMs(members);
    const isShort = roundTripMs === 0 && feedbackDelay === timing.feedbackDelay;
    return isShort || !timing.realtime ? {} : { path: { roundTripMs, feedbackDelay } };
  }
}
