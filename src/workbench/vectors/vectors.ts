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
import { type Decoded, decode, encode, messageOf } from "./reference.js";

/** Bytes are lower-case hex. */
export interface BurstVector extends Pick<Pointer, "user" | "code" | "seed"> {
  frame: number;
  /** Only if frames are not synchronous. */
  start?: number;
  /** The generator's seed. Null if the header lists the slots and the matrix is fixed. */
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
  /** Only if classes have schemes of their own: for each class, its last user id plus 1. */
  classEnds?: readonly number[];
  frame: number;
  bursts: BurstVector[];
  /** The slots that are not idle, with the number of their segments and their XOR. */
  superposed: { slot: number; count: number; bytes: string }[];
  expected: Decoded;
}

export interface Vectors {
  format: string;
  scenario: object;
  layout: Record<"k" | "headerBytes" | "payloadBytes" | "segmentBytes", number> & {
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

/** With a custom header or slot rule, the sign bit is the top bit of the seed field. */
function edgeSeed({ header, slotRule, seedBits }: Model["scenario"], index: number): number {
  const seed = SEEDS[index % SEEDS.length];
  return (header || slotRule) && seed === 2 ** 31 ? seed >>> (32 - seedBits) : seed;
}

function burstVector(model: Model, frame: number, pointer: Pointer, length?: number): BurstVector {
  const { layout, scenario, scheme, header } = model;
  const { user, code, seed, start } = pointer;
  const given = messageOf(model, frame, user, length);
  const { message, burst, segments } = encode(model, { pointer, message: given });
  const generatorSeed = scenario.keyed ? keyedSeed(seed, user, frame) >>> 0 : seed;
  const columns = Array.from(pointer.columns.subarray(0, pointer.length));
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
    const seed = model.seedPolicy?.(user, at) ?? edgeSeed(scenario, at);
    const pointer = pointers.inFrame(at).draw(user, new Pointer(), code, seed);
    return burstVector(model, at, pointer, lengths[at % lengths.length]);
  });
}

function xorOf(segments: readonly { bytes: string }[]): string {
  const buffers: Uint8Array[] = segments.map(({ bytes }) => Buffer.from(bytes, "hex"));
  return hex(buffers.reduce((total, bytes) => total.map((byte, at) => byte ^ bytes[at])));
}

/** The users draw the same as in this frame of a run. No other frame has bursts. */
function frameVector(model: Model, point: number, frame: number): FrameVector {
  const { load, users, classEnds } = model.points[point];
  const [pointers, pointer] = [new Pointers(model, model.scenario.seed).inFrame(frame, point), new Pointer()];
  const bursts = range(users).map((user) => burstVector(model, frame, pointers.draw(user, pointer)));
  const segments = bursts.flatMap(({ user, slots, segments }) =>
    segments.map((bytes, at) => ({ user, slot: slots[at], bytes })),
  );
  const superposed = groupsOf(segments, ({ slot }) => slot)
    .map((sent) => ({ slot: sent[0].slot, count: sent.length, bytes: xorOf(sent) }))
    .sort((a, b) => a.slot - b.slot);
  const expected = decode(model, frame, users, segments);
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
function pointerVectors(model: Model, bursts: BurstVector[]): Vectors["pointers"] {
  const { scenario, scheme, slots, generator, header } = model;
  if (scenario.slotRule)
    return (header.hasStart || scenario.pointers === "explicit" ? [] : bursts).map((burst) => ({
      seed: burst.generatorSeed ?? 0,
      frameSlots: slots,
      ...pick(burst, ["slots", "user", "frame"]),
    }));
  // A frame no longer than the code makes the generator repeat slots, which must be skipped.
  const length = scheme.maxLength;
  return [...new Set([length, slots, ...FRAME_SIZES])].flatMap((frameSlots) =>
    SEEDS.map((seed) => ({ seed, frameSlots, slots: pointerList(seed, frameSlots, length, generator) })),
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
      range(frames).map((frame) => limitHooks(watches, () => frameVector(model, point, frame))),
    ),
  };
}
