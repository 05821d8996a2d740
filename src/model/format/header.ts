// Every segment starts with the header. It is a list of fields, and by default these 8 bytes:
//
//   0               3       4                       8
//   +---------------+-------+-----------------------+
//   |     user      | code  |         seed          |
//   +---------------+-------+-----------------------+
//
// The start of the burst's window and its listed slots follow, if the format has them. All segments of a burst have
// the same header, apart from a field `index`.
import { MAX_LENGTH } from "../codes/code.js";
import { hasRandomCodes, type Scheme } from "../codes/scheme.js";
import type { Memory } from "./memory.js";
import { pack, unpackFirst } from "./msgpack.js";

export interface HeaderField {
  /** A role, "start", "slot0", "slot1" and so on, or any other name for a field that is only carried. */
  readonly name: string;
  readonly bits: number;
  /** Makes the field a constant, which the receiver checks. */
  readonly value?: number;
}

/** The scenario key that sets the width of each role but `index`. */
export const WIDTH_KEYS = { user: "userBits", code: "codeBits", seed: "seedBits" } as const;

export interface HeaderFormat {
  /** Custom fields, in place of user, code and seed. */
  readonly header?: readonly HeaderField[] | null;
  readonly headerOrder?: "big" | "little";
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

/** A burst's header fields, and the slots and matrix that they point to. Hot loops reuse one instance. */
export class Pointer {
  user = 0;
  code = 0;
  seed = 0;
  /** The slot after the one in which the burst arrived, from 1 to N. It is 0 in synchronous frames. */
  start = 0;
  /** The number within its burst of the segment that was decoded last. It is 0 if the header has no `index`. */
  index = 0;
  /** The code's length n: how many of `slots` and `columns` are in use. */
  length = 0;
  readonly slots = new Int32Array(MAX_LENGTH);
  readonly columns = new Uint8Array(MAX_LENGTH);
}

/** The slots that are in use, in the order of the burst's segments. */
export function slotsOf({ slots, length }: Pointer): number[] {
  return Array.from(slots.subarray(0, length));
}

/** The number of bits needed for the values below `count`. */
export function bitsFor(count: number): number {
  return count <= 1 ? 0 : 32 - Math.clz32(count - 1);
}

/** The format's own fields, or else the default ones, with the widths that its keys give. */
export function fieldsIn(format: HeaderFormat): HeaderField[] {
  const fields = format.header ?? Object.keys(WIDTH_KEYS).map((name) => ({ name, bits: 0 }));
  return fields.map((field) =>
    Object.hasOwn(WIDTH_KEYS, field.name)
      ? { ...field, bits: format[WIDTH_KEYS[field.name as keyof typeof WIDTH_KEYS]] }
      : field,
  );
}

export class HeaderCodec {
  /** In wire order. A field may be 0 bits wide. */
  readonly fields: readonly HeaderField[];
  readonly bytes: number;
  readonly hasStart: boolean;
  private readonly isLittleEndian: boolean;
  /** The index of each role in `values`. A role that the header lacks uses the spare entry at the end. */
  private readonly places: Record<"user" | "code" | "seed" | "index" | "start" | "slot0", number>;
  /** The places of the constants, and of the other fields without a role, which our transmitters leave at 0. */
  private readonly constants: number[];
  private readonly carried: number[];
  private readonly widths: Uint8Array;
  private readonly values: Uint32Array;
  private readonly opensWithUser: boolean;

  constructor(
    readonly format: HeaderFormat,
    scheme: Scheme,
    slots: number,
  ) {
    const explicit = format.pointers === "explicit";
    this.hasStart = (format.framing ?? "sync") !== "sync";
    this.isLittleEndian = format.headerOrder === "little";
    const slotField = (_: unknown, index: number): HeaderField => ({
      name: `slot${index}`,
      bits: bitsFor(this.hasStart ? 2 * slots : slots),
    });
    // With listed slots, only a random code's matrix needs a seed. A custom header keeps its layout.
    const own = fieldsIn(
      explicit && !hasRandomCodes(scheme) && !format.header ? { ...format, seedBits: 0 } : format,
    );
    const fields = [
      ...own,
      ...(this.hasStart ? [{ name: "start", bits: bitsFor(slots + 1) }] : []),
      ...Array.from({ length: explicit ? scheme.maxLength : 0 }, slotField),
    ];
    const [user, code, seed, index, start, slot0] = ["user", "code", "seed", "index", "start", "slot0"].map(
      (role) => (fields.findIndex(({ name }) => name === role) + fields.length + 1) % (fields.length + 1),
    );
    this.fields = fields;
    this.places = { user, code, seed, index, start, slot0 };
    this.carried = [...own.keys()].filter((place) => ![user, code, seed, index].includes(place));
    this.constants = this.carried.filter((place) => own[place].value !== undefined);
    this.widths = Uint8Array.from(fields, ({ bits }) => bits);
    this.values = new Uint32Array(fields.length + 1);
    this.opensWithUser = !format.header && !this.isLittleEndian && format.encoding === "packed";
    this.bytes =
      format.encoding === "packed"
        ? Math.ceil(this.widths.reduce((sum, bits) => sum + bits) / 8)
        : pack(fields.map(({ bits }) => 2 ** bits - 1)).length;
  }

