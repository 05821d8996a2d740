// Records the datagrams between the receiver and a transmitter, sorts them into frames, and checks the control messages.

import { type Body, decodeControl } from "../../testbed/wire/control.js";
import {
  DATAGRAM_TYPES,
  decodeEnvelope,
  ENVELOPE_BYTES,
  type Envelope,
  OFFSET,
  RECORDS_AT,
} from "../../testbed/wire/datagram.js";
import { type Checklist, wireNumber } from "../diagnosis/checklist.js";
import type { Proctor } from "./proctor.js";
import type { Session } from "./session.js";

const SHOWN_BYTES = 48;

/** One datagram at the receiver's socket. */
export interface Exchange extends Arrival {
  readonly isIncoming: boolean;
  readonly peer: string;
}

export interface Arrival {
  /** In a frame's `data`, without any trailer. */
  readonly bytes: Buffer;
  /** In milliseconds, on the receiver's clock. */
  readonly time: number;
}

export class ObservedFrame {
  readonly data: Arrival[] = [];
  report: Body<"report"> | null = null;
  reports = 0;
  /** The number of its beacons that were sent after its first report. */
  repeats = 0;
  /** The sequence numbers that requests listed, and those of them that had come before. */
  readonly asked = new Set<number>();
  readonly askedAgain = new Set<number>();
  /** Sequence numbers beyond the window that came before any request for them. */
  readonly unasked: number[] = [];
  /** Each datagram as it first came. */
  readonly bySequence = new Map<number, Buffer>();
  /** Data datagrams since the first request, and requests since the last datagram or report. */
  answers = 0;
  unansweredRequests = 0;
  lastRound = 0;
  hasEchoedRound = false;
  /** The first and second versions of a datagram that was resent with different bytes. */
  rebuilt: [Buffer, Buffer] | null = null;
  /** The number of data datagrams that arrived after the transmitter had seen the frame's ack. */
  afterAck = 0;

  constructor(readonly beacon: Body<"beacon">) {}
}

export class Transcript {
  readonly frames = new Map<number, ObservedFrame>();
  /** The frame of the receiver's last beacon or request. */
  lastAskedAbout: ObservedFrame | null = null;
  /** In lockstep, the last frame whose ack came in a beacon that the transmitter answered. */
  private acknowledged = -1;

  constructor(
    private readonly checklist: Checklist,
    readonly session: Session,
  ) {}

  add({ isIncoming, bytes, time }: Exchange): void {
    if (!isIncoming) return void this.sent(decodeEnvelope(bytes));
    const envelope = this.session.open(bytes);
    if (envelope?.type === "data") this.data({ bytes: envelope.bytes as Buffer, time });
    else if (envelope) this.control(envelope);
  }

  private sent(envelope: Envelope | string): void {
    // The trials send an unknown type, and a datagram of another run.
    if (typeof envelope === "string") return;
    if (envelope.type === "stop" && envelope.run !== (this.session.membership ?? envelope).run) return;
    const control = decodeControl(envelope);
    if (control.type === "request") this.request(control.body);
    if (control.type !== "fault") this.session.sent(control);
    if (control.type === "welcome") this.session.membership = envelope;
    // A transmitter ignores beacons until it is welcomed.
    if (control.type !== "beacon" || !this.session.membership) return;
    const beacon = control.body;
    const frame = this.frames.get(beacon.frame) ?? new ObservedFrame(beacon);
    this.frames.set(beacon.frame, frame);
    if (frame.data.length === 0 && frame.report === null) this.session.unanswered ??= beacon.frame;
    if (frame.report) frame.repeats++;
    this.lastAskedAbout = frame;
  }

  private request({ frame: number, round, missing }: Body<"request">): void {
    const frame = this.frames.get(number);
    if (!frame || number <= this.acknowledged) return;
    this.lastAskedAbout = frame;
    frame.lastRound = round;
    // Only the oldest frame is asked about, though a later one may be where the transmitter fell silent.
    this.session.unanswered ??= this.firstUnreported();
    frame.unansweredRequests++;
    for (const sequence of missing) {
      frame.asked.add(sequence);
      if (frame.bySequence.has(sequence)) frame.askedAgain.add(sequence);
    }
  }

  private firstUnreported(): number | null {
    for (let number = this.acknowledged + 1; this.frames.has(number); number++)
      if (!this.frames.get(number)?.report) return number;
    return null;
  }

