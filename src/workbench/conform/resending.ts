// Checks what a transmitter sends when it is asked again, and finds the trial or the duty at which a run halted.

import { OFFSET } from "../../testbed/wire/datagram.js";
import { type Checklist, type CheckName, type Sighting, wireNumber } from "../diagnosis/checklist.js";
import { type Proctor, REPEATED_FRAME, STALE_FRAME, TRIALS, trialOf } from "./proctor.js";
import type { ObservedFrame, Transcript } from "./transcript.js";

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

function ofRound(frame: ObservedFrame): Stall {
  const cause = "after the datagrams that a request lists, send the report again, with the request's round";
  return stall("resending", "round", frame, `a report of round ${frame.lastRound}`, cause);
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
  if (crawling) return ofRound(crawling);
  if (!handshake.hasEndedEarly) return null;
  const unreported = all.find(({ report }) => report === null);
  if (unreported) return ofUnreported(unreported, proctor);
  return lastAskedAbout && ofAskedAbout(lastAskedAbout, all);
}

export function checkResending(
  frames: readonly ObservedFrame[],
  { posed }: Proctor,
  checklist: Checklist,
): void {
  for (const { beacon, report, answers, rebuilt, unasked, afterAck } of frames) {
    const where = `frame ${beacon.frame}`;
    const fail = checklist.at("resending", where);
    if (answers > 0) checklist.examine("resending");
    if (rebuilt) {
      const [expected, received] = rebuilt.map((bytes) => bytes.subarray(OFFSET.frame));
      const cause = "the frame was built anew: build it once, and keep it until a beacon acknowledges it";
      fail("datagram", expected, received, cause);
    }
    const beyond = unasked.find((sequence) => sequence < (report?.datagrams ?? 0));
    if (beyond !== undefined) {
      const expected = `a sequence number below ${beacon.window}, or one that a request lists`;
      const cause =
        "send only the beacon's window of datagrams at once, and the others as requests list them";
      fail("window", expected, wireNumber(beyond), cause);
    }
    if (afterAck > 0 && beacon.frame === STALE_FRAME && posed.has("stale-beacon"))
      checklist.at("tolerance", where)("ack", "no data", "the frame again", TRIALS["stale-beacon"].remedy);
  }
  checklist.examine("tolerance", posed.size);
}

/** In a short frame a wrong round only costs a timeout, so the run does not halt. */
export function checkRounds(frames: readonly ObservedFrame[], checklist: Checklist): void {
  const answered = frames.find(({ answers }) => answers > 0);
  if (answered && !frames.some(({ hasEchoedRound }) => hasEchoedRound)) checklist.fail(...ofRound(answered));
}
