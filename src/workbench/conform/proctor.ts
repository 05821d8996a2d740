// Sits between the receiver and its socket, and tests the transmitter by dropping, delaying, changing and adding
// datagrams. With a key it signs them again, so that none is rejected as a replay.
import type { Model } from "../../model/model.js";
import { sign } from "../../testbed/wire/authentication.js";
import { type Body, type BodyInput, decodeControl, encodeControl } from "../../testbed/wire/control.js";
import { decodeEnvelope, type Envelope, OFFSET, RECORDS_AT } from "../../testbed/wire/datagram.js";
import { formatPeer, type Middlebox, type Peer } from "../../testbed/wire/peer.js";

/** What each trial sends, and what a transmitter must do with it. */
export const TRIALS = {
  "unknown-key": "a beacon with an unknown key: ignore keys that you do not know, whatever their values",
  "unknown-type": "a datagram of an unknown type: ignore types that you do not know",
  "unknown-flag": "a beacon with an unknown flag: ignore all flags but bit 0",
  "other-run": "a stop of another run: ignore datagrams whose envelope has another run",
  "long-beacon": "a beacon of 9,000 bytes: read with a buffer of 65,535 bytes",
  overtaken: "a beacon that came out of order: ignore only those of acknowledged frames",
  "second-welcome": "a repeated welcome: once welcomed, ignore a welcome",
  closed: "a closed message: closed needs no answer",
  "stale-request": "a request for an acknowledged frame: ignore it if you no longer keep the frame",
  "stale-beacon": "a beacon whose frame is acknowledged already: ignore it",
};
export type Trial = keyof typeof TRIALS;
export const TRIAL_NAMES = Object.keys(TRIALS) as Trial[];

/** Each trial has a frame of its own, so the first unreported frame shows which trial the transmitter failed. */
export const trialOf = (frame: number): Trial | undefined => TRIAL_NAMES[(frame - STALE_FRAME - 1) / 2];

/** This frame loses a datagram, and then the report that answers a request. */
const LOSSY_FRAME = 0;
/** This frame loses its first report, so its beacon is repeated. */
export const REPEATED_FRAME = 1;
/** The frame that stale messages refer to. */
export const STALE_FRAME = 5;

const UNKNOWN_TYPE = 200;
const UNKNOWN_FLAG = 0x40;
const UNKNOWN_VALUE = { frame: 1, list: [-1, 0.5, "text", null, true, { bytes: Buffer.alloc(2) }] };
const LONG_BYTES = 9000;
/** If reports have the wrong round, the run "crawls" at one datagram per timeout. This many such steps prove it. */
const MAX_CRAWL = 6;

export class Proctor implements Middlebox {
  readonly posed = new Set<Trial>();
  /** The frame whose requests are answered with datagrams, but never with a report of the request's round. */
  crawlingFrame: number | null = null;
  /** The peer that was welcomed first. Other peers are not examined. */
  candidate: string | null = null;
  private counter = 0;
  private readonly losses = new Set<string>();
  private welcome: Uint8Array | null = null;
  private staleBeacon: Uint8Array | null = null;
  private overtaken: Uint8Array | null = null;
  private readonly crawls = new Map<number, { round: number; sequence: number; steps: number }>();

  private readonly isLockstep: boolean;
  private readonly frames: number;

  constructor(
    { scenario, points }: Model,
    private readonly key?: Uint8Array,
  ) {
    this.isLockstep = scenario.clock === "lockstep";
    this.frames = (scenario.frames ?? 0) * points.length;
  }

  outgoing(datagram: Uint8Array, to: Peer): Uint8Array[] {
    const envelope = decodeEnvelope(datagram) as Envelope;
    if (envelope.type === "welcome") this.candidate ??= formatPeer(to);
    if (this.candidate !== formatPeer(to) || envelope.type === "challenge" || envelope.type === "refusal")
      return [datagram];
    return this.inPlaceOf(envelope).map((each) => sign(this.key, each, this.counter++));
  }

