// The users that a transmitter hosts. For each beacon they split their bursts, encode them and place them.
//
// A beacon comes a frame or more ahead. In real time a live datagram must not wait for the next one, so bursts
// are built without live datagrams, and are encoded again with them just before their first slot can begin.

import { checkScriptedBurst } from "../../experiment/scenario/script.js";
import { type Burst, MESSAGE_AT } from "../../model/format/burst.js";
import { hasBit } from "../../model/format/memory.js";
import { SeededMessages } from "../../model/format/seeded.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import { Senders, type SentBursts } from "../../model/traffic/senders.js";
import { bitOf } from "../../model/traffic/user-groups.js";
import type { FileSource } from "../transfer/file-source.js";
import type { LiveSource } from "../transfer/live-source.js";
import type { Body } from "../wire/control.js";
import { encodeFragment, type OutgoingFragment } from "../wire/fragment.js";
import type { Records } from "./records.js";
import type { Terminals } from "./terminals.js";

/** A burst that a live fragment may still take over. `first` is its first record, and `window` its earliest possible slot. */
interface Vacancy {
  readonly position: number;
  readonly first: number;
  readonly window: number;
}

/** A frame that waits for its acknowledgement. */
interface SentFrame {
  readonly sent: SentBursts;
  /** By the burst's position. */
  readonly fragments: Map<number, OutgoingFragment>;
  /** The burst that is filled next comes last. */
  readonly vacancies: Vacancy[];
}

const NOTHING_DECODED = new Uint8Array(0);

export class Users {
  private readonly senders: Senders;
  private readonly seeded: SeededMessages;
  private readonly encoder: SegmentEncoder;
  private readonly burst: Burst;
  private readonly frames = new Map<number, SentFrame>();
  /** Without terminals, live datagrams fill a burst as it is built in lockstep, and just before it leaves in real time. */
  private readonly earlySource: LiveSource | undefined;
  private readonly lateSource: LiveSource | undefined;

  constructor(
    private readonly model: Model,
    private readonly files?: FileSource,
    live?: LiveSource,
    terminals?: Terminals,
  ) {
    const { seed, burstBytes, clock } = model.scenario;
    this.earlySource = !terminals && clock === "lockstep" ? live : undefined;
    this.lateSource = !terminals && clock === "realtime" ? live : undefined;
    const terminalSource = terminals?.source((user) => this.senders.roomAt(user));
    this.senders = new Senders(model, terminalSource);
    this.seeded = new SeededMessages(seed, burstBytes);
    this.encoder = new SegmentEncoder(model);
    this.burst = burstFor(model.layout);
  }

  /** Applies the beacon's acknowledgement, and fills `records` with the frame. */
  send(beacon: Body<"beacon">, records: Records): SentBursts {
    const { script } = beacon;
    this.acknowledge(beacon);
    this.seeded.inFrame(beacon.index);
    for (const scripted of script ?? []) checkScriptedBurst(scripted, this.model);
    const sent = this.senders.sendFrame(beacon);
    const fragments = new Map<number, OutgoingFragment>();
    const vacancies: Vacancy[] = [];
    for (let position = 0; position < sent.users.length; position++) {
      const pointer = this.senders.place(sent, position);
      const own = sent.payloads.size > 0 ? sent.payloads.get(position)?.payload : undefined;
      if (script) this.seeded.writeScripted(script[position], this.burst);
      else if (own) this.seal(own as OutgoingFragment, sent.ages[position]);
      else {
        const fragment = this.fillBurst(pointer.user, sent.ages[position]);
        if (fragment) fragments.set(position, fragment);
        if (this.lateSource)
          vacancies.push({ position, first: records.count, window: this.model.placement.windowOf(pointer) });
      }
      this.encoder.load(pointer, this.burst);
      records.add(pointer, this.encoder);
    }
    // Among bursts that begin together, a file's chunk is replaced only when no other burst is left.
    const isTaken = ({ position }: Vacancy): number => Number(fragments.has(position));
    vacancies.sort((a, b) => a.window - b.window || isTaken(a) - isTaken(b)).reverse();
    if (sent.awaited.length + sent.payloads.size + fragments.size + vacancies.length > 0)
      this.frames.set(beacon.frame, { sent, fragments, vacancies });
    return sent;
  }

  /** Each burst whose window has begun by `time` takes a live fragment that had arrived when it began. */
  fillLate(number: number, records: Records, time: number, timeOf: (slot: number) => number): void {
    const frame = this.frames.get(number);
    if (!frame) return;
    const { sent, fragments, vacancies } = frame;
    while (vacancies.length > 0 && timeOf(vacancies[vacancies.length - 1].window) <= time) {
      const { position, first, window } = vacancies.pop() as Vacancy;
      const fragment = this.lateSource?.next(timeOf(window));
      if (!fragment) continue;
      fragments.get(position)?.settle(false);
      fragments.set(position, fragment);
      this.seal(fragment, sent.ages[position]);
      const pointer = this.senders.place(sent, position);
      this.encoder.load(pointer, this.burst);
      records.replace(first, pointer, this.encoder);
    }
  }

  /** No acknowledgement will come any more, so every fragment in transit counts as lost. */
  abandonAll(): void {
    for (const { fragments } of this.frames.values())
      for (const fragment of fragments.values()) fragment.settle(false);
    this.frames.clear();
  }

  private acknowledge(beacon: Body<"beacon">): void {
    const { ack } = beacon;
    for (const [number, { sent, fragments }] of this.frames) {
      if (!ack || number > ack.frame) continue;
      // An older frame's acknowledgement went with a beacon that never came.
      const decoded = number === ack.frame ? ack.decoded : NOTHING_DECODED;
      const wasDelivered = (position: number): boolean =>
        hasBit(decoded, bitOf(sent.grant, sent.users[position]));
      for (const [position, fragment] of fragments) fragment.settle(wasDelivered(position));
      // A terminal's fragment stays in its burst, which the user's own retries send again.
      for (const [position, { payload, isLastTry }] of sent.payloads)
        if (isLastTry || wasDelivered(position)) (payload as OutgoingFragment).settle(wasDelivered(position));
      this.senders.acknowledge(sent, wasDelivered, beacon);
      this.frames.delete(number);
    }
  }

  private fillBurst(user: number, age: number): OutgoingFragment | undefined {
    const fragment = this.earlySource?.next() ?? this.files?.next();
    if (fragment) this.seal(fragment, age);
    else this.seeded.write(user, age, this.burst);
    return fragment;
  }

  private seal(fragment: OutgoingFragment, age: number): void {
    fragment.onSent?.();
    this.burst.seal(fragment.kind, age, encodeFragment(fragment, this.burst, MESSAGE_AT));
  }
}
