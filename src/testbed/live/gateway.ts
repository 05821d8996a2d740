// The receiver's end of live traffic. It assigns each reassembled datagram to its flow, closes flows that are idle or too
// many, and puts their answers on the forward link. Its owner keeps a socket for each flow.

import type { FlowCounts, LiveCounts, LiveTotals } from "../../experiment/results/run-result.js";
import { remembered } from "../../model/common/lists.js";
import type { Member } from "../receiver/membership/member.js";
import type { WholeDatagram } from "../transfer/fragment-sink.js";
import { ANSWER_DATA_BYTES } from "../wire/control.js";
import { fragmentsFor } from "../wire/fragment.js";
import { FLOW_IDLE_MS, flowLimit, MAX_FLOWS, MAX_FLOWS_OF_TRANSMITTER } from "./flow-limits.js";
import { LatencyAccount } from "./latency-account.js";
import type { TerminalPlaces } from "./terminal-places.js";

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
  /** The size of its answers in the forward link's queue. */
  queuedBytes: number;
}

interface Answer {
  readonly flow: Flow;
  readonly bytes: Uint8Array;
  readonly dueAt: number;
  /** Fragments sent. */
  sent: number;
}

/**
 * Carries answers from the receiver to transmitters. It has no collisions, only the scenario's delay. It is paced, so
 * that a flood of answers cannot crowd the beacons out of a socket.
 */
class ForwardLink {
  readonly counts = { taken: 0, overflowed: 0, orphaned: 0 };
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

/** How often idle flows are looked for. */
const SWEEP_MS = 1000;

export interface Outlet {
  /** `flow` is null if no answer can go back. Call `sent` with the time at which the datagram leaves. */
  readonly live?: (
    datagram: Uint8Array,
    flow: Flow | null,
    sent: (now: number) => void,
    terminal?: string,
  ) => void;
  /** No more datagrams will come for the flow, and it takes no more answers. */
  readonly closeFlow?: (flow: Flow) => void;
}

export type GatewayTotals = Pick<LiveTotals, "flows"> &
  LatencyAccount["totals"] & { readonly answers: ForwardLink["counts"] };

export class Gateway {
  readonly latency = new LatencyAccount();
  private readonly forwardLink: ForwardLink;
  private readonly counts: FlowCounts = { opened: 0, expired: 0, evicted: 0 };
  /** All flows, and each member's by their numbers. In both, the flow that has been idle longest comes first. */
  private readonly flows = new Set<Flow>();
  private readonly flowsOf = remembered((_: Flow["member"]) => new Map<number, Flow>());
  private sweepAt = 0;

  constructor(
    delayMs: () => number,
    private readonly outlet: Outlet,
    private readonly terminals: number = 0,
  ) {
    this.forwardLink = new ForwardLink(delayMs);
  }

  get totals(): GatewayTotals {
    return { answers: { ...this.forwardLink.counts }, flows: { ...this.counts }, ...this.latency.totals };
  }

  get deadline(): number {
    return Math.min(this.forwardLink.deadline, this.flows.size > 0 ? this.sweepAt : Number.POSITIVE_INFINITY);
  }

  forward(whole: WholeDatagram, now: number, terminal?: ReturnType<TerminalPlaces["whole"]>): void {
    const { bytes, id, flow: number, dueAt } = whole;
    const member = whole.sender as Flow["member"];
    const flow =
      number === undefined ? null : (this.flowsOf(member).get(number) ?? this.open(member, number, id));
    if (flow) this.touch(flow, now);
    const sent = (sentAt: number): void => {
      if (terminal) terminal.account.forwarded++;
      if (dueAt !== null) this.latency.note(member, id, { dueAt, sentAt, own: terminal?.account.latencies });
    };
    this.outlet.live?.(bytes, flow, sent, terminal?.claim.name);
  }

  /** Takes what the server has sent to the flow's socket. */
  answer(flow: Flow, bytes: Uint8Array, now: number): void {
    if (this.flows.has(flow)) this.touch(flow, now);
    this.forwardLink.take(flow, bytes, now);
  }

  tick(now: number): void {
    this.forwardLink.tick(now);
    if (now < this.sweepAt) return;
    this.sweepAt = now + SWEEP_MS;
    for (const flow of this.flows)
      if (!flow.member.isPresent || now - flow.usedAt >= FLOW_IDLE_MS) this.close(flow, "expired");
  }

  private open(member: Flow["member"], number: number, opener: number): Flow {
    const own = this.flowsOf(member);
    const isOwnFull = own.size >= flowLimit(MAX_FLOWS_OF_TRANSMITTER, this.terminals);
    if (isOwnFull || this.flows.size >= flowLimit(MAX_FLOWS, this.terminals)) {
      const [idlest] = isOwnFull ? own.values() : this.flows;
      this.close(idlest, "evicted");
    }
    this.counts.opened++;
    return { member, number, opener, usedAt: 0, queuedBytes: 0 };
  }

  private touch(flow: Flow, now: number): void {
    flow.usedAt = now;
    this.forget(flow);
    this.flows.add(flow);
    this.flowsOf(flow.member).set(flow.number, flow);
  }

  private forget(flow: Flow): void {
    this.flows.delete(flow);
    this.flowsOf(flow.member).delete(flow.number);
  }

  private close(flow: Flow, cause: "expired" | "evicted"): void {
    this.forget(flow);
    this.counts[cause]++;
    this.outlet.closeFlow?.(flow);
  }
}

/** What the receiver's sockets towards `--live-out` count. */
export type ForwarderTotals = Pick<LiveTotals, "forwarded" | "unforwarded" | "unsent"> &
  Pick<LiveTotals["answers"], "strangers">;

const NOTHING_FORWARDED = { forwarded: 0, unforwarded: 0, unsent: 0, strangers: 0 };

/** The result's `live`, from what transmitters report and what the receiver counts. A replay has neither a gateway nor a forwarder. */
export function liveTotals(
  reported: LiveCounts,
  { answers, ...flowsAndLatency }: GatewayTotals = new Gateway(() => 0, {}).totals,
  { forwarded, unforwarded, unsent, strangers }: ForwarderTotals = NOTHING_FORWARDED,
): LiveTotals {
  const { taken, overflowed, abandoned, refused } = reported;
  return {
    taken,
    overflowed,
    abandoned,
    ...(refused > 0 && { refused }),
    forwarded,
    unforwarded,
    unsent,
    returned: reported.answers - reported.unsent,
    answers: {
      ...answers,
      orphaned: answers.orphaned + reported.orphaned,
      unsent: reported.unsent,
      strangers,
    },
    ...flowsAndLatency,
  };
}
