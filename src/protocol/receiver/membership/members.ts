// Who takes part: transmitters join through the door, and leave by word, by silence or by being replaced.

import { sum, sumOver } from "../../../common/sum.js";
import { plural, printable } from "../../../common/text.js";
import { MAX_TRANSMITTERS } from "../../../scenario/limits.js";
import type { Model } from "../../../scenario/model.js";
import type { Body } from "../../../wire/control.js";
import { featureObjection } from "../../features.js";
import { formatPeer, type Notify, type Peer, samePeer } from "../../peer.js";
import type { Timing } from "../../timing.js";
import { parametersOf } from "../../welcome.js";
import type { FrameProcessor } from "../frames/frame-processor.js";
import { Poller } from "../frames/poller.js";
import { JoinCookies } from "./join-cookies.js";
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
  pollers: readonly Poller[] = [];
  /** Whether the scenario's number of transmitters has ever been present, which starts the run. */
  hasGathered = false;
  private readonly door: JoinCookies;
  private readonly parameters: ReturnType<typeof parametersOf>;
  private joins = 0;
  /** The backlog of each member that went with one, until a member with files joins in its place. */
  private readonly abandoned: number[] = [];
  /** When each member with files joined that has taken nobody's place. */
  private readonly newcomers = new Map<Poller, number>();

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
    private readonly processor: FrameProcessor,
    private readonly options: MembersOptions,
  ) {
    this.door = new JoinCookies(options, options.secret, timing.realtime);
    this.parameters = parametersOf(model, timing);
  }

  get backlog(): number {
    return sumOver(this.pollers, ({ member }) => member.backlog);
  }

  /** Transmitters have joined, and none is left. */
  get isDeserted(): boolean {
    return this.joins > 0 && this.pollers.length === 0;
  }

  get abandonedChunks(): number {
    return sum(this.abandoned);
  }

  find(id: number, from: Peer): Poller | undefined {
    return this.pollers.find(({ member }) => member.id === id && samePeer(member.peer, from));
  }

  /** `frames` are the oldest that is open and the next to open. */
  join(
    join: Body<"join">,
    from: Peer,
    frames: [oldest: number, next: number],
    now: number,
  ): "replayed" | undefined {
    const former = this.pollers.find(({ member }) => samePeer(member.peer, from));
    if (former && Buffer.compare(former.member.nonce, join.nonce) === 0)
      return void this.welcome(former.member);
    const proof = this.door.check(join, from, now);
    if (proof !== "proven") return proof === "replayed" ? proof : undefined;
    if (former) this.remove(former, "it joined again", frames[0]);
    const name = join.name || formatPeer(from);
    const reason = this.objectionTo(join);
    if (reason) {
      this.options.notify("warn", `refused ${name}: ${reason}`);
      return void this.door.answer("refusal", { nonce: join.nonce, reason }, from);
    }
    this.door.admit(join.nonce);
    const peer = { address: from.address, port: from.port };
    const member = new Member(
      ++this.joins,
      join.seat ?? this.freeSeat(),
      frames[1],
      peer,
      { ...join, name },
      this.options,
    );
    const poller = new Poller(member, this.timing, now);
    this.pollers = [...this.pollers, poller];
    this.hasGathered ||= this.pollers.length >= this.model.scenario.transmitters;
    if (join.backlog > 0 && this.abandoned.shift() === undefined) this.newcomers.set(poller, now);
    this.processor.transmitters.joined(member);
    this.options.notify("info", `${name} joined from ${formatPeer(from)}`);
    return void this.welcome(member);
  }

  /** Without a reason it is the end of the run, and no departure. */
  remove(poller: Poller, reason: string | null, frame: number): void {
    const { member } = poller;
    member.isPresent = false;
    this.pollers = this.pollers.filter((each) => each !== poller);
    this.newcomers.delete(poller);
    if (reason === null) return;
    if (member.backlog > 0) this.abandon(poller);
    this.processor.transmitters.departed(member, frame, printable(reason, 200));
    this.options.notify("warn", `${member.name} is gone in frame ${frame}: ${reason}`);
    if (this.hasGathered || this.isDeserted) return;
    const wanted = this.model.scenario.transmitters - this.pollers.length;
    this.options.notify("info", `waiting for ${plural(wanted, "more transmitter")} before the run starts`);
  }

  /** A transmitter that is restarted at once is back before its silence has shown that it was gone. */
  private abandon({ member, heardAt }: Poller): void {
    const [successor] = [...this.newcomers].find(([, joinedAt]) => joinedAt > heardAt) ?? [];
    if (successor) this.newcomers.delete(successor);
    else this.abandoned.push(member.backlog);
  }

  private objectionTo({ backlog, live, features }: Body<"join">): string | undefined {
    const { destinations } = this.options;
    const lack = featureObjection(this.model.scenario, features);
    if (lack) return lack;
    if (backlog > 0 && !destinations.file)
      return "it has files, and the receiver was started without --deliver DIR";
    if (live && !destinations.live)
      return "it has live traffic, and the receiver was started without --live-out HOST:PORT";
    if (this.pollers.length >= MAX_TRANSMITTERS)
      return `the limit of ${MAX_TRANSMITTERS} transmitters is reached`;
    return this.joins >= MAX_JOINS ? `the limit of ${MAX_JOINS} joins in one run is reached` : undefined;
  }

  private freeSeat(): number {
    let seat = 0;
    while (this.pollers.some(({ member }) => member.seat === seat)) seat++;
    return seat;
  }

  private welcome(member: Member): void {
    member.send("welcome", {
      nonce: member.nonce,
      seat: member.seat,
      frame: member.firstFrame,
      ...this.parameters,
    });
  }
}
