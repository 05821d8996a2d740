// Checks each datagram that arrives, and passes it to the part of the receiver that it is for.
//
// The checks go from the outside in: the envelope, the key, the run, the member, the direction, the replay
// window, and last the body. Only a join may come from an address that is not a member's. A datagram that fails
// a check is dropped and counted under one reason.

import { type Counts, count } from "../../experiment/results/segment-account.js";
import { printable } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { Gateway } from "../live/gateway.js";
import type { TerminalPlaces } from "../live/terminal-places.js";
import { checkKey } from "../wire/authentication.js";
import { type Control, decodeControl, MIN_JOIN_BYTES, TRANSMITTER_TYPES } from "../wire/control.js";
import {
  type DataDatagram,
  datagramFaults,
  decodeData,
  decodeEnvelope,
  type Envelope,
} from "../wire/datagram.js";
import { formatPeer, type Peer } from "../wire/peer.js";
import type { FrameProcessor } from "./frames/frame-processor.js";
import type { Lifecycle } from "./lifecycle.js";
import { controlLine, type Member } from "./membership/member.js";
import type { Members, MembersOptions } from "./membership/members.js";

/** Why a datagram was dropped, with the text for the log. Null for a reason that is normal on a network, and is not logged. */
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

type DropReason = keyof typeof DROP_REASONS;

/** The parts of the receiver that datagrams are for. */
interface ReceiverParts {
  readonly lifecycle: Lifecycle;
  readonly members: Members;
  readonly processor: FrameProcessor;
  readonly gateway: Gateway;
  readonly terminals: TerminalPlaces | undefined;
}

export class Router {
  readonly dropped: Counts<DropReason> = {};

  constructor(
    private readonly model: Model,
    private readonly parts: ReceiverParts,
    private readonly options: MembersOptions,
  ) {}

  receive(datagram: Uint8Array, from: Peer, now: number): void {
    const reason = this.route(datagram, from, now);
    if (reason === undefined) return;
    const cause = DROP_REASONS[reason];
    if (cause && !this.dropped[reason]) {
      const address = formatPeer(from);
      const message = `dropped a datagram from ${address}: ${cause}; further cases are counted but not logged`;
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
    const member = this.parts.members.find(envelope.transmitter, from);
    if (!member) return "not-a-member";
    // Both directions count from 0, so a reflected datagram must not reach the replay window.
    if (!TRANSMITTER_TYPES.includes(envelope.type)) return "wrong-direction";
    if (!member.replays.admits(envelope)) return "replayed";
    member.heard(now);
    if (envelope.type === "data") return this.routeData(member, envelope, now);
    const control = decodeControl(envelope);
    if (control.type === "fault") return "malformed";
    this.options.debug?.(...controlLine("received", control.type, control.body, member.name));
    return void this.routeControl(member, control, now);
  }

  private routeJoin(envelope: Envelope, from: Peer, now: number): DropReason | undefined {
    const { members, lifecycle } = this.parts;
    if (envelope.bytes.length < MIN_JOIN_BYTES) return "short-join";
    const control = decodeControl(envelope);
    if (control.type !== "join") return "malformed";
    const join = control.body;
    this.options.debug?.(...controlLine("received", "join", join, join.name || formatPeer(from)));
    if (lifecycle.ending) return "run-over";
    const fault = members.join(join, from, now);
    if (!members.isDeserted) lifecycle.raise("one-joined", now);
    return fault;
  }

  private routeData(member: Member, envelope: Envelope, now: number): DropReason | undefined {
    const { lifecycle } = this.parts;
    const data = decodeData(envelope, this.model.layout.bytes);
    if (data === "bad-size") return data;
    // Only a reception rule is called as a segment lands. A slot rule is called by the decoder, in `tick`.
    if (!this.model.scenario.rule) return this.land(member, data, now);
    // A rule that has failed or hung must not be called again.
    if (lifecycle.ending?.reason === "failed") return undefined;
    return lifecycle.guard(() => this.land(member, data, now), now);
  }

  private land(member: Member, data: DataDatagram, now: number): DropReason | undefined {
    const fault = this.parts.processor.data(member, data, now);
    if (!fault) member.gotData(data.frame, now);
    return fault;
  }

  private routeControl(member: Member, { type, body }: Control, now: number): void {
    const { lifecycle, members, processor, gateway, terminals } = this.parts;
    const isOver = lifecycle.ending !== null;
    if (type === "ping") member.answerPing(body, now);
    else if (type === "arrivals") gateway.latency.arrived(member, body);
    else if (type === "claim" && !isOver)
      member.send("grant", {
        id: body.id,
        terminal: terminals?.claim(member, body, processor.nextFrame) ?? null,
      });
    else if (type === "leave") {
      terminals?.count(member, body.terminals, processor.nextFrame - 1);
      processor.transmitters.takeTotals(member, body);
      if (body.failed)
        lifecycle.stop("failed", `${member.name}: ${printable(body.reason ?? "it failed", 900)}`, now);
      members.remove(member, isOver ? null : `it left${body.reason ? ` (${body.reason})` : ""}`);
    } else if (type === "report") {
      processor.report(member, body);
      terminals?.count(member, body.terminals, body.frame);
      if (!isOver) member.gotReport(body, now);
    }
  }
}
