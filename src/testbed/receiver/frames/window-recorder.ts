// Records overlapping frames for a watcher: their own segments, their neighbours' segments in the same slots, and
// every step of the decoder. It has no effect on decoding.

import type { Slots } from "../../../model/channel/slots.js";
import type { BurstSink, DecoderObserver } from "../../../model/decoder/events.js";
import type { Burst } from "../../../model/format/burst.js";
import type { Memory } from "../../../model/format/memory.js";
import { fingerprintOf } from "../../../model/format/segment.js";
import type { FrameLoop } from "../../../model/frames/frame-loop.js";
import type { Model } from "../../../model/model.js";
import type { DecodingAction, DecodingEvent, FrameRecording, FrameWatcher } from "../watcher.js";
import type { OpenFrame } from "./frame.js";

const NEIGHBOURS = [-1, 0, 1];

/** Observes the decoding of one frame. */
export interface DeliveryObserver extends DecoderObserver, Pick<BurstSink, "fault"> {
  /** Wraps the decoder's access to the slots, so that the observer sees each read. */
  watch(wall: Slots): Slots;
  delivered(burst: Burst, delay: number): void;
  discarded(): void;
}

interface WantedFrame {
  readonly events: DecodingEvent[];
  before?: FrameRecording | null;
  after?: FrameRecording;
}

export class WindowRecorder {
  private readonly wanted = new Map<number, WantedFrame>();
  private lastAsked = -1;
  private lastReadCrc = 0;

  constructor(
    private readonly model: Model,
    private readonly watcher: FrameWatcher,
    private readonly loop: FrameLoop,
  ) {}

  /** Where a frame's segments are to be copied, if it or a neighbour is wanted. `previous` has its tail in it. */
  open(number: number, previous: OpenFrame | undefined): FrameRecording | null {
    const { wanted } = this;
    // A frame's slots start to fill while the frame before it is sent.
    for (let frame = Math.max(number, this.lastAsked + 1); frame <= number + 1; frame++) {
      if (this.watcher.wantsRecording?.(frame)) wanted.set(frame, { events: [] });
      this.lastAsked = frame;
    }
    if (!NEIGHBOURS.some((neighbour) => wanted.has(number + neighbour))) return null;
    const recording: FrameRecording = { landed: [], erased: [], jammed: [] };
    const [earlier, own] = [wanted.get(number - 1), wanted.get(number)];
    if (previous && earlier) earlier.after = recording;
    if (own) own.before = previous?.recording;
    return recording;
  }

  /** For a frame's own slots or, with `isTail`, for those that contain only its tail. */
  observerOf({ plan }: OpenFrame, isTail: boolean): DeliveryObserver {
    const { slots, layout } = this.model;
    const crcOf = ({ view }: Memory): number => fingerprintOf(view, layout);
    const note = (action: DecodingAction): void => {
      const present = this.loop.presentSlot(plan.index);
      for (const neighbour of NEIGHBOURS) {
        const { events } = this.wanted.get(plan.frame - neighbour) ?? {};
        events?.push({ action, neighbour, present: present + neighbour * slots });
      }
    };
    return {
      watch: (wall): Slots => ({
        read: (slot, target) => {
          const wasRead = wall.read(slot, target);
          if (wasRead) this.lastReadCrc = crcOf(target);
          return wasRead;
        },
        cancel: (slot, segment) => wall.cancel(slot, segment),
      }),
      read: (round, slot, user, position, isNew) =>
        note({ kind: "read", slot, crc: this.lastReadCrc, round, user, position, isNew }),
      fault: (slot, fault) =>
        note({ kind: "fault", slot: isTail ? slots + slot : slot, crc: this.lastReadCrc, fault }),
      recovered: (round, user, positions, rank) => note({ kind: "recovered", round, user, positions, rank }),
      cancelled: (user, position, slot, segment, wasThere) =>
        note({ kind: "cancelled", slot, crc: crcOf(segment), user, position, wasThere }),
      delivered: ({ kind, message }, delay) =>
        note({ kind: "delivered", burstKind: kind, message: Buffer.from(message).toString("base64"), delay }),
      discarded: () => note({ kind: "discarded" }),
    };
  }

  /** The whole recording of a frame that is finished. Null if it was not wanted. */
  close({ plan, recording }: OpenFrame): FrameRecording | null {
    const { slots } = this.model;
    const own = this.wanted.get(plan.frame);
    for (const frame of this.wanted.keys()) if (frame <= plan.frame) this.wanted.delete(frame);
    if (!own || !recording) return null;
    const shared = (other: FrameRecording | null | undefined, neighbour: number): FrameRecording["landed"] =>
      (other?.landed ?? [])
        .map((segment) => ({ ...segment, slot: segment.slot + neighbour * slots, neighbour }))
        .filter(({ slot }) => slot >= 0 && slot < 2 * slots);
    return {
      ...recording,
      landed: [...shared(own.before, -1), ...recording.landed, ...shared(own.after, 1)],
      window: {
        // After a restart, the frame before shares no slot with this one.
        events: own.before ? own.events : own.events.filter(({ neighbour }) => neighbour >= 0),
        settledIn: this.loop.presentSlot(plan.index),
      },
    };
  }
}