  admits(datagram: Uint8Array, from: Peer): boolean {
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string" || this.candidate !== formatPeer(from)) return true;
    if (envelope.type === "data") {
      const isLossy =
        envelope.bytes.length > RECORDS_AT && envelope.view.getUint32(OFFSET.frame) === LOSSY_FRAME;
      return !(this.isLockstep && isLossy && this.losesOnce("data"));
    }
    const control = decodeControl(envelope);
    if (control.type !== "report") return true;
    const { frame, round } = control.body;
    if (frame === REPEATED_FRAME) return !this.losesOnce("report");
    return !(frame === LOSSY_FRAME && round > 0 && this.losesOnce("answer"));
  }

  private losesOnce(what: string): boolean {
    return !this.losses.has(what) && Boolean(this.losses.add(what));
  }

  private inPlaceOf(envelope: Envelope): Uint8Array[] {
    const control = decodeControl(envelope);
    if (control.type === "beacon") return this.withTrial(envelope, control.body);
    if (control.type === "request") this.watchForCrawl(control.body);
    if (control.type !== "welcome") return [envelope.bytes];
    this.welcome = envelope.bytes;
    // In real time the first frame would begin without the transmitter.
    return this.isLockstep && this.losesOnce("welcome") ? [] : [envelope.bytes];
  }

  private watchForCrawl({ frame, round, missing: [sequence] }: Body<"request">): void {
    if (sequence === undefined) return;
    const last = this.crawls.get(frame);
    const steps = last?.round === round ? last.steps + Number(sequence > last.sequence) : 0;
    this.crawls.set(frame, { round, sequence, steps });
    if (steps >= MAX_CRAWL) this.crawlingFrame ??= frame;
  }

  private withTrial(envelope: Envelope, beacon: Body<"beacon">): Uint8Array[] {
    const { bytes } = envelope;
    if (beacon.frame === STALE_FRAME) this.staleBeacon = bytes;
    if (trialOf(beacon.frame - 1) === "overtaken" && this.overtaken && !this.posed.has("overtaken")) {
      this.posed.add("overtaken");
      return [bytes, this.overtaken];
    }
    const trial = trialOf(beacon.frame);
    const datagrams = trial && this.pose(trial, envelope, beacon);
    if (!datagrams) return [bytes];
    if (datagrams.length > 0) this.posed.add(trial);
    return datagrams;
  }

  /** The datagrams to send in place of this beacon. Null if the trial is not possible in this run. */
  private pose(trial: Trial, envelope: Envelope, beacon: Body<"beacon">): Uint8Array[] | null {
    const { bytes, run, transmitter } = envelope;
    const changed = (datagram: Uint8Array, at: number, value: number): Uint8Array =>
      Buffer.from(datagram).fill(value, at, at + 1);
    const withKey = (later: unknown): Uint8Array =>
      encodeControl(envelope, "beacon", { later, ...beacon } as BodyInput<"beacon">);
    // The transmitter has reported the frame that this beacon acknowledges, so it has seen the ack in that frame's beacon.
    const isStale = this.isLockstep && 2 * (beacon.ack?.frame ?? 0) - beacon.frame >= STALE_FRAME;
    const [frame, room] = [STALE_FRAME, LONG_BYTES - bytes.length];
    const closed = { frame, reported: true, received: Buffer.alloc(1) };
    switch (trial) {
      case "unknown-key":
        return [withKey(UNKNOWN_VALUE)];
      case "long-beacon":
        return beacon.script || room < 0 ? null : [withKey(Buffer.alloc(room))];
      case "unknown-flag":
        return [changed(bytes, OFFSET.flags, UNKNOWN_FLAG)];
      case "unknown-type":
        return [changed(encodeControl(envelope, "leave", {}), OFFSET.type, UNKNOWN_TYPE), bytes];
      case "other-run": {
        const stop = { reason: "finished", detail: "another run is over", frames: 0 } as const;
        return [encodeControl({ run: (run ^ 1) >>> 0, transmitter }, "stop", stop), bytes];
      }
      case "second-welcome":
        return this.welcome && [this.welcome, bytes];
      case "closed":
        return [encodeControl(envelope, "closed", closed), bytes];
      case "stale-request":
        return isStale ? [encodeControl(envelope, "request", { frame, round: 1, missing: [] }), bytes] : null;
      case "stale-beacon":
        return isStale && this.staleBeacon ? [this.staleBeacon, bytes] : null;
      case "overtaken":
        if (!this.isLockstep || this.posed.has(trial) || beacon.frame + 1 >= this.frames) return null;
        this.overtaken = bytes;
        return [];
    }
  }
}
