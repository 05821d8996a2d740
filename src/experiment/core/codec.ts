// Bursts, headers and segments as plain bytes. Every result is a copy that the caller may keep.

import { MAX_LENGTH } from "../../model/codes/code.js";
import { InputError, type WarningOptions } from "../../model/common/errors.js";
import { plural } from "../../model/common/text.js";
import { BurstKind } from "../../model/format/burst.js";
import { appendCheck } from "../../model/format/checksum.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { viewOf } from "../../model/format/memory.js";
import { drawScripted, MAX_SLOTS, Pointers, pointerList } from "../../model/format/pointers.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import { MAX_USERS } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { listOf } from "../input/values.js";
import { createGenerator } from "../scenario/build-model.js";
import { readKey } from "../scenario/keys.js";
import { checkScriptedBurst } from "../scenario/script.js";
import {
  bytesIn,
  checkBuiltIn,
  type FrameKeys,
  fieldsOf,
  frameIn,
  frameModel,
  integerIn,
  pointerIn,
  segmentIn,
  warningsTo,
} from "./input.js";

export interface Header {
  user: number;
  /** An index into the scheme's codes. */
  code: number;
  seed: number;
  /** The burst's slots, in the order of its segments. */
  slots: number[];
  /** The segment's number within its burst. Only a `header` with a field `index` has it. */
  index?: number;
}

/** Missing fields are drawn as in a run with the same `seed` key. Only explicit pointers can list `slots`. */
export type HeaderInput = Pick<Header, "user"> & Partial<Header>;

export interface PlacedSegment {
  slot: number;
  bytes: Uint8Array;
}

export interface FrameOption {
  /** The frame's number, 0 by default. Draws and keyed headers depend on it. */
  frame?: number;
}

const HEADER_FIELDS = ["user", "code", "seed", "slots"] as const;

/**
 * The `length` distinct slots that a seed expands into, in a frame of `slots` slots.
 *
 * @example
 * slotsFromSeed({ seed: 1, slots: 100, length: 3 }); // [59, 22, 86]
 */
export function slotsFromSeed(input: {
  seed: number;
  slots: number;
  length: number;
  generator?: string;
}): number[] {
  const given = fieldsOf(input, ["seed", "slots", "length", "generator"]);
  const slots = integerIn("slots", given.slots, 1, MAX_SLOTS);
  const length = integerIn("length", given.length, 1, Math.min(slots, MAX_LENGTH));
  const generator = readKey("generator", given.generator ?? "tinymt32", "generator") as string;
  checkBuiltIn(generator);
  const seed = integerIn("seed", given.seed, 0, 2 ** 32 - 1);
  return pointerList(seed, slots, length, createGenerator(generator));
}

/**
 * Writes and reads the bytes that go on the air, in the format that the keys give.
 *
 * @example
 * const codec = new Codec({ scheme: "x^3", slots: 100 });
 * const segments = codec.encodeBurst({ user: 7, seed: 1, message: Uint8Array.of(42) });
 * segments.map(({ slot }) => slot); // [59, 22, 86]
 * codec.decodeSegment(segments[0].bytes).header.user; // 7
 */
export class Codec {
  readonly #model: Model;

  constructor(keys: FrameKeys = {}, options: WarningOptions = {}) {
    this.#model = frameModel(keys, warningsTo(fieldsOf(options, ["onWarning"]).onWarning));
  }

