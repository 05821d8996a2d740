// Plays the first frame of a script without sockets: its bursts are encoded, land in a channel, and are traced.

import { emptyAccount } from "../../experiment/results/segment-account.js";
import { Channel } from "../../model/channel/channel.js";
import { Erasures } from "../../model/channel/erasures.js";
import { Decoder } from "../../model/decoder/decoder.js";
import { BurstKind } from "../../model/format/burst.js";
import { Pointer } from "../../model/format/header.js";
import { Memory, viewOf } from "../../model/format/memory.js";
import { Pointers } from "../../model/format/pointers.js";
import { SeededMessages } from "../../model/format/seeded.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import { drawScripted } from "../../model/traffic/scripted-pointer.js";
import type { FrameRecording, FrameSummary } from "../../testbed/receiver/watcher.js";
import type { FrameTrace } from "./trace.js";
import { traceFrame } from "./tracer.js";

function record(model: Model): FrameRecording {
  const { scenario, scheme, layout } = model;
  const pointers = new Pointers(model, scenario.seed).inFrame(0);
  const erasures = new Erasures(scenario).inFrame(0);
  const seeded = new SeededMessages(scenario.seed, scenario.burstBytes).inFrame(0);
  const [encoder, pointer, burst] = [new SegmentEncoder(model), new Pointer(), burstFor(layout)];
  const recording: FrameRecording = { landed: [], erased: [], jammed: [] };
  for (const scripted of scenario.script?.[0] ?? []) {
    const { user, message } = scripted;
    drawScripted(scripted, scheme, pointers, pointer);
    if (message === undefined) seeded.write(user, 0, burst);
    else burst.write(BurstKind.message, 0, new TextEncoder().encode(message));
    encoder.load(pointer, burst);
    for (const [position, slot] of pointer.slots.subarray(0, pointer.length).entries()) {
      const bytes = new Uint8Array(layout.bytes);
      encoder.write(pointer.columns[position], viewOf(bytes), 0);
      (erasures.erases(user, slot) ? recording.erased : recording.landed).push({ slot, bytes });
    }
  }
  return recording;
}

function summarise(model: Model, { landed, erased }: FrameRecording): FrameSummary {
  const channel = new Channel(model.slots, model.layout, model.receptionRule).start(0, 0);
  const segment = new Memory(model.layout.bytes);
  for (const { slot, bytes } of landed) {
    segment.bytes.set(bytes);
    channel.land(slot, segment, model.header.userOf(segment));
  }
  const slots = channel.census();
  let delivered = 0;
  const sink = { deliver: () => delivered++, discard(): void {}, fault(): void {} };
  const iterations = new Decoder(model, model.maxUsers, sink)
    .start(channel.wall, 0)
    .decodeUpTo(model.slots, model.maxIterations);
  const sent = landed.length + erased.length;
  return {
    frame: 0,
    point: 0,
    index: 0,
    offered: model.scenario.script?.[0].length ?? 0,
    delivered,
    iterations,
    access: 1,
    disturbed: false,
    slots,
    segments: { ...emptyAccount(), sent, landed: landed.length, erased: erased.length },
    transmitters: [],
  };
}

/** For synchronous frames, with erasures as the only impairment. */
export function traceScript(model: Model): FrameTrace {
  const recording = record(model);
  return traceFrame(model, summarise(model, recording), recording);
}
