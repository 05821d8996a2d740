// Examines a transmitter from all that passed the receiver's socket. Unlike a decoder it reads every segment,
// collided or not. Each fault fails one check only: later checks correct for it, or are skipped.
import { milliseconds } from "../../model/common/numbers.js";
import type { Model } from "../../model/model.js";
import { decodeEnvelope } from "../../testbed/wire/datagram.js";
import { type Check, Checklist } from "./checklist.js";
import { type Gap, gapsOf } from "./coverage.js";
import { checkDraws } from "./draws.js";
import { FrameExaminer } from "./frames.js";
import type { Proctor } from "./proctor.js";
import { checkResending, checkRounds } from "./resending.js";
import { checkSizes } from "./sizes.js";
import { findStall } from "./stalls.js";
import { checkTiming } from "./timing.js";
import { type Exchange, Transcript } from "./transcript.js";

export interface Examination {
  /** Its address, and the name that it gave. */
  transmitter: { address: string; name: string | null };
  passed: boolean;
  checks: Check[];
  notExamined: Gap[];
}

/** The peer that was welcomed, or else the one that sent most. Datagrams of any other are strays. */
function examinedPeer(exchanges: readonly Exchange[]): string {
  const counts = new Map<string, number>();
  for (const { isIncoming, peer, bytes } of exchanges) {
    const envelope = decodeEnvelope(bytes);
    if (!isIncoming && typeof envelope !== "string" && envelope.type === "welcome") return peer;
    counts.set(peer, (counts.get(peer) ?? 0) + 1);
  }
  return [...counts].reduce((most, entry) => (entry[1] > most[1] ? entry : most))[0];
}

/** Some runs have no room for these. Any other check that is skipped means that too little was sent. */
const OPTIONAL: readonly Check["name"][] = ["resending", "tolerance", "draws", "timing"];

/** `exchanges` is not empty. Frames that were still open at the end are left out. */
export function examine(
  exchanges: readonly Exchange[],
  model: Model,
  closedFrames: number,
  key: Uint8Array | undefined,
  proctor: Proctor,
): Examination {
  const checklist = new Checklist();
  const transcript = new Transcript(checklist, key);
  const { handshake } = transcript;
  const address = examinedPeer(exchanges);
  for (const exchange of exchanges) if (exchange.peer === address) transcript.add(exchange);
  const stall = findStall(transcript, proctor);
  handshake.isHaltExplained = stall !== null;
  const frames = [...transcript.frames.values()].filter(({ beacon }) => beacon.frame < closedFrames);
  const datagrams = frames.flatMap(({ data }) => data.map(({ bytes }) => bytes));
  const sizesHold = checkSizes(datagrams, model, checklist);
  const examiner = new FrameExaminer(model, checklist, sizesHold, handshake);
  // The pieces of two versions of a frame would fail every check.
  if (!frames.some(({ rebuilt }) => rebuilt)) for (const frame of frames) examiner.examine(frame);
  if (examiner.hasSeenXor === false)
    checklist.note(
      "parity",
      "these bursts cannot tell XOR from OR or a sum: fill the messages with random bytes",
    );
  // The bursts that got through a failed check are no fair sample.
  if (!checklist.hasFault) checkDraws(examiner.draws, model, checklist);
  checkTiming(examiner.timed, milliseconds(model.scenario.slotTime), checklist);
  checkResending(frames, proctor, checklist);
  // Most other faults also halt a run in lockstep.
  if (stall && !checklist.hasFault) checklist.fail(...stall);
  if (!checklist.hasFault && !handshake.hasEndedEarly) checkRounds(frames, checklist);
  handshake.finish();
  const hasSegmentCrc = model.layout.crc !== "none";
  if (!hasSegmentCrc) checklist.note("crc", "this format has none");
  const optional = hasSegmentCrc ? OPTIONAL : [...OPTIONAL, "crc"];
  const { checks } = checklist;
  const passed = checks.every(
    ({ name, status }) => status === "pass" || (status === "skip" && optional.includes(name)),
  );
  const notExamined = gapsOf(checks, frames, examiner.draws, model, proctor);
  return { transmitter: { address, name: handshake.lastJoin?.name ?? null }, passed, checks, notExamined };
}
