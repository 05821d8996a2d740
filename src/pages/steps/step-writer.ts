// Writes a decoder's events down as steps, beside a channel that contains the frame's segments.

import type { BurstDelays } from "../../model/accounts/burst-delays.js";
import type { Channel } from "../../model/channel/channel.js";
import type { Slots } from "../../model/channel/slots.js";
import { plural, printable } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { BurstSink, DecoderObserver, SlotFault } from "../../model/decoder/events.js";
import { type Burst, BurstKind } from "../../model/format/burst.js";
import type { Memory } from "../../model/format/memory.js";
import { base64, isUtf8, sameBytes, utf8Text } from "./bytes.js";
import type { FrameContents } from "./frame-contents.js";
import type { Cancellation, CancelStep, Step, Timing } from "./trace.js";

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
  /** The cancellation under way, or else the last one. */
  private cancel: CancelStep = { kind: "cancel", round: 0, burst: NONE, cancellations: [] };
  /** The slot that closed last. NONE under frame decoding. */
  private closedSlot = NONE;
  /** The segment that was read last. */
  lastRead = NONE;
  /** The channel's wall, with the writer looking on. */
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

  constructor(
    private readonly channel: Channel,
    private readonly contents: FrameContents,
    private readonly segmentBytes: number,
    private readonly delays: BurstDelays,
  ) {
    for (const slot of contents.occupants.keys()) this.noteReadable(slot);
  }

  close(first: number, count: number = 1): void {
    this.closedSlot = first + count - 1;
    this.steps.push({ kind: "close", slots: Array.from({ length: count }, (_, offset) => first + offset) });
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
    const bytes = rebuilt.bytes.subarray(0, this.segmentBytes);
    const segment = wasThere ? this.find(slot, rebuilt) : NONE;
    const cancellation = { position, slot, segment, bytes: base64(bytes) };
    const burst = this.burstOfUser.get(user) ?? NONE;
    // Only a slot's closing cancels a segment that local decoding has not just given.
    if (this.steps.at(-1) === this.cancel) this.cancel.cancellations.push(cancellation);
    else this.steps.push({ kind: "deferred", burst, cancellations: [cancellation] });
    this.remove(cancellation);
  }

  /** Call it after the step that cancels. */
  remove({ slot, segment }: Cancellation): void {
    this.contents.occupants[slot].delete(segment);
    this.noteReadable(slot);
  }

  deliver(user: number, burst: Burst): void {
    const slot = this.closedSlot;
    this.noteDelivery(
      burst,
      slot === NONE ? undefined : { slot, delay: this.delays.of(user, burst.age, slot) },
    );
  }

  noteDelivery(content: Content, timing: Timing | undefined): void {
    this.hasText ||= isText(content);
    this.cancel.outcome = { delivered: true, content: contentOf(content), timing };
  }

  discard(): void {
    this.cancel.outcome = { delivered: false };
  }

  private find(slot: number, { bytes }: Memory): number {
    const wanted = bytes.subarray(0, this.segmentBytes);
    for (const [segment, held] of this.contents.occupants[slot]) {
      if (sameBytes(held.bytes, wanted)) return segment;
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
