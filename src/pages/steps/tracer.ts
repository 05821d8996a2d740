// Decodes a recorded frame again, with the receiver's own Channel and Decoder, and records their events. A frame
// that overlaps others cannot be decoded alone, so its steps are those that the receiver recorded.

import { theoryConditions } from "../../experiment/scenario/conditions.js";
import { Channel } from "../../model/channel/channel.js";
import type { Arrival, ReceptionRule } from "../../model/channel/reception-rule.js";
import { printable } from "../../model/common/text.js";
import { Decoder } from "../../model/decoder/decoder.js";
import { classOf } from "../../model/format/air-format.js";
import { Memory } from "../../model/format/memory.js";
import { FrameLoop, type LoopPlan } from "../../model/frames/frame-loop.js";
import type { Model } from "../../model/model.js";
import { hasPowers, memoryOf } from "../../model/modes.js";
import type { FrameRecording, FrameSummary } from "../../testbed/receiver/watcher.js";
import { Evolution } from "../../theory/density-evolution.js";
import { base64 } from "./bytes.js";
import { frameContents, traceRule } from "./frame-contents.js";
import { StepWriter } from "./step-writer.js";
import type { FrameTrace } from "./trace.js";

/** How far the prediction runs past the rounds that the frame took, and the share at which it stops. */
const EXTRA_ROUNDS = 10;
const NEGLIGIBLE_SHARE = 1e-4;

function superpositions({ layout }: Model, slots: number, landed: FrameRecording["landed"]): Uint8Array {
  const sums = new Uint8Array(slots * layout.bytes);
  for (const { slot, bytes } of landed) {
    for (let at = 0; at < layout.bytes; at++) sums[slot * layout.bytes + at] ^= bytes[at];
  }
  return sums;
}

/** A segment is unresolved if it can be neither read from its slot (p) nor rebuilt from its burst (q). */
function predictedShares(model: Model, offered: number, rounds: number): number[] {
  // Under capture, a round of theory includes every cancellation inside a slot, and the decoder's includes only one.
  if (hasPowers(model.scenario) || model.scenario.rule) return [];
  const shares = [1];
  const load = (model.scheme.k * offered) / model.slots;
  const evolution = new Evolution(model.scheme, theoryConditions(model.scenario, model.scheme));
  for (const { iteration, p, q } of evolution.rounds(load)) {
    shares.push(p * q);
    if (iteration >= rounds + EXTRA_ROUNDS || (iteration >= rounds && p * q < NEGLIGIBLE_SHARE)) break;
  }
  return shares;
}

/** Returns a channel that contains the recording, and the segments that it accepted. It refuses duplicates. */
export function fillChannel(
  model: Model,
  { index, point }: LoopPlan,
  recording: FrameRecording,
): [Channel, FrameRecording["landed"]] {
  const { layout, header, receptionRule: rule } = model;
  let neighbour = 0;
  // A neighbour's power is drawn from its own frame's number, and from the slot's number in that frame.
  const own = (arrival: Arrival): Arrival => ({
    ...arrival,
    frame: index + neighbour,
    slot: arrival.slot - neighbour * model.slots,
  });
  const overlapping: ReceptionRule = {
    power: (arrival) => rule.power?.(own(arrival)) ?? 1,
    tolerance: (power, arrival) => rule.tolerance(power, own(arrival)),
    residual: rule.residual,
  };
  const slots = recording.window ? 2 * model.slots : model.slots;
  const channel = new Channel(slots, layout, recording.window ? overlapping : rule).start(index, point);
  const segment = new Memory(layout.bytes);
  const landed = recording.landed.filter((each) => {
    neighbour = each.neighbour ?? 0;
    segment.bytes.set(each.bytes);
    return channel.land(each.slot, segment, header.userOf(segment), each.isDamaged);
  });
  for (const { slot, user } of recording.jammed) channel.medium.jam(slot, user);
  return [channel, landed];
}

export const frameName = ({ points }: Model, { frame, point }: FrameSummary): string =>
  `Frame ${frame}${points.length > 1 ? `, load ${points[point].load.toFixed(3)}` : ""}`;

export function traceFrame(model: Model, summary: FrameSummary, recording: FrameRecording): FrameTrace {
  const { layout, header, maxIterations, decodesSlots, scenario } = model;
  const { carriers } = scenario;
  const { window } = recording;
  const [channel, landed] = fillChannel(model, summary, recording);
  const contents = frameContents(model, summary, { ...recording, landed });
  const slots = contents.occupants.length;
  const rule = traceRule(model, summary, channel.medium, contents);
  if (model.classes.length > 0) {
    const { classEnds } = model.points[summary.point];
    for (const burst of contents.bursts)
      burst.className = printable(model.classes[classOf(classEnds, burst.user)].name);
  }
  const writer = new StepWriter(model, summary.index, channel, contents);
  let predicted: number[] = [];
  if (window) writer.replay(window, summary.frame);
  else {
    const decoder = new Decoder(model, model.maxUsers, writer, writer).start(writer.wall, summary.index);
    const loop = new FrameLoop(model);
    const outcome = loop.begin(summary, channel.medium, decoder);
    for (let end = loop.step; end <= slots; end += loop.step) {
      if (decodesSlots) writer.closeUpTo(end - 1);
      loop.closeSlots(end);
    }
    if (!decodesSlots) predicted = predictedShares(model, summary.offered, outcome.iterations);
  }
  return {
    summary,
    title: frameName(model, summary),
    slots,
    ...(window && { sliding: { window: model.slots, memory: memoryOf(scenario) * model.slots } }),
    ...(carriers > 1 && { carriers }),
    layout,
    fields: header.fields,
    pointers: header.format.pointers,
    ...(rule && { rule }),
    decodesSlots,
    maxRounds: Number.isFinite(maxIterations) ? maxIterations : null,
    bursts: contents.bursts,
    segments: contents.segments,
    jammed: [...new Set(recording.jammed.map(({ slot }) => slot))].sort((a, b) => a - b),
    hasText: writer.hasText,
    sums: base64(superpositions(model, slots, landed)),
    steps: [...writer.steps, { kind: "end" }],
    predicted,
  };
}
