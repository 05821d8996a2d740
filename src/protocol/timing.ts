// The times and sizes that both ends of a run work out from its scenario.

import { channelBytes } from "../channel/channel.js";
import { InputError } from "../common/errors.js";
import { formatDuration, milliseconds } from "../common/numbers.js";
import { grouped } from "../common/text.js";
import { knownBurstsBytes } from "../decoder/known-bursts.js";
import { MAX_FEEDBACK_DELAY, MAX_FRAME_MEMORY_BYTES } from "../scenario/limits.js";
import { carriesFiles, type Model, segmentsInFrame } from "../scenario/model.js";
import { feedbackDelayOf } from "../traffic/feedback.js";
import { MAX_ACKNOWLEDGED_USERS } from "../wire/control.js";
import { RECORDS_AT, recordsPerDatagram, SLOT_BYTES, TRAILER_BYTES } from "../wire/datagram.js";

/** How long a node waits for a peer that is gone, or for a transfer that does not move. */
export const DEFAULT_PATIENCE_MS = 30_000;
const SILENCE_MS = 3000;
/** Longer than most stalls of a busy host. It is waited only for a transmitter that has sent nothing later. */
const SLOT_HOLD = "20ms";
/** Far more than a node takes to build or decode one segment, so that a huge frame is not taken for silence. */
const SEGMENT_WORK_MS = 0.005;
/** In real time, how far ahead a beacon is meant to go out. */
const BEACON_LEAD_MS = 100;
/** In lockstep, enough segments under way to keep every process busy. */
const SEGMENTS_IN_FLIGHT = 20_000;
/** A sleeping process seldom wakes later than this. */
const USUAL_LATENESS_MS = 0.25;
/** A transmitter's estimate of the receiver's clock is seldom further off than this, so it need aim no later. */
const MAX_AIM_MS = 0.1;

export interface Timing {
  readonly realtime: boolean;
  readonly slotMs: number;
  readonly frameMs: number;
  readonly guardMs: number;
  /** With slot decoding, the longest that a slot stays open past its end. */
  readonly slotHoldMs: number;
  /** How far into its slot a segment is meant to arrive. */
  readonly aimMs: number;
  readonly silenceMs: number;
  /** An upper estimate of the time to build or decode a frame. */
  readonly workMs: number;
  /** Beacon f + feedbackDelay acknowledges frame f, so this many frames can be open. */
  readonly feedbackDelay: number;
  /** Records in a full data datagram. */
  readonly records: number;
}

function defaultFeedbackDelay(model: Model, frameMs: number): number {
  const { clock, retries, loadControl } = model.scenario;
  // Here acknowledgements change what is sent, so both clocks must use the same delay to give the same result.
  if (retries > 0 || loadControl || carriesFiles(model.scenario)) return feedbackDelayOf(model.scenario);
  if (clock === "realtime") return Math.min(MAX_FEEDBACK_DELAY, Math.ceil(BEACON_LEAD_MS / frameMs) + 1);
  return Math.max(2, Math.min(8, Math.ceil(SEGMENTS_IN_FLIGHT / segmentsInFrame(model))));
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
  const { scenario, layout, slots, maxUsers, scheme } = model;
  if (records < 1) {
    const needed = RECORDS_AT + SLOT_BYTES + layout.bytes + TRAILER_BYTES;
    throw new InputError(
      `a burst of ${grouped(scenario.burstBytes)} bytes is too large for a datagram: one segment needs ${grouped(needed)} bytes, and --datagram-bytes is ${grouped(scenario.datagramBytes)}`,
    );
  }
  if (guardMs >= slotMs) {
    throw new InputError(`--guard-time must be shorter than a slot, which is ${formatDuration(slotMs)}`);
  }
  if (maxUsers > MAX_ACKNOWLEDGED_USERS * scenario.transmitters) {
    throw new InputError(
      `${grouped(maxUsers)} users need --transmitters ${Math.ceil(maxUsers / MAX_ACKNOWLEDGED_USERS)}: each hosts at most ${grouped(MAX_ACKNOWLEDGED_USERS)}`,
    );
  }
  const segments = (maxUsers * scheme.k) / scheme.rate;
  const receiverBytes =
    feedbackDelay * channelBytes(slots, layout, segments) + knownBurstsBytes(model, maxUsers);
  const bytes = Math.max(receiverBytes, feedbackDelay * segments * (SLOT_BYTES + layout.bytes));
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
  if (scenario.targetLoad !== null && !scenario.loadControl)
    throw new InputError("--target-load needs --load-control");
  const realtime = scenario.clock === "realtime";
  const slotMs = milliseconds(scenario.slotTime);
  const frameMs = slots * slotMs;
  const guardMs = scenario.guardTime === null ? slotMs / 2 : milliseconds(scenario.guardTime);
  const workMs = SEGMENT_WORK_MS * (segmentsInFrame(model) + slots) * Math.ceil(layout.bytes / 256);
  const usualSilenceMs = Math.max(SILENCE_MS, realtime ? 2 * frameMs : 0) + workMs;
  const timing: Timing = {
    realtime,
    slotMs,
    frameMs,
    guardMs,
    slotHoldMs: scenario.strict ? 0 : milliseconds(scenario.slotHold ?? SLOT_HOLD),
    aimMs: aimWithin(scenario.strict ? guardMs : slotMs),
    silenceMs:
      scenario.silenceLimit === null ? Math.round(usualSilenceMs) : milliseconds(scenario.silenceLimit),
    workMs,
    feedbackDelay: scenario.feedbackDelay ?? defaultFeedbackDelay(model, frameMs),
    records: recordsPerDatagram(scenario.datagramBytes, layout.bytes),
  };
  checkSizes(model, timing);
  return timing;
}

/** A transmitter's entry in a list such as `clockDrift`. A list that is too short repeats. */
export function forSeat<T>(list: readonly T[], seat: number): T | undefined {
  return list[seat % list.length];
}
