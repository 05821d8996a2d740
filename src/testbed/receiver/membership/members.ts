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
import type { TransmitterAccounts } from "../accounts/transmitter-accounts.js";
import type { Path } from "../frames/path.js";
import { JoinCookies, roundTripOf } from "./join-cookies.js";
import { type Link, Member } from "./member.js";

/** The envelope's field for a transmitter is 16 bits wide, and no id is used twice. */
const MAX_JOINS = 0xffff;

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
  /** The members with files that have replaced nobody yet, and when each joined. */
  private readonly newcomers = new Map<Member, { joinedAt: number; isLatecomer: boolean }>();

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
    private readonly path: Path,
    private readonly accounts: TransmitterAccounts,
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

  /** When the next member is due to be asked again. */
  get deadline(): number {
    let deadline = Number.POSITIVE_INFINITY;
    for (const member of this.present) deadline = Math.min(deadline, member.deadline);
    return deadline;
  }

  find(id: number, from: Peer): Member | undefined {
    return this.present.find((member) => member.id === id && samePeer(member.peer, from));
  }

  join(
    join: Body<"join">,
    from: Peer,
    frames: { readonly closedFrames: number; readonly nextFrame: number },
    now: number,
  ): "replayed" | undefined {
    const former = this.present.find((member) => samePeer(member.peer, from));
    if (former && Buffer.compare(former.join.nonce, join.nonce) === 0) return void this.welcome(former);
    const proof = this.cookies.check(join, from, now);
    if (proof !== "proven") return proof === "replayed" ? proof : undefined;
    if (former) this.remove(former, "it joined again", frames.closedFrames);
    const address = formatPeer(from);
    const name = join.name || address;
    const reason = this.objectionTo(join);
    if (reason) {
      const fields = { event: "refused", transmitter: name, address, reason };
      this.options.notify("warn", `refused ${name}: ${reason}`, fields);
      return void this.cookies.answer("refusal", { nonce: join.nonce, reason }, from);
    }
    this.cookies.admit(join.nonce);
    const seat = join.seat ?? this.freeSeat();
    const member = new Member(
      ++this.joins,
      seat,
      frames.nextFrame,
      from,
      join,
      this.options,
      this.timing,
      now,
    );
    member.answeredIn(roundTripOf(join, now));
    this.present = [...this.present, member];
    this.path.fit(this.present);
    if (join.backlog > 0 && this.abandoned.shift() === undefined)
      this.newcomers.set(member, { joinedAt: now, isLatecomer: this.hasGathered });
    this.hasGathered ||= this.present.length >= this.model.scenario.transmitters;
    this.accounts.joined(member);
    this.options.notify("info", `${name} joined from ${address}`, {
      event: "joined",
      frame: member.firstFrame,
      transmitter: name,
      address,
    });
    if (join.scheme)
      this.options.notify(
        "warn",
        `${name} picks its codes as ${quoted(join.scheme)}, so the result is not that of the scenario's scheme`,
        { event: "own-scheme", transmitter: name },
      );
    return void this.welcome(member);
  }

  /** Throws an InputError if the run cannot continue with the `changed` model. */
  checkCanFollow(changed: Model): void {
    timingOf(changed);
    for (const { name, join } of this.present) {
      const objection = featureObjection(changed, join.features);
      if (objection) throw new InputError(`${name} cannot follow this event: ${objection}`);
    }
  }

  /** Drops the members that have been silent for too long, and asks the others again. */
  poll(frame: number, now: number): void {
    const { realtime, silenceMs } = this.timing;
    // On a busy host a member waits its turn, so lockstep counts silence only while no other makes progress.
    let anyAliveAt = Number.NEGATIVE_INFINITY;
    if (!realtime) for (const member of this.present) anyAliveAt = Math.max(anyAliveAt, member.aliveAt);
    for (const member of this.present) {
      if (member.isSilent(now, anyAliveAt)) {
        const silence = realtime ? "it was silent" : "it sent nothing new";
        this.drop(member, `${silence} for ${formatDuration(silenceMs)}`, frame);
      } else member.probe(now);
    }
  }

  drop(member: Member, reason: string, frame: number): void {
    // Nobody may be left to hear the `stop`, but it shows a capture where the session ended.
    member.sendStop({ reason: "dropped", detail: reason }, frame);
    this.remove(member, reason, frame);
  }

  /** `reason` is null for a member that leaves because the run is over, which is not recorded as a departure. */
  remove(member: Member, reason: string | null, frame: number): void {
    member.isPresent = false;
    this.present = this.present.filter((each) => each !== member);
    this.newcomers.delete(member);
    member.hasFinished = reason === null;
    if (reason === null) return;
    if (member.backlog > 0) this.abandon(member);
    this.accounts.departed(member, frame, printable(reason, 200));
    this.options.notify("warn", `${member.name} is gone in frame ${frame}: ${reason}`, {
      event: "departed",
      frame,
      transmitter: member.name,
      reason,
    });
    if (this.hasGathered || this.isDeserted) return;
    const wanted = this.model.scenario.transmitters - this.present.length;
    this.options.notify("info", `waiting for ${plural(wanted, "more transmitter")} before the run starts`, {
      event: "gathering",
      wanted,
    });
  }

  /**
   * A transmitter that is restarted at once joins again before its old member is dropped for silence. So a
   * member with files that joined after this one was last heard is taken to carry on its transfer,
   * unless it is one of the run's first transmitters and on another host.
   */
  private abandon(member: Member): void {
    const [successor] =
      [...this.newcomers].find(
        ([{ peer }, { joinedAt, isLatecomer }]) =>
          joinedAt > member.heardAt && (isLatecomer || peer.address === member.peer.address),
      ) ?? [];
    if (successor) this.newcomers.delete(successor);
    else this.abandoned.push(member.backlog);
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
    if (typeof wanted === "string" && !names.includes(wanted))
      return printable(
        `there is no class ${quoted(wanted)}: the scenario has ${names.join(", ") || "no classes"}`,
        900,
      );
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
