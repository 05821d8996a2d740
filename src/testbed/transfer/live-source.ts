// The application datagrams that a transmitter sends. The queue is bounded, and whatever it drops is counted.
import { type LiveCounts, noLiveCounts } from "../../experiment/results/run-result.js";
import { BurstKind } from "../../model/format/burst.js";
import { ApplicationFlows, type SendAnswer } from "../live/application-flows.js";
import { fragmentsFor, type OutgoingFragment } from "../wire/fragment.js";
import type { Peer } from "../wire/peer.js";

const MAX_DATAGRAMS = 4096;
const MAX_BYTES = 4 * 2 ** 20;
const MAX_BYTES_OF_TERMINALS = 64 * 2 ** 20;
/** A datagram is abandoned once one of its fragments has been lost this often. */
export const MAX_TRIES = 16;

/** Without a name, a terminal is known by its transmitter and its address. */
export interface TerminalIdentity {
  readonly name?: string | undefined;
  readonly className?: string | undefined;
}

export interface HeldDatagram {
  readonly terminal?: TerminalIdentity | undefined;
  readonly bytes: Uint8Array;
  readonly arrivedAt: number;
  readonly from?: Peer;
  readonly id: number;
  flow?: number;
  /** Fragments sent, and fragments acknowledged. */
  sent: number;
  delivered: number;
}

export class LiveSource {
  readonly counts: LiveCounts = noLiveCounts();
  readonly flows: ApplicationFlows;
  /** Whether the receiver supports flows. The first release does not. */
  hasFlows = false;
  /** With terminals, they take the datagrams in place of the one queue here. */
  private terminals: { take(datagram: HeldDatagram, isFull: boolean): boolean } | null = null;
  private dataBytes = 1;
  private heldBytes = 0;
  private readonly held = new Set<HeldDatagram>();
  private waiting: HeldDatagram[] = [];
  private lost: [HeldDatagram, OutgoingFragment][] = [];
  /** When the latest datagrams arrived, until that is reported to the receiver. */
  private readonly arrivals: number[] = [];

  /** `counts` at the last report, and at the last report of the session before. */
  private reported = noLiveCounts();
  private reportedBefore = this.reported;

  /** Ids count up from `nextId`, which must be random: the receiver remembers those of an earlier process. */
  constructor(
    private nextId: number,
    sendAnswer: SendAnswer = () => {},
  ) {
    this.flows = new ApplicationFlows(this.counts, sendAnswer);
  }

  /** `bytes` is kept and not copied, so the caller must not change it. Answers go to `from`. */
  take(bytes: Uint8Array, now: number, from?: Peer, terminal?: TerminalIdentity): void {
    const id = this.nextId;
    const datagram: HeldDatagram = { bytes, arrivedAt: now, from, terminal, id, sent: 0, delivered: 0 };
    this.counts.taken++;
    if (this.terminals) {
      if (!this.terminals.take(datagram, this.heldBytes + bytes.length > MAX_BYTES_OF_TERMINALS)) return;
    } else if (this.held.size >= MAX_DATAGRAMS || this.heldBytes + bytes.length > MAX_BYTES) {
      this.counts.overflowed++;
      return;
    } else this.waiting.push(datagram);
    this.nextId = (id + 1) >>> 0;
    this.heldBytes += bytes.length;
    this.held.add(datagram);
    if (this.arrivals.push(now) > MAX_DATAGRAMS) this.arrivals.shift();
  }

  /** Passes the queued datagrams to `terminals`, and all later ones until the session ends. */
  handTo(terminals: NonNullable<LiveSource["terminals"]>): void {
    this.terminals = terminals;
    for (const datagram of this.waiting.splice(0))
      if (this.held.has(datagram) && !terminals.take(datagram, false)) this.release(datagram);
  }

  /** Each session reports its counts from 0, so what earlier sessions reported is subtracted. */
  report(): LiveCounts {
    this.reported = { ...this.counts };
    const since = noLiveCounts();
    for (const name of Object.keys(since) as (keyof LiveCounts)[])
      since[name] = (this.reported[name] - this.reportedBefore[name]) >>> 0;
    return since;
  }

  endSession(): void {
    this.terminals = null;
    this.reportedBefore = this.reported;
  }

  /** The times at which the datagrams from `id` on arrived. Each is returned once. */
  takeArrivals(most: number): { id: number; times: number[] } {
    return { id: (this.nextId - this.arrivals.length) >>> 0, times: this.arrivals.splice(0, most) };
  }

  /** Called at each welcome, before any `next`. */
  begin(dataBytes: number, isNewRun: boolean): void {
    this.dataBytes = dataBytes;
    if (!isNewRun) return;
    this.flows.beginRun();
    // The last receiver may have forwarded what it never acknowledged, and none may be forwarded twice.
    for (const datagram of this.held) if (datagram.sent > 0) this.abandon(datagram);
  }

  /** A lost fragment, or else the next of a datagram that had arrived by `notAfter`. */
  next(notAfter: number = Number.POSITIVE_INFINITY): OutgoingFragment | undefined {
    while (this.lost.length > 0) {
      const [datagram, fragment] = this.lost.shift() as [HeldDatagram, OutgoingFragment];
      if (this.held.has(datagram)) return fragment;
    }
    while (this.waiting.length > 0 && !this.held.has(this.waiting[0])) this.waiting.shift();
    const [datagram] = this.waiting;
    if (!datagram || datagram.arrivedAt > notAfter) return undefined;
    let tries = 0;
    const fragment = this.cutFragment(datagram, (delivered) => {
      if (!delivered && ++tries < MAX_TRIES) this.lost.push([datagram, fragment]);
      else if (!delivered) this.abandon(datagram);
      else if (++datagram.delivered === fragment.count) this.release(datagram);
    });
    if (datagram.sent === fragment.count) this.waiting.shift();
    return fragment;
  }

  cutFragment(datagram: HeldDatagram, settle: OutgoingFragment["settle"]): OutgoingFragment {
    const { bytes, id, from } = datagram;
    const index = datagram.sent++;
    if (index === 0 && from && this.hasFlows) datagram.flow = this.flows.numberFor(from, id);
    const { flow } = datagram;
    const kind = flow === undefined ? BurstKind.liveFragment : BurstKind.flowFragment;
    const data = bytes.subarray(index * this.dataBytes, (index + 1) * this.dataBytes);
    return { kind, flow, id, index, count: fragmentsFor(bytes.length, this.dataBytes), data, settle };
  }

  abandon(datagram: HeldDatagram): void {
    if (this.release(datagram)) this.counts.abandoned++;
  }

  release(datagram: HeldDatagram): boolean {
    const wasHeld = this.held.delete(datagram);
    if (wasHeld) this.heldBytes -= datagram.bytes.length;
    return wasHeld;
  }
}
