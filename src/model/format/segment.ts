// The segment is what goes on the air:
//
//   +----------+-------------------------------------------+----------+
//   |  header  |  payload: a sum of information segments   |   CRC    |
//   +----------+-------------------------------------------+----------+
//
// A CRC is affine. So if the *blank* is the burst's segment with a zero payload, any of its segments is the
// blank XOR a sum of *differences* (segment XOR blank), CRC included. Encoder and decoder both work on
// whole segments this way, and compute few CRCs. Only a sum with weights other than 0 and 1 needs a CRC of its own.
import type { Code } from "../codes/code.js";
import { addMultiple } from "../codes/gf256.js";
import { generatorColumn } from "../codes/local-code.js";
import type { Scheme } from "../codes/scheme.js";
import { NONE } from "../common/typed-arrays.js";
import { BURST_OVERHEAD, Burst, LEAN_OVERHEAD, LeanBurst } from "./burst.js";
import { appendCheck, CHECKSUMS, type ChecksumName } from "./checksum.js";
import type { HeaderCodec, Pointer } from "./header.js";
import { copyBytes, copyWords, Memory, WORD_BYTES, wordsFor, xorWords } from "./memory.js";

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
  readonly crc: ChecksumName;
  /** The length of every message in a lean burst. Null in a full one. */
  readonly leanBytes: number | null;
}

interface Trimmings {
  readonly segmentCrc?: ChecksumName;
  readonly burstHeader?: "full" | "lean";
}

export function segmentLayout(
  k: number,
  headerBytes: number,
  messageBytes: number,
  { segmentCrc: crc = "crc32", burstHeader }: Trimmings = {},
): SegmentLayout {
  const leanBytes = burstHeader === "lean" ? messageBytes : null;
  const payloadBytes = Math.ceil((messageBytes + (leanBytes === null ? BURST_OVERHEAD : LEAN_OVERHEAD)) / k);
  const bytes = headerBytes + payloadBytes + CHECKSUMS[crc].bytes;
  return {
    k,
    headerBytes,
    payloadBytes,
    bytes,
    words: wordsFor(bytes),
    burstSize: k * payloadBytes,
    crc,
    leanBytes,
  };
}

export function burstFor({ burstSize, leanBytes }: SegmentLayout): Burst {
  return leanBytes === null ? new Burst(burstSize) : new LeanBurst(burstSize, leanBytes);
}

/** 32 bits that tell a segment from any other, however weak its own CRC is. */
export function fingerprintOf(view: DataView, { crc, bytes }: SegmentLayout): number {
  return crc === "crc32" ? view.getInt32(bytes - CHECKSUMS.crc32.bytes) : CHECKSUMS.crc32.of(view, 0, bytes);
}

/** Turns the segment at word `at`, whose header is in place, into its burst's blank. */
export function makeBlank(memory: Memory, at: number, layout: SegmentLayout): void {
  const start = at * WORD_BYTES;
  const headerWords = wordsFor(layout.headerBytes);
  for (let byte = layout.headerBytes; byte < headerWords * WORD_BYTES; byte++) memory.bytes[start + byte] = 0;
  for (let word = headerWords; word < layout.words; word++) memory.words[at + word] = 0n;
  appendCheck(CHECKSUMS[layout.crc], memory.view, start, layout.bytes);
}

/**
 * Sets `target` to a blank plus the weighted sum of its k differences, which follow the blank at word `at` of `parts`.
 * At least one weight must be above 0.
 */
export function combine(
  target: Memory,
  parts: Memory,
  at: number,
  weights: Uint8Array,
  layout: SegmentLayout,
): void {
  const { k, words, headerBytes, payloadBytes } = layout;
  const to = target.words;
  const from = parts.words;
  let row = 0;
  while (weights[row] === 0) row++;
  if (weights[row] === 1) {
    const first = at + ++row * words;
    for (let word = 0; word < words; word++) to[word] = from[at + word] ^ from[first + word];
  } else copyWords(to, 0, from, at, words);
  let needsCrc = false;
  for (; row < k; row++) {
    const difference = at + (1 + row) * words;
    if (weights[row] === 1) xorWords(to, 0, from, difference, words);
    else if (weights[row] > 1) {
      addMultiple(
        target.bytes,
        headerBytes,
        parts.bytes,
        difference * WORD_BYTES + headerBytes,
        payloadBytes,
        weights[row],
      );
      needsCrc = true;
    }
  }
  if (needsCrc) appendCheck(CHECKSUMS[layout.crc], target.view, 0, layout.bytes);
}

/** For each column, the weights of the information segments whose sum it is. They are worked out when first met. */
function weightsOfColumns(code: Code): (column: number) => Uint8Array {
  const known = Array<Uint8Array | null>(256).fill(null);
  return (column) => {
    known[column] ??= generatorColumn(code, column);
    return known[column];
  };
}

export class SegmentEncoder {
  private readonly header: HeaderCodec;
  private readonly layout: SegmentLayout;
  /** The blank, and then the difference of each information segment. */
  private readonly parts: Memory;
  private readonly segment: Memory;
  private readonly weightsByCode: ((column: number) => Uint8Array)[];
  private code = 0;
  /** The column that `segment` was made for; matrices often repeat one. */
  private column = NONE;
  /** A difference's CRC is that of its payload, less that of as many zeros. */
  private readonly crcOfZeros: number;

  constructor({ scheme, header, layout }: { scheme: Scheme; header: HeaderCodec; layout: SegmentLayout }) {
    this.header = header;
    this.layout = layout;
    this.weightsByCode = scheme.codes.map(({ code }) => weightsOfColumns(code));
    this.segment = new Memory(layout.bytes);
    this.crcOfZeros = CHECKSUMS[layout.crc].of(this.segment.view, 0, layout.payloadBytes);
    this.parts = new Memory((1 + layout.k) * layout.words * WORD_BYTES);
  }

  /** Splits a burst into its k information segments. */
  load(pointer: Pointer, burst: Burst): void {
    const { parts, layout } = this;
    const { k, words, headerBytes, payloadBytes } = layout;
    const check = CHECKSUMS[layout.crc];
    this.header.encode(pointer, parts.bytes, 0);
    makeBlank(parts, 0, layout);
    for (let row = 0; row < k; row++) {
      const payload = (1 + row) * words * WORD_BYTES + headerBytes;
      copyBytes(parts.view, payload, burst.view, row * payloadBytes, payloadBytes);
      check.write(
        parts.view,
        payload + payloadBytes,
        check.of(parts.view, payload, payload + payloadBytes) ^ this.crcOfZeros,
      );
    }
    this.code = pointer.code;
    this.column = NONE;
  }

  /** Writes the loaded burst's segment for one column of its matrix. */
  write(column: number, target: DataView, at: number): void {
    const { segment, layout } = this;
    if (column !== this.column)
      combine(segment, this.parts, 0, this.weightsByCode[this.code](column), layout);
    this.column = column;
    copyBytes(target, at, segment.view, 0, layout.bytes);
  }
}
