// The transmitter's state machine. It joins a receiver (handshake.ts), sends frames for as long as that session
// lasts (session.ts), and joins again if the session ends before the run does. Files and live datagrams belong to the
// transmitter, so they outlive a session.
//
//   joining   It has no session, and repeats its join until the receiver admits or refuses it.
//   joined    It has a session, and answers beacons with frames.
//   in-doubt  The receiver has been silent for too long. It may only be slow, so the transmitter keeps the session,
//             and also repeats its join with the old nonce. That join gets a challenge only from a receiver that
//             has dropped the session or was restarted.
//   ended     It has an outcome, and ignores all input.
//
// It touches no socket and no clock. Call `receive` for each datagram, and `tick` when `deadline` has come.

import type { ModelParts } from "../../experiment/scenario/build-model.js";
import { withOwnWeights } from "../../experiment/scenario/classes.js";
import { HookError, type HookLimit } from "../../model/common/hook-watch.js";
import { formatDuration } from "../../model/common/numbers.js";
import { plural } from "../../model/common/text.js";
import { type FilePart, FileSource } from "../transfer/file-source.js";
import { checkKey, sign } from "../wire/authentication.js";
import { type Body, type Control, decodeControl, encodeControl, TRANSMITTER_TYPES } from "../wire/control.js";
import { decodeEnvelope, type Envelope, type Membership } from "../wire/datagram.js";
import { FLOWS_FEATURE } from "../wire/features.js";
import { dataBytesFor } from "../wire/fragment.js";
import { modelOfWelcome } from "../wire/welcome.js";
import { type DropReason, Drops } from "./drops.js";
import { Handshake, type HandshakeOptions, type JoinSettings } from "./handshake.js";
import { Session, type SessionOptions } from "./session.js";

type State = "joining" | "joined" | "in-doubt" | "ended";
type Trigger = "welcome" | "silence" | "answer" | "session-lost" | "end";

const TRANSITIONS: Record<State, Partial<Record<Trigger, State>>> = {
  joining: { welcome: "joined", end: "ended" },
  joined: { silence: "in-doubt", "session-lost": "joining", end: "ended" },
  "in-doubt": { answer: "joined", "session-lost": "joining", end: "ended" },
  ended: {},
};

/** A longer gap between ticks means that this process was stalled, which must not count as the receiver's silence. */
const STALL_MS = 500;
const MAX_REASON_LENGTH = 300;
const MAX_FAILURE_LENGTH = 900;

/** What a user chooses for a transmitter. */
export interface TransmitterSettings extends JoinSettings, Pick<SessionOptions, "clockError"> {
  /** The class of its terminals. By default the one that it hosts, or else the receiver chooses. */
  readonly terminalClass?: string;
  readonly fileParts?: readonly FilePart[];
}

/** Its own copies of the run's modules and trace. */
export interface LoadedCopies {
  readonly parts?: Pick<ModelParts, "generator" | "policy" | "slotRule" | "trace">;
  readonly limitHooks?: HookLimit;
}

interface TransmitterOptions extends TransmitterSettings, HandshakeOptions, LoadedCopies {
  readonly failedSends?: SessionOptions["failedSends"];
  /** Called before it joins a real-time run, while it can still block without missing a slot. */
  readonly prepareForSlots?: () => void;
  /** Called when it has joined a real-time run. */
  readonly checkSlotTime?: (slotMs: number) => void;
}

export class Transmitter {
  state: State = "joining";
  /** Null until it has ended. */
  outcome: { readonly failure: string | null } | null = null;
  readonly drops: Drops;
  private readonly handshake: Handshake;
  private readonly files: FileSource;
  /** Present in the states joined and in-doubt. */
  private session: Session | null = null;
  /** From the last welcome, even if this transmitter could not accept its scenario. */
  private membership: Membership | null = null;
  private lastRun: number | null = null;
  private heardAt: number;
  private tickedAt: number;
  /** The last receiver was stopped by its user, so it is not a failure if no other receiver answers. */
  private wasDismissed = false;

  constructor(
    private readonly options: TransmitterOptions,
    now: number,
  ) {
    this.drops = new Drops(options);
    this.handshake = new Handshake(options, now);
    this.files = new FileSource(options.fileParts ?? []);
    this.heardAt = this.tickedAt = now;
  }

