// Examines a transmitter from all that passed the receiver's socket. Unlike a decoder it reads every segment,
// collided or not. Each fault fails one check only: later checks correct for it, or are skipped.

import { paragraph } from "../../experiment/summary/table.js";
import { milliseconds } from "../../model/common/numbers.js";
import { plural, printable } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { decodeEnvelope } from "../../testbed/wire/datagram.js";
import { Checklist } from "../diagnosis/checklist.js";
import { type Check, describeSkipped, formatReport, namesWith } from "../diagnosis/report.js";
import { checkDraws, type Draw } from "./draws.js";
import { FrameExaminer } from "./frames.js";
import { type Proctor, TRIAL_NAMES } from "./proctor.js";
import { checkResending, checkRounds, findStall } from "./resending.js";
import { checkSizes } from "./sizes.js";
import { checkTiming } from "./timing.js";
import { type Exchange, type ObservedFrame, Transcript } from "./transcript.js";

/** What an examination left out. */
interface Gap {
  what: string;
  /** The command that examines it. */
  command: string;
}

const FULL = "csa conform";
const BYTE = 2 ** 8;

function gapsOf(
  checks: readonly Check[],
  frames: readonly ObservedFrame[],
  draws: readonly Draw[],
  { scheme, slots }: Model,
  { posed }: Proctor,
): Gap[] {
  const skipped = namesWith("skip", checks);
  const someBeacon = (holds: (beacon: ObservedFrame["beacon"]) => boolean): boolean =>
    frames.some(({ beacon }) => holds(beacon));
  const drawsRandom = (wanted: boolean): boolean =>
    draws.some(({ code }) => (scheme.codes[code].code.columns === null) === wanted);
  const isLarge = slots > BYTE && frames.length > BYTE && someBeacon(({ users }) => users > BYTE);
  const covered: Record<string, boolean> = {
    resending: !skipped.includes("resending"),
    "stray and reordered datagrams": posed.size === TRIAL_NAMES.length,
    "numbers above 255": isLarge,
    "a frame with no users": someBeacon(({ users }) => users === 0),
    "both fixed and random codes": drawsRandom(true) && drawsRandom(false),
    draws: !skipped.includes("draws"),
  };
  return [
    ...(skipped.includes("timing") ? [{ what: "timing", command: `${FULL} --clock realtime` }] : []),
    ...Object.keys(covered).flatMap((what) => (covered[what] ? [] : [{ what, command: FULL }])),
  ];
}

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
const OPTIONAL = ["resending", "tolerance", "draws", "timing"];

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

function verdict({ passed, checks, notExamined }: Examination): string {
  const gaps = [...new Set(notExamined.map(({ command }) => command))].map((each) => {
    const subjects = notExamined.filter(({ command }) => command === each).map(({ what }) => what);
    return paragraph("", `Not examined: ${subjects.join(", ")}. For that, run: ${each}`);
  });
  if (passed) return ["The transmitter conforms.", ...gaps].join("\n");
  const failed = namesWith("fail", checks);
  if (failed.length === 0) return `The transmitter sent too little to be judged.${describeSkipped(checks)}`;
  return `The transmitter fails ${plural(failed.length, "check")}: ${failed.join(", ")}.${describeSkipped(checks)}`;
}

export function formatExamination(examination: Examination): string {
  const { name, address } = examination.transmitter;
  const title = `Transmitter ${name ? `${printable(name)} ` : ""}at ${address}`;
  return formatReport(title, examination.checks, verdict(examination));
}
