// The state of a traced frame after any of its steps. It notes once when each thing happened, so going
// back costs no more than going forward. Every `at` is the index of the last step taken.
import { type FrameTrace, NONE, type Outcome, type ReadStep } from "./trace.js";

/** What the receiver knows of a segment. */
export type SegmentState =
  /** Nothing: no header of its burst has been read. */
  | "unknown"
  /** Its slot, from a header, and not its bytes. */
  | "located"
  | "read"
  | "recovered"
  | "cancelled"
  /** Rebuilt, and found not to be in its slot. */
  | "absent";

/**
 * A slot is "clean" if it has a segment that can be read, "damaged" if bit errors spoiled its only one, and "cleared"
 * once all that landed there has been cancelled.
 */
export type SlotState = "idle" | "clean" | "damaged" | "collided" | "cleared";
export type BurstState = "unknown" | "heard" | "delivered" | "discarded";

const NEVER = Number.POSITIVE_INFINITY;
const times = (length: number): number[] => Array<number>(length).fill(NEVER);

export class Playback {
  readonly lastStep: number;
  /** For each slot, the segments that landed there. */
  readonly landedIn: number[][];
  /** The last step of round 0 (the start), of round 1, and so on. */
  readonly roundEnds: number[] = [0];
  readonly heardAt: number[];
  readonly cancelledAt: number[];
  private readonly readAt: number[];
  private readonly recoveredAt: number[];
  private readonly missedAt: number[];
  private readonly jammed: Set<number>;
  private readonly outcomes = new Map<number, [at: number, outcome: Outcome]>();
  /** For each burst, the steps that raised its rank. */
  private readonly gains: [at: number, step: ReadStep][][];

  constructor(readonly trace: FrameTrace) {
    const { bursts, segments, steps } = trace;
    this.lastStep = steps.length - 1;
    this.jammed = new Set(trace.jammed);
    this.landedIn = Array.from({ length: trace.slots }, () => []);
    for (const [index, { slot, fate }] of segments.entries()) {
      if (fate === "landed") this.landedIn[slot].push(index);
    }
    this.heardAt = times(bursts.length);
    this.gains = bursts.map(() => []);
    this.readAt = times(segments.length);
    this.recoveredAt = times(segments.length);
    this.cancelledAt = times(segments.length);
    this.missedAt = times(segments.length);
    for (const at of steps.keys()) this.note(at);
  }

  segmentState(segment: number, at: number): SegmentState {
    if (this.cancelledAt[segment] <= at) return "cancelled";
    if (this.missedAt[segment] <= at) return "absent";
    if (this.readAt[segment] <= at) return "read";
    if (this.recoveredAt[segment] <= at) return "recovered";
    const { burst, position } = this.trace.segments[segment];
    return position !== NONE && this.heardAt[burst] <= at ? "located" : "unknown";
  }

  /** The segments that are still in a slot. */
  leftIn(slot: number, at: number): number[] {
    return this.landedIn[slot].filter((segment) => this.cancelledAt[segment] > at);
  }

  isJammed(slot: number): boolean {
    return this.jammed.has(slot);
  }

  slotState(slot: number, at: number): SlotState {
    const left = this.leftIn(slot, at);
    const { segments } = this.trace;
    if (left.some((segment) => (segments[segment].readableAt ?? NEVER) <= at)) return "clean";
    if (left.length === 1 && segments[left[0]].isDamaged && !this.isJammed(slot)) return "damaged";
    if (left.length > 0 || this.isJammed(slot)) return "collided";
    return this.landedIn[slot].length > 0 ? "cleared" : "idle";
  }

  slotsThatAre(state: SlotState, at: number): number[] {
    return [...this.landedIn.keys()].filter((slot) => this.slotState(slot, at) === state);
  }

  outcome(burst: number, at: number): Outcome | undefined {
    const [settledAt, outcome] = this.outcomes.get(burst) ?? [NEVER];
    return settledAt <= at ? outcome : undefined;
  }

  burstState(burst: number, at: number): BurstState {
    const outcome = this.outcome(burst, at);
    if (outcome) return outcome.delivered ? "delivered" : "discarded";
    return this.heardAt[burst] <= at ? "heard" : "unknown";
  }

  /** "rank 1 of 2", "delivered" and so on. */
  burstStatus(burst: number, at: number): string {
    const state = this.burstState(burst, at);
    if (state === "heard") return `rank ${this.basis(burst, at).length} of ${this.trace.layout.k}`;
    return state === "unknown" ? "not heard" : state;
  }

  burstsThatAre(state: BurstState, at: number): number[] {
    return [...this.trace.bursts.keys()].filter((burst) => this.burstState(burst, at) === state);
  }

  /** The positions of the independent segments read so far. Their number is the burst's rank. */
  basis(burst: number, at: number): number[] {
    return this.gains[burst].filter(([when]) => when <= at).map(([, { position }]) => position);
  }

  slotsOf(burst: number): number[] {
    return this.trace.bursts[burst].segments.map((segment) => this.trace.segments[segment].slot);
  }

  /** After round 0, 1, 2 and so on: the share of the segments sent that the decoder cannot rebuild. */
  unresolvedShares(): number[] {
    const sent = this.trace.bursts.flatMap(({ segments }) => segments);
    return this.roundEnds.map(
      (end) => sent.filter((segment) => this.recoveredAt[segment] > end).length / Math.max(1, sent.length),
    );
  }

  private note(at: number): void {
    const step = this.trace.steps[at];
    if (!("round" in step)) return;
    const { segments } = this.trace.bursts[step.burst];
    this.roundEnds[step.round] = at;
    if (step.kind === "read") {
      this.heardAt[step.burst] = Math.min(this.heardAt[step.burst], at);
      this.readAt[segments[step.position]] = at;
      if (step.isNew) this.gains[step.burst].push([at, step]);
    } else if (step.kind === "decode") {
      for (const position of step.positions) this.recoveredAt[segments[position]] = at;
    } else if (step.kind === "cancel") {
      for (const { segment, position } of step.cancellations) {
        if (segment === NONE) this.missedAt[segments[position]] = at;
        else this.cancelledAt[segment] = at;
      }
      if (step.outcome) this.outcomes.set(step.burst, [at, step.outcome]);
    }
  }
}
