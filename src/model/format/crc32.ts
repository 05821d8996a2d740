// CRC-32 as in zlib and Ethernet, eight bytes a step. For segment-sized inputs this beats zlib.crc32,
// which needs a native call and a view of its own for each.

export const CRC_BYTES = 4;
const REFLECTED_POLYNOMIAL = 0xedb88320;

/** Entry 256·d + b is the remainder of byte b followed by d zero bytes. */
const TABLE = new Int32Array(8 * 256);
for (let entry = 0; entry < TABLE.length; entry++) {
  let remainder = entry < 256 ? entry : TABLE[entry - 256];
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (-(remainder & 1) & REFLECTED_POLYNOMIAL);
  TABLE[entry] = remainder;
}

/** The CRC of bytes [start, end), as a signed integer, which V8 keeps off the heap. */
export function crc32(view: DataView, start: number, end: number): number {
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

/** Fills the last four of the `size` bytes at `start` with the CRC of those before them. */
export function appendCrc(view: DataView, start: number, size: number): void {
  const end = start + size - CRC_BYTES;
  view.setInt32(end, crc32(view, start, end));
}

export function endsWithCrc(view: DataView, start: number, size: number): boolean {
  const end = start + size - CRC_BYTES;
  return view.getInt32(end) === crc32(view, start, end);
}
