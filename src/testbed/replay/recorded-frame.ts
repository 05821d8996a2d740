// One frame of a capture, held back until it is known what the receiver had when it closed the frame.
import { bitCount } from "../../model/codes/code.js";
import { sumOver } from "../../model/common/sum.js";
import { hasBit } from "../../model/format/bitmap.js";
import type { FramePlan } from "../receiver/frames/frame.js";
import type { FrameProcessor } from "../receiver/frames/frame-processor.js";
import type { Body } from "../wire/control.js";
import type { DataDatagram } from "../wire/datagram.js";
import type { RecordedSession } from "./recorded-sessions.js";

export interface Arrival {
  readonly datagram: DataDatagram;
  /** On the capture's clock. */
  readonly time: number;
}

/** Gives the processor a datagram. */
export type Take = (session: RecordedSession, arrival: Arrival, isLate: boolean) => void;

/** What the receiver and one transmitter sent each other about one frame. */
class RecordedExchange {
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

export class RecordedFrame {
  readonly exchanges = new Map<RecordedSession, RecordedExchange>();

  constructor(readonly plan: FramePlan) {}

  /** A beacon that is repeated changes nothing. */
  announce(session: RecordedSession, beacon: Body<"beacon">): void {
    if (!this.exchanges.has(session)) this.exchanges.set(session, new RecordedExchange(beacon));
  }

  /** Whether the capture has all that the receiver had, from transmitters that together host `users` users. */
  isWhole(users: number): boolean {
    const exchanges = [...this.exchanges.values()];
    return (
      sumOver(exchanges, ({ beacon }) => beacon.users) + (this.plan.unhosted ?? 0) >= users &&
      exchanges.every((exchange) => exchange.isWhole)
    );
  }

  /** Opens the frame, and gives it what came in time. */
  fill(processor: FrameProcessor, take: Take): void {
    for (const [{ member }, { beacon }] of this.exchanges)
      processor.open(this.plan, member, beacon.firstUser, beacon.users);
    this.feed(processor, take, true);
  }

  /** Closes the frame, and then adds what came too late. */
  close(processor: FrameProcessor, take: Take): void {
    processor.close(this.plan.frame);
    this.feed(processor, take, false);
  }

  private feed(processor: FrameProcessor, take: Take, inTime: boolean): void {
    for (const [session, exchange] of this.exchanges) {
      for (const arrival of exchange.arrivals)
        if (exchange.wasInTime(arrival) === inTime) take(session, arrival, !inTime);
      if (!exchange.report || (exchange.closed?.reported ?? true) !== inTime) continue;
      processor.report(session.member, exchange.report);
      if (!inTime) session.lastStragglerAt = Math.max(session.lastStragglerAt, exchange.reportedAt);
    }
  }
}

// Plays recorded frames into a `FrameProcessor`. Where frames overlap, one closes only after later ones are played.

export class FramePlayer {
  /** Played and not closed, the oldest first. */
  private readonly open: RecordedFrame[] = [];

  constructor(
    private readonly processor: FrameProcessor,
    private readonly slots: number,
    private readonly settlingFrames: number,
    private readonly take: Take,
  ) {}

  play(frame: RecordedFrame): void {
    const { plan } = frame;
    if (plan.restarts || this.open.at(-1)?.plan.frame !== plan.frame - 1) this.endWindow();
    frame.fill(this.processor, this.take);
    this.processor.closeSlots(plan.frame, this.slots);
    if (this.open.push(frame) > this.settlingFrames) this.open.shift()?.close(this.processor, this.take);
  }

  /** Whether any frame before `limit` still waits for later ones. */
  awaits(limit: number): boolean {
    return this.open.length > 0 && this.open[0].plan.frame < limit;
  }

  /** No frame follows the last one played. Only the frames before `limit` are closed. */
  endWindow(limit: number = Number.POSITIVE_INFINITY): void {
    if (!this.awaits(limit)) return;
    this.processor.closeSlots(this.open[this.open.length - 1].plan.frame, 2 * this.slots);
    while (this.awaits(limit)) this.open.shift()?.close(this.processor, this.take);
  }
}
