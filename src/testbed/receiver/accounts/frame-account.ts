// The account of one member in one frame: which of its datagrams came, and where their segments went.
//
// Each segment that arrives is counted once, as landed, erased, rejected or late. The member's report says how
// many it sent, and the difference is missing. So the five always add up to the segments sent.

import {
  type Counts,
  emptyAccount,
  type Rejection,
  type SegmentAccount,
} from "../../../experiment/results/segment-account.js";
import { backlogGrowth, noTraffic, type TrafficCounts } from "../../../model/accounts/loss-tally.js";
import { sumOver } from "../../../model/common/lists.js";
import { grown, NONE } from "../../../model/common/typed-arrays.js";
import { clearBit, emptyBitmap, hasBit, setBit } from "../../../model/format/memory.js";
import { bitOf, numberIn, type UserGroup } from "../../../model/traffic/user-groups.js";
import type { Body } from "../../wire/control.js";
import type { TransmitterSummary } from "../watcher.js";

/**
 * How far through a frame a member has sent. In real time it numbers its datagrams in slot order. So a datagram for a
 * later slot, with none missing before it, shows that the member has sent everything for the earlier slots.
 * @internal
 */
export class SlotProgress {
  private nextSequence = 0;
  private latestSlot = -1;
  /** A datagram that was skipped may be for any slot up to this one. */
  private gapUpTo = -1;
  private skipped = 0;

  /** Each sequence number is noted once. */
  note(sequence: number, slot: number): void {
    if (sequence < this.nextSequence) {
      this.skipped--;
      return;
    }
    if (sequence > this.nextSequence) this.gapUpTo = slot;
    this.skipped += sequence - this.nextSequence;
    this.nextSequence = sequence + 1;
    this.latestSlot = slot;
  }

  hasPassed(slot: number): boolean {
    return slot < this.latestSlot && (this.skipped === 0 || slot > this.gapUpTo);
  }
}

/** The times from the start of a slot until its segment arrived. */
export class Lateness {
  private segments = 0;
  private sumMs = 0;
  private maxMs = Number.NEGATIVE_INFINITY;

  get summary(): Pick<TransmitterSummary, "meanLatenessMs" | "maxLatenessMs"> {
    if (this.segments === 0) return { meanLatenessMs: null, maxLatenessMs: null };
    return { meanLatenessMs: this.sumMs / this.segments, maxLatenessMs: this.maxMs };
  }

  add(latenessMs: number): void {
    this.segments++;
    this.sumMs += latenessMs;
    if (latenessMs > this.maxMs) this.maxMs = latenessMs;
  }

  addAll(other: Lateness): void {
    this.segments += other.segments;
    this.sumMs += other.sumMs;
    this.maxMs = Math.max(this.maxMs, other.maxMs);
  }
}

/** All that the accounts need of a member, so that a replay can supply it too. Each member has its own object. */
export interface MemberIdentity {
  readonly name: string;
  readonly seat: number;
}

export class FrameAccount {
  /** What the member says that it sent. It is used for statistics and resending, and never by the decoder. */
  report: Body<"report"> | null = null;
  /** `sent` and `missing` are left at 0 here; `segments` computes them. */
  readonly counts: SegmentAccount = emptyAccount();
  readonly rejections: Counts<Rejection> = {};
  /** Bitmaps of its users: those that a segment came from, and those that the next beacon acknowledges. */
  readonly heard: Uint8Array;
  readonly decoded: Uint8Array;
  heardUsers = 0;
  delivered = 0;
  readonly lateness = new Lateness();
  /** True if the host or the network lost or delayed one of its segments. */
  disturbed = false;
  /** A bitmap of sequence numbers. */
  received: Uint8Array = emptyBitmap(256);
  readonly progress = new SlotProgress();
  /** The datagrams that came after their slot had closed, while the frame was open. */
  private readonly lateSequences: number[] = [];
  private firstMissing = 0;
  /** Twice what its users can need, so that a faulty transmitter's extra segments are still counted. */
  private readonly maxSegments: number;
  private readonly mostBursts: number;
  /** The terminals that a segment came from, by their user ids. */
  readonly heardTerminals: number[] = [];