  get deadline(): number {
    const joinAt = this.state === "joined" ? Number.POSITIVE_INFINITY : this.handshake.joinAt;
    return Math.min(joinAt, this.session?.deadline ?? joinAt);
  }

  /** The part of `deadline` that must be met precisely. */
  get slotDeadline(): number {
    return this.session?.slotDeadline ?? Number.POSITIVE_INFINITY;
  }

  tick(now: number): void {
    if (this.state === "ended") return;
    if (now - this.tickedAt > STALL_MS) this.heardAt = Math.min(now, this.heardAt + now - this.tickedAt);
    this.tickedAt = now;
    const silenceMs = this.session?.timing.silenceMs ?? 0;
    if (this.state === "joined" && now - this.heardAt > silenceMs) {
      this.transition("silence");
      this.joinAgain(`the receiver has been silent for ${formatDuration(silenceMs)}`, "silence", now);
    }
    const { session } = this;
    if (session && session.buildAt <= now) this.withHooks(session, () => session.buildDeferred());
    this.session?.tick(now);
    if (this.state === "joined" || this.outcome) return;
    const { backlog } = this.files;
    if (now - this.heardAt < this.options.patienceMs) this.handshake.tick(now, now - this.heardAt, backlog);
    else this.end(this.wasDismissed && backlog === 0 ? null : this.handshake.timeoutMessage);
  }

  /** Throws an InputError if the receiver asks for what this transmitter cannot do. */
  receive(datagram: Uint8Array, now: number): void {
    if (this.state === "ended") return;
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") return void this.drops.add(envelope);
    const { type } = envelope;
    const session = this.state === "in-doubt" && type === "challenge" ? null : this.session;
    const fault = this.faultIn(envelope, session);
    if (fault) return void this.drops.add(fault, { type });
    const control = decodeControl(envelope);
    if (control.type === "fault") return void this.drops.add("malformed", { type, detail: control.detail });
    const about = { type, ...("frame" in control.body && { frame: control.body.frame }) };
    this.options.debug?.(`received ${type}`, { event: "received", ...about });
    const reason = session
      ? this.receiveInSession(session, control, now)
      : this.receiveAnswer(envelope, control, now);
    if (reason) this.drops.add(reason, about);
  }

  leave(reason: string, failure: string | null = null): void {
    if (this.state === "ended") return;
    const { session, membership, options } = this;
    const body = { reason: reason.slice(0, MAX_REASON_LENGTH) };
    // The totals are logged first, as a launcher ends this process once the receiver has the leave.
    this.end(failure);
    if (session) session.leave(body.reason);
    else if (membership) options.send(sign(options.key, encodeControl(membership, "leave", body), 0));
  }

  private transition(trigger: Trigger): void {
    const state = TRANSITIONS[this.state][trigger];
    if (!state) throw new Error(`a transmitter that is ${this.state} has no transition for ${trigger}`);
    this.options.debug?.(`${this.state} → ${state}`, { event: "state", state, reason: trigger });
    this.state = state;
  }

  private faultIn(envelope: Envelope, session: Session | null): DropReason | undefined {
    const keyFault = checkKey(this.options.key, envelope);
    if (keyFault) return keyFault;
    // Both directions count from 0, so a reflected datagram must not reach the replay window.
    if (TRANSMITTER_TYPES.includes(envelope.type)) return "wrong-direction";
    if (!session) return undefined;
    const { run, transmitter } = session.membership;
    if (run !== envelope.run || transmitter !== envelope.transmitter) return "other-session";
    return session.replays.admits(envelope) ? undefined : "replayed";
  }

  private receiveAnswer(envelope: Envelope, { type, body }: Control, now: number): DropReason | undefined {
    if (!("nonce" in body)) return "other-session";
    if (!this.handshake.accepts(body.nonce)) return "other-join";
    if (this.state === "in-doubt") this.loseSession(now);
    else if (type === "welcome") this.beginSession(envelope, body, now);
    else if (type === "refusal") this.end(`the receiver refused to admit it: ${body.reason}`);
    else if (type === "challenge") {
      if (body.realtime) this.options.prepareForSlots?.();
      this.handshake.takeCookie(body.cookie, now);
    }
    return undefined;
  }

