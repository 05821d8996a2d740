// The transmitter's state machine: it joins a receiver, lives a session, and joins again if that ends early.
// It touches no socket and no clock. Call `receive` for each datagram, and `tick` when `deadline` has come.
import { formatDuration } from "../../common/numbers.js";
import { plural } from "../../common/text.js";
import type { LiveCounts } from "../../results/run-result.js";
import { checkKey, sign } from "../../wire/authentication.js";
import {
  type Body,
  type Control,
  decodeControl,
  encodeControl,
  MIN_JOIN_BYTES,
  TRANSMITTER_TYPES,
} from "../../wire/control.js";
import { decodeEnvelope, type Envelope, type Membership } from "../../wire/datagram.js";
import type { GeneratorModule } from "../../wire/generators.js";
import { FEATURE_NAMES } from "../features.js";
import type { Notify } from "../peer.js";
import { type FilePart, FileSource } from "../transfer/file-source.js";
import { dataBytesFor } from "../transfer/fragment-source.js";
import type { LiveSource } from "../transfer/live-source.js";
import { modelOfWelcome } from "../welcome.js";
import { Session, type SessionOptions } from "./session.js";

const JOIN_INTERVAL_MS = 100;
/** When to say that no receiver has answered yet. */
const FIRST_COMPLAINT_MS = 1000;
/** A longer gap between calls is the transmitter's own stall, and no silence of the receiver. */
const STALL_MS = 500;
const UNJOINED = { run: 0, transmitter: 0 };

export interface TransmitterOptions
  extends Pick<SessionOptions, "key" | "clockError" | "send" | "failedSends"> {
  readonly name?: string;
  readonly seat?: number;
  /** The receiver's address, for messages. */
  readonly receiver: string;
  readonly patienceMs: number;
  /** Its receiver started it, so the address and the key are right. */
  readonly isLaunched?: boolean;
  readonly generatorModule?: GeneratorModule;
  readonly fileParts?: readonly FilePart[];
  readonly live?: LiveSource;
  /** 16 fresh random bytes at each call. */
  readonly newNonce: () => Uint8Array;
  readonly notify: Notify;
  /** Called before it joins a real-time run, when blocking costs no slot yet. */
  readonly prepareForSlots?: () => void;
  /** Called when it has joined a real-time run. */
  readonly checkSlotTime?: (slotMs: number) => void;
}

export class Transmitter {
  /** Null while it runs. */
  outcome: { readonly failure: string | null } | null = null;
  private session: Session | null = null;
  private readonly files: FileSource;
  /** The receiver has been silent for too long, and may have dropped the session or been restarted. */
  private isInDoubt = false;
  /** As the last welcome gave it, until this transmitter leaves or joins again. */
  private membership: Membership | null = null;
  private hasBeenAnswered = false;
  private run: number | null = null;
  private nonce: Uint8Array;
  private cookie: Uint8Array | null = null;
  private joinAt: number;
  private heardAt: number;
  private calledAt: number;
  private hasComplained = false;
  /** The last receiver said goodbye, so it is no failure if none follows it. */
  private wasDismissed = false;
  /** What earlier sessions have reported, as each one counts from 0. */
  private liveBefore: LiveCounts = { taken: 0, overflowed: 0, abandoned: 0 };
  private liveReported = this.liveBefore;

  constructor(
    private readonly options: TransmitterOptions,
    now: number,
  ) {
    this.files = new FileSource(options.fileParts ?? []);
    this.nonce = options.newNonce();
    this.joinAt = this.heardAt = this.calledAt = now;
  }

  get deadline(): number {
    const { session, joinAt } = this;
    return session && !this.isInDoubt ? session.deadline : Math.min(joinAt, session?.deadline ?? joinAt);
  }

  /** The part of `deadline` that is worth meeting to the microsecond. */
  get slotDeadline(): number {
    return this.session?.slotDeadline ?? Number.POSITIVE_INFINITY;
  }

  tick(now: number): void {
    if (this.outcome) return;
    if (now - this.calledAt > STALL_MS) this.heardAt = Math.min(now, this.heardAt + now - this.calledAt);
    this.calledAt = now;
    const { session } = this;
    if (session && !this.isInDoubt && now - this.heardAt > session.timing.silenceMs) {
      // A receiver that was only slow still counts on the session, so it is kept. A join with the same nonce
      // settles it: that gets a challenge only if the receiver no longer knows this transmitter.
      this.isInDoubt = true;
      this.startJoining(`the receiver has been silent for ${formatDuration(session.timing.silenceMs)}`, now);
    }
    session?.tick(now);
    if (!session || this.isInDoubt) this.keepJoining(now);
  }

  /** Throws an InputError if the receiver asks for what this transmitter cannot do. */
  receive(datagram: Uint8Array, now: number): void {
    const envelope = decodeEnvelope(datagram);
    if (this.outcome || typeof envelope === "string" || checkKey(this.options.key, envelope)) return;
    // Both directions count from 0, so a reflected datagram must not reach the replay window.
    if (TRANSMITTER_TYPES.includes(envelope.type)) return;
    const session = this.isInDoubt && envelope.type === "challenge" ? null : this.session;
    const { run, transmitter } = session?.membership ?? envelope;
    if (run !== envelope.run || transmitter !== envelope.transmitter) return;
    if (session?.replays.admits(envelope) === false) return;
    const control = decodeControl(envelope);
    if (control.type === "fault") return;
    if (session) this.serve(session, control, now);
    else this.handshake(envelope, control, now);
  }

