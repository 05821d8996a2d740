// The users that a transmitter hosts. For each beacon they split their bursts, encode them and place them.
//
// A beacon comes a frame or more ahead. In real time a live datagram must not wait for the next one, so bursts
// are built without live datagrams, and are encoded again with them just before their first slot can begin.

import { checkScriptedBurst } from "../../experiment/scenario/script.js";
import type { TrafficCounts } from "../../model/accounts/loss-tally.js";
import { hasBit } from "../../model/format/bitmap.js";
import { type Burst, MESSAGE_AT } from "../../model/format/burst.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import { SeededMessages } from "../../model/format/seeded.js";
import { burstFor, SegmentEncoder } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import type { QueuedBurst } from "../../model/traffic/senders.js";
import { Senders } from "../../model/traffic/senders.js";
import type { FragmentSource, OutgoingFragment } from "../transfer/fragment-source.js";
import type { Body } from "../wire/control.js";
import { encodeFragment } from "../wire/fragment.js";
import type { Records } from "./records.js";

/** A burst whose fate someone waits for. `bit` is its user's place in the acknowledgement. */
interface Awaited {
  readonly bit: number;
  readonly queued?: QueuedBurst;
  fragment?: OutgoingFragment;
}

/** A burst that a live fragment may still take over. `first` is its first record, and `window` its earliest possible slot. */
interface Vacancy extends Awaited {
  readonly user: number;
  readonly age: number;
  readonly first: number;
  readonly window: number;
}

/** Gives only what had arrived by the time `notAfter`. */
export interface LateSource {
  next(notAfter: number): OutgoingFragment | undefined;
}

interface Sent {
  readonly bursts: number;
  readonly traffic: TrafficCounts;
}

const NOTHING_DECODED = new Uint8Array(0);

export class Users {
  private readonly senders: Senders;
  private readonly pointers: Pointers;
  private readonly seeded: SeededMessages;
  private readonly encoder: SegmentEncoder;
  private readonly burst: Burst;
  private readonly pointer = new Pointer();
  private readonly awaited = new Map<number, Awaited[]>();
  /** By frame. The burst that is filled next comes last. */
  private readonly vacancies = new Map<number, { index: number; point: number; bursts: Vacancy[] }>();

  /** Earlier sources go first. */
  constructor(
    private readonly model: Model,
    private readonly sources: readonly FragmentSource[],
    private readonly lateSource?: LateSource,
  ) {
    const { seed, burstBytes } = model.scenario;
    this.senders = new Senders(model);
    this.pointers = new Pointers(model, seed);
    this.seeded = new SeededMessages(seed, burstBytes);
    this.encoder = new SegmentEncoder(model);
    this.burst = burstFor(model.layout);
  }

  /** Takes in the beacon's acknowledgement, and fills `records` with the frame. */
  send(beacon: Body<"beacon">, records: Records): Sent {
    this.acknowledge(beacon);
    this.seeded.inFrame(beacon.index);
    for (const scripted of beacon.script ?? []) checkScriptedBurst(scripted, this.model);
    const awaited: Awaited[] = [];
    const vacancies: Vacancy[] = [];
    let bursts = 0;
    const traffic = this.senders.sendFrame(beacon, (pointer, age, queued, scripted) => {
      const { user } = pointer;
      const fragment = scripted
        ? void this.seeded.writeScripted(scripted, this.burst)
        : this.fillBurst(user, age);
      const bit = user - beacon.firstUser;
      if (this.lateSource && !scripted) {
        const window = this.model.placement.windowOf(pointer);
        vacancies.push({ bit, queued, fragment, user, age, first: records.count, window });
      } else if (fragment || queued) awaited.push({ bit, queued, fragment });
      this.encoder.load(pointer, this.burst);
      records.add(pointer, this.encoder);
      bursts++;
    });
    if (awaited.length > 0) this.awaited.set(beacon.frame, awaited);
    if (vacancies.length > 0) {
      this.awaited.set(beacon.frame, vacancies);
      // Among bursts that begin together, a file's chunk gives way only when no other burst is left.
      const bursts = vacancies
        .toSorted((a, b) => a.window - b.window || Number(Boolean(a.fragment)) - Number(Boolean(b.fragment)))
        .reverse();
      this.vacancies.set(beacon.frame, { index: beacon.index, point: beacon.point, bursts });
    }
    return { bursts, traffic };
  }

  /** Each burst whose window has begun by `time` takes a live fragment that had arrived when it began. */
  fillLate(frame: number, records: Records, time: number, timeOf: (slot: number) => number): void {
    const vacancies = this.vacancies.get(frame);
    if (!vacancies) return;
    const { bursts } = vacancies;
    while (bursts.length > 0 && timeOf(bursts[bursts.length - 1].window) <= time) {
      const burst = bursts.pop() as Vacancy;
      const fragment = this.lateSource?.next(timeOf(burst.window));
      if (!fragment) continue;
      this.pointers.inFrame(vacancies.index, vacancies.point);
      burst.fragment?.settle(false);
      burst.fragment = fragment;
      this.seal(fragment, burst.age);
      this.pointers.draw(burst.user, this.pointer);
      this.encoder.load(this.pointer, this.burst);
      records.replace(burst.first, this.pointer, this.encoder);
    }
  }

  /** No acknowledgement will come any more, so every fragment under way counts as lost. */
  giveUp(): void {
    for (const bursts of this.awaited.values()) for (const { fragment } of bursts) fragment?.settle(false);
    this.awaited.clear();
    this.vacancies.clear();
  }

  private acknowledge(beacon: Body<"beacon">): void {
    const { ack } = beacon;
    for (const [frame, bursts] of this.awaited) {
      if (!ack || frame > ack.frame) continue;
      // An older frame's acknowledgement went with a beacon that never came.
      const decoded = frame === ack.frame ? ack.decoded : NOTHING_DECODED;
      for (const { bit, queued, fragment } of bursts) {
        fragment?.settle(hasBit(decoded, bit));
        if (queued) this.senders.settle(queued, hasBit(decoded, bit), beacon);
      }
      this.awaited.delete(frame);
      this.vacancies.delete(frame);
    }
  }

  private fillBurst(user: number, age: number): OutgoingFragment | undefined {
    for (const source of this.sources) {
      const fragment = source.next();
      if (!fragment) continue;
      this.seal(fragment, age);
      return fragment;
    }
    this.seeded.write(user, age, this.burst);
    return undefined;
  }

  private seal(fragment: OutgoingFragment, age: number): void {
    this.burst.seal(fragment.kind, age, encodeFragment(fragment, this.burst, MESSAGE_AT));
  }
}
