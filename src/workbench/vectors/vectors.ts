// Test vectors: every step from a seed to the bytes on the air, and whole frames with what they decode to.

import { keysHonouredBy } from "../../experiment/scenario/for-command.js";
import { KEYS } from "../../experiment/scenario/keys.js";
import { Channel } from "../../model/channel/channel.js";
import { type Code, rowsOf } from "../../model/codes/code.js";
import { generatorColumn } from "../../model/codes/local-code.js";
import { hasRandomCodes, listCodes } from "../../model/codes/scheme.js";
import { Draws, Purpose } from "../../model/common/draws.js";
import { InputError } from "../../model/common/errors.js";
import { hex } from "../../model/common/hex.js";
import { sumOver } from "../../model/common/sum.js";
import { grouped } from "../../model/common/text.js";
import { Decoder } from "../../model/decoder/decoder.js";
import { type Burst, BurstKind } from "../../model/format/burst.js";
import { Pointer } from "../../model/format/header.js";
import { Memory } from "../../model/format/memory.js";
import { keyedSeed, Pointers, pointerList } from "../../model/format/pointers.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import { FrameLoop } from "../../model/frames/frame-loop.js";
import type { Model } from "../../model/model.js";
import { pick } from "../header/formats.js";
import { superpose } from "./superposed.js";
import type { BurstVector, FrameVector, Vectors } from "./vector-types.js";

const MAX_SEGMENT_BYTES = 2 ** 25;
const GENERATOR_OUTPUTS = 8;
/** The ends of the range, the sign bit, and a seed whose four bytes differ. */
const SEEDS = [0, 1, 0x01020304, 0x80000000, 0xffffffff];
const FRAME_SIZES = [1000, 2 ** 20];

class VectorWriter {
  private readonly pointers: Pointers;
  private readonly encoder: SegmentEncoder;
  private readonly payloads: Draws;
  private readonly pointer = new Pointer();
  private readonly burst: Burst;
  private readonly segment: Memory;

  constructor(private readonly model: Model) {
    this.pointers = new Pointers(model, model.scenario.seed);
    this.encoder = new SegmentEncoder(model);
    this.payloads = new Draws(model.scenario.seed, Purpose.payload);
    this.burst = burstFor(model.layout);
    this.segment = new Memory(model.layout.bytes);
  }

  /** Each code and each edge seed at least once, with the lowest and highest users and short messages. */
  edgeCases(): BurstVector[] {
    const { scheme, scenario } = this.model;
    const highestUser = 2 ** scenario.userBits - 1;
    const users = [0, highestUser, 0x01020304 % (highestUser + 1)];
    const lengths = [scenario.burstBytes, 0, 1, scenario.burstBytes - 1];
    return Array.from({ length: Math.max(SEEDS.length, scheme.codes.length) }, (_, at) => {
      this.pointer.user = users[at % users.length];
      this.pointer.code = at % scheme.codes.length;
      this.pointers.inFrame(at).drawFrom(SEEDS[at % SEEDS.length], this.pointer);
      return this.encode(at, lengths[at % lengths.length]);
    });
  }

  /** The users draw what they would in this frame of a run. No other frame has bursts. */
  frame(frame: number, users: number): FrameVector {
    const { model } = this;
    const channels = (model.header.hasStart ? [frame, frame + 1] : [frame]).map((each) =>
      new Channel(model.slots, model.layout, model.receptionRule).start(each),
    );
    const bursts = Array.from({ length: users }, (_, user) => {
      this.pointers.inFrame(frame).draw(user, this.pointer);
      return this.encode(frame, model.scenario.burstBytes, channels);
    });
    const censuses = channels.map((channel) => channel.census());
    const [idle, clean, collided] = (["idle", "clean", "collided"] as const).map((kind) =>
      sumOver(censuses, (census) => census[kind]),
    );
    const decoded = new Set<number>();
    const sink = { deliver: (user: number) => decoded.add(user), discard: () => {}, fault: () => {} };
    // The memory is long enough that no slot is forgotten.
    const loop = new FrameLoop({
      ...model,
      decodesSlots: model.header.hasStart,
      scenario: { ...model.scenario, memory: 2 },
    });
    let previous: Decoder | null = null;
    const iterations = sumOver(channels, (channel) => {
      const isTail = previous !== null;
      previous = new Decoder(model, users, sink).start(channel.wall, frame + Number(isTail), previous);
      const outcome = loop.begin(
        { frame, point: 0, index: frame, access: 1 },
        channel.medium,
        previous,
        isTail,
      );
      loop.closeSlots(model.slots);
      return outcome.iterations;
    });
    const all = bursts.map(({ user }) => user);
    const [delivered, lost] = [true, false].map((wanted) =>
      all.filter((user) => decoded.has(user) === wanted),
    );
    const superposed = superpose(bursts);
    return { frame, bursts, superposed, expected: { idle, clean, collided, iterations, delivered, lost } };
  }

