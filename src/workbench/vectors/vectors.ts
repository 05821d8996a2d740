// Test vectors: every step from a seed to the bytes on the air, and whole frames with what they decode to.

import { keysHonouredBy } from "../../experiment/scenario/for-command.js";
import { isDefault } from "../../experiment/scenario/keys.js";
import { limitHooks } from "../../experiment/scenario/modules.js";
import { type Code, rowsOf } from "../../model/codes/code.js";
import { generatorColumn } from "../../model/codes/local-code.js";
import { hasRandomCodes, listCodes } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import { groupsOf, pick, range, sumOver } from "../../model/common/lists.js";
import { grouped, hex } from "../../model/common/text.js";
import { CHECKSUMS, type CrcParameters } from "../../model/format/checksum.js";
import { type HeaderField, Pointer, slotsOf } from "../../model/format/header.js";
import { keyedSeed, Pointers, pointerList } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import {
  channelsOf,
  decode,
  type EncodedBurst,
  encode,
  messageOf,
  type Segment,
  xorOf,
} from "./reference.js";

/** Bytes are lower-case hex. */
export interface BurstVector {
  frame: number;
  user: number;
  code: number;
  seed: number;
  /** Only if frames are not synchronous. */
  start?: number;
  /** What the generator starts from. Null if the header lists the slots and the matrix is fixed. */
  generatorSeed: number | null;
  slots: number[];
  /** Null for an MDS code, whose matrix is in `codes`. */
  rows: string[] | null;
  message: string;
  burst: string;
  header: string;
  /** Segment j goes in `slots[j]`. */
  segments: string[];
}

interface FrameVector {
  load: number;
  /** Only if classes have schemes of their own: the id past each class's last user. */
  classEnds?: readonly number[];
  frame: number;
  bursts: BurstVector[];
  /** The slots that are not idle, with the number of their segments and their XOR. */
  superposed: { slot: number; count: number; bytes: string }[];
  expected: Record<"idle" | "clean" | "collided" | "iterations", number> &
    Record<"delivered" | "lost", number[]>;
}

export interface Vectors {
  format: string;
  scenario: object;
  layout: {
    k: number;
    headerBytes: number;
    payloadBytes: number;
    segmentBytes: number;
    fields: readonly HeaderField[];
    /** Only for a CRC that is given by its catalogue name or its parameters. */
    crc?: CrcParameters | null;
  };
  /** Only an MDS code has a `matrix`. */
  codes: { weight: number; matrix?: string[] }[];
  /** With `classEnds`: for each class, a weight for each code. */
  classWeights?: readonly (readonly number[])[];
  /** Empty if a slot rule leaves the generator nothing to draw. */
  generator: { seed: number; outputs: number[] }[];
  /** Only those of a slot rule have a `user` and a `frame`. */
  pointers: { seed: number; frameSlots: number; slots: number[]; user?: number; frame?: number }[];
  bursts: BurstVector[];
  frames: FrameVector[];
}

const MAX_SEGMENT_BYTES = 2 ** 25;
const GENERATOR_OUTPUTS = 8;
/** The ends of the range, the sign bit, and a seed whose four bytes differ. */
const SEEDS = [0, 1, 0x01020304, 0x80000000, 0xffffffff];
const FRAME_SIZES = [1000, 2 ** 20];
/** `scenario` has these keys only if they are not at their defaults, so that a new key changes no stored vectors. */
const OPTIONAL_KEYS =
  "framing carriers segmentCrc burstHeader classes header headerOrder slotRule seedPolicy".split(" ");

/** In a design of the user's own, the sign bit is that of the seed field. A seed policy picks the seeds itself. */
function edgeSeed(
  { scenario: { header, slotRule, seedBits }, seedPolicy }: Model,
  user: number,
  frame: number,
): number {
  const seed = SEEDS[frame % SEEDS.length];
  return (
    seedPolicy?.(user, frame) ?? ((header || slotRule) && seed === 2 ** 31 ? seed >>> (32 - seedBits) : seed)
  );
}

function burstVector(model: Model, frame: number, pointer: Pointer, encoded: EncodedBurst): BurstVector {
  const { layout, scenario, scheme, header } = model;
  const { user, code, seed, start } = pointer;
  const { message, burst, segments } = encoded;
  const generatorSeed = scenario.keyed ? keyedSeed(seed, user, frame) >>> 0 : seed;
  const columns = segments.map(({ column }) => column);
  return {
    frame,
    user,
    code,
    seed,
    ...(header.hasStart && { start }),
    generatorSeed: scenario.pointers === "seed" || hasRandomCodes(scheme) ? generatorSeed : null,
    slots: slotsOf(pointer),
    rows: scheme.codes[code].code.isReedSolomon ? null : rowsOf(columns, layout.k),
    message,
    burst,
    header: segments[0].bytes.slice(0, 2 * layout.headerBytes),
    segments: segments.map(({ bytes }) => bytes),
  };
}

