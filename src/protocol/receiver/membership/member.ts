// A transmitter that the receiver has admitted.

import type { LiveCounts } from "../../../results/run-result.js";
import { ReplayWindow, sign } from "../../../wire/authentication.js";
import { type Body, type BodyInput, type ControlType, encodeControl } from "../../../wire/control.js";
import type { Peer } from "../../peer.js";
import type { Sender } from "../accounts/frame-account.js";

export interface Link {
  readonly run: number;
  readonly key?: Uint8Array;
  readonly send: (datagram: Uint8Array, to: Peer) => void;
}

export class Member implements Sender {
  readonly name: string;
  readonly live: LiveCounts = { taken: 0, overflowed: 0, abandoned: 0 };
  readonly nonce: Uint8Array;
  readonly replays = new ReplayWindow();
  /** Chunks of files that it still has to deliver, as of the last closed frame. */
  backlog: number;
  /** Bitmaps of its decoded users, by frame, until a beacon takes them. */
  readonly acknowledgements = new Map<number, Uint8Array>();
  isPresent = true;
  private counter = 0;

  constructor(
    readonly id: number,
    readonly seat: number,
    readonly firstFrame: number,
    readonly peer: Peer,
    join: Body<"join"> & { name: string },
    private readonly link: Link,
  ) {
    this.name = join.name;
    this.nonce = Uint8Array.from(join.nonce);
    this.backlog = join.backlog;
  }

  send<Type extends ControlType>(type: Type, body: BodyInput<Type>): void {
    const { run, key, send } = this.link;
    send(sign(key, encodeControl({ run, transmitter: this.id }, type, body), this.counter++), this.peer);
  }
}
