// Lets transmitter programs play in a class. Each hosts one user, and sees an ordinary receiver in lockstep that
// announces frames only when the teacher plays a round. This class uses no socket and no clock.
import { causeOf } from "../../model/common/errors.js";
import { range } from "../../model/common/lists.js";
import { hex, plural } from "../../model/common/text.js";
import { appendCheck, endsWithCheck } from "../../model/format/checksum.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { viewOf } from "../../model/format/memory.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { JoinCookies } from "../../testbed/receiver/membership/join-cookies.js";
import type { Link } from "../../testbed/receiver/membership/member.js";
import type { RecordedSegment } from "../../testbed/receiver/watcher.js";
import {
  type Body,
  type BodyInput,
  type ControlType,
  decodeControl,
  encodeControl,
  MIN_JOIN_BYTES,
} from "../../testbed/wire/control.js";
import {
  decodeData,
  decodeEnvelope,
  type Envelope,
  RECORDS_AT,
  SLOT_BYTES,
} from "../../testbed/wire/datagram.js";
import { formatPeer, type Peer } from "../../testbed/wire/peer.js";
import { timingOf } from "../../testbed/wire/timing.js";
import { parametersOf } from "../../testbed/wire/welcome.js";
import { LIMITS, type Player } from "./messages.js";
import type { Room } from "./room.js";

/** The frames that a program is asked for at once, so that a round takes few round trips. */
const OPEN_FRAMES = 20;
const SILENCE_MS = 3000;

interface Segment extends RecordedSegment {
  /** In hexadecimal. */
  readonly header: string;
  /** How many segments the header announces. */
  readonly length: number;
  readonly column: number;
  readonly payload: bigint;
}

interface Frame {
  readonly datagrams: Map<number, Segment[]>;
  /** From the program's report. */
  expected?: number;
}

interface Session {
  readonly player: Player;
  readonly peer: Peer;
  readonly nonce: string;
  readonly transmitter: number;
  heardAt: number;
  /** The program's own number for `frames[0]`. Frames that it did not answer are asked for again in the next round. */
  first: number;
  frames: Frame[];
  /** How many of `frames` are complete, from the first on. */
  done: number;
  rejected: number;
}

/** A session between rounds. */
const idleAt = (first: number) => ({ first, frames: [], done: 0, rejected: 0 });

export class Programs {
  /** By address. */
  private readonly sessions = new Map<string, Session>();
  private readonly cookies: JoinCookies;
  private readonly pointer = new Pointer();
  /** The format that programs send: the protocol's default header, with a seed. */
  private format!: Model;
  private pointers!: Pointers;
  private joins = 0;

  /** `admit` adds a player, or throws the reason for refusing. `onChange` is called when one joins or leaves. */
  constructor(
    private readonly room: Room,
    private readonly link: Link & {
      secret: Uint8Array;
      admit(name: string, from: Peer): Player;
      onChange(): void;
    },
  ) {
    this.cookies = new JoinCookies(link, link.secret, false);
    this.followSettings();
  }

  get isComplete(): boolean {
    return [...this.sessions.values()].every(({ done, frames }) => done === frames.length);
  }

  /** A welcome fixes the frame's format, so programs must join again when that changes. */
  followSettings(): void {
    const format = this.room.modelWith({ clock: "lockstep", frames: null, silenceLimit: "3600000ms" });
    if (format.slots !== this.format?.slots || format.scheme.name !== this.format.scheme.name)
      this.dismiss("dropped", "the teacher changed the frame: join again");
    this.format = format;
    this.pointers = new Pointers(format);
  }

  /** Ends every session, or only that of `player`. */
  dismiss(reason: Body<"stop">["reason"], detail: string, player?: Player): void {
    for (const [address, session] of this.sessions) {
      if (player && session.player !== player) continue;
      this.send(session, "stop", { reason, detail, frames: session.first });
      session.player.problem = "not connected";
      this.sessions.delete(address);
    }
  }

