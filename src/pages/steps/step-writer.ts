// Turns a decoder's events into steps. After each cancellation, it asks the channel what has become readable.

import { BurstDelays } from "../../model/accounts/burst-delays.js";
import type { Channel } from "../../model/channel/channel.js";
import type { Slots } from "../../model/channel/slots.js";
import { range } from "../../model/common/lists.js";
import { plural, printable } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { BurstSink, DecoderObserver, SlotFault } from "../../model/decoder/events.js";
import { type Burst, BurstKind } from "../../model/format/burst.js";
import { Memory, viewOf } from "../../model/format/memory.js";
import { fingerprintOf } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import type { DecodingEvent, WindowRecording } from "../../testbed/receiver/watcher.js";
import { base64, fromBase64, isUtf8, sameBytes, utf8Text } from "./bytes.js";
import type { FrameContents } from "./frame-contents.js";
import type { Step, StepOf, Timing } from "./trace.js";

type Content = Pick<Burst, "kind" | "message">;

const isText = ({ kind, message }: Content): boolean => kind === BurstKind.message && isUtf8(message);

function contentOf(burst: Content): string {
  const { kind, message } = burst;
  if (isText(burst)) return `"${printable(utf8Text(message))}"`;
  const size = plural(message.length, "byte");
  if (kind === BurstKind.seeded) return `${size} of test data`;
  return kind === BurstKind.fileChunk ? `${size} of a file` : size;
}

export class StepWriter implements DecoderObserver, BurstSink {
  readonly steps: Step[] = [{ kind: "start" }];
  hasText = false;
  private readonly burstOfUser = new Map<number, number>();
  /** The newest cancel step, which may still be growing. */
  private cancel: StepOf<"cancel"> = { kind: "cancel", round: 0, burst: NONE, cancellations: [] };
  /** The slot that closed last. NONE under frame decoding. */
  private present = NONE;
  private lastRead = NONE;
  private readonly delays: BurstDelays;
  /** Forwards the decoder's calls to the channel, and records their results. */
  readonly wall: Slots = {
    read: (slot, target) => {
      const wasRead = this.channel.wall.read(slot, target);
      if (wasRead) this.lastRead = this.find(slot, target);
      return wasRead;
    },
    cancel: (slot, segment) => {
      const { totals } = this.channel.medium;
      const before = totals[slot];
      const wasThere = this.channel.wall.cancel(slot, segment);
      const signal = wasThere && this.contents.segments[this.find(slot, segment)]?.signal;
      if (signal) signal.residual = signal.power - (before - totals[slot]);
      return wasThere;
    },
  };

  /** `index` is the frame's number within its load. */
  constructor(
    private readonly model: Model,
    private readonly index: number,
    private readonly channel: Channel,
    private readonly contents: FrameContents,
  ) {
    this.delays = new BurstDelays(model);
    for (const slot of contents.occupants.keys()) this.noteReadable(slot);
  }

  closeUpTo(last: number): void {
    const { carriers } = this.model.scenario;
    for (; this.present < Math.min(last, this.contents.occupants.length - 1); this.present += carriers)
      this.steps.push({ kind: "close", slots: range(carriers).map((carrier) => this.present + 1 + carrier) });
  }

  read(round: number, slot: number, user: number, position: number, isNew: boolean): void {
    const { burst } = this.contents.segments[this.lastRead];
    this.burstOfUser.set(user, burst);
    this.steps.push({ kind: "read", round, burst, slot, position, isNew });
  }

  fault(slot: number, fault: SlotFault): void {
    const { burst } = this.contents.segments[this.lastRead];
    this.steps.push({ kind: "fault", round: this.cancel.round + 1, burst, slot, fault });
  }

  recovered(round: number, user: number, positions: number[], rank: number): void {
    const burst = this.burstOfUser.get(user) ?? NONE;
    this.cancel = { kind: "cancel", round, burst, cancellations: [] };
    this.steps.push({ kind: "decode", round, burst, positions, rank }, this.cancel);
  }

  cancelled(user: number, position: number, slot: number, rebuilt: Memory, wasThere: boolean): void {
    // With one iteration, nothing is read after a cancellation, so the frame is shown without any.
    if (this.model.maxIterations === 1) return;
    this.noteCancellation(this.burstOfUser.get(user) ?? NONE, position, slot, rebuilt, wasThere);
  }

  deliver(user: number, burst: Burst): void {
    const slot = this.present;
    if (slot === NONE) this.noteDelivery(burst);
    else this.noteDelivery(burst, { slot, delay: this.delays.of(this.index, user, burst.age, slot) });
  }

  discard(): void {
    this.cancel.outcome = { delivered: false };
  }