  private receiveInSession(session: Session, { type, body }: Control, now: number): DropReason | undefined {
    if (this.state === "in-doubt") {
      this.transition("answer");
      this.options.notify("info", "the receiver answers again", { event: "answered" });
    }
    this.heardAt = now;
    if (type === "beacon") return this.withHooks(session, () => session.beacon(body));
    if (type === "grant") return void session.terminals?.grant(body);
    if (type === "request") return session.request(body);
    if (type === "pong") return session.clock.pong(body, now);
    if (type === "answer") return this.options.live?.flows.takeAnswer(body) ? undefined : "bad-answer";
    if (type === "stop") this.receiveStop(session, body, now);
    return undefined;
  }

  /** If a module fails here, the whole run ends, because the other transmitters alone are a different experiment. */
  private withHooks<Value>(session: Session, take: () => Value): Value | undefined {
    const { parts, limitHooks } = this.options;
    const watches = [parts?.policy, parts?.slotRule].flatMap((part) => part?.watch ?? []);
    try {
      return limitHooks ? limitHooks(watches, take) : take();
    } catch (error) {
      if (!(error instanceof HookError)) throw error;
      this.end(error.message);
      return void session.leave(error.message.slice(0, MAX_FAILURE_LENGTH), true);
    }
  }

  private receiveStop(session: Session, { reason, detail }: Body<"stop">, now: number): void {
    const { backlog } = this.files;
    if (reason === "failed") this.leave("stopped", `the receiver failed: ${detail}`);
    else if (reason === "finished") {
      this.options.notify("info", "the run is over", { event: "stopped", reason });
      const failure = backlog > 0 ? `the run ended with ${plural(backlog, "chunk")} not acknowledged` : null;
      this.leave("stopped", failure);
    } else {
      session.leave("stopped");
      this.wasDismissed = reason === "interrupted";
      this.loseSession(now);
      const cause = this.wasDismissed ? "the receiver was stopped" : `the receiver dropped it: ${detail}`;
      this.joinAgain(cause, reason, now);
    }
  }

  private beginSession({ run, transmitter }: Envelope, welcome: Body<"welcome">, now: number): void {
    const { options } = this;
    this.membership = { run, transmitter };
    const announced = modelOfWelcome(welcome, options.parts);
    const model = options.scheme ? withOwnWeights(announced, options.scheme) : announced;
    const { key, clockError, live, send, failedSends, debug } = options;
    const files = options.fileParts?.length ? this.files : undefined;
    if (live) live.hasFlows = welcome.features.includes(FLOWS_FEATURE);
    for (const source of [live, files])
      source?.begin(dataBytesFor(model.scenario.burstBytes), run !== this.lastRun);
    const identity = { name: options.name, className: options.terminalClass ?? options.className };
    // Listed one by one, so that the object has the shape for which V8 compiled the session in warm-up.ts.
    const own = { identity, key, clockError, live, send, failedSends, debug, files };
    this.session = new Session(this.membership, welcome, model, own, now);
    this.transition("welcome");
    if (this.session.timing.realtime) options.checkSlotTime?.(this.session.timing.slotMs);
    this.lastRun = run;
    this.heardAt = now;
    this.wasDismissed = false;
    const facts = `${model.scheme.name}, ${plural(model.slots, "slot")}, ${model.scenario.clock}`;
    options.notify("info", `joined ${options.receiver}: ${facts}`, { event: "joined", frame: welcome.frame });
  }

  /** The wait of `--patience` starts again here. */
  private joinAgain(cause: string, reason: string, now: number): void {
    this.handshake.restart(cause, reason, now);
    this.heardAt = now;
  }

  private loseSession(now: number): void {
    this.transition("session-lost");
    this.session?.end();
    this.session = this.membership = null;
    this.handshake.renewNonce(now);
  }

  private end(failure: string | null): void {
    this.transition("end");
    this.session = this.membership = null;
    this.outcome = { failure };
    this.drops.logTotals();
  }
}