  private control(envelope: Envelope): void {
    const { type, bytes } = envelope;
    const control = decodeControl(envelope);
    this.checklist.examine("messages");
    if (control.type === "fault") {
      const body = bytes.subarray(ENVELOPE_BYTES, ENVELOPE_BYTES + SHOWN_BYTES);
      const fail = this.checklist.at("messages", `a ${type} datagram`);
      return void fail(type, `a map with the keys of a ${type}`, body, control.detail);
    }
    this.session.received(control, bytes.length);
    if (control.type !== "report") return;
    const frame = this.frameOf(control.body.frame, "a report");
    if (!frame || frame.beacon.frame <= this.acknowledged) return;
    const { start, ack } = frame.beacon;
    frame.report = control.body;
    frame.reports++;
    frame.unansweredRequests = 0;
    frame.hasEchoedRound ||= control.body.round > 0 && control.body.round <= frame.lastRound;
    if (start === null && ack) this.acknowledged = Math.max(this.acknowledged, ack.frame);
  }

  private data(arrival: Arrival): void {
    const where = "a data datagram";
    const { bytes } = arrival;
    if (bytes.length < RECORDS_AT) {
      const cause = "it ends before its frame and sequence numbers";
      return void this.checklist.at("size", where)("datagram", `more than ${RECORDS_AT} bytes`, bytes, cause);
    }
    const isAnnounced = (value: number): boolean => this.frames.has(value);
    const frame = this.checklist.inOrder("frame", where, bytes.readUInt32BE(OFFSET.frame), 4, isAnnounced);
    const observed = this.frameOf(frame, where);
    if (observed && frame <= this.acknowledged) observed.afterAck++;
    else if (observed) this.keep(observed, arrival);
  }

  private keep(frame: ObservedFrame, arrival: Arrival): void {
    const { bytes } = arrival;
    const { start, window } = frame.beacon;
    const sequence = bytes.readUInt32BE(OFFSET.sequence);
    const first = frame.bySequence.get(sequence);
    const comesUnasked = start !== null || sequence < window;
    const mayRepeat = frame.askedAgain.delete(sequence) || (frame.repeats > 0 && frame.asked.size === 0);
    if (first && mayRepeat && !first.equals(bytes)) frame.rebuilt ??= [first, bytes];
    if (!first) frame.bySequence.set(sequence, bytes);
    if (!comesUnasked && !frame.asked.has(sequence)) frame.unasked.push(sequence);
    if (frame.asked.size > 0) frame.answers++;
    frame.unansweredRequests = 0;
    frame.data.push(arrival);
  }

  private frameOf(number: number, where: string): ObservedFrame | undefined {
    const frame = this.frames.get(number);
    if (frame) return frame;
    const last = Math.max(...this.frames.keys());
    const expected = last < 0 ? "nothing before the first beacon" : `at most ${wireNumber(last)}`;
    const cause = "no beacon has announced this frame: copy the beacon's frame";
    this.checklist.at("reports", where)("frame", expected, wireNumber(number), cause);
    return undefined;
  }
}

const MAX_BYTES = 2 ** 27;
/** The memory overhead of recording one datagram. */
const ENTRY_BYTES = 256;
/** The time allowed from a transmitter's first datagram to its welcome. */
const HANDSHAKE_MS = 3000;

export class Recorder {
  readonly exchanges: Exchange[] = [];
  private bytes = 0;
  private hasLeft = false;

  /** `waitMs` is how long to wait for a first datagram, from `openedAt`. */
  constructor(
    private readonly openedAt: number,
    private readonly waitMs: number,
    private readonly proctor: Proctor,
  ) {}

  get isFull(): boolean {
    return this.bytes > MAX_BYTES;
  }

  add(exchange: Exchange): void {
    if (this.isFull) return;
    this.exchanges.push(exchange);
    this.bytes += exchange.bytes.length + ENTRY_BYTES;
    const isLeave = DATAGRAM_TYPES[exchange.bytes[OFFSET.type]] === "leave";
    this.hasLeft ||= isLeave && exchange.peer === this.proctor.candidate;
  }

  isOver(now: number): boolean {
    const [first] = this.exchanges;
    if (!first) return now - this.openedAt > this.waitMs;
    if (this.proctor.crawlingFrame !== null) return true;
    return (
      this.isFull || this.hasLeft || (this.proctor.candidate === null && now - first.time > HANDSHAKE_MS)
    );
  }
}
