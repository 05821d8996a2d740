// Files and live datagrams are cut into fragments, one to a burst's message:
//
//   0          4         7         10
//   +----------+---------+---------+--------------+
//   |    id    |  index  |  count  |     data     |
//   +----------+---------+---------+--------------+
//
// A fragment of a live datagram that can be answered names its flow too:
//
//   0          4       6       8      10
//   +----------+-------+-------+------+--------------+
//   |    id    | index | count | flow |     data     |
//   +----------+-------+-------+------+--------------+
//
// Every fragment but the last fills the message. Fragments add no bursts to those that the traffic model offers, and a
// burst for which no source has a fragment carries seeded bytes.

import { InputError } from "../../model/common/errors.js";
import type { Memory } from "../../model/format/memory.js";

const INDEX_AT = 4;
const FLOW_AT = 8;
export const FLOW_NUMBERS = 2 ** 16;
export const FRAGMENT_HEADER_BYTES = 10;
export const MAX_FRAGMENTS = 2 ** 24 - 1;

export interface Fragment {
  readonly id: number;
  readonly index: number;
  readonly count: number;
  readonly flow?: number;
  readonly data: Uint8Array;
}

/** The size of `index` and of `count`. */
function counterBytes(hasFlow: boolean): number {
  return hasFlow ? 2 : 3;
}

/** Writes the fragment at `at`, and returns its length. */
export function encodeFragment(
  { id, index, count, flow, data }: Fragment,
  { bytes }: Memory,
  at: number,
): number {
  const message = Buffer.from(bytes.buffer, bytes.byteOffset + at, FRAGMENT_HEADER_BYTES + data.length);
  const size = counterBytes(flow !== undefined);
  message.writeUInt32BE(id);
  message.writeUIntBE(index, INDEX_AT, size);
  message.writeUIntBE(count, INDEX_AT + size, size);
  if (flow !== undefined) message.writeUInt16BE(flow, FLOW_AT);
  message.set(data, FRAGMENT_HEADER_BYTES);
  return message.length;
}

/** Whether it can be part of a file or datagram that was cut into pieces of `dataBytes`. */
export function isWellCut({ index, count, data }: Fragment, dataBytes: number): boolean {
  return index < count && (index === count - 1 ? data.length <= dataBytes : data.length === dataBytes);
}

/** Null unless `message` is a fragment for pieces of `dataBytes`. `data` shares memory with it. */
export function decodeFragment(
  message: Uint8Array,
  dataBytes: number,
  hasFlow: boolean = false,
): Fragment | null {
  if (message.length < FRAGMENT_HEADER_BYTES || dataBytes < 1) return null;
  const header = Buffer.from(message.buffer, message.byteOffset, FRAGMENT_HEADER_BYTES);
  const size = counterBytes(hasFlow);
  const fragment = {
    id: header.readUInt32BE(),
    index: header.readUIntBE(INDEX_AT, size),
    count: header.readUIntBE(INDEX_AT + size, size),
    flow: hasFlow ? header.readUInt16BE(FLOW_AT) : undefined,
    data: message.subarray(FRAGMENT_HEADER_BYTES),
  };
  return isWellCut(fragment, dataBytes) ? fragment : null;
}

export function fragmentsFor(bytes: number, dataBytes: number): number {
  return Math.max(1, Math.ceil(bytes / dataBytes));
}

export interface OutgoingFragment extends Fragment {
  readonly kind: number;
  /** Called once for each burst that carried it or, for a terminal's, once its burst is delivered or abandoned. */
  settle(delivered: boolean): void;
  onSent?(): void;
}

export function dataBytesFor(burstBytes: number): number {
  if (burstBytes > FRAGMENT_HEADER_BYTES) return burstBytes - FRAGMENT_HEADER_BYTES;
  throw new InputError(`files and live traffic need --burst-bytes ${FRAGMENT_HEADER_BYTES + 1} or more`);
}
