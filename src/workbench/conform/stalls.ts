// Why a run came to a halt: the trial, or the duty of resending, that the transmitter failed.
import type { CheckName, Sighting } from "./checklist.js";
import type { Proctor } from "./proctor.js";
import type { ObservedFrame, Transcript } from "./transcript.js";
import { REPEATED_FRAME, TRIALS, trialOf } from "./trials.js";

export const ROUND_REMEDY =
  "after the datagrams that a request lists, send the report again, with the request's round";

type Stall = [check: CheckName, sighting: Sighting];

function stall(
  check: CheckName,
  field: string,
  { beacon }: ObservedFrame,
  expected: string,
  cause: string,
): Stall {
  return [check, { field, where: `frame ${beacon.frame}`, expected, received: "none", cause }];
}

function ofUnreported(frame: ObservedFrame, { posed }: Proctor): Stall | null {
  const { frame: number, users } = frame.beacon;
  const trial = trialOf(number);
  const blame = (check: CheckName, cause: string): Stall => stall(check, "report", frame, "a report", cause);
  if (trial && posed.has(trial))
    return blame("tolerance", `it stopped at ${TRIALS[trial].what}; ${TRIALS[trial].remedy}`);
  if (users === 0) return blame("reports", "a frame with no users needs a report too, of zeros");
  return number === 2 ** 8 ? blame("reports", "the frame's number is held in 8 bits; it has 32") : null;
}

/** The receiver kept asking about `frame`. */
function ofAskedAbout(frame: ObservedFrame, all: readonly ObservedFrame[]): Stall | null {
  const { beacon, asked, answers, reports, unansweredRequests, lastRound } = frame;
  if (beacon.frame === REPEATED_FRAME && reports === 1 && asked.size === 0) {
    const cause = "a beacon is repeated when its report was lost: send the report again";
    return stall("resending", "report", frame, "a second report", cause);
  }
  if (asked.size === 0 || unansweredRequests < 2) return null;
  const blame = (cause: string): Stall => stall("resending", "request", frame, "an answer", cause);
  if (answers > 0) {
    return frame.report?.round === lastRound
      ? blame("a request is repeated with the same round when its answer was lost: answer it each time")
      : null;
  }
  return blame(
    all.some((other) => other.answers > 0)
      ? "it answers requests for some frames only: keep each frame until a beacon acknowledges it"
      : "it ignores request: send the datagrams that it lists, and then the report",
  );
}

/** Null if the run did not halt, or if the frames' own checks can say more. */
export function findStall({ frames, handshake, lastAskedAbout }: Transcript, proctor: Proctor): Stall | null {
  const all = [...frames.values()].sort((a, b) => a.beacon.frame - b.beacon.frame);
  const crawling = frames.get(proctor.crawlingFrame ?? -1);
  if (crawling)
    return stall("resending", "round", crawling, `a report of round ${crawling.lastRound}`, ROUND_REMEDY);
  if (!handshake.hasEndedEarly) return null;
  const unreported = all.find(({ report }) => report === null);
  if (unreported) return ofUnreported(unreported, proctor);
  return lastAskedAbout && ofAskedAbout(lastAskedAbout, all);
}