  /** 0 if the header has no such field. */
  bitsOf(name: string): number {
    return this.fields.find((field) => field.name === name)?.bits ?? 0;
  }

  /** `index` is the segment's number within its burst. */
  encode(pointer: Pointer, target: Uint8Array, at: number, index: number = 0): void {
    const { values, places, carried, fields } = this;
    values[places.user] = pointer.user;
    values[places.code] = pointer.code;
    values[places.seed] = pointer.seed;
    values[places.index] = index;
    values[places.start] = pointer.start;
    for (let each = 0; each < carried.length; each++)
      values[carried[each]] = fields[carried[each]].value ?? 0;
    for (let slot = 0; places.slot0 + slot < fields.length; slot++)
      values[places.slot0 + slot] = slot < pointer.length ? pointer.slots[slot] : 0;
    this.write(target, at);
  }

  /** Fills user, code, seed, and any index, start and explicit slots. False if the bytes are not a header. */
  decode(source: Uint8Array, at: number, pointer: Pointer): boolean {
    if (!this.read(source, at) || !this.hasRightConstants()) return false;
    const { values, places, fields } = this;
    pointer.user = values[places.user];
    pointer.code = values[places.code];
    pointer.seed = values[places.seed];
    pointer.index = values[places.index];
    if (this.hasStart) pointer.start = values[places.start];
    for (let slot = 0; places.slot0 + slot < fields.length; slot++)
      pointer.slots[slot] = values[places.slot0 + slot];
    return true;
  }

  /** A segment's user id alone, or -1 if the segment does not start with a valid header. */
  userOf(segment: Memory): number {
    const { userBits } = this.format;
    if (this.opensWithUser) return userBits === 0 ? 0 : segment.view.getUint32(0) >>> (32 - userBits);
    return this.read(segment.bytes, 0) && this.hasRightConstants() ? this.values[this.places.user] : -1;
  }

  /** The value of each field, even of a constant that is wrong. Null if the bytes are not the format's MessagePack. */
  valuesOf(source: Uint8Array, at: number = 0): number[] | null {
    return this.read(source, at) ? Array.from(this.values.subarray(0, -1)) : null;
  }

  /** The inverse of `valuesOf`. */
  bytesOf(values: readonly number[]): Uint8Array {
    const bytes = new Uint8Array(this.bytes);
    this.values.set(values);
    this.write(bytes, 0);
    return bytes;
  }

  /** What the segments of one burst have in common: a copy of the header, with any index set to 0. */
  sharedPart(segment: Uint8Array): Uint8Array {
    const values = this.bitsOf("index") > 0 && this.valuesOf(segment);
    return values
      ? this.bytesOf(values.with(this.places.index, 0))
      : Uint8Array.from(segment.subarray(0, this.bytes));
  }

  private hasRightConstants(): boolean {
    const { constants, values, fields } = this;
    for (let each = 0; each < constants.length; each++)
      if (values[constants[each]] !== fields[constants[each]].value) return false;
    return true;
  }

  private write(target: Uint8Array, at: number): void {
    if (this.format.encoding !== "packed")
      target.fill(0, at, at + this.bytes).set(pack(Array.from(this.values.subarray(0, -1))), at);
    else if (this.isLittleEndian) this.packLowBitsFirst(target, at);
    else this.packBits(target, at);
  }

  private read(source: Uint8Array, at: number): boolean {
    this.values[this.widths.length] = 0;
    if (this.format.encoding !== "packed") return this.unpackArray(source.subarray(at, at + this.bytes));
    if (this.isLittleEndian) this.unpackLowBitsFirst(source, at);
    else this.unpackBits(source, at);
    return true;
  }

  // Each byte order has its own packer, because a shared one made the default header about 14% slower.
  private packLowBitsFirst(target: Uint8Array, start: number): void {
    const { widths, values } = this;
    target.fill(0, start, start + this.bytes);
    for (let field = 0, first = 8 * start; field < widths.length; first += widths[field++]) {
      const value = values[field] & (-1 >>> (32 - widths[field]));
      for (let bit = 0; bit < widths[field]; bit += 8 - ((first + bit) & 7))
        target[(first + bit) >> 3] |= (value >>> bit) << ((first + bit) & 7);
    }
  }

  private unpackLowBitsFirst(source: Uint8Array, start: number): void {
    const { widths, values } = this;
    for (let field = 0, first = 8 * start; field < widths.length; first += widths[field++]) {
      let value = 0;
      for (let bit = 0; bit < widths[field]; bit += 8 - ((first + bit) & 7))
        value |= (source[(first + bit) >> 3] >> ((first + bit) & 7)) << bit;
      values[field] = value & (-1 >>> (32 - widths[field]));
    }
  }

  private packBits(target: Uint8Array, start: number): void {
    const { widths, values } = this;
    let at = start;
    let held = 0;
    let heldBits = 0;
    for (let field = 0; field < widths.length; field++) {
      // At most 16 bits at a time, so that they fit in 32 bits with those in `held`.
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
    if (!Array.isArray(array) || array.length !== this.widths.length || !array.every(fits)) return false;
    this.values.set(array);
    return true;
  }
}
