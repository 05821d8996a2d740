// Sorts all that passed between the receiver and a transmitter into frames, and checks what is not data.
import { type Body, decodeControl } from "../../wire/control.js";
import { decodeEnvelope, ENVELOPE_BYTES, type Envelope, OFFSET, RECORDS_AT } from "../../wire/datagram.js";
import { type Checklist, wireNumber } from "./checklist.js";
import { EnvelopeExaminer } from "./envelopes.js";
import { Handshake } from "./handshake.js";

const SHOWN_BYTES = 48;

/** One datagram at the receiver's socket. */
export interface Exchange {
  readonly isIncoming: boolean;
  readonly peer: string;
  readonly bytes: Buffer;
  /** In milliseconds, on the clock that the beacons give. */
  readonly time: number;
}

export interface Arrival {
  /** Without any trailer. */
  readonly bytes: Buffer;
  readonly time: number;
}

export interface ObservedFrame {
  readonly beacon: Body<"beacon">;
  readonly data: Arrival[];
  report: Body<"report"> | null;
}

export class Transcript {
  readonly frames = new Map<number, ObservedFrame>();
  readonly handshake: Handshake;
  private readonly envelopes: EnvelopeExaminer;

  constructor(
    private readonly checklist: Checklist,
    key: Uint8Array | undefined,
  ) {
    this.handshake = new Handshake(checklist);
    this.envelopes = new EnvelopeExaminer(checklist, key);
  }

  add({ isIncoming, bytes, time }: Exchange): void {
    if (!isIncoming) return void this.sent(decodeEnvelope(bytes) as Envelope);
    this.handshake.unanswered = null;
    const envelope = this.envelopes.open(bytes);
    if (envelope?.type === "data") this.data({ bytes: envelope.bytes as Buffer, time });
    else if (envelope) this.control(envelope);
  }

  private sent(envelope: Envelope): void {
    const control = decodeControl(envelope);
    if (control.type !== "fault") this.handshake.sent(control);
    if (control.type === "welcome") this.envelopes.membership = envelope;
    if (control.type !== "beacon") return;
    const beacon = control.body;
    const frame = this.frames.get(beacon.frame) ?? { beacon, data: [], report: null };
    this.frames.set(beacon.frame, frame);
    if (frame.data.length === 0 && frame.report === null) this.handshake.unanswered ??= beacon.frame;
  }

  private control(envelope: Envelope): void {
    const { type, bytes } = envelope;
    const control = decodeControl(envelope);
    this.checklist.examine("messages");
    if (control.type === "fault") {
      this.checklist.fail("messages", {
        field: type,
        where: `a ${type} datagram`,
        expected: `a map with the keys of a ${type}`,
        received: bytes.subarray(ENVELOPE_BYTES, ENVELOPE_BYTES + SHOWN_BYTES),
        cause: control.detail,
      });
      return;
    }
    this.handshake.received(control, bytes.length);
    if (control.type !== "report") return;
    const frame = this.frameOf(control.body.frame, "a report");
    if (frame) frame.report = control.body;
  }

  private data(arrival: Arrival): void {
    const where = "a data datagram";
    if (arrival.bytes.length < RECORDS_AT) {
      const [expected, cause] = [
        `more than ${RECORDS_AT} bytes`,
        "it ends before its frame and sequence numbers",
      ];
      this.checklist.fail("size", { field: "datagram", where, expected, received: arrival.bytes, cause });
      return;
    }
    const frame = this.checklist.inOrder(
      "frame",
      where,
      arrival.bytes.readUInt32BE(OFFSET.frame),
      4,
      (value) => this.frames.has(value),
    );
    this.frameOf(frame, where)?.data.push(arrival);
  }

  private frameOf(number: number, where: string): ObservedFrame | undefined {
    const frame = this.frames.get(number);
    if (frame) return frame;
    const expected =
      this.frames.size === 0
        ? "nothing before the first beacon"
        : `at most ${wireNumber(Math.max(...this.frames.keys()))}`;
    const cause = "no beacon has announced this frame: copy the beacon's frame";
    this.checklist.fail("reports", { field: "frame", where, expected, received: wireNumber(number), cause });
    return undefined;
  }
}
