// Files and live datagrams are cut into fragments, one to a burst's message:
//
//   0          4         7         10
//   +----------+---------+---------+--------------+
//   |    id    |  index  |  count  |     data     |
//   +----------+---------+---------+--------------+
//
// Every fragment but the last fills the message.
import { viewOf } from "./memory.js";

const ID_AT = 0;
const INDEX_AT = 4;
const COUNT_AT = 7;
export const FRAGMENT_HEADER_BYTES = 10;
export const MAX_FRAGMENTS = 2 ** 24 - 1;

export interface Fragment {
  readonly id: number;
  readonly index: number;
  readonly count: number;
  readonly data: Uint8Array;
}

function setUint24(view: DataView, at: number, value: number): void {
  view.setUint8(at, value >>> 16);
  view.setUint16(at + 1, value);
}

function getUint24(view: DataView, at: number): number {
  return (view.getUint8(at) << 16) | view.getUint16(at + 1);
}

/** Writes the fragment at `at`, and returns its length. */
export function encodeFragment(
  { id, index, count, data }: Fragment,
  target: { view: DataView; bytes: Uint8Array },
  at: number,
): number {
  target.view.setUint32(at + ID_AT, id);
  setUint24(target.view, at + INDEX_AT, index);
  setUint24(target.view, at + COUNT_AT, count);
  target.bytes.set(data, at + FRAGMENT_HEADER_BYTES);
  return FRAGMENT_HEADER_BYTES + data.length;
}

/** Null if `message` is no fragment of `dataBytes` a piece. `data` shares memory with it. */
export function decodeFragment(message: Uint8Array, dataBytes: number): Fragment | null {
  if (message.length < FRAGMENT_HEADER_BYTES || dataBytes < 1) return null;
  const view = viewOf(message);
  const index = getUint24(view, INDEX_AT);
  const count = getUint24(view, COUNT_AT);
  const data = message.subarray(FRAGMENT_HEADER_BYTES);
  const fits = index === count - 1 ? data.length <= dataBytes : data.length === dataBytes;
  return index < count && fits ? { id: view.getUint32(ID_AT), index, count, data } : null;
}

export function fragmentsFor(bytes: number, dataBytes: number): number {
  return Math.max(1, Math.ceil(bytes / dataBytes));
}
