// A member is a transmitter that the receiver has admitted, from its join until it goes. A transmitter that
// joins again is a new member, with a new id.
import { ReplayWindow, sign } from "../../wire/authentication.js";
import { type Body, type BodyInput, type ControlType, encodeControl } from "../../wire/control.js";
import type { Debug, Peer } from "../../wire/peer.js";
import type { Timing } from "../../wire/timing.js";
import type { MemberIdentity } from "../accounts/frame-account.js";
import { controlLine } from "../debug-lines.js";
import type { Ending } from "../lifecycle.js";
import { Poller } from "./poller.js";

/** The most characters that the `detail` of a `stop` may have. */
const MAX_DETAIL_LENGTH = 1000;

/** What it takes to send a control message. */
export interface Link {
  readonly run: number;
  readonly key?: Uint8Array;
  readonly send: (datagram: Uint8Array, to: Peer) => void;
  readonly debug?: Debug;
}

export class Member implements MemberIdentity {
  readonly name: string;
  /** The one class that it hosts, if it asked for one. */
  readonly className: string | null;
  /** Whether it takes live datagrams. */
  readonly isLive: boolean;
  readonly nonce: Uint8Array;
  readonly replays = new ReplayWindow();
  readonly poller: Poller;
  /** Chunks of files that it still has to deliver, as of the last closed frame. */
  backlog: number;
  /** Bitmaps of its decoded users, by frame, until a beacon takes them. */
  readonly acknowledgements = new Map<number, Uint8Array>();
  isPresent = true;
  /** True if it left because the run was over. */
  hasFinished = false;
  readonly features: readonly string[];
  private counter = 0;

  constructor(
    readonly id: number,
    readonly seat: number,
    readonly firstFrame: number,
    readonly peer: Peer,
    join: Body<"join"> & { name: string },
    private readonly link: Link,
    timing: Timing,
    now: number,
  ) {
    this.name = join.name;
    this.className = join.class ?? null;
    this.isLive = join.live;
    this.features = join.features;
    this.nonce = Uint8Array.from(join.nonce);
    this.backlog = join.backlog;
    this.poller = new Poller(this.send.bind(this), timing, now);
  }

  send<Type extends ControlType>(type: Type, body: BodyInput<Type>): void {
    const { run, key, send, debug } = this.link;
    debug?.(...controlLine("sent", type, body, this.name));
    send(sign(key, encodeControl({ run, transmitter: this.id }, type, body), this.counter++), this.peer);
  }

  sendStop({ reason, detail }: Ending, closedFrames: number): void {
    this.send("stop", { reason, detail: detail.slice(0, MAX_DETAIL_LENGTH), frames: closedFrames });
  }
}