  /** Says goodbye and ends. */
  leave(reason: string, failure: string | null = null): void {
    const { session, membership, options } = this;
    const body = { reason: reason.slice(0, 300) };
    if (session) session.leave(body.reason);
    // It was welcomed to a run that it cannot take part in.
    else if (membership) options.send(sign(options.key, encodeControl(membership, "leave", body), 0));
    this.session = this.membership = null;
    this.outcome ??= { failure };
  }

  private keepJoining(now: number): void {
    const { name = null, seat = null, receiver, patienceMs, key, live, notify, send } = this.options;
    const waited = now - this.heardAt;
    const patience = formatDuration(patienceMs);
    if (waited >= patienceMs) {
      const failure =
        this.hasBeenAnswered || this.options.isLaunched
          ? `the receiver at ${receiver} did not admit it within ${patience}: it has ended, or a host or the network is too busy; if so, raise --patience`
          : `no receiver answered at ${receiver} within ${patience}: check that it runs, its address, and that both have the same key or none`;
      this.outcome = { failure: this.wasDismissed && this.files.backlog === 0 ? null : failure };
    }
    if (this.outcome || now < this.joinAt) return;
    if (waited >= FIRST_COMPLAINT_MS && !this.hasComplained) {
      this.hasComplained = true;
      notify("warn", `no receiver answers at ${receiver} yet; trying for ${patience}`);
    }
    const { nonce, cookie, files } = this;
    const join = { nonce, cookie, name, seat, backlog: files.backlog, live: live !== undefined };
    const padded = { ...join, features: FEATURE_NAMES, padding: new Uint8Array(MIN_JOIN_BYTES) };
    send(sign(key, encodeControl(UNJOINED, "join", padded), 0));
    this.joinAt = now + JOIN_INTERVAL_MS;
  }

  private handshake(envelope: Envelope, { type, body }: Control, now: number): void {
    if (!("nonce" in body) || Buffer.compare(body.nonce, this.nonce) !== 0) return;
    this.hasBeenAnswered = true;
    if (this.session) this.endSession(now);
    else if (type === "welcome") this.begin(envelope, body, now);
    else if (type === "refusal")
      this.outcome = { failure: `the receiver refused to admit it: ${body.reason}` };
    else if (type === "challenge") {
      // Only a first cookie is answered at once, so that two nodes can never keep each other spinning.
      if (!this.cookie) this.joinAt = now;
      if (body.realtime) this.options.prepareForSlots?.();
      this.cookie = Uint8Array.from(body.cookie);
    }
  }

  private begin({ run, transmitter }: Envelope, welcome: Body<"welcome">, now: number): void {
    const { options, files } = this;
    this.membership = { run, transmitter };
    const model = modelOfWelcome(welcome, options.generatorModule);
    const cargo = [...(options.live ? [options.live] : []), ...(options.fileParts?.length ? [files] : [])];
    for (const each of cargo) each.begin(dataBytesFor(model.scenario.burstBytes), run !== this.run);
    const status = (): ReturnType<SessionOptions["status"]> => ({
      backlog: files.backlog,
      live: this.reportLive(),
    });
    this.session = new Session(this.membership, welcome, model, { ...options, cargo, status }, now);
    if (this.session.timing.realtime) options.checkSlotTime?.(this.session.timing.slotMs);
    this.run = run;
    this.heardAt = now;
    this.wasDismissed = false;
    options.notify(
      "info",
      `joined ${options.receiver}: ${model.scheme.name}, ${plural(model.slots, "slot")}, ${model.scenario.clock}`,
    );
  }

  private reportLive(): LiveCounts | null {
    if (!this.options.live) return null;
    this.liveReported = { ...this.options.live.counts };
    const since = (name: keyof LiveCounts): number => (this.liveReported[name] - this.liveBefore[name]) >>> 0;
    return { taken: since("taken"), overflowed: since("overflowed"), abandoned: since("abandoned") };
  }

  private serve(session: Session, { type, body }: Control, now: number): void {
    if (this.isInDoubt) this.options.notify("info", "the receiver answers again");
    this.isInDoubt = false;
    this.heardAt = now;
    if (type === "beacon") session.beacon(body);
    else if (type === "request") session.request(body);
    else if (type === "pong") session.pong(body, now);
    else if (type === "stop") this.stopped(session, body, now);
  }

  private stopped(session: Session, { reason, detail }: Body<"stop">, now: number): void {
    const { backlog } = this.files;
    if (reason === "failed") this.leave("stopped", `the receiver failed: ${detail}`);
    else if (reason === "finished") {
      this.options.notify("info", "the run is over");
      this.leave(
        "stopped",
        backlog > 0 ? `the run ended with ${plural(backlog, "chunk")} not acknowledged` : null,
      );
    } else {
      session.leave("stopped");
      this.wasDismissed = reason === "interrupted";
      this.endSession(now);
      this.startJoining(
        reason === "dropped" ? `the receiver dropped it: ${detail}` : "the receiver was stopped",
        now,
      );
    }
  }

  private startJoining(cause: string, now: number): void {
    const { notify, patienceMs } = this.options;
    notify("warn", `${cause}; trying to join again for ${formatDuration(patienceMs)}`);
    this.cookie = null;
    this.hasComplained = true;
    this.joinAt = this.heardAt = now;
  }

  private endSession(now: number): void {
    this.session?.end();
    this.session = this.membership = null;
    this.isInDoubt = false;
    this.nonce = this.options.newNonce();
    this.liveBefore = this.liveReported;
    this.joinAt = now;
  }
}