  receive(datagram: Uint8Array, from: Peer, now: number): void {
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string" || envelope.authenticated) return;
    const [session, control] = [this.sessions.get(formatPeer(from)), decodeControl(envelope)];
    if (control.type === "join" && datagram.length >= MIN_JOIN_BYTES)
      return void this.join(control.body, from, now);
    if (envelope.run !== this.link.run || envelope.transmitter !== session?.transmitter) return;
    session.heardAt = now;
    if (control.type === "ping") this.send(session, "pong", { sent: control.body.sent, now });
    else if (control.type === "leave") this.leave(session.player);
    else if (control.type === "report") {
      const frame = session.frames[control.body.frame - session.first];
      if (frame) frame.expected = Math.min(control.body.datagrams, this.format.scheme.maxLength);
    } else if (envelope.type === "data") this.takeData(session, envelope);
    while (session.done < session.frames.length && missingIn(session.frames[session.done])?.length === 0)
      this.ask(session, session.done++ + OPEN_FRAMES, now);
  }

  begin(frames: number, now: number): void {
    for (const session of this.sessions.values())
      session.frames = Array.from({ length: frames }, () => ({ datagrams: new Map() }));
    this.askAgain(now);
  }

  askAgain(now: number): void {
    for (const session of this.sessions.values())
      for (let at = session.done; at < session.done + OPEN_FRAMES; at++) this.ask(session, at, now);
  }

  /** Ends the round, and returns each program's segments by frame. Missing frames become the player's `problem`. */
  finish(now: number): Map<Player, RecordedSegment[][]> {
    const received = new Map<Player, RecordedSegment[][]>();
    for (const session of this.sessions.values()) {
      const { player, frames, done } = session;
      const sent = frames.slice(0, done).map(({ datagrams }) => [...datagrams.values()].flat());
      const bursts = sent.map((segments) => (isOneBurst(segments) ? segments : []));
      const rejected = session.rejected + sent.flat().length - bursts.flat().length;
      received.set(player, bursts);
      player.problem =
        rejected > 0 ? `${plural(rejected, "bad segment")}: check it with csa conform` : undefined;
      if (done < frames.length)
        player.problem = `did not answer ${plural(frames.length - done, "frame")} in time`;
      if (done < frames.length && now - session.heardAt > SILENCE_MS)
        this.dismiss("dropped", "it stopped answering", player);
      Object.assign(session, idleAt(session.first + done));
    }
    return received;
  }

  private send<Type extends ControlType>(to: Session, type: Type, body: BodyInput<Type>): void {
    this.link.send(encodeControl({ run: this.link.run, transmitter: to.transmitter }, type, body), to.peer);
  }

  private leave(player: Player): void {
    this.dismiss("dropped", "it left", player);
    this.link.onChange();
  }

  private join(join: Body<"join">, from: Peer, now: number): void {
    const { nonce } = join;
    let session = this.sessions.get(formatPeer(from));
    if (session?.nonce !== hex(nonce)) {
      if (this.cookies.check(join, from, now) !== "proven") return;
      if (session) this.leave(session.player);
      try {
        const player = this.playerFor(join, from, now);
        const transmitter = 1 + (this.joins++ % 0xffff);
        session = { player, peer: from, nonce: hex(nonce), transmitter, heardAt: now, ...idleAt(0) };
      } catch (error) {
        return void this.cookies.answer("refusal", { nonce, reason: causeOf(error) }, from);
      }
      this.cookies.admit(nonce);
      this.sessions.set(formatPeer(from), session);
      session.player.problem = undefined;
      this.link.onChange();
    }
    const parameters = parametersOf(this.format, timingOf(this.format));
    this.send(session, "welcome", { nonce, seat: 0, frame: session.first, ...parameters });
  }

  /** A program that is started again under its name keeps its place and its score. */
  private playerFor({ name, backlog, live }: Body<"join">, from: Peer, now: number): Player {
    if (backlog > 0 || live) throw new Error("a class carries no files and no live traffic");
    const wanted = name?.trim().slice(-LIMITS.nameLength) || `program ${from.port}`;
    const player = this.room.named(wanted);
    const earlier = [...this.sessions.values()].find((session) => session.player === player);
    const isInUse = earlier && earlier.peer.address !== from.address && now - earlier.heardAt < SILENCE_MS;
    if (!player?.isProgram || isInUse) return this.link.admit(wanted, from);
    this.dismiss("finished", "another program has joined under its name", player);
    return player;
  }

