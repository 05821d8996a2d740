// Checks what a transmitter sends when it is asked again, and what it sends unasked.
import { OFFSET } from "../../testbed/wire/datagram.js";
import { type Checklist, wireNumber } from "./checklist.js";
import type { Proctor } from "./proctor.js";
import { ROUND_REMEDY } from "./stalls.js";
import type { ObservedFrame } from "./transcript.js";
import { STALE_FRAME, TRIALS } from "./trials.js";

export function checkResending(
  frames: readonly ObservedFrame[],
  { posed }: Proctor,
  checklist: Checklist,
): void {
  for (const { beacon, report, answers, rebuilt, unasked, afterAck } of frames) {
    const where = `frame ${beacon.frame}`;
    if (answers > 0) checklist.examine("resending");
    if (rebuilt) {
      const [expected, received] = rebuilt.map((bytes) => bytes.subarray(OFFSET.frame));
      const cause = "the frame was built anew: build it once, and keep it until a beacon acknowledges it";
      checklist.fail("resending", { field: "datagram", where, expected, received, cause });
    }
    const beyond = unasked.find((sequence) => sequence < (report?.datagrams ?? 0));
    if (beyond !== undefined) {
      checklist.fail("resending", {
        field: "window",
        where,
        expected: `a sequence number below ${beacon.window}, or one that a request lists`,
        received: wireNumber(beyond),
        cause: "send only the beacon's window of datagrams at once, and the others as requests list them",
      });
    }
    if (afterAck > 0 && beacon.frame === STALE_FRAME && posed.has("stale-beacon")) {
      const cause = TRIALS["stale-beacon"].remedy;
      checklist.fail("tolerance", {
        field: "ack",
        where,
        expected: "no data",
        received: "the frame again",
        cause,
      });
    }
  }
  for (const _ of posed) checklist.examine("tolerance");
}

/** In a short frame a wrong round only costs a timeout, so the run does not halt. */
export function checkRounds(frames: readonly ObservedFrame[], checklist: Checklist): void {
  const answered = frames.find(({ answers }) => answers > 0);
  if (!answered || frames.some(({ hasEchoedRound }) => hasEchoedRound)) return;
  checklist.fail("resending", {
    field: "round",
    where: `frame ${answered.beacon.frame}`,
    expected: `a report of round ${answered.lastRound}`,
    received: "none",
    cause: ROUND_REMEDY,
  });
}
