// The segment is what goes on the air:
//
//   +----------+-------------------------------------------+----------+
//   |  header  |  payload: XOR of information segments     |  CRC-32  |
//   +----------+-------------------------------------------+----------+
//
// A CRC is affine. So if the *blank* is the burst's segment with a zero payload, any of its segments is the
// blank XOR a sum of *differences* (segment XOR blank), CRC included. Encoder and decoder both work on
// whole segments this way, and compute few CRCs.
import { lowestBit } from "../coding/code.js";
import { BURST_OVERHEAD, type Burst } from "./burst.js";
import { appendCrc, CRC_BYTES, crc32 } from "./crc32.js";
import type { HeaderCodec, Pointer } from "./header.js";
import { copyBytes, Memory, WORD_BYTES, wordsFor, xorWords } from "./memory.js";

export interface SegmentLayout {
  readonly k: number;
  readonly headerBytes: number;
  readonly payloadBytes: number;
  /** Header, payload and CRC. */
  readonly bytes: number;
  /** The segment padded with zeros to 64-bit words, as it is held in memory. */
  readonly words: number;
  /** The size of a whole burst: k payloads. */
  readonly burstSize: number;
}

export function segmentLayout(k: number, headerBytes: number, messageBytes: number): SegmentLayout {
  const payloadBytes = Math.ceil((messageBytes + BURST_OVERHEAD) / k);
  const bytes = headerBytes + payloadBytes + CRC_BYTES;
  return { k, headerBytes, payloadBytes, bytes, words: wordsFor(bytes), burstSize: k * payloadBytes };
}

/** Turns the segment at word `at`, whose header is in place, into its burst's blank. */
export function makeBlank(memory: Memory, at: number, layout: SegmentLayout): void {
  const start = at * WORD_BYTES;
  const headerWords = wordsFor(layout.headerBytes);
  for (let byte = layout.headerBytes; byte < headerWords * WORD_BYTES; byte++) memory.bytes[start + byte] = 0;
  for (let word = headerWords; word < layout.words; word++) memory.words[at + word] = 0n;
  appendCrc(memory.view, start, layout.bytes);
}

/**
 * Sets `target` to a blank XOR those of its differences that `mask` marks, which must be one or more.
 * The differences follow the blank, which is at word `at`.
 */
export function combine(
  target: BigInt64Array,
  source: BigInt64Array,
  at: number,
  mask: number,
  words: number,
): void {
  const first = at + (1 + lowestBit(mask)) * words;
  for (let word = 0; word < words; word++) target[word] = source[at + word] ^ source[first + word];
  for (let rest = mask & (mask - 1); rest !== 0; rest &= rest - 1) {
    xorWords(target, 0, source, at + (1 + lowestBit(rest)) * words, words);
  }
}

export class SegmentEncoder {
  /** The blank, and then the difference of each information segment. */
  private readonly parts: Memory;
  private readonly segment: Memory;
  /** The column that `segment` was made for; matrices often repeat one. */
  private column = 0;
  /** A difference's CRC is that of its payload, less that of as many zeros. */
  private readonly crcOfZeros: number;

  constructor(
    private readonly header: HeaderCodec,
    private readonly layout: SegmentLayout,
  ) {
    this.segment = new Memory(layout.bytes);
    this.crcOfZeros = crc32(this.segment.view, 0, layout.payloadBytes);
    this.parts = new Memory((1 + layout.k) * layout.words * WORD_BYTES);
  }

  /** Splits a burst into its k information segments. */
  load(pointer: Pointer, burst: Burst): void {
    const { parts, layout } = this;
    const { k, words, headerBytes, payloadBytes } = layout;
    this.header.encode(pointer, parts.bytes, 0);
    makeBlank(parts, 0, layout);
    for (let row = 0; row < k; row++) {
      const payload = (1 + row) * words * WORD_BYTES + headerBytes;
      copyBytes(parts.view, payload, burst.view, row * payloadBytes, payloadBytes);
      parts.view.setInt32(
        payload + payloadBytes,
        crc32(parts.view, payload, payload + payloadBytes) ^ this.crcOfZeros,
      );
    }
    this.column = 0;
  }

  /** Writes the loaded burst's segment for one column of its matrix. */
  write(column: number, target: DataView, at: number): void {
    const { segment, layout } = this;
    if (column !== this.column) combine(segment.words, this.parts.words, 0, column, layout.words);
    this.column = column;
    copyBytes(target, at, segment.view, 0, layout.bytes);
  }
}
