// Checks each datagram that arrives, and hands it to the part of the receiver that it is for.
//
// The checks go from the outside in: the envelope, the key, the run, the member, the direction, the replay
// window, and last the body. Only a join may come from an address that is no member's. A datagram that fails
// a check is dropped and counted under one reason.

import { type Counts, count } from "../../experiment/results/segment-account.js";
import { checkKey } from "../wire/authentication.js";
import {
  type Body,
  type Control,
  decodeControl,
  MIN_JOIN_BYTES,
  TRANSMITTER_TYPES,
} from "../wire/control.js";
import {
  type DataDatagram,
  datagramFaults,
  decodeData,
  decodeEnvelope,
  type Envelope,
} from "../wire/datagram.js";
import { formatPeer, type Peer } from "../wire/peer.js";
import { controlLine, type Member } from "./membership/member.js";
import type { Members, MembersOptions } from "./membership/members.js";

/** Why a datagram was dropped, with the words for the log. Null if healthy runs have it too, so it is not logged. */
export const DROP_REASONS = {
  ...datagramFaults("receiver"),
  replayed: null,
  "short-join": "a join must be padded to 128 bytes",
  "other-run": "it belongs to another run",
  "not-a-member": null,
  "bad-size": "its size is not a whole number of records",
  "bad-sequence": "its sequence number is beyond what its users can need",
  duplicate: null,
  "no-such-frame": null,
  "run-over": null,
} as const;

export type DropReason = keyof typeof DROP_REASONS;

/** What to do with a datagram that has passed the checks. A handler may still give a reason to drop it. */
interface Handlers {
  join(join: Body<"join">, from: Peer, now: number): DropReason | undefined;
  data(member: Member, data: DataDatagram, now: number): DropReason | undefined;
  control(member: Member, control: Control, now: number): void;
}

export class Router {
  readonly dropped: Counts<DropReason> = {};

  constructor(
    private readonly segmentBytes: number,
    private readonly members: Members,
    private readonly options: Pick<MembersOptions, "run" | "key" | "notify" | "debug">,
    private readonly handlers: Handlers,
  ) {}

  receive(datagram: Uint8Array, from: Peer, now: number): void {
    const reason = this.route(datagram, from, now);
    if (reason === undefined) return;
    const cause = DROP_REASONS[reason];
    if (cause && !this.dropped[reason]) {
      const address = formatPeer(from);
      const message = `dropped a datagram from ${address}: ${cause}; more like it are only counted`;
      this.options.notify("warn", message, { event: "drop", address, reason });
    }
    count(this.dropped, reason);
  }

  private route(datagram: Uint8Array, from: Peer, now: number): DropReason | undefined {
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") return envelope;
    const keyFault = checkKey(this.options.key, envelope);
    if (keyFault) return keyFault;
    if (envelope.type === "join") return this.routeJoin(envelope, from, now);
    if (envelope.run !== this.options.run) return "other-run";
    const member = this.members.find(envelope.transmitter, from);
    if (!member) return "not-a-member";
    // Both directions count from 0, so a reflected datagram must not reach the replay window.
    if (!TRANSMITTER_TYPES.includes(envelope.type)) return "wrong-direction";
    if (!member.replays.admits(envelope)) return "replayed";
    member.heard(now);
    if (envelope.type === "data") {
      const data = decodeData(envelope, this.segmentBytes);
      return data === "bad-size" ? data : this.handlers.data(member, data, now);
    }
    const control = decodeControl(envelope);
    if (control.type === "fault") return "malformed";
    this.options.debug?.(...controlLine("received", control.type, control.body, member.name));
    this.handlers.control(member, control, now);
    return undefined;
  }

  private routeJoin(envelope: Envelope, from: Peer, now: number): DropReason | undefined {
    if (envelope.bytes.length < MIN_JOIN_BYTES) return "short-join";
    const control = decodeControl(envelope);
    if (control.type !== "join") return "malformed";
    this.options.debug?.(
      ...controlLine("received", "join", control.body, control.body.name || formatPeer(from)),
    );
    return this.handlers.join(control.body, from, now);
  }
}
