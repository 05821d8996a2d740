// The transmitters that take part in the run.
//
// A transmitter becomes a member when its join carries a valid cookie and the receiver can serve what it asks
// for. It stops being one in three ways: it sends `leave`, the receiver drops it (mostly for silence), or a new
// join comes from its address. The run goes on with the members that remain.

import { withOwnWeights } from "../../../experiment/scenario/classes.js";
import { causeOf, InputError } from "../../../model/common/errors.js";
import { sum, sumOver } from "../../../model/common/lists.js";
import { formatDuration } from "../../../model/common/numbers.js";
import { plural, printable, quoted } from "../../../model/common/text.js";
import { MAX_TRANSMITTERS } from "../../../model/limits.js";
import type { Model } from "../../../model/model.js";
import type { Body } from "../../wire/control.js";
import { featureObjection, fileObjection } from "../../wire/features.js";
import { formatPeer, type Notify, type Peer, samePeer } from "../../wire/peer.js";
import { type Timing, timingOf } from "../../wire/timing.js";
import { parametersOf } from "../../wire/welcome.js";
import type { FrameProcessor } from "../frames/frame-processor.js";
import type { Path } from "../frames/path.js";
import { JoinCookies, roundTripOf } from "./join-cookies.js";
import { type Ending, type Link, Member } from "./member.js";

/** The envelope's field for a transmitter is 16 bits wide, and no id is used twice. */
const MAX_JOINS = 0xffff;
/** The most characters that the `detail` of a `stop` may have. */
const MAX_DETAIL_LENGTH = 1000;

export interface MembersOptions extends Link {
  /** Random bytes that cookies are made from. */
  readonly secret: Uint8Array;
  readonly destinations: { readonly file?: unknown; readonly live?: unknown };
  readonly notify: Notify;
}

