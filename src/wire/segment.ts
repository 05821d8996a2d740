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
import { appendCrc, CRC_BYTES } from "./crc32.js";
import type { HeaderCodec, Pointer } from "./header.js";
import { copyBytes, copyWords, Memory, wordsFor, xorWords } from "./memory.js";

export interface SegmentLayout {
  readonly k: number;
  readonly headerBytes: number;
  readonly payloadBytes: number;
  /** Header, payload and CRC. */
  readonly bytes: number;
  /** The segment padded with zeros to 32-bit words, as it is held in memory. */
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
  const headerWords = wordsFor(layout.headerBytes);
  for (let byte = layout.headerBytes; byte < headerWords * 4; byte++) memory.bytes[at * 4 + byte] = 0;
  for (let word = headerWords; word < layout.words; word++) memory.words[at + word] = 0;
  appendCrc(memory.view, at * 4, layout.bytes);
}

/** XORs into `target` those of the consecutive segments at word `at` that `mask` marks. */
export function xorSelected(
  target: Int32Array,
  to: number,
  source: Int32Array,
  at: number,
  mask: number,
  words: number,
): void {
  for (let rest = mask; rest !== 0; rest &= rest - 1)
    xorWords(target, to, source, at + lowestBit(rest) * words, words);
}

export class SegmentEncoder {
  private readonly blank: Memory;
  private readonly differences: Memory;
  private readonly segment: Memory;

  constructor(
    private readonly header: HeaderCodec,
    private readonly layout: SegmentLayout,
  ) {
    this.blank = new Memory(layout.bytes);
    this.segment = new Memory(layout.bytes);
    this.differences = new Memory(layout.k * layout.words * 4);
  }

  /** Splits a burst into its k information segments. */
  load(pointer: Pointer, burst: Burst): void {
    const { blank, differences, layout } = this;
    const { k, words, headerBytes, payloadBytes } = layout;
    this.header.encode(pointer, blank.bytes, 0);
    makeBlank(blank, 0, layout);
    for (let row = 0; row < k; row++) {
      const at = row * words;
      copyWords(differences.words, at, blank.words, 0, words);
      copyBytes(differences.view, at * 4 + headerBytes, burst.view, row * payloadBytes, payloadBytes);
      appendCrc(differences.view, at * 4, layout.bytes);
      xorWords(differences.words, at, blank.words, 0, words);
    }
  }

  /** Writes the loaded burst's segment for one column of its matrix. */
  write(column: number, target: DataView, at: number): void {
    const { segment, layout } = this;
    copyWords(segment.words, 0, this.blank.words, 0, layout.words);
    xorSelected(segment.words, 0, this.differences.words, 0, column, layout.words);
    copyBytes(target, at, segment.view, 0, layout.bytes);
  }
}
