// Plays the frames of one round through the real encoder, channel and decoder.
import { emptyAccount } from "../../experiment/results/segment-account.js";
import { Channel } from "../../model/channel/channel.js";
import { Draws, Purpose } from "../../model/common/draws.js";
import { Decoder } from "../../model/decoder/decoder.js";
import { BurstKind } from "../../model/format/burst.js";
import { Pointer } from "../../model/format/header.js";
import { Memory } from "../../model/format/memory.js";
import { Pointers } from "../../model/format/pointers.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import { drawScripted, scriptedCode } from "../../model/traffic/scripted-pointer.js";
import type { RecordedSegment } from "../../testbed/receiver/watcher.js";
import type { FrameTrace } from "../steps/trace.js";
import { traceFrame } from "../steps/tracer.js";
import type { Choice, Score } from "./messages.js";

/** A student has a `choice`, a transmitter program has sent its `frames`, and a simulated user has neither. */
export interface Sender {
  readonly user: number;
  readonly name: string;
  readonly choice?: Choice;
  readonly frames?: readonly (readonly RecordedSegment[])[];
}

/** Returns a function that gives a sender's segments in a frame. Its message is as much of its name as fits. */
function transmitterFor(model: Model): (sender: Sender, frame: number) => RecordedSegment[] {
  const { scenario, scheme, layout } = model;
  const [pointers, pointer] = [new Pointers(model, scenario.seed), new Pointer()];
  const [encoder, burst] = [new SegmentEncoder(model), burstFor(layout)];
  const [access, text] = [new Draws(scenario.seed, Purpose.access), new TextEncoder()];
  const message = new Uint8Array(scenario.burstBytes);
  return ({ user, name, choice }, frame) => {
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
  const { layout, slots, maxUsers, maxIterations } = model;
  const scores = senders.map(() => ({ sent: 0, delivered: 0, energy: 0 }));
  const placeOf = new Map(senders.map(({ user }, at) => [user, at]));
  const [transmit, segment] = [transmitterFor(model), new Memory(layout.bytes)];
  const channel = new Channel(slots, layout, model.receptionRule);
  let [offered, delivered] = [0, 0];
  const deliver = (user: number): void => {
    scores[placeOf.get(user) as number].delivered++;
    delivered++;
  };
  const decoder = new Decoder(model, maxUsers, { deliver, discard: () => {}, fault: () => {} });
  for (let frame = first; ; frame++) {
    [offered, delivered] = [0, 0];
    channel.start(frame);
    const landed = senders.flatMap((sender, at) => {
      const own = sender.frames ? (sender.frames[frame - first] ?? []) : transmit(sender, frame);
      offered += Math.sign(own.length);
      scores[at].sent += Math.sign(own.length);
      scores[at].energy += own.length / layout.k;
      return own.filter(({ slot, bytes }) => {
        segment.bytes.set(bytes);
        return channel.land(slot, segment, sender.user);
      });
    });
    const census = channel.census();
    const iterations = decoder.start(channel.wall, frame).decodeUpTo(slots, maxIterations);
    if (frame < first + frames - 1) continue;
    const summary = {
      ...{ frame, point: 0, index: frame, access: 1, disturbed: false, transmitters: [], backlog: 0 },
      ...{ arrived: offered, offered, delivered, iterations, slots: census },
      segments: { ...emptyAccount(), sent: landed.length, landed: landed.length },
    };
    const trace = traceFrame(model, summary, { landed, erased: [], jammed: [] });
    for (const burst of trace.bursts) burst.name = senders[placeOf.get(burst.user) as number].name;
    return { scores, trace };
  }
}
