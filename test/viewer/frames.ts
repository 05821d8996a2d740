// Frames as a receiver would record them, made without sockets.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { emptyAccount } from "../../src/experiment/results/segment-account.js";
import { Channel } from "../../src/model/channel/channel.js";
import { Erasures } from "../../src/model/channel/erasures.js";
import { Decoder } from "../../src/model/decoder/decoder.js";
import { Burst, BurstKind } from "../../src/model/format/burst.js";
import { Pointer } from "../../src/model/format/header.js";
import { Memory, viewOf } from "../../src/model/format/memory.js";
import { Pointers, scriptedCode } from "../../src/model/format/pointers.js";
import { SegmentEncoder } from "../../src/model/format/segment.js";
import { traceFrame } from "../../src/pages/steps/tracer.js";
import { ROOT, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";

/** Users 0 and 1 come undone one after the other, and users 2 and 3 are a stopping set. */
export const CHAIN = {
  scheme: "x^2",
  slots: 6,
  burstBytes: 8,
  script: [
    { slots: [0, 1], message: "first" },
    { slots: [1, 2], message: "second" },
    { slots: [2, 3], message: "third" },
    { slots: [2, 3], message: "fourth" },
  ],
};

export function recordingOf(model, frame = 0) {
  const { scenario, layout, scheme } = model;
  const pointers = new Pointers(model, scenario.seed).inFrame(frame);
  const erasures = new Erasures(model).inFrame(frame);
  const encoder = new SegmentEncoder(model);
  const recording = { landed: [], erased: [], jammed: [] };
  const senders = scenario.script?.[frame] ?? Array.from({ length: model.maxUsers }, (_, user) => ({ user }));
  for (const sender of senders) {
    const pointer = new Pointer();
    pointers.draw(sender.user, pointer);
    if (sender.slots) {
      pointer.code = scriptedCode(sender, scheme);
      pointer.slots.set(sender.slots);
      pointers.expand(pointer);
    }
    const burst = new Burst(layout.burstSize);
    burst.write(BurstKind.message, 0, Buffer.from(sender.message ?? `I am ${sender.user}`));
    encoder.load(pointer, burst);
    for (const [position, slot] of pointer.slots.subarray(0, pointer.length).entries()) {
      const bytes = new Uint8Array(layout.bytes);
      encoder.write(pointer.columns[position], viewOf(bytes), 0, position);
      recording[erasures.erases(sender.user, slot) ? "erased" : "landed"].push({ slot, bytes });
    }
  }
  return recording;
}

export function summaryOf(fields = {}) {
  const slots = { idle: 0, clean: 0, collided: 0 };
  const counts = { frame: 0, point: 0, index: 0, offered: 0, delivered: 0, iterations: 0, access: 1 };
  return { ...counts, disturbed: false, slots, segments: emptyAccount(), transmitters: [], ...fields };
}

/** Decodes with no observer, as the receiver does. */
function decodedSummary(model, recording, frame = 0) {
  const channel = new Channel(model.slots, model.layout, model.receptionRule);
  const segment = new Memory(model.layout.bytes);
  for (const { slot, bytes } of recording.landed) {
    segment.bytes.set(bytes);
    channel.land(slot, segment, model.header.userOf(segment));
  }
  for (const { slot, user } of recording.jammed) channel.medium.jam(slot, user);
  const slots = channel.medium.census();
  let delivered = 0;
  const sink = { deliver: () => delivered++, discard() {}, fault() {} };
  const iterations = new Decoder(model, model.maxUsers, sink)
    .start(channel.wall, frame)
    .decodeUpTo(model.slots, model.maxIterations);
  return summaryOf({ frame, index: frame, offered: model.maxUsers, delivered, iterations, slots });
}

/** `tamper` may change the recording before it is decoded. */
export function traceOf(keys, tamper = (_recording, _model) => {}) {
  const model = modelOf(keys);
  const recording = recordingOf(model);
  tamper(recording, model);
  return traceFrame(model, decodedSummary(model, recording), recording);
}

/** A playground link in which user 0 is clear, and users 1 and 2 are a stopping set. */
export const STUCK = "scheme=x^2&slots=6&burst=0:0:0,1&burst=1:0:2,3&burst=2:0:2,3";

export const MARKUP = '</script><img src="x" onerror="alert(1)"><b>bold</b>';

/** k = 2. Users 0 to 2 are delivered in two rounds, and users 3 and 4 are a stopping set. */
export const LESSON = {
  scheme: "0.6*[110,011] + 0.4*[1100,0111]",
  slots: 12,
  clock: "lockstep",
  script: [
    { slots: [0, 3, 5], message: MARKUP },
    { slots: [3, 6, 1, 8], message: "second" },
    { slots: [2, 6, 7], message: "third" },
    { slots: [9, 10, 8], message: "fourth" },
    { slots: [9, 10, 11], message: "fifth" },
  ],
};

/** The users' powers are 19.9, 13.7, 7.8, 5.9 and 1.7 dB, and each needs 3 dB. */
export const NEAR_FAR = parse(readFileSync(join(ROOT, "config/labs/near-far.yaml"), "utf8"));

export function scenarioFile(keys) {
  const path = join(scratch(), "scenario.json");
  writeFileSync(path, JSON.stringify(keys));
  return path;
}
