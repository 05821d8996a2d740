// Plays the frames of one round through the real encoder, channel and decoder, and explains the last frame.
import { Draws, Purpose } from "../../model/common/draws.js";
import { BurstKind } from "../../model/format/burst.js";
import { Pointer } from "../../model/format/header.js";
import { drawScripted, Pointers, scriptedCode } from "../../model/format/pointers.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import type { RecordedSegment } from "../../testbed/receiver/watcher.js";
import { listed } from "../narration/wording.js";
import { decodeLocalFrame } from "../steps/local-frame.js";
import { Playback } from "../steps/playback.js";
import type { FrameTrace } from "../steps/trace.js";
import { traceFrame } from "../steps/tracer.js";
import type { Choice, Explanation, Score } from "./messages.js";

/** A student has a `choice`, a transmitter program has sent its `frames`, and a simulated user has neither. */
export interface Sender {
  readonly user: number;
  readonly name?: string;
  readonly choice?: Choice;
  readonly frames?: readonly (readonly RecordedSegment[])[];
}

/** Returns a function that encodes a sender's burst for a frame. The message is the sender's name, cut to fit. */
function transmitterFor(model: Model): (sender: Sender, frame: number) => RecordedSegment[] {
  const { scenario, scheme, layout } = model;
  const [pointers, pointer] = [new Pointers(model, scenario.seed), new Pointer()];
  const [encoder, burst] = [new SegmentEncoder(model), burstFor(layout)];
  const [access, text] = [new Draws(scenario.seed, Purpose.access), new TextEncoder()];
  const message = new Uint8Array(scenario.burstBytes);
  return ({ user, name = "simulated", choice }, frame) => {
    const scripted = choice?.isByHand ? { user, slots: choice.slots } : { user, code: choice?.code };
    const rate = choice && !choice.isByHand ? choice.rate : 1;
    if (scriptedCode(scripted, scheme) === -1 || access.inFrame(frame).uniform(user) >= rate) return [];
    drawScripted(scripted, model, pointers.inFrame(frame), pointer);
    burst.write(BurstKind.message, 0, message.subarray(0, text.encodeInto(name, message).written));
    return encoder.encode(pointer, burst);
  };
}

/** Returns each sender's score, and the steps of the last frame. `first` is the first frame's number in the class. */
export function playRound(
  model: Model,
  senders: readonly Sender[],
  first: number,
  frames: number,
): { scores: Score[]; trace: FrameTrace } {
  const scores = senders.map(() => ({ sent: 0, delivered: 0, energy: 0 }));
  const placeOf = new Map(senders.map(({ user }, at) => [user, at]));
  const transmit = transmitterFor(model);
  for (let frame = first; ; frame++) {
    const sent = senders.map((each) =>
      each.frames ? (each.frames[frame - first] ?? []) : transmit(each, frame),
    );
    const offered = sent.filter(({ length }) => length > 0).length;
    const recording = { landed: sent.flat(), erased: [], jammed: [] };
    const { summary, deliveredUsers } = decodeLocalFrame(model, frame, offered, recording);
    for (const [at, { length }] of sent.entries()) {
      scores[at].sent += Math.sign(length);
      scores[at].energy += length / model.layout.k;
    }
    for (const user of deliveredUsers) scores[placeOf.get(user) as number].delivered++;
    if (frame < first + frames - 1) continue;
    const trace = traceFrame(model, summary, recording);
    for (const burst of trace.bursts) burst.name = senders[placeOf.get(burst.user) as number].name;
    return { scores, trace };
  }
}

/** Explains to each user what happened to their burst. */
export function explainBursts(trace: FrameTrace): Map<number, Explanation> {
  const { bursts, segments, steps, maxRounds } = trace;
  const playback = new Playback(trace);
  const reads = steps.flatMap((step) => (step.kind === "read" && step.isNew ? step : []));

  function verdict(burst: number): string {
    const state = playback.burstState(burst, playback.lastStep);
    const wasSaved = reads.some((read) => read.burst === burst && read.round > 1);
    if (state === "delivered")
      return `Your burst was delivered${wasSaved ? ", thanks to cancellation" : ""}.`;
    if (state === "discarded") return "Your burst was lost, because its CRC was wrong.";
    return maxRounds === 1
      ? "Your burst was lost. Too few of its segments were alone in their slots, and cancellation is off."
      : "Your burst was lost. It collided with bursts that could not be decoded either, so cancellation did not help.";
  }

  function slotLine(burst: number, slot: number): string {
    const others = playback.landedIn[slot]
      .map((segment) => segments[segment].burst)
      .filter((each) => each !== burst);
    if (others.length === 0) return `In slot ${slot}, your segment was alone.`;
    const wasRead = reads.some((read) => read.burst === burst && read.slot === slot);
    const names = listed(others.map((each) => bursts[each].name ?? `simulated user ${bursts[each].user}`));
    return `In slot ${slot}, you collided with ${names}.${wasRead ? " The receiver cancelled the interference, and then read your segment." : ""}`;
  }

  const explanation = (burst: number): Explanation => ({
    wasDelivered: playback.burstState(burst, playback.lastStep) === "delivered",
    why: [verdict(burst), ...playback.slotsOf(burst).map((slot) => slotLine(burst, slot))],
  });
  return new Map(bursts.map(({ user }, burst) => [user, explanation(burst)]));
}
