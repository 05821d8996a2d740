// The state of a traced frame after any of its steps. It stores the step at which each change happened, so going
// back costs no more than going forward. Every `at` is the index of the last step taken.

import { range } from "../../model/common/lists.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { FrameTrace, Outcome, Timing } from "./trace.js";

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
 * A slot with one segment left is "clean" if that can be read, "damaged" if it has bit errors, and "weak" if noise
 * and residuals are too strong. With more, it is "readable" if one of them can be read, and else "collided". It is "cleared"
 * once all that landed there has been cancelled. Until it closes it is "pending", whatever will land there.
 */
export type SlotState =
  "pending" | "idle" | "clean" | "readable" | "weak" | "damaged" | "collided" | "cleared";
export type BurstState = "unknown" | "heard" | "delivered" | "discarded";

const NEVER = Number.POSITIVE_INFINITY;
const times = (length: number): number[] => Array<number>(length).fill(NEVER);

export class Playback {
  readonly lastStep: number;
  /** For each slot, the segments that landed there. */
  readonly landedIn: number[][];
  /** The last step of round 0 (the start), of round 1, and so on. */
  readonly roundEnds: number[] = [0];
  /**
   * A stage is a round or, under slot decoding, a close step and the decoding after it. This is the last step of
   * stage 0 (the start), of stage 1, and so on.
   */
  readonly stageEnds: number[];
  /** For each slot, the step at which it closes. */
  readonly closedAt: number[];
  readonly heardAt: number[];
  readonly cancelledAt: number[];
  /** For each step, the slot that has closed last, which may be after the tail. */
  private readonly presents: number[] = [];
  private readonly readAt: number[];
  private readonly recoveredAt: number[];
  private readonly missedAt: number[];
  private readonly jammed: Set<number>;
  private readonly outcomes = new Map<number, [at: number, outcome: Outcome]>();
  /** For each burst, the reads that raised its rank. */
  private readonly gains: { at: number; position: number }[][];

  constructor(readonly trace: FrameTrace) {
    const { bursts, segments, steps } = trace;
    this.lastStep = steps.length - 1;
    this.jammed = new Set(trace.jammed);
    this.landedIn = Array.from({ length: trace.slots }, () => []);
    for (const [index, { slot, fate }] of segments.entries()) {
      if (fate === "landed") this.landedIn[slot].push(index);
    }
    this.closedAt = trace.decodesSlots ? times(trace.slots) : Array<number>(trace.slots).fill(0);
    this.heardAt = bursts.map(({ heardAt }) => heardAt ?? NEVER);
    this.gains = bursts.map(() => []);
    this.readAt = times(segments.length);
    this.recoveredAt = segments.map(({ recoveredAt }) => recoveredAt ?? NEVER);
    this.cancelledAt = times(segments.length);
    this.missedAt = times(segments.length);
    for (const at of steps.keys()) this.note(at);
    const closings = [...steps.keys()].filter((at) => ["close", "pass"].includes(steps[at].kind));
    this.stageEnds = trace.decodesSlots ? [...closings, this.lastStep].map((at) => at - 1) : this.roundEnds;
  }

  /** The start, and the ends of at most `count` evenly spread stages, including the last. */
  spreadStageEnds(count: number): number[] {
    const last = this.stageEnds.length - 1;
    const stride = Math.ceil(last / count);
    return this.stageEnds.filter((_, stage) => stage % stride === 0 || stage === last);
  }

  /** Slots close in order, so this is also the first pending slot. Where frames overlap, it can exceed `slots`. */
  closedSlots(at: number): number {
    return this.trace.decodesSlots ? this.presents[at] + 1 : this.trace.slots;
  }

  /** The slots before this one have left the receiver's memory. */
  forgottenSlots(at: number): number {
    return Math.max(0, this.closedSlots(at) - (this.trace.sliding?.memory ?? NEVER));
  }

  isNeighbour(burst: number): boolean {
    return this.trace.bursts[burst].frame !== undefined;
  }

  /** "user 3", or for a neighbour "user 3 of frame 7". */
  userName(burst: number): string {
    const { user, frame, name } = this.trace.bursts[burst];
    if (name !== undefined) return `user ${user} (${name})`;
    return frame === undefined ? `user ${user}` : `user ${user} of frame ${frame}`;
  }

