// The times and sizes that both ends of a run compute from its scenario.

import { channelBytes } from "../../model/channel/channel.js";
import { InputError } from "../../model/common/errors.js";
import { formatDuration, milliseconds } from "../../model/common/numbers.js";
import { grouped } from "../../model/common/text.js";
import { knownBurstsBytes } from "../../model/decoder/decoder.js";
import { HOOK_LIMIT_MS, MAX_FEEDBACK_DELAY, MAX_FRAME_MEMORY_BYTES } from "../../model/limits.js";
import { type Model, segmentsInFrame } from "../../model/model.js";
import { carriesFiles, feedbackDelayOf, hasFeedback, settlingFrames } from "../../model/modes.js";
import { RunLength } from "../../model/timeline/run-length.js";
import { framesOf } from "../../model/timeline/timeline.js";
import { MAX_ACKNOWLEDGED_USERS } from "./control.js";
import { RECORDS_AT, recordsPerDatagram, SLOT_BYTES, TRAILER_BYTES } from "./datagram.js";

/** How long a node waits for a peer that is gone, or for a transfer that makes no progress. */
export const DEFAULT_PATIENCE_MS = 30_000;
const SILENCE_MS = 3000;
/** Longer than most stalls of a busy host. A slot waits this long only for a transmitter that has sent nothing later. */
const SLOT_HOLD = "20ms";
/** Far more than a node takes to build or decode one segment, so that a huge frame is not mistaken for silence. */
const SEGMENT_WORK_MS = 0.005;
/** In lockstep, enough segments in transit to keep every process busy. */
const SEGMENTS_IN_FLIGHT = 20_000;
/** A sleeping process seldom wakes later than this. */
const USUAL_LATENESS_MS = 0.25;
/** A transmitter's estimate of the receiver's clock is seldom wrong by more than this, so a later aim gains nothing. */
const MAX_AIM_MS = 0.1;

const MAX_BEACON_ENTRIES = 300;

export interface Timing {
  readonly realtime: boolean;
  readonly frameMs: number;
  readonly settlingFrames: number;
  /** An upper estimate of the time to build or decode a frame. */
  readonly workMs: number;
  /** The most that the scenario's delay and jitter add to a segment's arrival. */
  readonly delayMs: number;
  readonly slotMs: number;
  /** From a frame's start to a slot's. Slots on different carriers share a time. */
  readonly startMsOf: (slot: number) => number;
  readonly guardMs: number;
  /** With slot decoding, the longest that a slot stays open past its end. */
  readonly slotHoldMs: number;
  /** How far into its slot a segment is meant to arrive. */
  readonly aimMs: number;
  readonly silenceMs: number;
  /** Beacon f + feedbackDelay acknowledges frame f, so this many frames can be open. */
  readonly feedbackDelay: number;
  /** Whether a long round trip may raise `feedbackDelay`, and how far. */
  readonly followsPath: boolean;
  readonly maxFeedbackDelay: number;
  /** Records in a full data datagram. */
  readonly records: number;
}

function needsAgreedDelay(model: Model): boolean {
  const hasLockstepTerminals = model.scenario.terminals > 0 && model.scenario.clock === "lockstep";
  return hasFeedback(model.scenario) || hasLockstepTerminals || new RunLength(model).waitsForQueues;
}

function defaultFeedbackDelay(model: Model, timing: Timing): number {
  const { scenario } = model;
  // Here acknowledgements change what is sent, so both clocks must use the same delay to give the same result.
  const agreed = feedbackDelayOf(scenario);
  if (needsAgreedDelay(model)) return agreed;
  const covering = Math.min(timing.maxFeedbackDelay, framesToCover(turnaroundMs(timing, 0, false), timing));
  // With files they change only how long the run lasts, which is still the same under both clocks.
  if (carriesFiles(scenario)) return timing.delayMs === 0 || isEnough(agreed, timing, 0) ? agreed : covering;
  if (scenario.clock === "realtime") return covering;
  const framesInFlight = Math.ceil(SEGMENTS_IN_FLIGHT / segmentsInFrame(model));
  return timing.settlingFrames + Math.max(2, Math.min(8, framesInFlight));
}

