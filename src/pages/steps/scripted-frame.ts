// Plays the first frame of a script without sockets: its bursts are encoded, land in a channel, and are traced.

import { emptyAccount } from "../../experiment/results/segment-account.js";
import { Erasures } from "../../model/channel/erasures.js";
import { SeededMessages } from "../../model/format/seeded.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import { GraphSimulator } from "../../model/frames/graph-simulator.js";
import type { Model } from "../../model/model.js";
import { Senders } from "../../model/traffic/senders.js";
import type { FrameRecording } from "../../testbed/receiver/watcher.js";
import type { FrameTrace } from "./trace.js";
import { traceFrame } from "./tracer.js";

function record(model: Model): FrameRecording {
  const { scenario, layout, maxUsers } = model;
  const erasures = new Erasures(model).inFrame(0);
  const seeded = new SeededMessages(scenario.seed, scenario.burstBytes).inFrame(0);
  const [encoder, burst] = [new SegmentEncoder(model), burstFor(layout)];
  const recording: FrameRecording = { landed: [], erased: [], jammed: [] };
  const grant = {
    point: 0,
    index: 0,
    access: 1,
    firstUser: 0,
    users: maxUsers,
    script: scenario.script?.[0] ?? [],
  };
  const senders = new Senders(model);
  const sent = senders.sendFrame(grant);
  for (const [at, scripted] of grant.script.entries()) {
    const pointer = senders.place(sent, at);
    seeded.writeScripted(scripted, burst);
    for (const segment of encoder.encode(pointer, burst))
      (erasures.erases(pointer.user, segment.slot) ? recording.erased : recording.landed).push(segment);
  }
  return recording;
}

/** For synchronous frames, with erasures as the only impairment. */
export function traceScript(model: Model): FrameTrace {
  const recording = record(model);
  const [landed, erased] = [recording.landed.length, recording.erased.length];
  const { offered, outcome } = new GraphSimulator(model, 0, null, { onFrame: () => {} }).run(0);
  const summary = {
    ...{ frame: 0, point: 0, index: 0, access: 1, disturbed: false, transmitters: [] },
    arrived: offered,
    backlog: 0,
    offered,
    delivered: outcome.delivered,
    iterations: outcome.iterations,
    slots: outcome.census,
    segments: { ...emptyAccount(), sent: landed + erased, landed, erased },
  };
  return traceFrame(model, summary, recording);
}
