// With UDP segmentation or receive offload, the kernel handles several datagrams as one packet, and a capture
// shows them so. They are all of one size but the last, which may be shorter, and the size is not recorded.
import { ENVELOPE_BYTES, OFFSET } from "../wire/datagram.js";

/** Whether an envelope of the first one's version, transmitter and run starts at `at`. */
function hasEnvelopeAt(payload: Buffer, at: number): boolean {
  const repeats = (start: number, end: number): boolean =>
    payload.compare(payload, start, end, at + start, at + end) === 0;
  return (
    at + ENVELOPE_BYTES <= payload.length &&
    repeats(OFFSET.magic, OFFSET.type) &&
    repeats(OFFSET.transmitter, ENVELOPE_BYTES)
  );
}

/** The datagrams in a UDP payload that starts with an envelope: mostly just itself. */
export function splitOffloaded(payload: Buffer): Buffer[] {
  const opening = payload.subarray(OFFSET.magic, OFFSET.type);
  let size = payload.indexOf(opening, ENVELOPE_BYTES);
  for (; size > 0; size = payload.indexOf(opening, size + 1)) {
    const datagrams: Buffer[] = [];
    let at = 0;
    for (; hasEnvelopeAt(payload, at); at += size) datagrams.push(payload.subarray(at, at + size));
    if (at >= payload.length) return datagrams;
  }
  return [payload];
}