/** Each code and each edge seed at least once, with the lowest and highest users and short messages. */
function edgeCases(model: Model): BurstVector[] {
  const { scheme, scenario } = model;
  const pointers = new Pointers(model, scenario.seed);
  const highestUser = 2 ** scenario.userBits - 1;
  const users = [0, highestUser, 0x01020304 % (highestUser + 1)];
  const lengths = [scenario.burstBytes, 0, 1, scenario.burstBytes - 1];
  return Array.from({ length: Math.max(SEEDS.length, scheme.codes.length) }, (_, at) => {
    const [user, code] = [users[at % users.length], at % scheme.codes.length];
    const pointer = pointers.inFrame(at).draw(user, new Pointer(), code, edgeSeed(model, user, at));
    const message = messageOf(model, at, user).subarray(0, lengths[at % lengths.length]);
    return burstVector(model, at, pointer, encode(model, pointer, message));
  });
}

/** The users draw what they would in this frame of a run. No other frame has bursts. */
function frameVector(model: Model, point: number, frame: number): FrameVector {
  const { load, users, classEnds } = model.points[point];
  const [pointers, pointer] = [new Pointers(model, model.scenario.seed).inFrame(frame, point), new Pointer()];
  const all = range(users);
  const segments: Segment[] = [];
  const bursts = all.map((user) => {
    pointers.draw(user, pointer);
    const encoded = encode(model, pointer, messageOf(model, frame, user));
    segments.push(...encoded.segments);
    return burstVector(model, frame, pointer, encoded);
  });
  const superposed = groupsOf(segments, ({ slot }) => slot)
    .map((sent) => ({ slot: sent[0].slot, count: sent.length, bytes: xorOf(sent) }))
    .sort((a, b) => a.slot - b.slot);
  const channels = channelsOf(model, frame, segments);
  const [idle, clean, collided] = (["idle", "clean", "collided"] as const).map((kind) =>
    sumOver(channels, (channel) => channel.medium.census()[kind]),
  );
  const [decoded, iterations] = decode(model, frame, users, channels);
  const [delivered, lost] = [true, false].map((wanted) => all.filter((user) => decoded.has(user) === wanted));
  const expected = { idle, clean, collided, iterations, delivered, lost };
  return { load, ...(model.classCodes && { classEnds }), frame, bursts, superposed, expected };
}

function framesFor({ scenario: { frames }, points, scheme, layout }: Model): number {
  if (frames === null) throw new InputError("vectors needs a number of --frames");
  const segments = (frames * sumOver(points, ({ users }) => users) * scheme.k) / scheme.rate;
  if (segments * layout.bytes <= MAX_SEGMENT_BYTES) return frames;
  throw new InputError(
    `these frames contain more than the limit of ${grouped(MAX_SEGMENT_BYTES)} bytes of segments: lower --frames or --slots`,
  );
}

/** A generator matrix over GF(256), each row in hex. */
function matrixOf(code: Code): string[] {
  const columns = Array.from({ length: code.n }, (_, point) => generatorColumn(code, point));
  return Array.from({ length: code.k }, (_, row) => hex(Uint8Array.from(columns, (column) => column[row])));
}

/** A slot rule may support only one frame size and seed width, so its vectors are taken from the bursts. */
function pointerVectors(
  { scenario, scheme, slots, generator, header }: Model,
  bursts: BurstVector[],
): Vectors["pointers"] {
  if (scenario.slotRule)
    return (header.hasStart || scenario.pointers === "explicit" ? [] : bursts).map((burst) => ({
      seed: burst.generatorSeed ?? 0,
      frameSlots: slots,
      ...pick(burst, ["slots", "user", "frame"]),
    }));
  // A frame no longer than the code makes the generator repeat slots, which must be skipped.
  return [...new Set([scheme.maxLength, slots, ...FRAME_SIZES])].flatMap((frameSlots) =>
    SEEDS.map((seed) => ({
      seed,
      frameSlots,
      slots: pointerList(seed, frameSlots, scheme.maxLength, generator),
    })),
  );
}

export function testVectors(model: Model): Vectors {
  const { scenario, scheme, layout, generator, points, watches } = model;
  const frames = framesFor(model);
  const bursts = limitHooks(watches, () => edgeCases(model));
  const shown = keysHonouredBy("vectors").filter(
    (key) => !OPTIONAL_KEYS.includes(key) || !isDefault(scenario, key),
  );
  return {
    format: "csa-vectors/1",
    scenario: pick(scenario, shown),
    layout: {
      ...pick(layout, ["k", "headerBytes", "payloadBytes"]),
      segmentBytes: layout.bytes,
      fields: model.header.fields,
      ...(!(String(scenario.segmentCrc) in CHECKSUMS) && { crc: layout.check.parameters }),
    },
    codes: listCodes(scheme).map((listed, at) =>
      listed.mds ? { ...listed, matrix: matrixOf(scheme.codes[at].code) } : listed,
    ),
    ...(model.classCodes && { classWeights: model.classCodes.weights }),
    generator: (scenario.slotRule && !hasRandomCodes(scheme) ? [] : SEEDS).map((seed) => {
      generator.seed(seed);
      return { seed, outputs: Array.from({ length: GENERATOR_OUTPUTS }, () => generator.next()) };
    }),
    pointers: pointerVectors(model, bursts),
    bursts,
    frames: points.flatMap((_, point) =>
      Array.from({ length: frames }, (_, frame) =>
        limitHooks(watches, () => frameVector(model, point, frame)),
      ),
    ),
  };
}