/** The memory that this many open frames take, at the receiver or at a transmitter. */
function bytesOfFrames(model: Model, frames: number): number {
  const { layout, slots, maxUsers, scheme } = model;
  const segments = ((model.peakBursts ?? maxUsers) * scheme.k) / scheme.rate;
  const decoders = 1 + settlingFrames(model.scenario);
  const receiverBytes =
    frames * channelBytes(slots, layout, segments, model.receptionRule) +
    decoders * knownBurstsBytes(model, maxUsers);
  return Math.max(receiverBytes, frames * segments * (SLOT_BYTES + layout.bytes));
}

function mostOpenFrames(model: Model): number {
  let frames = MAX_FEEDBACK_DELAY;
  while (frames > 2 + settlingFrames(model.scenario) && bytesOfFrames(model, frames) > MAX_FRAME_MEMORY_BYTES)
    frames--;
  return frames;
}

/**
 * A segment that is early misses its slot just as a late one does, so it aims a little past the slot's start.
 * `roomMs` is how late it may be. It aims at a seventh of the room that the usual lateness leaves, and at no
 * less than a 25th of the whole, as segments are far more often late than early.
 */
function aimWithin(roomMs: number): number {
  return Math.min(MAX_AIM_MS, Math.max(roomMs / 25, (roomMs - USUAL_LATENESS_MS) / 7));
}

function checkSizes(model: Model, { records, feedbackDelay, guardMs, slotMs }: Timing): void {
  const { scenario, layout, maxUsers } = model;
  if (records < 1) {
    const needed = RECORDS_AT + SLOT_BYTES + layout.bytes + TRAILER_BYTES;
    throw new InputError(
      `a burst of ${grouped(scenario.burstBytes)} bytes is too large for a datagram: one segment needs ${grouped(needed)} bytes, and --datagram-bytes is ${grouped(scenario.datagramBytes)}`,
    );
  }
  if (guardMs >= slotMs)
    throw new InputError(`--guard-time must be shorter than a slot, which is ${formatDuration(slotMs)}`);
  if (maxUsers > MAX_ACKNOWLEDGED_USERS * scenario.transmitters) {
    throw new InputError(
      `${grouped(maxUsers)} users need --transmitters ${Math.ceil(maxUsers / MAX_ACKNOWLEDGED_USERS)}: each hosts at most ${grouped(MAX_ACKNOWLEDGED_USERS)}`,
    );
  }
  const { timeline, population } = model;
  for (const event of timeline.events) {
    const { first } = framesOf(event, timeline.frameMs);
    const entries =
      timeline.countBefore(first + 1) -
      timeline.countBefore(first) +
      (event.storm ? (population?.groupsIn(first).length ?? 0) : 0);
    if (entries > MAX_BEACON_ENTRIES)
      throw new InputError(
        `frame ${grouped(first)} has ${entries} events and storms, and a beacon has room for ${MAX_BEACON_ENTRIES}`,
      );
  }
  const bytes = bytesOfFrames(model, feedbackDelay);
  if (bytes > MAX_FRAME_MEMORY_BYTES) {
    throw new InputError(
      `the open frames need ${grouped(bytes / 2 ** 20)} MiB, more than the limit of ${grouped(MAX_FRAME_MEMORY_BYTES / 2 ** 20)} MiB: lower --slots, --load or --burst-bytes`,
    );
  }
}