  private ask(session: Session, at: number, now: number): void {
    if (at >= session.frames.length) return;
    const { first, player } = session;
    const [frame, missing] = [first + at, missingIn(session.frames[at])];
    if (missing?.length) this.send(session, "request", { frame, round: 1, missing });
    if (missing) return;
    // Only the last round has been decoded. Nothing is sent again in a class, so this only lets the program forget it.
    const wasDelivered = player.last?.wasDelivered ?? false;
    const ack = first > 0 ? { frame: first - 1, decoded: Uint8Array.of(Number(wasDelivered)) } : null;
    const grant = {
      point: 0,
      index: this.room.framesPlayed + at,
      firstUser: player.user,
      users: 1,
      access: 1,
    };
    const window = this.format.scheme.maxLength;
    this.send(session, "beacon", { frame, ...grant, window, now, start: null, ack });
  }

  private takeData(session: Session, envelope: Envelope): void {
    const { layout, scheme } = this.format;
    const data = decodeData(envelope, layout.bytes);
    if (data === "bad-size") return void session.rejected++;
    const datagrams = session.frames[data.frame - session.first]?.datagrams;
    if (!datagrams || datagrams.has(data.sequence) || data.sequence >= scheme.maxLength) return;
    // A program may not use more slots than a student can.
    const room = scheme.maxLength - [...datagrams.values()].flat().length;
    const segments = Array.from({ length: Math.min(data.records, room) }, (_, record) => {
      const at = RECORDS_AT + record * (SLOT_BYTES + layout.bytes);
      return this.relabel(session.player, data.view.getUint32(at), envelope.bytes.subarray(at + SLOT_BYTES));
    }).flat();
    session.rejected += data.records - segments.length;
    datagrams.set(data.sequence, segments);
  }

  /** The same payload in the same slot, under a header that lists the seed's slots. Empty for a faulty segment. */
  private relabel({ user }: Player, slot: number, sent: Uint8Array): Segment[] {
    const { format, pointer } = this;
    const { headerBytes, payloadBytes, check } = format.layout;
    const isValid =
      endsWithCheck(check, viewOf(sent), 0, format.layout.bytes) && format.header.decode(sent, 0, pointer);
    if (!isValid || pointer.user !== user || !this.pointers.expand(pointer)) return [];
    const index = slotsOf(pointer).indexOf(slot);
    const payload = sent.subarray(headerBytes, headerBytes + payloadBytes);
    if (index < 0) return [];
    const { header, layout } = this.room.model;
    const bytes = new Uint8Array(layout.bytes);
    header.encode(pointer, bytes, 0);
    bytes.set(payload, layout.headerBytes);
    appendCheck(layout.check, viewOf(bytes), 0, layout.bytes);
    const parts = { header: hex(sent.subarray(0, headerBytes)), payload: BigInt(`0x${hex(payload)}`) };
    return [{ slot, bytes, length: pointer.length, column: pointer.columns[index], ...parts }];
  }
}

/** Cancelling anything but one whole, correctly encoded burst would damage the other players' slots. */
function isOneBurst(segments: Segment[]): boolean {
  const slots = new Set(segments.map(({ slot }) => slot));
  const pieces = new Map(segments.map(({ column, payload }) => [column, payload]));
  const fits = ({ header, length, column, payload }: Segment): boolean =>
    header === segments[0].header && length === slots.size && payload === pieces.get(column);
  // A class's codes have at most two pieces, so a third column is their XOR.
  const parity = pieces.size < 3 ? 0n : [...pieces.values()].reduce((a, b) => a ^ b);
  return slots.size === segments.length && segments.every(fits) && parity === 0n;
}

/** The sequence numbers that have not arrived. Undefined until the frame's report has arrived. */
function missingIn({ datagrams, expected }: Frame): number[] | undefined {
  if (expected === undefined) return undefined;
  return range(expected).filter((sequence) => !datagrams.has(sequence));
}