  segmentState(segment: number, at: number): SegmentState {
    if (this.cancelledAt[segment] <= at) return "cancelled";
    if (this.missedAt[segment] <= at) return "absent";
    if (this.readAt[segment] <= at) return "read";
    if (this.recoveredAt[segment] <= at) return "recovered";
    const { burst, position } = this.trace.segments[segment];
    return position !== NONE && this.heardAt[burst] <= at ? "located" : "unknown";
  }

  leftIn(slot: number, at: number): number[] {
    return this.landedIn[slot].filter((segment) => this.cancelledAt[segment] > at);
  }

  isJammed(slot: number): boolean {
    return this.jammed.has(slot);
  }

  /** Whether the reception rule lets the segment be read, if it is still in its slot. */
  isReadable(segment: number, at: number): boolean {
    return (this.trace.segments[segment].readableAt ?? NEVER) <= at;
  }

  canBeRead(slot: number, at: number): boolean {
    return ["clean", "readable"].includes(this.slotState(slot, at));
  }

  slotState(slot: number, at: number): SlotState {
    if (this.closedAt[slot] > at) return "pending";
    const left = this.leftIn(slot, at);
    const isAlone = left.length === 1 && !this.isJammed(slot);
    if (left.some((segment) => this.isReadable(segment, at))) return isAlone ? "clean" : "readable";
    if (isAlone) return this.trace.segments[left[0]].isDamaged ? "damaged" : "weak";
    if (left.length > 0 || this.isJammed(slot)) return "collided";
    return this.landedIn[slot].length > 0 ? "cleared" : "idle";
  }

  slotsThatAre(state: SlotState, at: number): number[] {
    return range(this.trace.slots).filter((slot) => this.slotState(slot, at) === state);
  }

  outcome(burst: number, at: number): Outcome | undefined {
    const [settledAt, outcome] = this.outcomes.get(burst) ?? [NEVER];
    return settledAt <= at ? outcome : undefined;
  }

  /** Undefined unless slot decoding has delivered the burst. */
  timing(burst: number, at: number): Timing | undefined {
    const outcome = this.outcome(burst, at);
    return outcome?.delivered ? outcome.timing : undefined;
  }

  burstState(burst: number, at: number): BurstState {
    const outcome = this.outcome(burst, at);
    if (outcome) return outcome.delivered ? "delivered" : "discarded";
    return this.heardAt[burst] <= at ? "heard" : "unknown";
  }

  burstsThatAre(state: BurstState, at: number): number[] {
    return [...this.trace.bursts.keys()].filter((burst) => this.burstState(burst, at) === state);
  }

  /** The positions of the independent segments read so far. Their number is the burst's rank. */
  basis(burst: number, at: number): number[] {
    return this.gains[burst].filter((gain) => gain.at <= at).map(({ position }) => position);
  }

  slotsOf(burst: number): number[] {
    return this.trace.bursts[burst].segments.map((segment) => this.trace.segments[segment].slot);
  }

  /** The share of the segments sent that the decoder cannot rebuild, after each round or each of the given steps. */
  unresolvedShares(ends: number[] = this.roundEnds): number[] {
    const sent = this.trace.bursts.flatMap(({ segments }) => segments);
    return ends.map(
      (end) => sent.filter((segment) => this.recoveredAt[segment] > end).length / Math.max(1, sent.length),
    );
  }

  private note(at: number): void {
    const step = this.trace.steps[at];
    this.presents[at] = step.kind === "pass" ? step.present : (this.presents[at - 1] ?? -1);
    if (step.kind === "close") {
      for (const slot of step.slots) this.closedAt[slot] = at;
      this.presents[at] += step.slots.length;
    }
    if (!("burst" in step)) return;
    const { segments } = this.trace.bursts[step.burst];
    if ("round" in step) this.roundEnds[step.round] = at;
    if (step.kind === "read") {
      this.heardAt[step.burst] = Math.min(this.heardAt[step.burst], at);
      this.readAt[segments[step.position]] = at;
      if (step.isNew) this.gains[step.burst].push({ at, position: step.position });
    } else if (step.kind === "neighbour-read") {
      this.readAt[step.segment] = at;
    } else if (step.kind === "decode") {
      for (const position of step.positions) this.recoveredAt[segments[position]] = at;
    } else if ("cancellations" in step) {
      for (const { segment, position } of step.cancellations) {
        if (segment === NONE) this.missedAt[segments[position]] = at;
        else this.cancelledAt[segment] = at;
      }
      if (step.kind === "cancel" && step.outcome) this.outcomes.set(step.burst, [at, step.outcome]);
    }
  }
}
