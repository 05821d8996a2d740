// The steps of a frame that overlaps others, from what the receiver recorded. Nothing is decoded here.

import { NONE } from "../../model/common/typed-arrays.js";
import { Memory, viewOf } from "../../model/format/memory.js";
import { fingerprintOf } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import type { DecodingAction, DecodingEvent, WindowRecording } from "../../testbed/receiver/watcher.js";
import { base64, fromBase64 } from "./bytes.js";
import type { FrameContents } from "./frame-contents.js";
import type { StepWriter } from "./step-writer.js";

type Action<Kind> = Extract<DecodingAction, { kind: Kind }>;

export class WindowSteps {
  private present = -1;
  /** The segment that was found last. */
  private readonly bytes: Memory;
  /** The neighbours' segments, by `${neighbour} ${user}`. */
  private readonly neighbours = new Map<string, number[]>();

  constructor(
    private readonly model: Model,
    private readonly contents: FrameContents,
    private readonly writer: StepWriter,
  ) {
    this.bytes = new Memory(model.layout.bytes);
  }

  write({ events, settledIn }: WindowRecording, frame: number): void {
    for (const [segment, { burst }] of this.contents.segments.entries()) {
      const { user, frame: other } = this.contents.bursts[burst];
      if (other === undefined) continue;
      const key = `${other - frame} ${user}`;
      this.neighbours.set(key, [...(this.neighbours.get(key) ?? []), segment]);
    }
    for (const event of events) {
      this.closeUpTo(event.present);
      if (event.neighbour === 0 || event.action.kind === "fault") this.takeOwn(event);
      else this.takeNeighbours(event);
    }
    this.closeUpTo(settledIn);
    this.passTo(settledIn);
  }

  private get slots(): number {
    return this.contents.occupants.length;
  }

  private closeUpTo(present: number): void {
    const { carriers } = this.model.scenario;
    for (; this.present < Math.min(present, this.slots - 1); this.present += carriers)
      this.writer.close(this.present + 1, carriers);
  }

  /** Past the tail, time is a step only when something happens in these slots. */
  private passTo(present: number): void {
    if (present <= this.present) return;
    this.present = present;
    this.writer.steps.push({ kind: "pass", present });
  }

  /** Puts the segment into `bytes`. NONE if it is not in these slots. */
  private find(slot: number, crc: number): number {
    for (const [segment, { bytes }] of this.contents.occupants[slot] ?? []) {
      if (fingerprintOf(viewOf(bytes), this.model.layout) !== crc) continue;
      this.bytes.bytes.set(bytes);
      return segment;
    }
    return NONE;
  }

  private takeOwn({ action, neighbour, present }: DecodingEvent): void {
    const { writer, bytes } = this;
    if (action.kind === "fault") {
      const slot = action.slot + neighbour * this.model.slots;
      writer.lastRead = this.find(slot, action.crc);
      if (writer.lastRead === NONE) return;
      this.passTo(present);
      writer.fault(slot, action.fault);
      return;
    }
    this.passTo(present);
    if (action.kind === "read") {
      writer.lastRead = this.find(action.slot, action.crc);
      writer.read(action.round, action.slot, action.user, action.position, action.isNew);
    } else if (action.kind === "recovered") {
      writer.recovered(action.round, action.user, action.positions, action.rank);
    } else if (action.kind === "cancelled") {
      const { user, position, slot, crc } = action;
      bytes.bytes.fill(0);
      const wasThere = action.wasThere && this.find(slot, crc) !== NONE && writer.wall.cancel(slot, bytes);
      writer.cancelled(user, position, slot, bytes, wasThere);
    } else if (action.kind === "delivered") {
      const content = { kind: action.burstKind, message: fromBase64(action.message) };
      writer.noteDelivery(content, { slot: present, delay: action.delay });
    } else writer.discard();
  }

  private takeNeighbours({ action, neighbour, present }: DecodingEvent): void {
    if (!("user" in action)) return;
    const { bursts, segments } = this.contents;
    if (action.kind !== "recovered") this.touch(action, action.slot + neighbour * this.model.slots, present);
    // What is learned elsewhere shows from the last step of its slot, or else from the next step.
    const at = this.writer.steps.length - Number(present <= this.present);
    for (const index of this.neighbours.get(`${neighbour} ${action.user}`) ?? []) {
      const segment = segments[index];
      bursts[segment.burst].heardAt ??= at;
      if (action.kind === "recovered" && action.positions.includes(segment.position))
        segment.recoveredAt = at;
    }
  }

  private touch(action: Action<"read" | "cancelled">, slot: number, present: number): void {
    const { writer, bytes } = this;
    const segment = action.kind === "read" || action.wasThere ? this.find(slot, action.crc) : NONE;
    if (segment === NONE) return;
    const { burst, position } = this.contents.segments[segment];
    this.passTo(present);
    if (action.kind === "read") {
      writer.steps.push({ kind: "neighbour-read", burst, slot, segment });
      return;
    }
    const taken = base64(bytes.bytes.subarray(0, this.model.layout.bytes));
    const cancellation = { position, slot, segment, bytes: taken };
    writer.wall.cancel(slot, bytes);
    writer.steps.push({ kind: "deferred", burst, cancellations: [cancellation] });
    writer.remove(cancellation);
  }
}
