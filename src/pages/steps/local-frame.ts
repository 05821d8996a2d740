// Frames that the playground and the class make without sockets. They do not overlap, and use frame decoding.

import { emptyAccount } from "../../experiment/results/segment-account.js";
import { Erasures } from "../../model/channel/erasures.js";
import { Decoder } from "../../model/decoder/decoder.js";
import { Pointer } from "../../model/format/header.js";
import { drawScripted, Pointers } from "../../model/format/pointers.js";
import { SeededMessages } from "../../model/format/seeded.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import type { FrameRecording, FrameSummary } from "../../testbed/receiver/watcher.js";
import type { FrameTrace } from "./trace.js";
import { fillChannel, traceFrame } from "./tracer.js";

/** Decodes a recording of `offered` bursts, and returns what a receiver would report. */
export function decodeLocalFrame(
  model: Model,
  frame: number,
  offered: number,
  recording: FrameRecording,
): { summary: FrameSummary; deliveredUsers: number[] } {
  const plan = { frame, point: 0, index: frame, access: 1 };
  const [channel] = fillChannel(model, plan, recording);
  const slots = channel.medium.census();
  const deliveredUsers: number[] = [];
  const sink = { deliver: (user: number) => deliveredUsers.push(user), discard: () => {}, fault: () => {} };
  const decoder = new Decoder(model, model.maxUsers, sink).start(channel.wall, frame);
  const iterations = decoder.decodeUpTo(model.slots, model.maxIterations);
  const [landed, erased] = [recording.landed.length, recording.erased.length];
  const bursts = { arrived: offered, backlog: 0, offered, delivered: deliveredUsers.length };
  const segments = { ...emptyAccount(), sent: landed + erased, landed, erased };
  const summary = { ...plan, ...bursts, iterations, slots, segments, disturbed: false, transmitters: [] };
  return { summary, deliveredUsers };
}

/** Traces the first frame of the model's script. Erasures are the only impairment that it applies. */
export function traceScript(model: Model): FrameTrace {
  const { seed, burstBytes, script } = model.scenario;
  const bursts = script?.[0] ?? [];
  const erasures = new Erasures(model).inFrame(0);
  const messages = new SeededMessages(seed, burstBytes).inFrame(0);
  const [pointers, pointer] = [new Pointers(model, seed).inFrame(0), new Pointer()];
  const [encoder, burst] = [new SegmentEncoder(model), burstFor(model.layout)];
  const recording: FrameRecording = { landed: [], erased: [], jammed: [] };
  for (const scripted of bursts) {
    drawScripted(scripted, model, pointers, pointer);
    messages.writeScripted(scripted, burst);
    for (const segment of encoder.encode(pointer, burst))
      (erasures.erases(pointer.user, segment.slot) ? recording.erased : recording.landed).push(segment);
  }
  return traceFrame(model, decodeLocalFrame(model, 0, bursts.length, recording).summary, recording);
}
