// The transmitter's side of joining. It repeats a join that carries a random nonce. The receiver answers with
// a challenge that carries a cookie, and a join that returns the cookie proves the transmitter's address.
// That join is answered with a welcome or a refusal. Every answer repeats the nonce.
import { formatDuration } from "../../model/common/numbers.js";
import type { LiveSource } from "../transfer/live-source.js";
import { sign } from "../wire/authentication.js";
import { encodeControl, MIN_JOIN_BYTES } from "../wire/control.js";
import { FEATURE_NAMES } from "../wire/features.js";
import type { Debug, Notify } from "../wire/peer.js";

const JOIN_INTERVAL_MS = 100;
/** When to warn that no receiver has answered yet. */
const WARN_AFTER_MS = 1000;
const UNJOINED = { run: 0, transmitter: 0 };

export interface JoinSettings {
  readonly name?: string;
  /** Host users of this class only. */
  readonly className?: string;
  readonly seat?: number;
  /** Draw the receiver's codes with this scheme's weights. */
  readonly scheme?: string;
  readonly key?: Uint8Array;
  readonly patienceMs: number;
  /** True if the receiver's process started this one, so that the address and the key are right. */
  readonly isLaunched?: boolean;
  readonly notify: Notify;
  readonly debug?: Debug;
}

export interface HandshakeOptions extends JoinSettings {
  /** The digests of its own copies of the run's files. */
  readonly digests?: { readonly policy?: string; readonly slotRule?: string; readonly trace?: string };
  readonly live?: LiveSource;
  /** The receiver's address, for messages. */
  readonly receiver: string;
  /** 16 fresh random bytes at each call. */
  readonly newNonce: () => Uint8Array;
  readonly send: (datagram: Uint8Array) => void;
}

export class Handshake {
  private nonce: Uint8Array;
  private cookie: Uint8Array | null = null;
  private cookieAt = 0;
  private hasBeenAnswered = false;
  private hasWarned = false;

  /** `joinAt` is when the next join is due. */
  constructor(
    private readonly options: HandshakeOptions,
    public joinAt: number,
  ) {
    this.nonce = options.newNonce();
  }

  /** What to tell the user when `--patience` has passed. */
  get timeoutMessage(): string {
    const { receiver, patienceMs, isLaunched } = this.options;
    const patience = formatDuration(patienceMs);
    return this.hasBeenAnswered || isLaunched
      ? `the receiver at ${receiver} did not admit it within ${patience}: it has ended, or a host or the network is too busy; if so, raise --patience`
      : `no receiver answered at ${receiver} within ${patience}: check that it runs, its address, and that both have the same key or none`;
  }

  /** Sends a join if one is due. `backlog` is the chunks of files that the transmitter has not delivered. */
  tick(now: number, waitedMs: number, backlog: number): void {
    if (now < this.joinAt) return;
    const { name = null, seat = null, receiver, patienceMs, key, live, notify, debug, send } = this.options;
    if (waitedMs >= WARN_AFTER_MS && !this.hasWarned && !this.cookie) {
      this.hasWarned = true;
      const message = `no receiver answers at ${receiver} yet; trying for ${formatDuration(patienceMs)}`;
      notify("warn", message, { event: "no-answer" });
    }
    const { nonce, cookie } = this;
    const { className, scheme, digests } = this.options;
    // The receiver computes the round trip as the cookie's age minus this.
    const heldMs = cookie ? now - this.cookieAt : 0;
    const join = { nonce, cookie, heldMs, name, seat, backlog, live: live !== undefined };
    const choices = { ...(className && { class: className }), ...(scheme && { scheme }) };
    const abilities = { slotRule: null, ...digests, features: FEATURE_NAMES };
    const padded = { ...join, ...choices, ...abilities, padding: new Uint8Array(MIN_JOIN_BYTES) };
    debug?.("sent join", { event: "sent", type: "join" });
    send(sign(key, encodeControl(UNJOINED, "join", padded), 0));
    this.joinAt = now + JOIN_INTERVAL_MS;
  }

  /** Whether an answer with this nonce is for the present join. */
  accepts(nonce: Uint8Array): boolean {
    const isOurs = Buffer.compare(nonce, this.nonce) === 0;
    this.hasBeenAnswered ||= isOurs;
    return isOurs;
  }

  takeCookie(cookie: Uint8Array, now: number): void {
    // Only the first cookie is returned at once. Otherwise joins and challenges could loop at full speed.
    if (!this.cookie) this.joinAt = now;
    this.cookie = Uint8Array.from(cookie);
    this.cookieAt = now;
  }

  /** Starts sending joins again, with the same nonce, and logs `cause`. */
  restart(cause: string, reason: string, now: number): void {
    const { notify, patienceMs } = this.options;
    const message = `${cause}; trying to join again for ${formatDuration(patienceMs)}`;
    notify("warn", message, { event: "rejoining", reason });
    this.cookie = null;
    this.hasWarned = true;
    this.joinAt = now;
  }

  /** A new nonce makes the receiver treat the next join as a new session. */
  renewNonce(now: number): void {
    this.nonce = this.options.newNonce();
    this.joinAt = now;
  }
}