  /** Splits and encodes a message of at most `burstBytes` bytes, and returns each segment with its slot. */
  encodeBurst(input: HeaderInput & { message: Uint8Array }, options: FrameOption = {}): PlacedSegment[] {
    const { layout, scenario } = this.#model;
    const { message: given, ...fields } = fieldsOf(input, [...HEADER_FIELDS, "message"]);
    const message = bytesIn("message", given);
    if (message.length > scenario.burstBytes) {
      throw new InputError(
        `the message has ${plural(message.length, "byte")}, and burstBytes is ${scenario.burstBytes}`,
      );
    }
    const pointer = this.#draw(fields, options);
    const burst = burstFor(layout);
    burst.write(BurstKind.message, 0, message);
    return new SegmentEncoder(this.#model).encode(pointer, burst);
  }

  encodeHeader(header: HeaderInput, options: FrameOption = {}): Uint8Array {
    const { header: codec } = this.#model;
    const { index = 0, ...fields } = fieldsOf(header, [...HEADER_FIELDS, "index"]);
    const bytes = new Uint8Array(codec.bytes);
    const highest = 2 ** codec.bitsOf("index") - 1;
    codec.encode(this.#draw(fields, options), bytes, 0, integerIn("index", index, 0, highest));
    return bytes;
  }

  decodeHeader(bytes: Uint8Array, options: FrameOption = {}): Header {
    const model = this.#model;
    const pointer = pointerIn(model, bytesIn("header", bytes, model.header.bytes));
    if (!new Pointers(model).inFrame(frameOf(options)).expand(pointer))
      throw new InputError("the header names a code or slots that this format does not have");
    const { user, code, seed, index } = pointer;
    return { user, code, seed, slots: slotsOf(pointer), ...(model.header.bitsOf("index") > 0 && { index }) };
  }

  /** Puts a header before a payload, and a CRC after it. */
  encodeSegment(
    segment: { header: HeaderInput; payload: Uint8Array },
    options: FrameOption = {},
  ): Uint8Array {
    const { layout } = this.#model;
    const { header, payload } = fieldsOf(segment, ["header", "payload"]);
    const bytes = new Uint8Array(layout.bytes);
    bytes.set(this.encodeHeader(header as HeaderInput, options));
    bytes.set(bytesIn("payload", payload, layout.payloadBytes), layout.headerBytes);
    appendCheck(layout.check, viewOf(bytes), 0, layout.bytes);
    return bytes;
  }

  decodeSegment(bytes: Uint8Array, options: FrameOption = {}): { header: Header; payload: Uint8Array } {
    const { headerBytes, payloadBytes } = this.#model.layout;
    const segment = segmentIn(this.#model, bytes).bytes;
    return {
      header: this.decodeHeader(segment.subarray(0, headerBytes), options),
      payload: segment.slice(headerBytes, headerBytes + payloadBytes),
    };
  }

  #draw(given: Partial<Record<keyof Header, unknown>>, options: FrameOption): Pointer {
    const { scenario, scheme } = this.#model;
    const frame = frameOf(options);
    const optional = (name: "code" | "seed", count: number): number | undefined =>
      given[name] === undefined ? undefined : integerIn(name, given[name], 0, count - 1);
    const user = integerIn("user", given.user, 0, Math.min(2 ** scenario.userBits, MAX_USERS) - 1);
    const code = optional("code", scheme.codes.length);
    const seed = optional("seed", 2 ** scenario.seedBits);
    const slotOf = (slot: unknown): number => integerIn("slots", slot, 0, scenario.slots - 1);
    const slots = given.slots === undefined ? undefined : listOf(slotOf, MAX_LENGTH)(given.slots);
    const listed = scenario.pointers === "explicit" ? slots : undefined;
    checkScriptedBurst({ user, code, slots: listed }, this.#model);

    const pointer = new Pointer();
    const pointers = new Pointers(this.#model, scenario.seed).inFrame(frame);
    drawScripted({ user, code, seed, slots: listed }, this.#model, pointers, pointer);
    // A decoded header has its seed's slots, and may be encoded again as it is.
    if (slots && String(slots) !== String(slotsOf(pointer)))
      throw new InputError("these are not the seed's slots: listed slots need pointers: explicit");
    return pointer;
  }
}

function frameOf(options: FrameOption): number {
  return frameIn(fieldsOf(options, ["frame"]).frame);
}
