// Sorts all that passed between the receiver and a transmitter into frames, and checks what is not data.
import { type Body, type Control, decodeControl, MIN_JOIN_BYTES } from "../../wire/control.js";
import {
  decodeEnvelope,
  ENVELOPE_BYTES,
  type Envelope,
  MAGIC,
  type Membership,
  OFFSET,
  RECORDS_AT,
  WIRE_VERSION,
} from "../../wire/datagram.js";
import { ENVELOPE_FAULTS } from "../explain.js";
import { type Checklist, wireNumber } from "./checklist.js";

const TRANSMITTER_TYPES = ["data", "join", "report", "ping", "leave"];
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
  /** As the transmitter gave it. */
  name: string | null = null;
  private membership: Membership | null = null;
  private cookie: Uint8Array | null = null;
  private lastJoin: Body<"join"> | null = null;
  private refusal: string | null = null;
  private wasStopped = false;
  private leaving: string | null = null;
  private dismissal: string | null = null;
  /** The first frame, with nothing in yet, whose beacon went out since the transmitter was last heard. */
  private unanswered: number | null = null;

  constructor(private readonly checklist: Checklist) {}

  add({ isIncoming, bytes, time }: Exchange): void {
    const envelope = decodeEnvelope(bytes);
    if (isIncoming) {
      this.checklist.examine("envelope");
      this.unanswered = null;
    }
    if (typeof envelope === "string") {
      const expected = Buffer.from(`${MAGIC}${String.fromCharCode(WIRE_VERSION)}`).toString("hex");
      this.checklist.fail("envelope", {
        field: "envelope",
        where: `a datagram of ${bytes.length} bytes`,
        expected: `${expected}, a known type, and 7 more bytes`,
        received: bytes.subarray(0, ENVELOPE_BYTES),
        cause: ENVELOPE_FAULTS[envelope],
      });
    } else if (isIncoming) this.received(envelope, time);
    else this.sent(envelope);
  }

  /** Why the transmitter went before the run's end, if it did. */
  get departure(): string | null {
    if (this.leaving !== null || this.unanswered === null) return this.leaving;
    return `it sent nothing after the beacon of frame ${this.unanswered}: it has crashed, or no longer reads its socket`;
  }

  /** Comes last. Says why a transmitter was never welcomed, or went early. */
  finish(): void {
    const { checklist, cookie, lastJoin, refusal } = this;
    checklist.examine("handshake");
    // Being dropped follows from most other faults.
    const cause = this.departure ?? (checklist.hasFault ? null : this.dismissal);
    if (cause !== null) {
      const [expected, received] = ["a transmitter that stays until the stop", "one that went before it"];
      checklist.fail("handshake", { field: "session", where: "the run", expected, received, cause });
    }
    if (this.membership) return;
    const fail = (
      field: string,
      expected: string | Uint8Array,
      received: string | Uint8Array,
      cause: string,
    ): void => checklist.fail("handshake", { field, where: "its last join", expected, received, cause });
    if (refusal !== null) fail("join", "a join that can be admitted", "a refused one", refusal);
    else if (cookie)
      fail(
        "cookie",
        cookie,
        lastJoin?.cookie ?? "none",
        "join again from the same socket, with the same nonce and the challenge's cookie",
      );
    else {
      const hint = checklist.hasFault
        ? "this follows from the other faults"
        : "both ends need the same key, or none";
      fail("join", "a join", "none that the receiver could answer", hint);
    }
  }

  private sent(envelope: Envelope): void {
    const control = decodeControl(envelope);
    this.wasStopped ||= control.type === "stop";
    if (control.type === "challenge") this.cookie = control.body.cookie;
    else if (control.type === "refusal") this.refusal = control.body.reason;
    else if (control.type === "stop" && control.body.reason === "dropped")
      this.dismissal ??= control.body.detail;
    else if (control.type === "welcome") this.membership = envelope;
    else if (control.type === "beacon") this.announce(control.body);
  }

  private announce(beacon: Body<"beacon">): void {
    const frame = this.frames.get(beacon.frame) ?? { beacon, data: [], report: null };
    this.frames.set(beacon.frame, frame);
    if (frame.data.length === 0 && frame.report === null) this.unanswered ??= beacon.frame;
  }

  private received(envelope: Envelope, time: number): void {
    const { type } = envelope;
    const bytes = envelope.bytes as Buffer;
    const where = `a ${type} datagram`;
    if (!TRANSMITTER_TYPES.includes(type)) {
      const [expected, cause] = [
        `the number of ${TRANSMITTER_TYPES.join(", ")}`,
        "only a receiver sends this type",
      ];
      this.checklist.fail("envelope", {
        field: "type",
        where,
        expected,
        received: wireNumber(bytes[OFFSET.type], 1),
        cause,
      });
      return;
    }
    if (type !== "join") this.checkMembership(envelope, where);
    if (type === "data") {
      this.data({ bytes, time });
      return;
    }
    const control = decodeControl(envelope);
    this.checklist.examine("messages");
    if (control.type !== "fault") this.control(control, bytes.length);
    else {
      const received = bytes.subarray(ENVELOPE_BYTES, ENVELOPE_BYTES + SHOWN_BYTES);
      this.checklist.fail("messages", {
        field: type,
        where,
        expected: `a map with the keys of a ${type}`,
        received,
        cause: control.detail,
      });
    }
  }

  private checkMembership(envelope: Envelope, where: string): void {
    for (const [field, size] of [
      ["transmitter", 2],
      ["run", 4],
    ] as const) {
      const given = this.membership?.[field];
      if (this.checklist.inOrder(field, where, envelope[field], size, (value) => value === given) === given)
        continue;
      const expected = given === undefined ? "no datagram before the welcome" : wireNumber(given, size);
      const cause = "copy the transmitter and run numbers from the welcome's envelope";
      this.checklist.fail("envelope", {
        field,
        where,
        expected,
        received: wireNumber(envelope[field], size),
        cause,
      });
    }
  }

  private control({ type, body }: Control, length: number): void {
    if (type === "report") {
      const frame = this.frameOf(body.frame, "a report");
      if (frame) frame.report = body;
    }
    if (type === "leave" && !this.wasStopped)
      this.leaving ??= `it left (${body.reason ?? "no reason given"})`;
    if (type !== "join") return;
    this.lastJoin = body;
    this.name = body.name ?? null;
    if (length >= MIN_JOIN_BYTES) return;
    const cause = "a short join gets no answer: fill it up with a padding key";
    this.checklist.fail("handshake", {
      field: "padding",
      where: "a join",
      expected: `at least ${MIN_JOIN_BYTES} bytes`,
      received: `${length} bytes`,
      cause,
    });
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