export class Members {
  /** In the order of joining. */
  present: readonly Member[] = [];
  /** Whether the scenario's number of transmitters has ever been present, which starts the run. */
  hasGathered = false;
  private readonly cookies: JoinCookies;
  private readonly parameters: ReturnType<typeof parametersOf>;
  private joins = 0;
  /** The backlog of each member that left with chunks undelivered, until a member with files replaces it. */
  private readonly abandoned: number[] = [];
  /** The members with files that have replaced nobody yet. True for one that joined after the run began. */
  private readonly newcomers = new Map<Member, boolean>();

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
    private readonly path: Path,
    private readonly processor: FrameProcessor,
    private readonly options: MembersOptions,
  ) {
    this.cookies = new JoinCookies(options, options.secret, timing.realtime);
    this.parameters = parametersOf(model, timing);
  }

  get backlog(): number {
    return sumOver(this.present, (member) => member.backlog);
  }

  /** Transmitters have joined, and none is left. */
  get isDeserted(): boolean {
    return this.joins > 0 && this.present.length === 0;
  }

  get abandonedChunks(): number {
    return sum(this.abandoned);
  }

  get deadline(): number {
    let deadline = Number.POSITIVE_INFINITY;
    for (const member of this.present) deadline = Math.min(deadline, member.deadline);
    return deadline;
  }

  find(id: number, from: Peer): Member | undefined {
    return this.present.find((member) => member.id === id && samePeer(member.peer, from));
  }

  join(join: Body<"join">, from: Peer, now: number): "replayed" | undefined {
    const former = this.present.find((member) => samePeer(member.peer, from));
    if (former && Buffer.compare(former.join.nonce, join.nonce) === 0) return void this.welcome(former);
    const proof = this.cookies.check(join, from, now);
    if (proof !== "proven") return proof === "replayed" ? proof : undefined;
    if (former) this.remove(former, "it joined again");
    const reason = this.objectionTo(join);
    if (!reason) return void this.admit(join, from, now);
    const address = formatPeer(from);
    const transmitter = join.name || address;
    const fields = { event: "refused", transmitter, address, reason };
    this.options.notify("warn", `refused ${transmitter}: ${reason}`, fields);
    return void this.cookies.answer("refusal", { nonce: join.nonce, reason }, from);
  }

  /** Throws an InputError if the run cannot continue with the `changed` model. */
  checkCanFollow(changed: Model): void {
    timingOf(changed);
    for (const { name, join } of this.present) {
      const objection = featureObjection(changed, join.features);
      if (objection) throw new InputError(`${name} cannot follow this event: ${objection}`);
    }
  }

  /** Drops the members that have been silent for too long, and probes the others. */
  poll(now: number): void {
    const { realtime, silenceMs } = this.timing;
    // On a busy host a member waits its turn, so lockstep counts silence only while no other makes progress.
    let anyAliveAt = Number.NEGATIVE_INFINITY;
    if (!realtime) for (const member of this.present) anyAliveAt = Math.max(anyAliveAt, member.aliveAt);
    for (const member of this.present) {
      if (member.isSilent(now, anyAliveAt)) {
        const silence = realtime ? "it was silent" : "it sent nothing new";
        this.drop(member, `${silence} for ${formatDuration(silenceMs)}`);
      } else member.probe(now);
    }
  }

  sendStop(member: Member, { reason, detail }: Ending): void {
    const frames = this.processor.closedFrames;
    member.send("stop", { reason, detail: detail.slice(0, MAX_DETAIL_LENGTH), frames });
  }

  drop(member: Member, reason: string): void {
    // The transmitter may be gone, but the `stop` marks the session's end in a packet capture.
    this.sendStop(member, { reason: "dropped", detail: reason });
    this.remove(member, reason);
  }

  /** `reason` is null for a member that leaves because the run is over, which is not recorded as a departure. */
  remove(member: Member, reason: string | null): void {
    member.isPresent = false;
    this.present = this.present.filter((each) => each !== member);
    this.newcomers.delete(member);
    member.hasFinished = reason === null;
    if (reason === null) return;
    if (member.backlog > 0) this.abandon(member);
    const { notify } = this.options;
    const [transmitter, frame] = [member.name, this.processor.closedFrames];
    this.processor.transmitters.departed(member, frame, reason);
    const fields = { event: "departed", frame, transmitter, reason };
    notify("warn", `${transmitter} is gone in frame ${frame}: ${reason}`, fields);
    if (this.hasGathered || this.isDeserted) return;
    const wanted = this.model.scenario.transmitters - this.present.length;
    const message = `waiting for ${plural(wanted, "more transmitter")} before the run starts`;
    notify("info", message, { event: "gathering", wanted });
  }

  private admit(join: Body<"join">, from: Peer, now: number): void {
    const { options, timing } = this;
    const [seat, frame] = [join.seat ?? this.freeSeat(), this.processor.nextFrame];
    const member = new Member(++this.joins, seat, frame, from, join, options, timing, now);
    this.cookies.admit(join.nonce);
    member.answeredIn(roundTripOf(join, now));
    this.present = [...this.present, member];
    this.path.fit(this.present);
    if (join.backlog > 0 && this.abandoned.shift() === undefined)
      this.newcomers.set(member, this.hasGathered);
    this.hasGathered ||= this.present.length >= this.model.scenario.transmitters;
    this.processor.transmitters.joined(member);
    const [transmitter, address] = [member.name, formatPeer(from)];
    options.notify("info", `${transmitter} joined from ${address}`, {
      event: "joined",
      frame,
      transmitter,
      address,
    });
    if (join.scheme) {
      const message = `${transmitter} picks its codes as ${quoted(join.scheme)}, so the result is not that of the scenario's scheme`;
      options.notify("warn", message, { event: "own-scheme", transmitter });
    }
    this.welcome(member);
  }

  /**
   * A transmitter that is restarted at once joins again before its old member is dropped for silence. So a
   * member with files that joined after this one was last heard is assumed to continue its transfer,
   * unless it is one of the run's first transmitters and on another host.
   */
  private abandon(member: Member): void {
    for (const [newcomer, isLatecomer] of this.newcomers) {
      if (
        newcomer.joinedAt > member.heardAt &&
        (isLatecomer || newcomer.peer.address === member.peer.address)
      )
        return void this.newcomers.delete(newcomer);
    }
    this.abandoned.push(member.backlog);
  }

  private objectionTo(join: Body<"join">): string | undefined {
    const { backlog, live, features, class: wanted } = join;
    const { destinations } = this.options;
    const lack = featureObjection(this.model, features) ?? fileObjection(this.model, join);
    if (lack) return lack;
    try {
      if (join.scheme) withOwnWeights(this.model, join.scheme);
    } catch (error) {
      return printable(causeOf(error), 900);
    }
    const names = this.model.classes.map(({ name }) => name);
    const known = names.join(", ") || "no classes";
    if (typeof wanted === "string" && !names.includes(wanted))
      return printable(`there is no class ${quoted(wanted)}: the scenario has ${known}`, 900);
    if (backlog > 0 && !destinations.file)
      return "it has files, and the receiver was started without --deliver DIR";
    if (live && !destinations.live)
      return "it has live traffic, and the receiver was started without --live-out HOST:PORT";
    if (this.present.length >= MAX_TRANSMITTERS)
      return `the limit of ${MAX_TRANSMITTERS} transmitters is reached`;
    return this.joins >= MAX_JOINS ? `the limit of ${MAX_JOINS} joins in one run is reached` : undefined;
  }

  private freeSeat(): number {
    let seat = 0;
    while (this.present.some((member) => member.seat === seat)) seat++;
    return seat;
  }

  private welcome(member: Member): void {
    const earlierEvents = this.model.timeline.countBefore(member.firstFrame);
    member.send("welcome", {
      nonce: member.join.nonce,
      seat: member.seat,
      frame: member.firstFrame,
      ...(earlierEvents > 0 && { earlierEvents }),
      ...this.parameters,
      scenario: { ...this.parameters.scenario, feedbackDelay: this.path.feedbackDelay },
    });
  }
}
