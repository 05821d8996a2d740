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
import { viewOf } from "../../model/format/memory.js";

const ID_AT = 0;
const INDEX_AT = 4;
const COUNT_AT = 7;
const FLOW_COUNT_AT = 6;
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

function setUint24(view: DataView, at: number, value: number): void {
  view.setUint8(at, value >>> 16);
  view.setUint16(at + 1, value);
}

function getUint24(view: DataView, at: number): number {
  return (view.getUint8(at) << 16) | view.getUint16(at + 1);
}

/** Writes the fragment at `at`, and returns its length. */
export function encodeFragment(
  { id, index, count, flow, data }: Fragment,
  target: { view: DataView; bytes: Uint8Array },
  at: number,
): number {
  target.view.setUint32(at + ID_AT, id);
  if (flow === undefined) {
    setUint24(target.view, at + INDEX_AT, index);
    setUint24(target.view, at + COUNT_AT, count);
  } else {
    target.view.setUint16(at + INDEX_AT, index);
    target.view.setUint16(at + FLOW_COUNT_AT, count);
    target.view.setUint16(at + FLOW_AT, flow);
  }
  target.bytes.set(data, at + FRAGMENT_HEADER_BYTES);
  return FRAGMENT_HEADER_BYTES + data.length;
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
  const view = viewOf(message);
  const id = view.getUint32(ID_AT);
  const data = message.subarray(FRAGMENT_HEADER_BYTES);
  const index = hasFlow ? view.getUint16(INDEX_AT) : getUint24(view, INDEX_AT);
  const count = hasFlow ? view.getUint16(FLOW_COUNT_AT) : getUint24(view, COUNT_AT);
  const fragment = hasFlow
    ? { id, index, count, flow: view.getUint16(FLOW_AT), data }
    : { id, index, count, data };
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
