/** One allocation seen three ways: bytes for fields, a view for big-endian numbers, and words for XOR. */
export class Memory {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly view: DataView;

  constructor(byteLength: number) {
    this.words = new Int32Array(wordsFor(byteLength));
    this.bytes = new Uint8Array(this.words.buffer);
    this.view = viewOf(this.bytes);
  }
}

export function wordsFor(byteLength: number): number {
  return Math.ceil(byteLength / 4);
}

/** Shares memory with `bytes`. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

// These loops beat `set` and `subarray`, which allocate, at the size of a segment.

export function copyBytes(target: DataView, to: number, source: DataView, from: number, count: number): void {
  let done = 0;
  for (; done + 4 <= count; done += 4) target.setInt32(to + done, source.getInt32(from + done, true), true);
  for (; done < count; done++) target.setUint8(to + done, source.getUint8(from + done));
}

export function copyWords(
  target: Int32Array,
  to: number,
  source: Int32Array,
  from: number,
  count: number,
): void {
  for (let word = 0; word < count; word++) target[to + word] = source[from + word];
}

export function xorWords(
  target: Int32Array,
  to: number,
  source: Int32Array,
  from: number,
  count: number,
): void {
  for (let word = 0; word < count; word++) target[to + word] ^= source[from + word];
}
