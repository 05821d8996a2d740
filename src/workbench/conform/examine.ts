// Examines a transmitter from every datagram at the receiver's socket. Unlike a decoder, it reads every segment,
// collided or not. Each fault fails one check only: later checks correct for it, or are skipped.

import { paragraph } from "../../experiment/summary/table.js";
import { milliseconds } from "../../model/common/numbers.js";
import { printable } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { Checklist } from "../diagnosis/checklist.js";
import { type Check, describeFailure, formatReport, namesWith } from "../diagnosis/report.js";
import { checkDraws } from "./draws.js";
import { FrameExaminer } from "./frames.js";
import { type Proctor, TRIAL_NAMES } from "./proctor.js";
import { checkResending, checkRounds, failStall, findStall } from "./resending.js";
import { Session } from "./session.js";
import { checkSizes } from "./sizes.js";
import { checkTiming } from "./timing.js";
import { type Exchange, type ObservedFrame, Transcript } from "./transcript.js";

/** What an examination left out, and the command that examines it. */
type Gap = { what: string; command: string };

const FULL = "csa conform";
const BYTE = 2 ** 8;

function gapsOf(checks: Check[], frames: ObservedFrame[], examiner: FrameExaminer, proctor: Proctor): Gap[] {
  const { scheme, slots } = examiner.model;
  const skipped = namesWith("skip", checks);
  const users = frames.map(({ beacon }) => beacon.users);
  const drawsRandom = (wanted: boolean): boolean =>
    examiner.draws.some(({ code }) => (scheme.codes[code].code.columns === null) === wanted);
  const isLarge = slots > BYTE && frames.length > BYTE && users.some((count) => count > BYTE);
  const covered: Record<string, boolean> = {
    resending: !skipped.includes("resending"),
    "stray and reordered datagrams": proctor.posed.size === TRIAL_NAMES.length,
    "numbers above 255": isLarge,
    "a frame with no users": users.includes(0),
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

/** Some runs cannot test these. If any other check is skipped, the transmitter sent too little. */
const OPTIONAL = ["resending", "tolerance", "draws", "timing"];
const DATAGRAM_CHECKS = [
  "envelope",
  "messages",
  "byte-order",
  "size",
  "reports",
  "resending",
  "tolerance",
] as const;

/** `exchanges` is not empty. Frames that were still open at the end are left out. */
export function examine(
  exchanges: readonly Exchange[],
  model: Model,
  closedFrames: number,
  key: Uint8Array | undefined,
  proctor: Proctor,
): Examination {
  const checklist = new Checklist();
  const session = new Session(checklist, key);
  const transcript = new Transcript(checklist, session);
  const address = proctor.candidate ?? exchanges[exchanges.length - 1].peer;
  for (const exchange of exchanges) if (exchange.peer === address) transcript.add(exchange);
  const stall = findStall(transcript, proctor);
  session.isHaltExplained = stall !== null;
  const frames = [...transcript.frames.values()].filter(({ beacon }) => beacon.frame < closedFrames);
  const datagrams = frames.flatMap(({ data }) => data.map(({ bytes }) => bytes));
  const hasValidSizes = checkSizes(datagrams, model, checklist);
  const examiner = new FrameExaminer(model, checklist, hasValidSizes, session);
  // A mix of datagrams from two versions of a frame would fail every check.
  if (!frames.some(({ rebuilt }) => rebuilt)) for (const frame of frames) examiner.examine(frame);
  const advice = "these bursts cannot tell XOR from OR or a sum: fill the messages with random bytes";
  if (examiner.hasSeenXor === false) checklist.note("parity", advice);
  // If one of these checks failed, the bursts that passed it are a biased sample.
  if (!checklist.hasFailed("size", "header", "slots")) checkDraws(examiner.draws, model, checklist);
  checkTiming(examiner.timed, milliseconds(model.scenario.slotTime), checklist);
  checkResending(frames, proctor, checklist);
  // A fault in a segment never halts a run in lockstep, but one in a datagram may.
  const isUnexplained = !checklist.hasFailed(...DATAGRAM_CHECKS);
  if (stall && isUnexplained) failStall(stall, checklist);
  else if (isUnexplained && !session.hasEndedEarly) checkRounds(frames, checklist);
  session.finish();
  const hasSegmentCrc = model.layout.check.bytes > 0;
  if (!hasSegmentCrc) checklist.note("crc", "this format has none");
  const optional = hasSegmentCrc ? OPTIONAL : [...OPTIONAL, "crc"];
  const { checks } = checklist;
  const passed = checks.every(
    ({ name, status }) => status === "pass" || (status === "skip" && optional.includes(name)),
  );
  const notExamined = gapsOf(checks, frames, examiner, proctor);
  return { transmitter: { address, name: session.lastJoin?.name ?? null }, passed, checks, notExamined };
}

function verdict({ passed, checks, notExamined }: Examination): string {
  const gaps = [...new Set(notExamined.map(({ command }) => command))].map((each) => {
    const subjects = notExamined.filter(({ command }) => command === each).map(({ what }) => what);
    return paragraph("", `Not examined: ${subjects.join(", ")}. For that, run: ${each}`);
  });
  return passed ? ["The transmitter conforms.", ...gaps].join("\n") : describeFailure("transmitter", checks);
}

export function formatExamination(examination: Examination): string {
  const { name, address } = examination.transmitter;
  const title = `Transmitter ${name ? `${printable(name)} ` : ""}at ${address}`;
  return formatReport(title, examination.checks, verdict(examination));
}
