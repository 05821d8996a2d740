// The users that a transmitter hosts. For each beacon they split their bursts, encode them and place them.
import type { TrafficCounts } from "../../results/run-result.js";
import type { Model } from "../../scenario/model.js";
import type { ScriptedBurst } from "../../scenario/scenario.js";
import { checkScriptedBurst } from "../../scenario/script.js";
import { drawScripted } from "../../scenario/scripted-pointer.js";
import { type QueuedBurst, Traffic } from "../../traffic/traffic.js";
import { hasBit } from "../../wire/bitmap.js";
import { Burst, BurstKind, MESSAGE_AT } from "../../wire/burst.js";
import type { Body } from "../../wire/control.js";
import { encodeFragment } from "../../wire/fragment.js";
import { Pointer } from "../../wire/header.js";
import { Pointers } from "../../wire/pointers.js";
import { SeededMessages } from "../../wire/seeded.js";
import { SegmentEncoder } from "../../wire/segment.js";
import type { FragmentSource, OutgoingFragment } from "../transfer/fragment-source.js";
import type { Records } from "./records.js";

/** A burst whose fate someone waits for. `bit` is its user's place in the acknowledgement. */
interface Awaited {
  readonly bit: number;
  readonly queued?: QueuedBurst;
  readonly fragment?: OutgoingFragment;
}

interface Sent {
  readonly bursts: number;
  readonly traffic: TrafficCounts;
}

const NOTHING_DECODED = new Uint8Array(0);

export class Users {
  private readonly traffic: Traffic;
  private readonly pointers: Pointers;
  private readonly seeded: SeededMessages;
  private readonly encoder: SegmentEncoder;
  private readonly burst: Burst;
  private readonly pointer = new Pointer();
  private readonly awaited = new Map<number, Awaited[]>();

  /** Earlier sources go first. */
  constructor(
    private readonly model: Model,
    private readonly sources: readonly FragmentSource[],
  ) {
    const { seed, burstBytes } = model.scenario;
    this.traffic = new Traffic(model);
    this.pointers = new Pointers(model, seed);
    this.seeded = new SeededMessages(seed, burstBytes);
    this.encoder = new SegmentEncoder(model);
    this.burst = new Burst(model.layout.burstSize);
  }

  /** Takes in the beacon's acknowledgement, and fills `records` with the frame. */
  send(beacon: Body<"beacon">, records: Records): Sent {
    this.acknowledge(beacon);
    this.pointers.inFrame(beacon.index);
    this.seeded.inFrame(beacon.index);
    if (beacon.script) return this.sendScript(beacon.script, records);
    const awaited: Awaited[] = [];
    let bursts = 0;
    this.traffic.offer(beacon, (user, age, queued) => {
      const fragment = this.fillBurst(user, age);
      if (fragment || queued) awaited.push({ bit: user - beacon.firstUser, queued, fragment });
      this.pointers.draw(user, this.pointer);
      this.encode(records);
      bursts++;
    });
    if (awaited.length > 0) this.awaited.set(beacon.frame, awaited);
    return { bursts, traffic: this.traffic.takeCounts() };
  }

  /** No acknowledgement will come any more, so every fragment under way counts as lost. */
  giveUp(): void {
    for (const bursts of this.awaited.values()) for (const { fragment } of bursts) fragment?.settle(false);
    this.awaited.clear();
  }

  private acknowledge(beacon: Body<"beacon">): void {
    const { ack } = beacon;
    for (const [frame, bursts] of this.awaited) {
      if (!ack || frame > ack.frame) continue;
      // An older frame's acknowledgement went with a beacon that never came.
      const decoded = frame === ack.frame ? ack.decoded : NOTHING_DECODED;
      for (const { bit, queued, fragment } of bursts) {
        fragment?.settle(hasBit(decoded, bit));
        if (queued && hasBit(decoded, bit)) this.traffic.delivered(queued);
        else if (queued) this.traffic.lost(queued, beacon);
      }
      this.awaited.delete(frame);
    }
  }

  private fillBurst(user: number, age: number): OutgoingFragment | undefined {
    for (const source of this.sources) {
      const fragment = source.next();
      if (!fragment) continue;
      this.burst.seal(fragment.kind, age, encodeFragment(fragment, this.burst, MESSAGE_AT));
      return fragment;
    }
    this.seeded.write(user, age, this.burst);
    return undefined;
  }

  private encode(records: Records): void {
    this.encoder.load(this.pointer, this.burst);
    records.add(this.pointer, this.encoder);
  }

  private sendScript(script: readonly ScriptedBurst[], records: Records): Sent {
    const { pointer, pointers } = this;
    const { scenario, scheme } = this.model;
    for (const scripted of script) {
      const { user, message } = scripted;
      checkScriptedBurst(scripted, scenario, scheme);
      drawScripted(scripted, scheme, pointers, pointer);
      if (message === undefined) this.seeded.write(user, 0, this.burst);
      else this.burst.write(BurstKind.message, 0, Buffer.from(message));
      this.encode(records);
    }
    return { bursts: script.length, traffic: { ...this.traffic.takeCounts(), arrived: script.length } };
  }
}
