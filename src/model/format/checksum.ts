// The CRCs that can end a segment or a burst. Every CRC is affine, which format/segment.ts relies on.
import { createModel } from "js-crc";
import catalogue from "js-crc/models";

export const CRC_BYTES = 4;
const REFLECTED_POLYNOMIAL = 0xedb88320;

/** Entry 256·d + b is the remainder of byte b followed by d zero bytes. */
const TABLE = new Int32Array(8 * 256);
for (let entry = 0; entry < TABLE.length; entry++) {
  let remainder = entry < 256 ? entry : TABLE[entry - 256];
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (-(remainder & 1) & REFLECTED_POLYNOMIAL);
  TABLE[entry] = remainder;
}

/** The CRC-32 of bytes [start, end), eight bytes a step. For a segment, this is faster than a call to zlib.crc32. */
function crc32(view: DataView, start: number, end: number): number {
  const table = TABLE;
  let crc = -1;
  let at = start;
  for (; at + 8 <= end; at += 8) {
    const first = crc ^ view.getInt32(at, true);
    const second = view.getInt32(at + 4, true);
    crc =
      table[768 + (second & 0xff)] ^
      table[512 + ((second >>> 8) & 0xff)] ^
      table[256 + ((second >>> 16) & 0xff)] ^
      table[second >>> 24] ^
      table[1792 + (first & 0xff)] ^
      table[1536 + ((first >>> 8) & 0xff)] ^
      table[1280 + ((first >>> 16) & 0xff)] ^
      table[1024 + (first >>> 24)];
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ table[(crc ^ view.getUint8(at)) & 0xff];
  return ~crc;
}

/** A CRC as the catalogue at reveng.sourceforge.io describes one. The width is 8, 16, 24 or 32 bits. */
export interface CrcParameters {
  width: number;
  poly: number;
  init: number;
  refin: boolean;
  refout: boolean;
  xorout: number;
}

export const CRC_WIDTHS = [8, 16, 24, 32];

/** js-crc names a model `crc_8_smbus`, and lists its aliases after it. */
const MODELS = Object.entries(catalogue as Record<string, { create(): unknown }>);

/** Every name and alias in the catalogue, such as "CRC-8/SMBUS". */
export const CRC_NAMES = MODELS.map(([key]) =>
  key
    .toUpperCase()
    .replaceAll("_", "-")
    .replace(/^(CRC-\d+)-/, "$1/"),
);

/** `name` is one of CRC_NAMES. js-crc exports no parameters, but each CRC object that it creates has them. */
export function catalogueCrc(name: string): CrcParameters {
  const running = MODELS[CRC_NAMES.indexOf(name)][1].create() as { options: CrcParameters & { crc: number } };
  const { width, poly, crc, refin, refout, xorout } = running.options;
  return { width, poly: poly >>> 0, init: crc >>> 0, refin, refout, xorout };
}

function reflected(value: number, bits: number): number {
  let result = 0;
  for (let bit = 0; bit < bits; bit++) result = (result << 1) | ((value >>> bit) & 1);
  return result;
}

/** Values are signed 32-bit integers, which V8 keeps off the heap. JSON and `postMessage` keep only the public fields. */
export class Checksum {
  readonly bytes: number;
  readonly #isCrc32: boolean;
  /** The register is reflected if the input is, and is otherwise at the top of 32 bits. */
  readonly #init: number = 0;
  readonly #table = new Int32Array(256);

  constructor(
    /** Shown in messages. */
    readonly name: string,
    /** Null if there is no CRC. */
    readonly parameters: CrcParameters | null,
    readonly isLittleEndian: boolean = false,
  ) {
    this.bytes = (parameters?.width ?? 0) / 8;
    this.#isCrc32 = name === "CRC-32";
    if (!parameters || this.#isCrc32) return;
    const { width, init, refin } = parameters;
    const remainderOf = createModel({ ...parameters, init: 0, refout: refin, xorout: 0 });
    const shift = refin ? 0 : 32 - width;
    this.#init = refin ? reflected(init, width) : init << shift;
    for (let byte = 0; byte < 256; byte++)
      this.#table[byte] = Number.parseInt(remainderOf([byte]), 16) << shift;
  }

  /** The CRC of the bytes from `start` up to `end`. */
  of(view: DataView, start: number, end: number): number {
    if (this.#isCrc32) return crc32(view, start, end);
    if (!this.parameters) return 0;
    const { width, refin, refout, xorout } = this.parameters;
    const table = this.#table;
    let crc = this.#init;
    if (refin)
      for (let at = start; at < end; at++) crc = (crc >>> 8) ^ table[(crc ^ view.getUint8(at)) & 0xff];
    else for (let at = start; at < end; at++) crc = (crc << 8) ^ table[(crc >>> 24) ^ view.getUint8(at)];
    if (!refin) crc >>= 32 - width;
    return ((refin === refout ? crc : reflected(crc, width)) ^ xorout) & (-1 >>> (32 - width));
  }

  read(view: DataView, at: number): number {
    const { bytes, isLittleEndian } = this;
    if (bytes === 4) return view.getInt32(at, isLittleEndian);
    let value = 0;
    for (let byte = 0; byte < bytes; byte++)
      value |= view.getUint8(at + byte) << (8 * (isLittleEndian ? byte : bytes - 1 - byte));
    return value;
  }

  write(view: DataView, at: number, value: number): void {
    const { bytes, isLittleEndian } = this;
    if (bytes === 4) view.setInt32(at, value, isLittleEndian);
    else
      for (let byte = 0; byte < bytes; byte++)
        view.setUint8(at + byte, value >> (8 * (isLittleEndian ? byte : bytes - 1 - byte)));
  }
}

/** The short names of `segmentCrc`. Its `crc16` is the one of CCSDS frames, and not the catalogue's alias CRC-16. */
export const CHECKSUMS = {
  crc32: new Checksum("CRC-32", catalogueCrc("CRC-32")),
  crc16: new Checksum("CRC-16", catalogueCrc("CRC-16/CCITT-FALSE")),
  none: new Checksum("no CRC", null),
};

export function checksumOf(crc: string | CrcParameters, isLittleEndian: boolean = false): Checksum {
  if (typeof crc !== "string")
    return new Checksum(`CRC-${crc.width} (polynomial 0x${crc.poly.toString(16)})`, crc, isLittleEndian);
  const short = Object.hasOwn(CHECKSUMS, crc) ? CHECKSUMS[crc as keyof typeof CHECKSUMS] : undefined;
  return new Checksum(short?.name ?? crc, short ? short.parameters : catalogueCrc(crc), isLittleEndian);
}

/** Fills the end of the `size` bytes at `start` with the CRC of the bytes before it. */
export function appendCheck(check: Checksum, view: DataView, start: number, size: number): void {
  const end = start + size - check.bytes;
  check.write(view, end, check.of(view, start, end));
}

export function endsWithCheck(check: Checksum, view: DataView, start: number, size: number): boolean {
  const end = start + size - check.bytes;
  return check.read(view, end) === check.of(view, start, end);
}
