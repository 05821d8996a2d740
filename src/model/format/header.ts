// The header opens every segment, and is the same in all segments of a burst. The default is 8 bytes:
//
//   0               3       4                       8
//   +---------------+-------+-----------------------+
//   |     user      | code  |         seed          |
//   +---------------+-------+-----------------------+
//
// Unless frames are synchronous, the start of the burst's window follows.
import { MAX_LENGTH } from "../codes/code.js";
import { hasRandomCodes, type Scheme } from "../codes/scheme.js";
import type { Memory } from "./memory.js";
import { pack, unpackFirst } from "./msgpack.js";

export interface HeaderFormat {
  readonly userBits: number;
  readonly codeBits: number;
  readonly seedBits: number;
  /** Whether slots are drawn from the seed or listed in the header. */
  readonly pointers: "seed" | "explicit";
  readonly encoding: "packed" | "msgpack";
  /** Whether user id and frame number are mixed into the generator's seed. */
  readonly keyed: boolean;
  /** Any but "sync" adds the field `start`. */
  readonly framing?: string;
}

/** A burst's header, and what follows from it. One instance is filled again and again. */
export class Pointer {
  user = 0;
  code = 0;
  seed = 0;
  /** The slot after the one in which the burst arrived, from 1 to N. It is 0 in synchronous frames. */
  start = 0;
  /** The code's length n: how many of `slots` and `columns` are in use. */
  length = 0;
  readonly slots = new Int32Array(MAX_LENGTH);
  readonly columns = new Uint8Array(MAX_LENGTH);
}

/** The slots that are in use, in the order of the burst's segments. */
export function slotsOf({ slots, length }: Pointer): number[] {
  return Array.from(slots.subarray(0, length));
}

export interface HeaderField {
  /** "user", "code", "seed", "start", or "slot0", "slot1" and so on. */
  readonly name: string;
  readonly bits: number;
}

/** The width that holds every value below `count`. */
export function bitsFor(count: number): number {
  return count <= 1 ? 0 : 32 - Math.clz32(count - 1);
}

const START_FIELD = 3;

export class HeaderCodec {
  /** In wire order: user, code and seed, each possibly 0 bits wide, then any start and explicit slots. */
  readonly fields: readonly HeaderField[];
  readonly bytes: number;
  readonly hasStart: boolean;
  private readonly firstSlotField: number;
  private readonly widths: Uint8Array;
  private readonly values: Uint32Array;

  constructor(
    readonly format: HeaderFormat,
    scheme: Scheme,
    slots: number,
  ) {
    const explicit = format.pointers === "explicit";
    this.hasStart = (format.framing ?? "sync") !== "sync";
    this.firstSlotField = START_FIELD + Number(this.hasStart);
    const slotField = (_: unknown, index: number): HeaderField => ({
      name: `slot${index}`,
      bits: bitsFor(this.hasStart ? 2 * slots : slots),
    });
    this.fields = [
      { name: "user", bits: format.userBits },
      { name: "code", bits: format.codeBits },
      // Beside listed slots, only a random code's matrix needs a seed.
      { name: "seed", bits: explicit && !hasRandomCodes(scheme) ? 0 : format.seedBits },
      ...(this.hasStart ? [{ name: "start", bits: bitsFor(slots + 1) }] : []),
      ...Array.from({ length: explicit ? scheme.maxLength : 0 }, slotField),
    ];
    this.widths = Uint8Array.from(this.fields, ({ bits }) => bits);
    this.values = new Uint32Array(this.fields.length);
    this.bytes =
      format.encoding === "packed"
        ? Math.ceil(this.widths.reduce((sum, bits) => sum + bits) / 8)
        : pack(this.fields.map(({ bits }) => 2 ** bits - 1)).length;
  }

  encode(pointer: Pointer, target: Uint8Array, at: number): void {
    const { values } = this;
    values[0] = pointer.user;
    values[1] = pointer.code;
    values[2] = pointer.seed;
    if (this.hasStart) values[START_FIELD] = pointer.start;
    for (let index = 0; this.firstSlotField + index < values.length; index++) {
      values[this.firstSlotField + index] = index < pointer.length ? pointer.slots[index] : 0;
    }
    if (this.format.encoding === "packed") this.packBits(target, at);
    else target.fill(0, at, at + this.bytes).set(pack(Array.from(values)), at);
  }

  /** Fills user, code, seed, and any start and explicit slots. False if the bytes are not a header. */
  decode(source: Uint8Array, at: number, pointer: Pointer): boolean {
    if (this.format.encoding === "packed") this.unpackBits(source, at);
    else if (!this.unpackArray(source.subarray(at, at + this.bytes))) return false;
    const { values } = this;
    pointer.user = values[0];
    pointer.code = values[1];
    pointer.seed = values[2];
    if (this.hasStart) pointer.start = values[START_FIELD];
    for (let index = 0; this.firstSlotField + index < values.length; index++) {
      pointer.slots[index] = values[this.firstSlotField + index];
    }
    return true;
  }

  /** A segment's user id alone, or -1 if the segment opens with no header. */
  userOf(segment: Memory): number {
    const { encoding, userBits } = this.format;
    if (encoding === "packed") return userBits === 0 ? 0 : segment.view.getUint32(0) >>> (32 - userBits);
    return this.unpackArray(segment.bytes.subarray(0, this.bytes)) ? this.values[0] : -1;
  }

  private packBits(target: Uint8Array, start: number): void {
    const { widths, values } = this;
    let at = start;
    let held = 0;
    let heldBits = 0;
    for (let field = 0; field < widths.length; field++) {
      // At most 16 bits at a time, so that they fit beside what is held.
      for (let left = widths[field]; left > 0; ) {
        const taken = Math.min(left, 16);
        left -= taken;
        held = (held << taken) | ((values[field] >>> left) & ((1 << taken) - 1));
        for (heldBits += taken; heldBits >= 8; heldBits -= 8) target[at++] = held >>> (heldBits - 8);
      }
    }
    if (heldBits > 0) target[at] = held << (8 - heldBits);
  }

  private unpackBits(source: Uint8Array, start: number): void {
    const { widths, values } = this;
    let at = start;
    let held = 0;
    let heldBits = 0;
    for (let field = 0; field < widths.length; field++) {
      let value = 0;
      for (let left = widths[field]; left > 0; ) {
        const taken = Math.min(left, 16);
        left -= taken;
        for (; heldBits < taken; heldBits += 8) held = (held << 8) | source[at++];
        heldBits -= taken;
        value = (value << taken) | ((held >>> heldBits) & ((1 << taken) - 1));
      }
      values[field] = value;
    }
  }

  private unpackArray(bytes: Uint8Array): boolean {
    const array = unpackFirst(bytes);
    const fits = (value: unknown, field: number): boolean =>
      typeof value === "number" && value === value >>> 0 && value < 2 ** this.widths[field];
    if (!Array.isArray(array) || array.length !== this.values.length || !array.every(fits)) return false;
    this.values.set(array);
    return true;
  }
}