  /** Writes the steps of a frame that overlaps others, from the events that the receiver recorded. */
  replay({ events, settledIn }: WindowRecording, frame: number): void {
    const neighbours = new Map<string, number[]>();
    for (const [segment, { burst }] of this.contents.segments.entries()) {
      const { user, frame: other } = this.contents.bursts[burst];
      if (other === undefined) continue;
      const key = `${other - frame} ${user}`;
      neighbours.set(key, [...(neighbours.get(key) ?? []), segment]);
    }
    for (const event of events) {
      const { action, neighbour, present } = event;
      this.closeUpTo(present);
      if (neighbour === 0 || action.kind === "fault") this.replayOwn(event);
      else if ("user" in action)
        this.replayNeighbour(event, neighbours.get(`${neighbour} ${action.user}`) ?? []);
    }
    this.closeUpTo(settledIn);
    this.passTo(settledIn);
  }

  private replayOwn(event: DecodingEvent): void {
    const { action, present } = event;
    const [slot, segment, bytes] = this.subjectOf(event);
    if (action.kind === "fault" && segment === NONE) return;
    this.passTo(present);
    this.lastRead = segment;
    if (action.kind === "fault") this.fault(slot, action.fault);
    else if (action.kind === "read")
      this.read(action.round, slot, action.user, action.position, action.isNew);
    else if (action.kind === "recovered")
      this.recovered(action.round, action.user, action.positions, action.rank);
    else if (action.kind === "cancelled") {
      const wasThere = segment !== NONE && this.wall.cancel(slot, bytes);
      this.cancelled(action.user, action.position, slot, bytes, wasThere);
    } else if (action.kind === "delivered") {
      const content = { kind: action.burstKind, message: fromBase64(action.message) };
      this.noteDelivery(content, { slot: present, delay: action.delay });
    } else this.discard();
  }

  /** `own` are the segments that the event's burst has in this frame's slots. */
  private replayNeighbour(event: DecodingEvent, own: number[]): void {
    const { action, present } = event;
    const { bursts, segments } = this.contents;
    const [slot, segment, bytes] = this.subjectOf(event);
    if (segment !== NONE) {
      const { burst, position } = segments[segment];
      this.passTo(present);
      if (action.kind === "read") this.steps.push({ kind: "neighbour-read", burst, slot, segment });
      else this.noteCancellation(burst, position, slot, bytes, this.wall.cancel(slot, bytes));
    }
    // An event in other slots takes effect at the last step, or at the next one if time has advanced since.
    const at = this.steps.length - Number(present <= this.present);
    for (const each of own.map((index) => segments[index])) {
      bursts[each.burst].heardAt ??= at;
      if (action.kind === "recovered" && action.positions.includes(each.position)) each.recoveredAt = at;
    }
  }

  /** The segment that an event reads or cancels. NONE, with zero bytes, if that is not in this frame's slots. */
  private subjectOf({ action, neighbour }: DecodingEvent): [slot: number, segment: number, bytes: Memory] {
    const { layout, slots } = this.model;
    const found = new Memory(layout.bytes);
    if (!("crc" in action)) return [NONE, NONE, found];
    const slot = action.slot + neighbour * slots;
    if (action.kind === "cancelled" && !action.wasThere) return [slot, NONE, found];
    for (const [segment, { bytes }] of this.contents.occupants[slot] ?? []) {
      if (fingerprintOf(viewOf(bytes), layout) !== action.crc) continue;
      found.bytes.set(bytes);
      return [slot, segment, found];
    }
    return [slot, NONE, found];
  }

  /** After the tail, time advances in a step only when something happens in this frame's slots. */
  private passTo(present: number): void {
    if (present <= this.present) return;
    this.present = present;
    this.steps.push({ kind: "pass", present });
  }

  private noteCancellation(
    burst: number,
    position: number,
    slot: number,
    rebuilt: Memory,
    wasThere: boolean,
  ): void {
    const segment = wasThere ? this.find(slot, rebuilt) : NONE;
    const bytes = base64(rebuilt.bytes.subarray(0, this.model.layout.bytes));
    const cancellation = { position, slot, segment, bytes };
    // A neighbour has no cancel step. If another step came between, this segment has waited for its slot to close.
    if (burst === this.cancel.burst && this.steps.at(-1) === this.cancel)
      this.cancel.cancellations.push(cancellation);
    else this.steps.push({ kind: "deferred", burst, cancellations: [cancellation] });
    this.contents.occupants[slot].delete(segment);
    this.noteReadable(slot);
  }

  private noteDelivery(content: Content, timing?: Timing): void {
    this.hasText ||= isText(content);
    this.cancel.outcome = { delivered: true, content: contentOf(content), timing };
  }

  private find(slot: number, { bytes }: Memory): number {
    const wanted = bytes.subarray(0, this.model.layout.bytes);
    for (const [segment, landed] of this.contents.occupants[slot]) {
      if (sameBytes(landed.bytes, wanted)) return segment;
    }
    return NONE;
  }

  private noteReadable(slot: number): void {
    for (const [segment, { order }] of this.contents.occupants[slot]) {
      if (this.channel.medium.isReadable(slot, order))
        this.contents.segments[segment].readableAt ??= this.steps.length - 1;
    }
  }
}