  private encode(frame: number, messageBytes: number, channels: readonly Channel[] = []): BurstVector {
    const { pointer, burst, segment } = this;
    const { layout, scenario, scheme } = this.model;
    const { user, code, seed, length } = pointer;
    const draws = this.payloads.inFrame(frame);
    const message = Uint8Array.from({ length: messageBytes }, (_, at) => 256 * draws.uniformAt(user, at));
    burst.write(BurstKind.message, 0, message);
    this.encoder.load(pointer, burst);
    const slots = Array.from(pointer.slots.subarray(0, length));
    const columns = Array.from(pointer.columns.subarray(0, length));
    const segments = columns.map((column, at) => {
      this.encoder.write(column, segment.view, 0);
      channels[Math.floor(slots[at] / scenario.slots)]?.land(slots[at] % scenario.slots, segment, user);
      return hex(segment.bytes.subarray(0, layout.bytes));
    });
    const generatorSeed = scenario.keyed ? keyedSeed(seed, user, frame) >>> 0 : seed;
    return {
      frame,
      user,
      code,
      seed,
      ...(this.model.header.hasStart && { start: pointer.start }),
      generatorSeed: scenario.pointers === "seed" || hasRandomCodes(scheme) ? generatorSeed : null,
      slots,
      rows: scheme.codes[code].code.isReedSolomon ? null : rowsOf(columns, layout.k),
      message: hex(burst.message),
      burst: hex(burst.bytes.subarray(0, burst.size)),
      header: segments[0].slice(0, 2 * layout.headerBytes),
      segments,
    };
  }
}

function framesFor({ scenario: { frames }, points, scheme, layout }: Model): number {
  if (frames === null) throw new InputError("vectors needs a number of --frames");
  const segments = (frames * sumOver(points, ({ users }) => users) * scheme.k) / scheme.rate;
  if (segments * layout.bytes <= MAX_SEGMENT_BYTES) return frames;
  throw new InputError(
    `these frames hold more than the limit of ${grouped(MAX_SEGMENT_BYTES)} bytes of segments: lower --frames or --slots`,
  );
}

/** A generator matrix over GF(256), each row in hex. */
function matrixOf(code: Code): string[] {
  const columns = Array.from({ length: code.n }, (_, point) => generatorColumn(code, point));
  return Array.from({ length: code.k }, (_, row) => hex(Uint8Array.from(columns, (column) => column[row])));
}

export function testVectors(model: Model): Vectors {
  const { scenario, scheme, layout, generator, points } = model;
  const frames = framesFor(model);
  const writer = new VectorWriter(model);
  const length = scheme.maxLength;
  const isShown = (key: keyof typeof KEYS): boolean =>
    !["framing", "carriers", "segmentCrc", "burstHeader"].includes(key) ||
    scenario[key] !== KEYS[key].initial;
  return {
    format: "csa-vectors/1",
    scenario: pick(scenario, keysHonouredBy("vectors").filter(isShown)),
    layout: {
      ...pick(layout, ["k", "headerBytes", "payloadBytes"]),
      segmentBytes: layout.bytes,
      fields: model.header.fields,
    },
    codes: listCodes(scheme).map((listed, at) =>
      listed.mds ? { ...listed, matrix: matrixOf(scheme.codes[at].code) } : listed,
    ),
    generator: SEEDS.map((seed) => {
      generator.seed(seed);
      return { seed, outputs: Array.from({ length: GENERATOR_OUTPUTS }, () => generator.next()) };
    }),
    // A frame no longer than the code makes the generator repeat slots, which must be skipped.
    pointers: [...new Set([length, model.slots, ...FRAME_SIZES])].flatMap((frameSlots) =>
      SEEDS.map((seed) => ({ seed, frameSlots, slots: pointerList(seed, frameSlots, length, generator) })),
    ),
    bursts: writer.edgeCases(),
    frames: points.flatMap(({ users, load }) =>
      Array.from({ length: frames }, (_, frame) => ({ load, ...writer.frame(frame, users) })),
    ),
  };
}
