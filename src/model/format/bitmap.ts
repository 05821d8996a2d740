// Sets of small numbers on the wire: number i is bit i mod 8 of byte floor(i / 8), counted from the lowest.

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
