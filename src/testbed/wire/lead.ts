// How many frames must be open for frames to follow each other without a gap.
//
// Frame f + D is announced when frame f closes, where D is the feedback delay. That is the scenario's delay after
// frame f ends, and D - 1 frames before frame f + D should begin. In between, the beacon must reach a
// transmitter, the frame must be built, and its first segment must come back: a round trip and a little more.
// Where frames overlap, frame f closes only `settlingFrames` after it ends, and D grows by as many.

/** How long a frame waits past its end for datagrams that are reported and have not come. */
export const GRACE_MS = 250;
/** The least time from a beacon to its frame, beside the round trip and the work of building it. */
export const LEAST_LEAD_MS = 20;
/** The lead that is aimed at, which leaves room for a busy host and for a beacon to be repeated. */
const USUAL_LEAD_MS = 100;

export interface FrameTimes {
  readonly frameMs: number;
  readonly settlingFrames: number;
  /** An upper estimate of the time to build or decode a frame. */
  readonly workMs: number;
  /** The most that the scenario's delay and jitter add to a segment's arrival. */
  readonly delayMs: number;
}

/** Whether `feedbackDelay` open frames can run back to back, if nothing is lost or held up. */
export function isEnough(feedbackDelay: number, times: FrameTimes, roundTripMs: number): boolean {
  return (
    (feedbackDelay - 1 - times.settlingFrames) * times.frameMs >=
    times.delayMs + roundTripMs + LEAST_LEAD_MS + times.workMs
  );
}

/** The time to allow from a frame's end to the start of the one that its closing announces. */
export function turnaroundMs(
  { delayMs, workMs }: FrameTimes,
  roundTripMs: number,
  mayLose: boolean = roundTripMs > 0,
): number {
  return delayMs + roundTripMs + Math.max(USUAL_LEAD_MS, LEAST_LEAD_MS + workMs) + (mayLose ? GRACE_MS : 0);
}

export function framesToCover(lengthMs: number, { frameMs, settlingFrames }: FrameTimes): number {
  return Math.ceil(lengthMs / frameMs) + 1 + settlingFrames;
}
