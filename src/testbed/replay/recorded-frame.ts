// What a packet capture shows of a run's sessions and frames. A frame is not played until it is known what the receiver
// had when it closed the frame.
//
// A capture also contains what a transmitter sent after the receiver had dropped it, and none of that may count.
// A session ends with its `leave`, with a welcome for the same address, or with the receiver's `stop`. That
// `stop` can be absent: a capture may have lost it, and the first release sends none for a process that has ended.

import { bitCount } from "../../model/codes/code.js";
import { sumOver } from "../../model/common/lists.js";
import { hasBit } from "../../model/format/memory.js";
import type { MemberIdentity } from "../receiver/accounts/frame-account.js";
import type { TransmitterAccounts } from "../receiver/accounts/transmitter-accounts.js";
import type { FramePlan } from "../receiver/frames/frame.js";
import type { FrameProcessor } from "../receiver/frames/frame-processor.js";
import type { Body } from "../wire/control.js";
import type { DataDatagram } from "../wire/datagram.js";

const UNEXPLAINED = "the receiver dropped it, and the packet capture does not show when or why";

export class RecordedSession implements MemberIdentity {
  /** The receiver read all that it sent before it "left", but perhaps not all that it sent before it was "dropped". */
  state: "present" | "left" | "dropped" | "unexplained" = "present";
  /** When the receiver last treated it as a member. */
  confirmedAt = 0;
  /** The arrival of its last datagram that was counted after its frame had closed. */
  lastStragglerAt = Number.NEGATIVE_INFINITY;
  /** A frame closed without its report, so a later report may be new and not a repeat. */
  owesReport = false;
  wasSentStop = false;

  /** `nextFrame` is the first frame that it has had no beacon for. */
  constructor(
    readonly name: string,
    readonly seat: number,
    readonly address: string,
    public nextFrame: number,
    private readonly accounts: TransmitterAccounts,
  ) {
    accounts.joined(this);
  }

  /** `reason` is null for a session that ends because the run is over, which is not recorded as a departure. */
  end(state: RecordedSession["state"], frame: number, reason: string | null = UNEXPLAINED): void {
    if (this.state !== "present") return;
    this.state = state;
    if (reason !== null) this.accounts.departed(this, frame, reason);
  }

  /**
   * True if its last late datagrams were counted, though the receiver may have dropped it by then. Only in the
   * receiver's own capture does a `stop` exactly separate what the receiver read from what it did not.
   */
  isInDoubt(isReceiversOwn: boolean): boolean {
    const endIsUnclear = this.state === "unexplained" || (this.state === "dropped" && !isReceiversOwn);
    return endIsUnclear && this.lastStragglerAt >= this.confirmedAt;
  }
}

export interface Arrival {
  readonly datagram: DataDatagram;
  /** On the capture's clock. */
  readonly time: number;
}

/** What the receiver and one transmitter sent each other about one frame. */
export class RecordedExchange {
  arrivals: Arrival[] = [];
  report: Body<"report"> | null = null;
  reportedAt = 0;
  /** The receiver sends it only if it lacked a datagram or the report when the frame closed. */
  closed: Body<"closed"> | null = null;

  constructor(readonly beacon: Body<"beacon">) {}

  /** `isCutOff` if the receiver had dropped the session. It then ignored whatever came after the frame closed. */
  close(closed: Body<"closed">, isCutOff: boolean): void {
    this.closed = closed;
    if (!isCutOff) return;
    this.arrivals = this.arrivals.filter((each) => this.wasInTime(each));
    if (!closed.reported) this.report = null;
  }

  /** Whether the capture has all that the receiver had. */
  get isWhole(): boolean {
    const { closed, report } = this;
    const had = closed ? sumOver([...closed.received], bitCount) : report?.datagrams;
    const inTime = new Set(
      this.arrivals.filter((each) => this.wasInTime(each)).map(({ datagram }) => datagram.sequence),
    );
    return had !== undefined && inTime.size >= had && (report !== null || closed?.reported === false);
  }

  wasInTime({ datagram }: Arrival): boolean {
    return this.closed === null || hasBit(this.closed.received, datagram.sequence);
  }
}

export interface RecordedFrame {
  readonly plan: FramePlan;
  readonly exchanges: Map<RecordedSession, RecordedExchange>;
}

/** Plays recorded frames into a `FrameProcessor`. Where frames overlap, one closes only after later ones are played. */
export class FramePlayer {
  /** Played and not closed, the oldest first. */
  private readonly open: RecordedFrame[] = [];

  constructor(
    private readonly processor: FrameProcessor,
    private readonly slots: number,
    private readonly settlingFrames: number,
    private readonly take: (session: RecordedSession, arrival: Arrival, isLate: boolean) => void,
  ) {}

  play(frame: RecordedFrame): void {
    const { plan } = frame;
    if (plan.restarts || this.open.at(-1)?.plan.frame !== plan.frame - 1) this.endWindow();
    for (const [session, { beacon }] of frame.exchanges)
      this.processor.open(plan, session, beacon.firstUser, beacon.users);
    this.feed(frame, true);
    this.processor.closeSlots(plan.frame, this.slots);
    if (this.open.push(frame) > this.settlingFrames) this.closeOldest();
  }

  /** Whether any frame before `limit` still waits for later ones. */
  awaits(limit: number): boolean {
    return this.open.length > 0 && this.open[0].plan.frame < limit;
  }

  /** No frame follows the last one played. Only the frames before `limit` are closed. */
  endWindow(limit: number = Number.POSITIVE_INFINITY): void {
    if (!this.awaits(limit)) return;
    this.processor.closeSlots(this.open[this.open.length - 1].plan.frame, 2 * this.slots);
    while (this.awaits(limit)) this.closeOldest();
  }

  private closeOldest(): void {
    const frame = this.open.shift() as RecordedFrame;
    this.processor.close(frame.plan.frame);
    this.feed(frame, false);
  }

  /** Gives the processor what arrived in time, or else what arrived too late. */
  private feed({ exchanges }: RecordedFrame, inTime: boolean): void {
    for (const [session, exchange] of exchanges) {
      for (const arrival of exchange.arrivals)
        if (exchange.wasInTime(arrival) === inTime) this.take(session, arrival, !inTime);
      if (!exchange.report || (exchange.closed?.reported ?? true) !== inTime) continue;
      this.processor.report(session, exchange.report);
      if (!inTime) session.lastStragglerAt = Math.max(session.lastStragglerAt, exchange.reportedAt);
    }
  }
}
