// The segment is what goes on the air:
//
//   +----------+-------------------------------------------+----------+
//   |  header  |  payload: a sum of information segments   |   CRC    |
//   +----------+-------------------------------------------+----------+
//
// A CRC is affine. So if the *blank* is the burst's segment with a zero payload, any of its segments is the
// blank XOR a sum of *differences* (segment XOR blank), CRC included. Encoder and decoder both work on
// whole segments this way, and compute few CRCs. Only a sum with weights other than 0 and 1 needs a CRC of its own.
import { addMultiple } from "../codes/gf256.js";
import { generatorColumn } from "../codes/local-code.js";
import type { Scheme } from "../codes/scheme.js";
import { NONE } from "../common/typed-arrays.js";
import type { Scenario } from "../scenario.js";
import { BURST_OVERHEAD, Burst, LEAN_OVERHEAD, LeanBurst } from "./burst.js";
import { appendCheck, CHECKSUMS, type Checksum, checksumOf } from "./checksum.js";
import { type HeaderCodec, Pointer, slotsOf } from "./header.js";
import { copyBytes, copyWords, Memory, viewOf, WORD_BYTES, wordsFor, xorWords } from "./memory.js";

export interface SegmentLayout {
  readonly k: number;
  readonly headerBytes: number;
  readonly payloadBytes: number;
  /** Header, payload and CRC. */
  readonly bytes: number;
  /** The segment padded with zeros to 64-bit words, as it is stored in memory. */
  readonly words: number;
  /** The size of a whole burst: k payloads. */
  readonly burstSize: number;
  readonly check: Checksum;
  /** The length of every message in a lean burst. Null in a full one. */
  readonly leanBytes: number | null;
}

export function segmentLayout(
  k: number,
  headerBytes: number,
  messageBytes: number,
  { segmentCrc = "crc32", headerOrder, burstHeader }: Partial<Scenario> = {},
): SegmentLayout {
  const leanBytes = burstHeader === "lean" ? messageBytes : null;
  const payloadBytes = Math.ceil((messageBytes + (leanBytes === null ? BURST_OVERHEAD : LEAN_OVERHEAD)) / k);
  const check = checksumOf(segmentCrc, headerOrder === "little");
  const bytes = headerBytes + payloadBytes + check.bytes;
  const burstSize = k * payloadBytes;
  return { k, headerBytes, payloadBytes, bytes, words: wordsFor(bytes), burstSize, check, leanBytes };
}

export function burstFor({ burstSize, leanBytes }: SegmentLayout): Burst {
  return leanBytes === null ? new Burst(burstSize) : new LeanBurst(burstSize, leanBytes);
}

/** 32 bits that identify a segment, even if its own CRC is weak or absent. */
export function fingerprintOf(view: DataView, { check, bytes }: SegmentLayout): number {
  return check.name === "CRC-32" ? view.getInt32(bytes - check.bytes) : CHECKSUMS.crc32.of(view, 0, bytes);
}

/** Turns the segment at word `at`, whose header is in place, into its burst's blank. */
export function makeBlank(memory: Memory, at: number, layout: SegmentLayout): void {
  const start = at * WORD_BYTES;
  const headerWords = wordsFor(layout.headerBytes);
  for (let byte = layout.headerBytes; byte < headerWords * WORD_BYTES; byte++) memory.bytes[start + byte] = 0;
  for (let word = headerWords; word < layout.words; word++) memory.words[at + word] = 0n;
  appendCheck(layout.check, memory.view, start, layout.bytes);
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
      const payload = difference * WORD_BYTES + headerBytes;
      addMultiple(target.bytes, headerBytes, parts.bytes, payload, payloadBytes, weights[row]);
      needsCrc = true;
    }
  }
  if (needsCrc) appendCheck(layout.check, target.view, 0, layout.bytes);
}

type Format = { scheme: Scheme; header: HeaderCodec; layout: SegmentLayout };

/**
 * By index, the XOR between a segment that has this index and the same segment with index 0, CRC included.
 * Encoder and decoder work with index 0 throughout, and apply these on input and output. Empty without an index.
 */
export function indexMasks({ scheme, header, layout }: Format): Memory[] {
  const masks = Array.from({ length: header.bitsOf("index") > 0 ? scheme.maxLength : 0 }, (_, index) => {
    const blank = new Memory(layout.bytes);
    header.encode(new Pointer(), blank.bytes, 0, index);
    makeBlank(blank, 0, layout);
    return blank;
  });
  for (const { words } of masks.toReversed()) xorWords(words, 0, masks[0].words, 0, layout.words);
  return masks;
}

export class SegmentEncoder {
  private readonly masks: Memory[];
  /** The blank, and then the difference of each information segment. */
  private readonly parts: Memory;
  private readonly segment: Memory;
  /** By code and column, the weights of the information segments. They are computed on first use. */
  private readonly weights: (Uint8Array | null)[][];
  private code = 0;
  /** The column that `segment` was made for; matrices often repeat one. */
  private column = NONE;
  /** A difference's CRC is the CRC of its payload XOR the CRC of as many zeros. */
  private readonly crcOfZeros: number;

  constructor(private readonly format: Format) {
    const { scheme, layout } = format;
    this.masks = indexMasks(format);
    this.weights = scheme.codes.map(() => Array(256).fill(null));
    this.segment = new Memory(layout.bytes);
    this.crcOfZeros = layout.check.of(this.segment.view, 0, layout.payloadBytes);
    this.parts = new Memory((1 + layout.k) * layout.words * WORD_BYTES);
  }

  /** Splits a burst into its k information segments. */
  load(pointer: Pointer, burst: Burst): void {
    const { parts } = this;
    const { header, layout } = this.format;
    const { k, words, headerBytes, payloadBytes, check } = layout;
    header.encode(pointer, parts.bytes, 0);
    makeBlank(parts, 0, layout);
    for (let row = 0; row < k; row++) {
      const payload = (1 + row) * words * WORD_BYTES + headerBytes;
      copyBytes(parts.view, payload, burst.view, row * payloadBytes, payloadBytes);
      const end = payload + payloadBytes;
      check.write(parts.view, end, check.of(parts.view, payload, end) ^ this.crcOfZeros);
    }
    this.code = pointer.code;
    this.column = NONE;
  }

  /** Writes the loaded burst's segment for one column of its matrix. `index` is its number in the burst. */
  write(column: number, target: DataView, at: number, index: number): void {
    const { segment, code } = this;
    const { scheme, layout } = this.format;
    this.weights[code][column] ??= generatorColumn(scheme.codes[code].code, column);
    if (column !== this.column) combine(segment, this.parts, 0, this.weights[code][column], layout);
    this.column = this.masks.length > 0 ? NONE : column;
    if (this.masks.length > 0) xorWords(segment.words, 0, this.masks[index].words, 0, layout.words);
    copyBytes(target, at, segment.view, 0, layout.bytes);
  }

  /** All segments of a burst, each in new memory. `load` and `write` do the same without allocating. */
  encode(pointer: Pointer, burst: Burst): { slot: number; bytes: Uint8Array }[] {
    this.load(pointer, burst);
    return slotsOf(pointer).map((slot, index) => {
      const bytes = new Uint8Array(this.format.layout.bytes);
      this.write(pointer.columns[index], viewOf(bytes), 0, index);
      return { slot, bytes };
    });
  }
}
