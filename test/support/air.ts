// Bursts and segments made by hand, for a channel and a decoder without endpoints.
import { Channel } from "../../src/model/channel/channel.js";
import { Decoder } from "../../src/model/decoder/decoder.js";
import { Burst, BurstKind } from "../../src/model/format/burst.js";
import { Pointer } from "../../src/model/format/header.js";
import { Memory } from "../../src/model/format/memory.js";
import { Pointers } from "../../src/model/format/pointers.js";
import { SegmentEncoder } from "../../src/model/format/segment.js";

export const messageOf = (user) => `burst of ${user}`;

/** A user's segments, each with its slot. `slots` needs a model with explicit pointers. */
export function segmentsOf(model, user, { frame = 0, slots = undefined } = {}) {
  const pointer = new Pointer();
  new Pointers(model, model.scenario.seed).inFrame(frame).draw(user, pointer);
  if (slots) pointer.slots.set(slots);
  const burst = new Burst(model.layout.burstSize);
  burst.write(BurstKind.message, 0, Buffer.from(messageOf(user)));
  const encoder = new SegmentEncoder(model);
  encoder.load(pointer, burst);
  return Array.from({ length: pointer.length }, (_, position) => {
    const segment = new Memory(model.layout.bytes);
    encoder.write(pointer.columns[position], segment.view, 0, position);
    return { slot: pointer.slots[position], segment };
  });
}

export function channelWith(model, segments) {
  const channel = new Channel(model.slots, model.layout, model.receptionRule);
  for (const { slot, segment } of segments) channel.land(slot, segment, model.header.userOf(segment));
  return channel;
}

export function decode(model, channel, { frame = 0 } = {}) {
  const outcome = { messages: {}, discarded: [], faults: [] };
  const decoder = new Decoder(model, model.maxUsers, {
    deliver: (user, burst) => {
      outcome.messages[user] = Buffer.from(burst.message).toString();
    },
    discard: (user) => outcome.discarded.push(user),
    fault: (slot, fault) => outcome.faults.push({ slot, fault }),
  });
  const iterations = decoder.start(channel.wall, frame).decodeUpTo(model.slots, model.maxIterations);
  return { ...outcome, iterations, users: Object.keys(outcome.messages).map(Number) };
}