  constructor(
    readonly member: MemberIdentity,
    readonly firstUser: number,
    readonly users: number,
    maxLength: number,
    readonly groups?: readonly UserGroup[],
  ) {
    const terminals = sumOver(groups ?? [], (group) => (group.kind === "terminals" ? group.users : 0));
    this.mostBursts = users + terminals;
    this.heard = emptyBitmap(this.mostBursts);
    this.decoded = emptyBitmap(this.mostBursts);
    this.maxSegments = 2 * this.mostBursts * maxLength;
  }

  get isComplete(): boolean {
    return this.report !== null && this.firstMissing >= this.report.datagrams;
  }

  /** A bitmap of the sequence numbers that came in time. */
  get inTime(): Uint8Array {
    const bitmap = this.received.slice();
    for (const sequence of this.lateSequences) clearBit(bitmap, sequence);
    return bitmap.subarray(0, bitmap.findLastIndex(Boolean) + 1);
  }

  get offered(): number {
    return Math.max(this.report?.bursts ?? 0, this.heardUsers);
  }

  /** A transmitter that keeps no queue need not report this. */
  get traffic(): TrafficCounts {
    return this.report?.traffic ?? { ...noTraffic(), arrived: this.offered };
  }

  /** Without retries, a burst leaves the backlog when it is sent. */
  backlogGrowth(hasRetries: boolean): number {
    return backlogGrowth(this.traffic, hasRetries ? this.delivered : this.offered);
  }

  get segments(): SegmentAccount {
    const { landed, late, rejected, erased } = this.counts;
    const arrived = landed + late + rejected + erased;
    const sent = Math.max(arrived, this.report?.segments ?? 0);
    return { ...this.counts, sent, missing: sent - arrived };
  }

  get summary(): TransmitterSummary {
    return { name: this.member.name, segments: this.segments, ...this.lateness.summary };
  }

  /** Only the first report counts. Its numbers are capped at what the member's users can have sent. */
  takeReport(report: Body<"report">): void {
    this.report ??= {
      ...report,
      bursts: Math.min(report.bursts, this.mostBursts),
      segments: Math.min(report.segments, this.maxSegments),
      datagrams: Math.min(report.datagrams, this.maxSegments),
    };
  }

  takeSequence(sequence: number): "duplicate" | "bad-sequence" | undefined {
    if (sequence >= this.maxSegments) return "bad-sequence";
    if (hasBit(this.received, sequence)) return "duplicate";
    if (sequence >= 8 * this.received.length) this.received = grown(this.received, (sequence >>> 3) + 1);
    setBit(this.received, sequence);
    while (hasBit(this.received, this.firstMissing)) this.firstMissing++;
    return undefined;
  }

  countLate(sequence: number, segments: number): void {
    this.lateSequences.push(sequence);
    this.counts.late += segments;
    this.disturbed = true;
  }

  /** The first `limit` reported datagrams that have not come. */
  missing(limit: number): number[] {
    const missing: number[] = [];
    const datagrams = this.report?.datagrams ?? 0;
    for (let sequence = this.firstMissing; sequence < datagrams && missing.length < limit; sequence++) {
      if (!hasBit(this.received, sequence)) missing.push(sequence);
    }
    return missing;
  }

  /** Notes that a segment came from `user`. False if the member does not host that user. */
  hear(user: number): boolean {
    const bit = bitOf(this, user);
    if (bit === NONE) return false;
    if (hasBit(this.heard, bit)) return true;
    if (this.mostBursts > this.users && numberIn(this.groups, "terminals", user) !== NONE)
      this.heardTerminals.push(user);
    this.heardUsers++;
    setBit(this.heard, bit);
    return true;
  }

  hasHeard(user: number): boolean {
    const bit = bitOf(this, user);
    return bit !== NONE && hasBit(this.heard, bit);
  }
}
