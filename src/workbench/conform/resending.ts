// Checks what a transmitter sends when it is asked again, and finds the trial or missing answer that halted a run.

import { OFFSET } from "../../testbed/wire/datagram.js";
import { type Checklist, type CheckName, wireNumber } from "../diagnosis/checklist.js";
import { type Proctor, REPEATED_FRAME, STALE_FRAME, TRIALS, trialOf } from "./proctor.js";
import type { ObservedFrame, Transcript } from "./transcript.js";

/** A message that the transmitter should have sent in a frame, and never did. */
type Stall = [check: CheckName, field: string, frame: ObservedFrame, expected: string, cause: string];

export function failStall([check, field, { beacon }, expected, cause]: Stall, checklist: Checklist): void {
  checklist.at(check, `frame ${beacon.frame}`)(field, expected, "none", cause);
}

function ofRound(frame: ObservedFrame): Stall {
  const cause = "after the datagrams that a request lists, send the report again, with the request's round";
  return ["resending", "round", frame, `a report of round ${frame.lastRound}`, cause];
}

function ofUnreported(frame: ObservedFrame, { posed }: Proctor): Stall | null {
  const { frame: number, users } = frame.beacon;
  const trial = trialOf(number);
  const blame = (check: CheckName, cause: string): Stall => [check, "report", frame, "a report", cause];
  if (trial && posed.has(trial)) return blame("tolerance", `it stopped at ${TRIALS[trial]}`);
  if (users === 0) return blame("reports", "a frame with no users needs a report too, of zeros");
  return number === 2 ** 8 ? blame("reports", "the frame's number is stored in 8 bits; it has 32") : null;
}

/** The receiver kept asking about `frame`. */
function ofAskedAbout(frame: ObservedFrame, all: readonly ObservedFrame[]): Stall | null {
  const { beacon, asked, answers, reports, unansweredRequests, lastRound } = frame;
  if (beacon.frame === REPEATED_FRAME && reports === 1 && asked.size === 0) {
    const cause = "a beacon is repeated when its report was lost: send the report again";
    return ["resending", "report", frame, "a second report", cause];
  }
  if (asked.size === 0 || unansweredRequests < 2) return null;
  const blame = (cause: string): Stall => ["resending", "request", frame, "an answer", cause];
  if (answers > 0 && frame.report?.round !== lastRound) return null;
  if (answers > 0) return blame("a request is repeated when its answer was lost: answer it each time");
  if (all.some((other) => other.answers > 0))
    return blame("it answers requests for some frames only: keep each frame until a beacon acknowledges it");
  return blame("it ignores request: send the datagrams that it lists, and then the report");
}

/** Null if the run did not halt, or if the checks of the frames can explain it better. */
export function findStall({ frames, session, lastAskedAbout }: Transcript, proctor: Proctor): Stall | null {
  const all = [...frames.values()].sort((a, b) => a.beacon.frame - b.beacon.frame);
  const crawling = frames.get(proctor.crawlingFrame ?? -1);
  if (crawling) return ofRound(crawling);
  if (!session.hasEndedEarly) return null;
  const unreported = all.find(({ report }) => report === null);
  if (unreported) return ofUnreported(unreported, proctor);
  return lastAskedAbout && ofAskedAbout(lastAskedAbout, all);
}

export function checkResending(frames: ObservedFrame[], { posed }: Proctor, checklist: Checklist): void {
  for (const { beacon, report, answers, rebuilt, unasked, afterAck } of frames) {
    const where = `frame ${beacon.frame}`;
    const fail = checklist.at("resending", where);
    if (answers > 0) checklist.examine("resending");
    if (rebuilt) {
      const [expected, received] = rebuilt.map((bytes) => bytes.subarray(OFFSET.frame));
      const cause = "the frame was built again: build it once, and keep it until a beacon acknowledges it";
      fail("datagram", expected, received, cause);
    }
    const beyond = unasked.find((sequence) => sequence < (report?.datagrams ?? 0));
    if (beyond !== undefined) {
      const expected = `a sequence number below ${beacon.window}, or one that a request lists`;
      const cause =
        "send only the beacon's window of datagrams at once, and the others as requests list them";
      fail("window", expected, wireNumber(beyond), cause);
    }
    const tolerance = checklist.at("tolerance", where);
    if (afterAck > 0 && beacon.frame === STALE_FRAME && posed.has("stale-beacon"))
      tolerance("ack", "no data", "the frame again", `it answered ${TRIALS["stale-beacon"]}`);
  }
  checklist.examine("tolerance", posed.size);
}

/** In a short frame a wrong round only costs a timeout, so the run does not halt. */
export function checkRounds(frames: readonly ObservedFrame[], checklist: Checklist): void {
  const answered = frames.find(({ answers }) => answers > 0);
  if (answered && !frames.some(({ hasEchoedRound }) => hasEchoedRound))
    failStall(ofRound(answered), checklist);
}
