// One frame of the examination: what was sent, and how far the program has got with it. The program's requests go
// to a real channel's wall. What was sent serves only to judge them.
import { Channel } from "../../model/channel/channel.js";
import type { Slots } from "../../model/channel/slots.js";
import { type LocalCode, localCodeOf, notesBytes } from "../../model/codes/local-code.js";
import { hex } from "../../model/common/hex.js";
import { Decoder } from "../../model/decoder/decoder.js";
import { BurstKind } from "../../model/format/burst.js";
import type { Pointer } from "../../model/format/header.js";
import { Memory } from "../../model/format/memory.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";

/** Bytes are in hex. */
export interface SentSegment {
  readonly burst: SentBurst;
  readonly position: number;
  readonly column: number;
  readonly slot: number;
  readonly bytes: string;
  readonly isErased: boolean;
  isRead: boolean;
  /** The program asked to cancel it, whether it was there or not. */
  isCancelled: boolean;
}

export class SentBurst {
  readonly segments: SentSegment[] = [];
  /** Of the segments that the program has read. */
  rank = 0;
  isDelivered = false;
  private readonly notes: Uint8Array;

  constructor(
    readonly user: number,
    readonly k: number,
    private readonly code: LocalCode,
    readonly message: string,
    readonly bytes: string,
    readonly isDamaged: boolean,
  ) {
    this.notes = new Uint8Array(notesBytes(k));
  }

  get isWhole(): boolean {
    return this.rank === this.k;
  }

  learn({ column }: SentSegment): void {
    if (!this.isWhole && this.code.learn(this.notes, 0, this.rank, column)) this.rank++;
  }

  canRebuild({ column }: SentSegment): boolean {
    return this.isWhole || (this.rank > 0 && this.code.canRebuild(this.notes, 0, this.rank, column));
  }
}

export class ExamFrame {
  readonly bursts = new Map<number, SentBurst>();
  /** By slot, the erased ones too. */
  readonly segments: SentSegment[][];
  readonly askedSlots = new Set<number>();
  /** The erased segment that the program tried to cancel, if it has cancelled nothing since. */
  lastAbsent: SentSegment | undefined;
  private readonly memory: Memory;
  private readonly encoder: SegmentEncoder;
  private wall: Slots | undefined;

  constructor(
    readonly model: Model,
    readonly number: number,
  ) {
    this.segments = Array.from({ length: model.slots }, () => []);
    this.memory = new Memory(model.layout.bytes);
    this.encoder = new SegmentEncoder(model);
  }

  /** A damaged burst has a wrong CRC of its own, in segments whose CRCs hold. */
  add(pointer: Pointer, message: Uint8Array, erases: (slot: number) => boolean, isDamaged = false): void {
    const { layout, scheme } = this.model;
    const written = burstFor(layout);
    written.write(BurstKind.message, 0, message);
    if (isDamaged) written.bytes[written.messageAt] ^= 1;
    const code = localCodeOf(scheme.codes[pointer.code].code);
    const whole = hex(written.bytes.subarray(0, written.size));
    const burst = new SentBurst(pointer.user, layout.k, code, hex(written.message), whole, isDamaged);
    this.bursts.set(burst.user, burst);
    this.encoder.load(pointer, written);
    for (let position = 0; position < pointer.length; position++) {
      const [slot, column] = [pointer.slots[position], pointer.columns[position]];
      this.encoder.write(column, this.memory.view, 0);
      const state = { isErased: erases(slot), isRead: false, isCancelled: false };
      const segment = { burst, position, column, slot, bytes: this.inMemory(), ...state };
      burst.segments.push(segment);
      this.segments[slot].push(segment);
    }
  }

  /** What our own decoder delivers, from a channel of its own. */
  decodable(): SentBurst[] {
    const found: SentBurst[] = [];
    const deliver = (user: number): number => found.push(this.bursts.get(user) as SentBurst);
    const users = Math.max(...this.bursts.keys()) + 1;
    new Decoder(this.model, users, { deliver, discard: () => {}, fault: () => {} })
      .start(this.freshWall(), this.number)
      .decodeUpTo(this.model.slots);
    return found;
  }

  /** The segments that landed in the slot, and have not been cancelled. */
  leftIn(slot: number): SentSegment[] {
    return this.segments[slot].filter(({ isErased, isCancelled }) => !isErased && !isCancelled);
  }

  find(slot: number, bytes: string): SentSegment | undefined {
    return this.segments[slot].find((segment) => segment.bytes === bytes);
  }

  read(slot: number): string | undefined {
    this.wall ??= this.freshWall();
    this.askedSlots.add(slot);
    if (!this.wall.read(slot, this.memory)) return undefined;
    const bytes = this.inMemory();
    const segment = this.find(slot, bytes) as SentSegment;
    segment.isRead = true;
    segment.burst.learn(segment);
    return bytes;
  }

  cancel(segment: SentSegment): boolean {
    this.wall ??= this.freshWall();
    const wasThere = this.wall.cancel(segment.slot, this.toMemory(segment));
    segment.isCancelled = true;
    if (segment.isErased) this.lastAbsent = segment;
    else if (wasThere) this.lastAbsent = undefined;
    return wasThere;
  }

  private freshWall(): Slots {
    const { slots, layout, receptionRule } = this.model;
    const channel = new Channel(slots, layout, receptionRule).start(this.number);
    for (const segment of this.segments.flat())
      if (!segment.isErased) channel.land(segment.slot, this.toMemory(segment), segment.burst.user);
    return channel.wall;
  }

  private inMemory(): string {
    return hex(this.memory.bytes.subarray(0, this.model.layout.bytes));
  }

  private toMemory({ bytes }: SentSegment): Memory {
    this.memory.bytes.set(Buffer.from(bytes, "hex"));
    return this.memory;
  }
}
