// The reference encoder, channel and decoder for test vectors and exams. Bytes are in hex.

import { Channel } from "../../model/channel/channel.js";
import type { SlotCensus } from "../../model/channel/medium.js";
import { Draws, Purpose } from "../../model/common/draws.js";
import { range, sumOver } from "../../model/common/lists.js";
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
  readonly bytes: string;
}

export interface EncodedBurst {
  readonly message: string;
  readonly burst: string;
  readonly segments: readonly Segment[];
}

export interface BurstInput {
  readonly pointer: Pointer;
  readonly message: Uint8Array;
  readonly kind?: number;
  readonly age?: number;
  /** Changes the finished burst, which is then sent in segments with correct CRCs. */
  readonly damage?: (burst: Burst) => void;
}

/** Slots are counted before cancellation. `iterations` counts those that made progress. */
export type Decoded = SlotCensus & { iterations: number; delivered: number[]; lost: number[] };

/** Random bytes from the run's seed. By default there are `burstBytes` of them. */
export function messageOf({ scenario }: Model, frame: number, user: number, length?: number): Uint8Array {
  const draws = new Draws(scenario.seed, Purpose.payload).inFrame(frame);
  return new Uint8Array(length ?? scenario.burstBytes).map((_, at) => 256 * draws.uniformAt(user, at));
}

export function encode(model: Model, input: BurstInput): EncodedBurst {
  const { pointer, message, kind = BurstKind.message, age = 0, damage } = input;
  const burst = burstFor(model.layout);
  burst.write(kind, age, message);
  damage?.(burst);
  const placed = new SegmentEncoder(model).encode(pointer, burst);
  const segments = placed.map(({ slot, bytes }) => ({ user: pointer.user, slot, bytes: hex(bytes) }));
  return { message: hex(burst.message), burst: hex(burst.bytes.subarray(0, burst.size)), segments };
}

/** A frame's channel with these segments in it. Unless frames are synchronous, the next frame's channel follows. */
function channelsOf(model: Model, frame: number, segments: readonly Segment[]): Channel[] {
  const { slots, layout, receptionRule, header } = model;
  const frames = header.hasStart ? [frame, frame + 1] : [frame];
  const channels = frames.map((each) => new Channel(slots, layout, receptionRule).start(each));
  const memory = new Memory(layout.bytes);
  for (const { user, slot, bytes } of segments) {
    memory.bytes.set(Buffer.from(bytes, "hex"));
    channels[Math.floor(slot / slots)].land(slot % slots, memory, user);
  }
  return channels;
}

/** Decodes a frame with the receiver's channel and decoder. `users` is the number of users that sent. */
export function decode(model: Model, frame: number, users: number, segments: readonly Segment[]): Decoded {
  const decoded = new Set<number>();
  const sink = { deliver: (user: number) => decoded.add(user), discard: () => {}, fault: () => {} };
  // The memory is long enough that no slot is forgotten.
  const scenario = { ...model.scenario, memory: 2 };
  const loop = new FrameLoop({ ...model, decodesSlots: model.header.hasStart, scenario });
  let previous: Decoder | null = null;
  const channels = channelsOf(model, frame, segments);
  const census = { idle: 0, clean: 0, collided: 0 };
  for (const { medium } of channels) medium.census(0, model.slots, census);
  const iterations = sumOver(channels, ({ wall, medium }) => {
    const isTail = previous !== null;
    previous = new Decoder(model, users, sink).start(wall, frame + Number(isTail), previous);
    const outcome = loop.begin({ frame, point: 0, index: frame, access: 1 }, medium, previous, isTail);
    loop.closeSlots(model.slots);
    return outcome.iterations;
  });
  const lost = range(users).filter((user) => !decoded.has(user));
  return { ...census, iterations, delivered: [...decoded].sort((a, b) => a - b), lost };
}
