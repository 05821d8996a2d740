// One frame of the examination: what was sent, and how far the program has got with it. The program's requests go
// to a real channel's wall. What was sent serves only to judge them.
import type { Channel } from "../../model/channel/channel.js";
import type { Slots } from "../../model/channel/slots.js";
import { type LocalCode, localCodeOf, notesBytes } from "../../model/codes/local-code.js";
import { hex } from "../../model/common/hex.js";
import type { Pointer } from "../../model/format/header.js";
import { Memory } from "../../model/format/memory.js";
import type { Model } from "../../model/model.js";
import { channelsOf, decode, encode, memoryOf, type Segment } from "../vectors/reference.js";

export interface SentSegment extends Segment {
  readonly burst: SentBurst;
  readonly position: number;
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
  private wall: Slots | undefined;

  constructor(
    readonly model: Model,
    readonly number: number,
  ) {
    this.segments = Array.from({ length: model.slots }, () => []);
  }

  add(pointer: Pointer, message: Uint8Array, erases: (slot: number) => boolean, isDamaged = false): void {
    const { code } = this.model.scheme.codes[pointer.code];
    const encoded = encode(this.model, pointer, message, isDamaged);
    const burst = new SentBurst(
      pointer.user,
      code.k,
      localCodeOf(code),
      encoded.message,
      encoded.burst,
      isDamaged,
    );
    this.bursts.set(burst.user, burst);
    for (const [position, sent] of encoded.segments.entries()) {
      const segment = {
        ...sent,
        burst,
        position,
        isErased: erases(sent.slot),
        isRead: false,
        isCancelled: false,
      };
      burst.segments.push(segment);
      this.segments[sent.slot].push(segment);
    }
  }

  /** What our own decoder delivers, from a channel of its own. */
  decodable(): SentBurst[] {
    const [users] = decode(
      this.model,
      this.number,
      Math.max(...this.bursts.keys()) + 1,
      this.freshChannels(),
    );
    return [...users].map((user) => this.bursts.get(user) as SentBurst);
  }

  /** The segments that landed in the slot, and have not been cancelled. */
  leftIn(slot: number): SentSegment[] {
    return this.segments[slot].filter(({ isErased, isCancelled }) => !isErased && !isCancelled);
  }

  find(slot: number, bytes: string): SentSegment | undefined {
    return this.segments[slot].find((segment) => segment.bytes === bytes);
  }

  read(slot: number): string | undefined {
    this.wall ??= this.freshChannels()[0].wall;
    this.askedSlots.add(slot);
    const memory = new Memory(this.model.layout.bytes);
    if (!this.wall.read(slot, memory)) return undefined;
    const segment = this.find(slot, hex(memory.bytes.subarray(0, this.model.layout.bytes))) as SentSegment;
    segment.isRead = true;
    segment.burst.learn(segment);
    return segment.bytes;
  }

  cancel(segment: SentSegment): boolean {
    this.wall ??= this.freshChannels()[0].wall;
    const wasThere = this.wall.cancel(segment.slot, memoryOf(segment));
    segment.isCancelled = true;
    if (segment.isErased) this.lastAbsent = segment;
    else if (wasThere) this.lastAbsent = undefined;
    return wasThere;
  }

  private freshChannels(): Channel[] {
    const landed = this.segments.flat().filter(({ isErased }) => !isErased);
    return channelsOf(this.model, this.number, landed);
  }
}