/** Refuses a scenario that cannot be run over UDP. */
export function timingOf(model: Model): Timing {
  const { scenario, slots, layout } = model;
  if (scenario.compare.length > 0) throw new InputError("compare is for csa simulate: a run has one scheme");
  if (scenario.stopAfter !== null) throw new InputError("stopAfter is for csa simulate: give frames");
  if (scenario.guardTime !== null && !scenario.strict) throw new InputError("--guard-time needs --strict");
  if (scenario.slotHold !== null && !model.decodesSlots)
    throw new InputError("--slot-hold needs --decoding slot");
  if (scenario.slotHold !== null && scenario.strict)
    throw new InputError("with --strict a late segment lands in a later slot, so there is no --slot-hold");
  if (scenario.targetLoad !== null && !scenario.loadControl && !scenario.policy)
    throw new InputError("--target-load needs --load-control");
  const realtime = scenario.clock === "realtime";
  const slotMs = milliseconds(scenario.slotTime);
  const startMsOf = (slot: number): number => Math.floor(slot / scenario.carriers) * slotMs;
  const frameMs = startMsOf(slots);
  const guardMs = scenario.guardTime === null ? slotMs / 2 : milliseconds(scenario.guardTime);
  const workMs = SEGMENT_WORK_MS * (segmentsInFrame(model) + slots) * Math.ceil(layout.bytes / 256);
  // A node whose hook hangs must have time to report it.
  const hookMs = scenario.policy || scenario.rule || scenario.slotRule ? HOOK_LIMIT_MS : 0;
  const usualSilenceMs = Math.max(SILENCE_MS, realtime ? 2 * frameMs : 0) + workMs + hookMs;
  const timing = {
    frameMs,
    workMs,
    settlingFrames: settlingFrames(scenario),
    delayMs: model.timeline.highest("delay") + model.timeline.highest("jitter"),
    realtime,
    slotMs,
    startMsOf,
    guardMs,
    slotHoldMs: scenario.strict ? 0 : milliseconds(scenario.slotHold ?? SLOT_HOLD),
    aimMs: aimWithin(scenario.strict ? guardMs : slotMs),
    silenceMs:
      scenario.silenceLimit === null ? Math.round(usualSilenceMs) : milliseconds(scenario.silenceLimit),
    feedbackDelay: 0,
    followsPath: realtime && scenario.feedbackDelay === null && !needsAgreedDelay(model),
    maxFeedbackDelay: mostOpenFrames(model),
    records: recordsPerDatagram(scenario.datagramBytes, layout.bytes),
  };
  // Set in place: a copy made with a spread has a new shape, and V8 would drop the code that warm-up.ts compiled.
  timing.feedbackDelay = scenario.feedbackDelay ?? defaultFeedbackDelay(model, timing);
  checkSizes(model, timing);
  return timing;
}

/** A transmitter's entry in a list such as `clockDrift`. A list that is too short repeats. */
export function forSeat<T>(list: readonly T[], seat: number): T | undefined {
  return list[seat % list.length];
}

// How many frames must be open for frames to follow each other without a gap.
//
// Frame f + D is announced when frame f closes, where D is the feedback delay. That is the scenario's delay after
// frame f ends, and D - 1 frames before frame f + D should begin. In between, the beacon must reach a
// transmitter, the frame must be built, and its first segment must come back: a round trip and a little more.
// Where frames overlap, frame f closes only `settlingFrames` after it ends, and D grows by as many.

/** How long a frame waits past its end for datagrams that are reported and have not come. */
export const GRACE_MS = 250;
/** The least time from a beacon to its frame, in addition to the round trip and the work of building it. */
export const LEAST_LEAD_MS = 20;
/** The preferred lead, which leaves room for a busy host and for a beacon to be repeated. */
const USUAL_LEAD_MS = 100;

/** Whether `feedbackDelay` open frames can run back to back, if nothing is lost or delayed. */
export function isEnough(feedbackDelay: number, timing: Timing, roundTripMs: number): boolean {
  const { settlingFrames, frameMs, delayMs, workMs } = timing;
  return (feedbackDelay - 1 - settlingFrames) * frameMs >= delayMs + roundTripMs + LEAST_LEAD_MS + workMs;
}

/** The time to allow from the end of frame f to the start of frame f + D. `mayLose` adds the wait for lost datagrams. */
export function turnaroundMs({ delayMs, workMs }: Timing, roundTripMs: number, mayLose: boolean): number {
  return delayMs + roundTripMs + Math.max(USUAL_LEAD_MS, LEAST_LEAD_MS + workMs) + (mayLose ? GRACE_MS : 0);
}

export function framesToCover(lengthMs: number, { frameMs, settlingFrames }: Timing): number {
  return Math.ceil(lengthMs / frameMs) + 1 + settlingFrames;
}
