// The reference encoder, channel and decoder for test vectors and exams. Bytes are in hex.

import { Channel } from "../../model/channel/channel.js";
import { Draws, Purpose } from "../../model/common/draws.js";
import { sumOver } from "../../model/common/lists.js";
import { hex } from "../../model/common/text.js";
import { Decoder } from "../../model/decoder/decoder.js";
import { type Burst, BurstKind } from "../../model/format/burst.js";
import type { Pointer } from "../../model/format/header.js";
import { Memory } from "../../model/format/memory.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import { FrameLoop } from "../../model/frames/frame-loop.js";
import type { Model } from "../../model/model.js";

export interface Segment {
  readonly user: number;
  readonly slot: number;
  readonly column: number;
  readonly bytes: string;
}

export interface EncodedBurst {
  readonly message: string;
  readonly burst: string;
  readonly segments: readonly Segment[];
}

export interface BurstOptions {
  readonly kind?: number;
  readonly age?: number;
  readonly damage?: (burst: Burst) => void;
}

export function messageOf({ scenario }: Model, frame: number, user: number): Uint8Array {
  const draws = new Draws(scenario.seed, Purpose.payload).inFrame(frame);
  return Uint8Array.from({ length: scenario.burstBytes }, (_, at) => 256 * draws.uniformAt(user, at));
}

/** `damage` changes the finished burst, which is then sent in segments with correct CRCs. */
export function encode(
  model: Model,
  pointer: Pointer,
  message: Uint8Array,
  { kind = BurstKind.message, age = 0, damage }: BurstOptions = {},
): EncodedBurst {
  const burst = burstFor(model.layout);
  burst.write(kind, age, message);
  damage?.(burst);
  const segments = new SegmentEncoder(model).encode(pointer, burst).map(({ slot, bytes }, at) => ({
    user: pointer.user,
    slot,
    column: pointer.columns[at],
    bytes: hex(bytes),
  }));
  return { message: hex(burst.message), burst: hex(burst.bytes.subarray(0, burst.size)), segments };
}

export function xorOf(segments: readonly Segment[]): string {
  const buffers: Uint8Array[] = segments.map(({ bytes }) => Buffer.from(bytes, "hex"));
  return hex(buffers.reduce((total, bytes) => total.map((byte, at) => byte ^ bytes[at])));
}

export function memoryOf({ bytes }: Segment): Memory {
  const memory = new Memory(bytes.length / 2);
  memory.bytes.set(Buffer.from(bytes, "hex"));
  return memory;
}

/** The channel of a frame in which these segments have landed and, unless frames are synchronous, that of its tail. */
export function channelsOf(model: Model, frame: number, segments: readonly Segment[]): Channel[] {
  const { slots, layout, receptionRule, header } = model;
  const frames = header.hasStart ? [frame, frame + 1] : [frame];
  const channels = frames.map((each) => new Channel(slots, layout, receptionRule).start(each));
  for (const each of segments)
    channels[Math.floor(each.slot / slots)].land(each.slot % slots, memoryOf(each), each.user);
  return channels;
}

/** Returns the delivered users in order, and the number of iterations that made progress. */
export function decode(
  model: Model,
  frame: number,
  users: number,
  channels: readonly Channel[],
): [Set<number>, number] {
  const decoded = new Set<number>();
  const sink = { deliver: (user: number) => decoded.add(user), discard: () => {}, fault: () => {} };
  // The memory is long enough that no slot is forgotten.
  const scenario = { ...model.scenario, memory: 2 };
  const loop = new FrameLoop({ ...model, decodesSlots: model.header.hasStart, scenario });
  let previous: Decoder | null = null;
  const rounds = sumOver(channels, ({ wall, medium }) => {
    const isTail = previous !== null;
    previous = new Decoder(model, users, sink).start(wall, frame + Number(isTail), previous);
    const outcome = loop.begin({ frame, point: 0, index: frame, access: 1 }, medium, previous, isTail);
    loop.closeSlots(model.slots);
    return outcome.iterations;
  });
  return [decoded, rounds];
}
