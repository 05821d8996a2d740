export const WORD_BYTES = 8;

/** One allocation seen three ways: bytes for fields, a view for big-endian numbers, and 64-bit words for XOR. */
export class Memory {
  readonly words: BigInt64Array;
  readonly bytes: Uint8Array;
  readonly view: DataView;

  constructor(byteLength: number) {
    this.words = new BigInt64Array(wordsFor(byteLength));
    this.bytes = new Uint8Array(this.words.buffer);
    this.view = viewOf(this.bytes);
  }
}

export function wordsFor(byteLength: number): number {
  return Math.ceil(byteLength / WORD_BYTES);
}

/** Shares memory with `bytes`. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

// For a segment, these loops are faster than `set` and `subarray`, which allocate. Once optimised, V8 keeps
// the words in registers and makes no BigInt.

export function copyBytes(target: DataView, to: number, source: DataView, from: number, count: number): void {
  let done = 0;
  for (; done + 8 <= count; done += 8) {
    target.setInt32(to + done, source.getInt32(from + done, true), true);
    target.setInt32(to + done + 4, source.getInt32(from + done + 4, true), true);
  }
  for (; done < count; done++) target.setUint8(to + done, source.getUint8(from + done));
}

export function copyWords(
  target: BigInt64Array,
  to: number,
  source: BigInt64Array,
  from: number,
  count: number,
): void {
  for (let word = 0; word < count; word++) target[to + word] = source[from + word];
}

export function xorWords(
  target: BigInt64Array,
  to: number,
  source: BigInt64Array,
  from: number,
  count: number,
): void {
  for (let word = 0; word < count; word++) target[to + word] ^= source[from + word];
}

// A bitmap is a set of small numbers: number i is bit i mod 8 of byte floor(i / 8), counted from the lowest.

export function emptyBitmap(size: number): Uint8Array {
  return new Uint8Array(Math.ceil(size / 8));
}

/** False past the bitmap's end. */
export function hasBit(bitmap: Uint8Array, index: number): boolean {
  return index >>> 3 < bitmap.length && ((bitmap[index >>> 3] >> (index & 7)) & 1) === 1;
}

export function setBit(bitmap: Uint8Array, index: number): void {
  bitmap[index >>> 3] |= 1 << (index & 7);
}

export function clearBit(bitmap: Uint8Array, index: number): void {
  bitmap[index >>> 3] &= ~(1 << (index & 7));
}
