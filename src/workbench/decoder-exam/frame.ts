// One frame of the exam, on a collision channel: what was sent, and the program's progress.
import { type LocalCode, localCodeOf, notesBytes } from "../../model/codes/local-code.js";
import { formatCode } from "../../model/codes/scheme.js";
import { HeaderCodec, type HeaderField } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import { type BurstInput, type EncodedBurst, encode, type Segment } from "../vectors/reference.js";

export interface PlannedBurst extends BurstInput {
  readonly erases?: (slot: number, position: number) => boolean;
  /** Erases each segment that can be rebuilt from earlier ones, so that all remaining slots must be read. */
  readonly isBare?: boolean;
  /** A constant or a carried field, with the value that this burst has in it. */
  readonly field?: HeaderField;
  /** Why it must not be delivered. */
  readonly flaw?: string;
}

export interface Plan {
  readonly model: Model;
  readonly number: number;
  readonly bursts: readonly PlannedBurst[];
}

export interface SentSegment extends Segment {
  readonly burst: SentBurst;
  readonly position: number;
  readonly column: number;
  readonly isErased: boolean;
  isRead?: boolean;
  isCancelled?: boolean;
}

export const isInSlot = ({ isErased, isCancelled }: SentSegment): boolean => !isErased && !isCancelled;

class SentBurst {
  readonly user: number;
  readonly encoded: EncodedBurst;
  readonly segments: SentSegment[];
  /** The rank of the segments that the program has read. */
  rank = 0;
  isDelivered = false;
  private readonly code: LocalCode;
  private readonly notes: Uint8Array;

  constructor(
    private readonly model: Model,
    readonly plan: PlannedBurst,
  ) {
    this.user = plan.pointer.user;
    this.code = localCodeOf(model.scheme.codes[plan.pointer.code].code);
    this.notes = new Uint8Array(notesBytes(model.scheme.k));
    const fields = model.scenario.header?.map((each) => (each.name === plan.field?.name ? plan.field : each));
    const header = new HeaderCodec({ ...model.scenario, header: fields }, model.scheme, model.slots);
    this.encoded = encode({ ...model, header }, plan);
    this.segments = this.encoded.segments.map((sent, position) => {
      const column = plan.pointer.columns[position];
      const isErased = plan.isBare ? !this.learn(column) : (plan.erases?.(sent.slot, position) ?? false);
      return { ...sent, burst: this, position, column, isErased };
    });
    this.rank = 0;
    this.notes.fill(0);
  }

  get isWhole(): boolean {
    return this.rank === this.model.scheme.k;
  }

  learn(column: number): boolean {
    return !this.isWhole && this.code.learn(this.notes, 0, this.rank, column) && ++this.rank > 0;
  }

  canRebuild({ column }: SentSegment): boolean {
    return this.isWhole || (this.rank > 0 && this.code.canRebuild(this.notes, 0, this.rank, column));
  }

  describe(): string {
    const { user, code, seed } = this.plan.pointer;
    const slots = this.segments.map(({ slot, isErased }) => (isErased ? `${slot} (erased)` : slot));
    const matrix = formatCode(this.model.scheme.codes[code].code);
    const field = this.plan.field ? `, ${this.plan.field.name} ${this.plan.field.value}` : "";
    return `user ${user}, code ${code} ${matrix}, seed ${seed}${field}, slots ${slots.join(", ")} of ${this.model.slots}, burst ${this.encoded.burst}`;
  }
}

export class ExamFrame {
  readonly bursts: SentBurst[];
  /** By slot, including the erased ones. */
  readonly segments: SentSegment[][];
  readonly askedSlots = new Set<number>();

  constructor(readonly plan: Plan) {
    const { model, bursts } = plan;
    this.bursts = bursts.map((burst) => new SentBurst(model, burst));
    this.segments = Array.from({ length: model.slots }, () => []);
    for (const { segments } of this.bursts) for (const each of segments) this.segments[each.slot].push(each);
  }

  find(slot: number, bytes: string): SentSegment | undefined {
    return this.segments[slot].find((segment) => segment.bytes === bytes);
  }

  /** A segment can be read once, when it is alone in its slot. */
  read(slot: number): string | undefined {
    this.askedSlots.add(slot);
    const [segment, other] = this.segments[slot].filter(isInSlot);
    if (!segment || other || segment.isRead) return undefined;
    segment.isRead = true;
    segment.burst.learn(segment.column);
    return segment.bytes;
  }

  /** Finishes decoding, and returns the bursts that a decoder must deliver. */
  finish(): SentBurst[] {
    do {
      for (const segment of this.segments.flat()) segment.isCancelled ||= segment.burst.canRebuild(segment);
    } while (this.segments.filter((_, slot) => this.read(slot)).length > 0);
    return this.bursts.filter(({ isWhole, plan }) => isWhole && !plan.flaw);
  }
}
