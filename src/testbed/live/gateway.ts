// The receiver's end of live traffic. It gives each whole datagram its flow, closes flows that are idle or too
// many, and puts their answers on the forward link. Its owner keeps a socket for each flow.

import type { FlowCounts, LiveTotals } from "../../experiment/results/run-result.js";
import type { WholeDatagram } from "../transfer/fragment-sink.js";
import { FLOW_NUMBERS } from "../wire/fragment.js";
import { FLOW_IDLE_MS, flowLimit, MAX_FLOWS, MAX_FLOWS_OF_TRANSMITTER } from "./flow-limits.js";
import { type Flow, ForwardLink } from "./forward-link.js";
import { LatencyAccount } from "./latency-account.js";
import type { TerminalPlaces } from "./terminal-places.js";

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

const keyOf = (member: Flow["member"], number: number): number => member.id * FLOW_NUMBERS + number;

export class Gateway {
  readonly latency = new LatencyAccount();
  private readonly forwardLink: ForwardLink;
  private readonly counts: FlowCounts = { opened: 0, expired: 0, evicted: 0 };
  /** The one that has been idle longest comes first. */
  private readonly flows = new Map<number, Flow>();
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

  forward(
    { bytes, id, flow: number, dueAt }: WholeDatagram,
    member: Flow["member"],
    now: number,
    terminal?: ReturnType<TerminalPlaces["whole"]>,
  ): void {
    const flow =
      number === undefined ? null : (this.flows.get(keyOf(member, number)) ?? this.open(member, number, id));
    if (flow) this.touch(flow, now);
    this.outlet.live?.(
      bytes,
      flow,
      (sentAt) => {
        terminal?.sent();
        if (dueAt !== null) this.latency.departed(member, id, { dueAt, sentAt, own: terminal?.latencies });
      },
      terminal?.name,
    );
  }

  /** Takes what the server has sent to the flow's socket. */
  answer(flow: Flow, bytes: Uint8Array, now: number): void {
    if (this.flows.get(keyOf(flow.member, flow.number)) === flow) this.touch(flow, now);
    this.forwardLink.take(flow, bytes, now);
  }

  tick(now: number): void {
    this.forwardLink.tick(now);
    if (now < this.sweepAt) return;
    this.sweepAt = now + SWEEP_MS;
    for (const flow of this.flows.values())
      if (!flow.member.isPresent || now - flow.usedAt >= FLOW_IDLE_MS) this.close(flow, "expired");
  }

  private open(member: Flow["member"], number: number, opener: number): Flow {
    const all = [...this.flows.values()];
    const own = all.filter((flow) => flow.member === member);
    if (own.length >= flowLimit(MAX_FLOWS_OF_TRANSMITTER, this.terminals)) this.close(own[0], "evicted");
    else if (all.length >= flowLimit(MAX_FLOWS, this.terminals)) this.close(all[0], "evicted");
    this.counts.opened++;
    return { member, number, opener, usedAt: 0, queuedBytes: 0 };
  }

  private touch(flow: Flow, now: number): void {
    const key = keyOf(flow.member, flow.number);
    flow.usedAt = now;
    this.flows.delete(key);
    this.flows.set(key, flow);
  }

  private close(flow: Flow, cause: "expired" | "evicted"): void {
    this.flows.delete(keyOf(flow.member, flow.number));
    this.counts[cause]++;
    this.outlet.closeFlow?.(flow);
  }
}
