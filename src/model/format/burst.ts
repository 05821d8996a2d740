// The burst is what a user splits into k equal information segments:
//
//   0        2      3     5                                   size − 4     size
//   +--------+------+-----+---------------+------------------+--------------+
//   | length | kind | age |    message    |   zero padding   |    CRC-32    |
//   +--------+------+-----+---------------+------------------+--------------+
//
// A lean burst has only the message, zero padding and a CRC-16.
import { appendCheck, CHECKSUMS, CRC_BYTES, endsWithCheck } from "./checksum.js";
import { Memory } from "./memory.js";

const LENGTH_AT = 0;
const KIND_AT = 2;
const AGE_AT = 3;
export const MESSAGE_AT = 5;
export const BURST_OVERHEAD = MESSAGE_AT + CRC_BYTES;
export const LEAN_OVERHEAD = CHECKSUMS.crc16.bytes;
const MAX_AGE = 0xffff;

export const BurstKind = {
  /** Any bytes; the receiver only counts them. */
  message: 0,
  /** Bytes drawn from the run's seed, which the receiver checks. */
  seeded: 1,
  fileChunk: 2,
  /** A fragment of a live datagram that gets no reply. */
  liveFragment: 3,
  flowFragment: 4,
} as const;

/** Memory for one burst, written or decoded in place. */
export class Burst extends Memory {
  constructor(
    readonly size: number,
    readonly messageAt: number = MESSAGE_AT,
  ) {
    super(size);
  }

  get length(): number {
    return this.view.getUint16(LENGTH_AT);
  }

  get kind(): number {
    return this.bytes[KIND_AT];
  }

  /** Frames that the message has waited since it arrived at its user. */
  get age(): number {
    return this.view.getUint16(AGE_AT);
  }

  /** Shares memory with the burst: copy it to keep it. */
  get message(): Uint8Array {
    return this.bytes.subarray(this.messageAt, this.messageAt + this.length);
  }

  write(kind: number, age: number, message: Uint8Array): void {
    this.bytes.set(message, this.messageAt);
    this.seal(kind, age, message.length);
  }

  /** Completes a burst whose message is in place already. */
  seal(kind: number, age: number, length: number): void {
    this.view.setUint16(LENGTH_AT, length);
    this.bytes[KIND_AT] = kind;
    this.view.setUint16(AGE_AT, Math.min(age, MAX_AGE));
    for (let at = MESSAGE_AT + length; at < this.size - CRC_BYTES; at++) this.bytes[at] = 0;
    appendCheck(CHECKSUMS.crc32, this.view, 0, this.size);
  }

  isIntact(): boolean {
    return (
      this.length <= this.size - BURST_OVERHEAD && endsWithCheck(CHECKSUMS.crc32, this.view, 0, this.size)
    );
  }
}

/** Every message has one length, so a shorter one comes out padded with zeros. There is no kind and no age. */
export class LeanBurst extends Burst {
  constructor(
    size: number,
    private readonly messageBytes: number,
  ) {
    super(size, 0);
  }

  override get length(): number {
    return this.messageBytes;
  }

  override get kind(): number {
    return BurstKind.message;
  }

  override get age(): number {
    return 0;
  }

  override seal(_kind: number, _age: number, length: number): void {
    this.bytes.fill(0, length);
    appendCheck(CHECKSUMS.crc16, this.view, 0, this.size);
  }

  override isIntact(): boolean {
    return endsWithCheck(CHECKSUMS.crc16, this.view, 0, this.size);
  }
}
