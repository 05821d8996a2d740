// The forward link carries answers from the receiver to transmitters. It has no collisions, only
// the scenario's delay. It is paced, so that a flood of answers cannot crowd the beacons out of a socket.
import type { AnswerCounts } from "../../experiment/results/run-result.js";
import type { Member } from "../receiver/membership/member.js";
import { ANSWER_DATA_BYTES } from "../wire/control.js";
import { fragmentsFor } from "../wire/fragment.js";

const TURN_MS = 1;
const FRAGMENTS_A_TURN = 16;
/** The queue's limits count each answer as its bytes and this many more, which bounds their number too. */
const OVERHEAD_BYTES = 1024;
const MAX_BYTES = 16 * 2 ** 20;
const MAX_BYTES_OF_FLOW = 2 * 2 ** 20;

export interface Flow {
  readonly member: Pick<Member, "id" | "isPresent" | "send">;
  /** As its transmitter numbers it. */
  readonly number: number;
  /** The id of the datagram that opened it. */
  readonly opener: number;
  usedAt: number;
  /** What its answers take of the forward link's queue. */
  queuedBytes: number;
}

interface Answer {
  readonly flow: Flow;
  readonly bytes: Uint8Array;
  readonly dueAt: number;
  /** Fragments sent. */
  sent: number;
}

export class ForwardLink {
  readonly counts: Pick<AnswerCounts, "taken" | "overflowed" | "orphaned"> = {
    taken: 0,
    overflowed: 0,
    orphaned: 0,
  };
  private readonly queue: Answer[] = [];
  private queuedBytes = 0;
  private nextId = 0;
  private turnEndsAt = Number.NEGATIVE_INFINITY;
  private leftInTurn = 0;

  constructor(private readonly delayMs: () => number) {}

  get deadline(): number {
    const dueAt = this.queue[0]?.dueAt ?? Number.POSITIVE_INFINITY;
    return this.leftInTurn > 0 ? dueAt : Math.max(dueAt, this.turnEndsAt);
  }

  /** `bytes` is kept and not copied, so the caller must not change it. */
  take(flow: Flow, bytes: Uint8Array, now: number): void {
    const size = bytes.length + OVERHEAD_BYTES;
    this.counts.taken++;
    if (this.queuedBytes + size > MAX_BYTES || flow.queuedBytes + size > MAX_BYTES_OF_FLOW) {
      this.counts.overflowed++;
      return;
    }
    this.queuedBytes += size;
    flow.queuedBytes += size;
    this.queue.push({ flow, bytes, dueAt: now + this.delayMs(), sent: 0 });
  }

  tick(now: number): void {
    while (this.deadline <= now) {
      if (now >= this.turnEndsAt) {
        this.turnEndsAt = now + TURN_MS;
        this.leftInTurn = FRAGMENTS_A_TURN;
      }
      if (this.queue[0].flow.member.isPresent) this.sendFragment(this.queue[0]);
      else {
        this.counts.orphaned++;
        this.dequeue();
      }
    }
  }

  private sendFragment(answer: Answer): void {
    const { member, number: flow, opener } = answer.flow;
    const count = fragmentsFor(answer.bytes.length, ANSWER_DATA_BYTES);
    const index = answer.sent++;
    const data = answer.bytes.subarray(index * ANSWER_DATA_BYTES, answer.sent * ANSWER_DATA_BYTES);
    member.send("answer", { flow, opener, id: this.nextId, index, count, data });
    this.leftInTurn--;
    if (answer.sent === count) this.dequeue();
  }

  private dequeue(): void {
    const { flow, bytes } = this.queue.shift() as Answer;
    this.queuedBytes -= bytes.length + OVERHEAD_BYTES;
    flow.queuedBytes -= bytes.length + OVERHEAD_BYTES;
    this.nextId = (this.nextId + 1) >>> 0;
  }
}
